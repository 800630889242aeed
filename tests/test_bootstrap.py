"""The README lets `python bootstrap.py` stand for `bci`, in every command."""

import importlib.util
from pathlib import Path
from unittest.mock import Mock

import pytest


@pytest.fixture
def bootstrap(monkeypatch):
    """With installing and starting programs replaced by mocks."""
    specification = importlib.util.spec_from_file_location("bootstrap", Path(__file__).parents[1] / "bootstrap.py")
    module = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(module)
    for name in ("prepare", "check", "os", "signal", "subprocess"):
        monkeypatch.setattr(module, name, Mock())
    return module


def test_check_with_arguments_checks_the_cap_and_not_the_code(bootstrap):
    bootstrap.main(["check", "--device", "simulated"])
    assert bootstrap.os.execv.call_args.args[1][1:] == ["-m", "bci_app", "check", "--device", "simulated"]
    bootstrap.check.assert_not_called()


def test_check_alone_checks_the_code(bootstrap):
    bootstrap.main(["check"])
    bootstrap.check.assert_called_once()
