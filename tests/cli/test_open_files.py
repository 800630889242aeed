"""Writing over a file that another program has open, which Windows refuses."""

import contextlib
import os
from pathlib import Path

import pytest


@contextlib.contextmanager
def open_elsewhere(path, monkeypatch):
    """Other systems allow the replacement, so there Windows's refusal is imitated."""

    def replace(draft, target, allowed=Path.replace):
        if target.name == path.name:
            raise PermissionError(13, "Access is denied", str(draft))
        return allowed(draft, target)

    with path.open("rb"), monkeypatch.context() as patch:
        if os.name != "nt":
            patch.setattr(Path, "replace", replace)
        yield


@pytest.mark.parametrize(
    ("command", "out", "held"),
    [
        ("export", "Zoë 試験.edf", "Zoë 試験.edf"),
        ("export", "s_raw.fif", "s_raw.fif"),
        ("report", "r.html", "r.csv"),
    ],
)
def test_an_open_file_is_named_and_kept(bci, calibration, monkeypatch, command, out, held):
    arguments, held = (command, calibration, "--out", Path("results", out), "--force"), Path("results", held)
    bci(*arguments)
    before = {path: path.read_bytes() for path in held.parent.iterdir()}
    with open_elsewhere(held, monkeypatch):
        assert f"{held}, because another program has it open" in bci(*arguments, status=2).err
    assert {path: path.read_bytes() for path in held.parent.iterdir()} == before
