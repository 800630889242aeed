"""The README lets `python bootstrap.py` stand for `bci`, in every command. It also installs bci."""

import importlib.util
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import pytest


def loaded():
    specification = importlib.util.spec_from_file_location("bootstrap", Path(__file__).parents[1] / "bootstrap.py")
    module = importlib.util.module_from_spec(specification)
    specification.loader.exec_module(module)
    return module


@pytest.fixture
def bootstrap(monkeypatch):
    """With installing and starting programs replaced by mocks."""
    module = loaded()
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


def install(folder, python, *, pip_fails, system="linux", machine="x86_64", libc=("glibc", "2.36")):
    module = loaded()
    module.ENVIRONMENT = folder
    module.sys = SimpleNamespace(**vars(sys) | {"version_info": (*python, 0), "platform": system})
    module.platform = SimpleNamespace(machine=lambda: machine, libc_ver=lambda: libc)
    module.subprocess = SimpleNamespace(call=lambda command, **_: int(pip_fails and "pip" in command))
    module.prepare(".")


@pytest.mark.parametrize(
    ("python", "computer", "advice"),
    [
        ((3, 15), {}, "3.15 may be too new.*get Python 3.14.*delete"),
        ((3, 14), {"libc": ("glibc", "2.31")}, "get Python 3.13"),
        ((3, 14), {"system": "darwin", "libc": ("", "")}, "get Python 3.13"),
        ((3, 14), {"system": "darwin", "libc": ("", ""), "machine": "arm64"}, "Check the network"),
        ((3, 14), {}, "Check the network"),
    ],
)
def test_a_failed_install_blames_the_python_only_if_it_is_newer_than_the_wheels(tmp_path, python, computer, advice):
    with pytest.raises(SystemExit, match=advice):
        install(tmp_path, python, pip_fails=True, **computer)


@pytest.mark.parametrize(("python", "is_warned"), [((3, 14), False), ((3, 20), True)])
def test_a_future_python_is_warned_of_and_not_refused(tmp_path, capsys, python, is_warned):
    install(tmp_path, python, pip_fails=False)
    assert ("too new" in capsys.readouterr().err) == is_warned
    assert list(tmp_path.glob("installed-*"))
