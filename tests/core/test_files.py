import os
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_app import UserError
from bci_app.core.files import check_readable, safe_file_name, unused_path, write_atomically
from bci_app.core.text import spreadsheet


@given(st.text())
def test_any_text_gives_a_plain_file_name(text):
    name = safe_file_name(text)
    assert 0 < len(name.encode()) < 200
    assert not set(name) & set('/\\<>:"|?*. \0')


def test_names_that_differ_stay_apart_and_plain_ones_stay_as_they_are():
    assert len({safe_file_name(name) for name in ("a/b", "a b", "a_b")}) == 3
    assert safe_file_name("Zoë") == "Zoë"
    assert safe_file_name("NUL") != "NUL"


def test_a_failed_write_leaves_the_old_file_and_no_litter(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    write_atomically(tmp_path / "m.json", b"old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(UserError, match="No space left"):
        write_atomically(tmp_path / "m.json", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_a_taken_companion_moves_the_name_on():
    Path("r.csv").touch()
    assert unused_path(Path("r.html"), ".csv") == Path("r-2.html")


def test_a_file_past_the_limit_is_refused_unread():
    Path("big").write_bytes(bytes(2**21))
    with pytest.raises(UserError, match="limit of 1 MB"):
        check_readable(Path("big"), kind="table", limit=2**20)


def test_a_spreadsheet_keeps_formulas_as_text_and_numbers_as_numbers():
    assert spreadsheet([["=1+1", " @x", -2.5, "Zoë"]]).decode("utf-8-sig") == "'=1+1,' @x,-2.5,Zoë\r\n"
