from pathlib import Path

import pytest

from bci_app import UserError
from bci_app.formats import memory_limit


def test_the_computers_memory_is_found():
    assert 2**29 < memory_limit.installed_bytes() < 2**44


def test_a_recording_may_take_half_of_it(monkeypatch):
    monkeypatch.setattr(memory_limit, "installed_bytes", lambda: 8 * 2**30)
    memory_limit.check_fits(Path("long.edf"), 3.9 * 2**30)
    with pytest.raises(UserError, match="limit of 4,096 MB"):
        memory_limit.check_fits(Path("long.edf"), 4.1 * 2**30)
