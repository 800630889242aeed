"""Phrases in groups."""

import json
import zipfile
from pathlib import Path

import pytest

from bci_app.activities.instructions import Instructions
from bci_app.activities.spell.phrase_file import read_phrases, write_phrases
from bci_app.activities.spell.phrases import as_typed, phrase_groups_of, phrases_of, usual_groups
from bci_app.core.errors import UserError


def board(name, *labels, order=()):
    buttons = [{"id": number, "label": label} for number, label in enumerate(labels)]
    return json.dumps({"name": name, "buttons": buttons, "grid": {"order": order}})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_heading_opens_a_group_and_is_no_phrase(encoding):
    path = Path("p.txt")
    path.write_bytes(
        "[Pain]\r\nMy Head\r\n\r\n [ Empty ] \r\n[]\r\nCall Zoë\r\n[pain]\r\nmy head\r\nLeg".encode(encoding)
    )
    assert phrase_groups_of(None, path) == (("Pain", ("My Head", "Leg")), ("", ("Call Zoë",)))
    assert phrases_of(None, path) == ("my head", "leg", "call zoë")


def test_each_board_is_a_group_in_the_order_of_its_grid():
    with zipfile.ZipFile("set.obz", "w") as archive:
        archive.writestr("b/2.obf", board("Food", "Tea"))
        archive.writestr("__MACOSX/b/._2.obf", b"\0\5\26\7")
        archive.writestr("b/1.obf", board("Top", "Off grid", "B", "A", order=[[None, "2"], [1, None]]))
        archive.writestr("manifest.json", json.dumps({"root": "b/1.obf"}))
    assert phrase_groups_of(None, Path("set.obz")) == (("Top", ("A", "B", "Off grid")), ("Food", ("Tea",)))


def test_any_text_is_read_as_it_was_saved():
    groups = (("", ('{"a"', "[laughs]", "\\[x]", "\\o/")), ("A]b[", ("Hi",)), ("Empty", ()))
    for saved in (groups, groups[::-1]):
        write_phrases(Path("p.txt"), saved)
        assert read_phrases(Path("p.txt")) == saved
    with pytest.raises(UserError, match="Leave some out"):
        write_phrases(Path("p.txt"), [("", map(str, range(1001)))])
    assert read_phrases(Path("p.txt")) == saved and list(Path().glob("*.txt")) == [Path("p.txt")]


@pytest.mark.parametrize("content", [b"{\\rtf1 water}", board("Top", "Tea").encode(), "très".encode("cp1252")])
def test_a_file_that_saving_could_harm_is_kept(content):
    Path("p.txt").write_bytes(content)
    write_phrases(Path("p.txt"), [("", ("Hi",))])
    assert Path("p-original.txt").read_bytes() == content


def test_the_language_tells_turkish():
    assert (as_typed("ILIK", language="tr"), as_typed("ILIK")) == ("ılık", "ilik")


def test_every_starter_group_is_offered():
    assert [(name, phrases[0]) for name, phrases in usual_groups(Instructions())] == [
        ("I need", "I am in pain."),
        ("Company", "Thank you."),
    ]
