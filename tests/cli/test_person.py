"""`bci person`, and what must still hold after a person is renamed."""

import io
import json
import shutil
import zipfile
from pathlib import Path

import pytest

from bci_app import Model
from bci_app.core.errors import UserError
from bci_app.subjects import keeping
from bci_app.subjects.folder import Subject, subjects
from bci_app.subjects.groups import assignment_of, read_groups
from bci_app.subjects.names import Names, write_names
from bci_app.subjects.ownership import tell_whose
from bci_app.subjects.summaries import subject_named_in
from tests.helpers import simulate


@pytest.fixture
def al(calibration):
    """The person "test" of the shared session, under the new name Al."""
    path = Subject("test").new_recording("sessions", "calibration")
    path.parent.mkdir()
    shutil.copy(calibration, path)
    return keeping.rename(Subject("test"), "Al")


@pytest.fixture
def system_bin(monkeypatch):
    """Stands in for the system's, which a test must not fill. It takes nothing until it is made."""
    monkeypatch.setattr(
        "bci_app.ui.deleting.moved_to_bin",
        lambda folder: Path("bin").is_dir() and bool(shutil.move(folder, "bin")),
    )
    return Path("bin")


def test_settings_are_stored_and_a_bad_one_changes_nothing(bci):
    first = bci("person", "Zoë", "--language", "DE", "--voice-speed", 0.8, "--by-ear", "--switches", 2, "--json").json
    for wrong, complaint in (("--text-size=9", "1.5"), ("--language=xx", "no language"), ("--voice-speed=nan", "nan")):
        assert complaint in bci("person", "Zoë", "--no-by-ear", wrong, status=2).err
    now = bci("person", "Zoë", "--json").json
    assert now == first | {"notes": []}
    assert (now["language"], now["voice_speed"], now["by_ear"], now["switches"]) == ("de", 0.8, True, 2)
    assert "unencrypted" in bci("person", "Zoë").out
    assert "known people: Zoë" in bci("person", "Zoe", "--learnt", status=2).err
    assert "no voice" in bci("person", "Zoë", "--try", status=2).err


def test_phrases_are_added_and_words_are_learnt_and_forgotten(bci):
    Path("a.txt").write_text("[Pain]\nMy head")
    Path("b.txt").write_text("[Pain]\nMy head\nMy leg")
    Path("bad.obf").write_text('{"buttons": ')
    Path("letter.txt").write_text("Dear Mirabel. I am well.")
    assert [bci("person", "Al", "--phrases", name, "--json").json["phrases_added"] for name in ("a.txt", "b.txt")] == [
        1,
        1,
    ]
    bci("person", "Al", "--phrases", "bad.obf", status=2)
    assert Subject("Al").phrases.read_text().endswith("\n\n[Pain]\nMy head\nMy leg\n")
    assert "I cannot breathe well." in Subject("Al").phrases.read_text()
    result = bci("person", "Al", "--learn", "letter.txt", "--forget", "Mirabel", "--learnt")
    assert result.out == "i am well.\n" and "transcripts keep" in result.err


def test_after_a_rename_old_and_new_sessions_and_models_are_one_persons(bci, al, model, model_file):
    later = simulate(None, seed=2, trials=8, subject="Al").recording
    assert [subject_named_in(path) for path in al.sessions()] == ["Al", "Al"]
    assert tell_whose(model, model_file, "Al", print) is None
    assert "learnt from Al, and not from Bo" in tell_whose(model, model_file, "Bo", print)
    assert "another person" not in bci("evaluate", model_file, later).err
    assert "2 people" not in bci("train", "--subject", "Al", "--out", "m.json").err
    assert (Model.load("m.json").people, Model.load("m.json").training["trials"]) == (["Al"], 48)


def test_a_labs_file_of_groups_still_finds_a_renamed_person_and_donor(al):
    Path("groups.csv").write_text("person,group,donor\nTEST,real,\nBo,sham,test\n")
    rows = read_groups(Path("groups.csv"))
    assert (assignment_of("Al", rows).group, assignment_of("Bo", rows).donor) == ("real", "Al")


def test_a_name_that_is_or_was_anothers_is_refused(bci, al):
    for name in ("Bo", "Zoë B"):
        Subject(name).create()
    for name in ("al", "Test", "zoe\u0308 b", Subject("Zoë B").folder.name, "Anonymous", " "):
        bci("person", "Bo", "--rename", name, status=2)
    with pytest.raises(UserError, match="now called Al"):
        Subject("test").create()
    assert "now called Al" in bci("person", "test", "--delete", "--yes", status=2).err
    for old, new in (("Bo", "BO"), ("Al", "../x"), ("../x", "test")):
        bci("person", old, "--rename", new)
    assert [(each.name, len(each.sessions())) for each in subjects()] == [("BO", 0), ("test", 1), ("Zoë B", 0)]


def test_a_rename_that_fails_or_is_cut_short_leaves_the_person_whole(al, monkeypatch):
    before = (al.folder / "subject.json").read_bytes()
    monkeypatch.setattr(Path, "rename", lambda *_: Path("missing").read_bytes())
    with pytest.raises(UserError, match="keeps the name"):
        keeping.rename(al, "Bo")
    assert (al.folder / "subject.json").read_bytes() == before
    write_names(al.folder, Names("Bo", ["test", "Al"]))
    assert subjects() == [al]


@pytest.mark.parametrize("wish", [("--rename", "Bo"), ("--export", "a.zip"), ("--delete", "--yes")])
def test_the_folder_is_left_alone_while_a_session_is_recorded(bci, al, system_bin, wish):
    al.new_recording("sessions", "talk").write_bytes(b"XDF:")
    assert "being recorded" in bci("person", "Al", *wish, status=2).err


def test_an_export_is_whole_and_replaces_nothing_unasked(bci, al, system_bin):
    (al.folder / "preferences.json").write_text("{")
    Path("a.zip").write_text("mine")
    for out in ("a.zip", al.folder / "a.zip", "a.xdf"):
        bci("person", "Al", "--export", out, "--delete", "--yes", status=2)
    assert Path("a.zip").read_text() == "mine"
    bci("person", "Al", "--export", "a.zip", "--force")
    with zipfile.ZipFile("a.zip") as archive:
        assert archive.read(f"Al/sessions/{al.sessions()[0].name}") == al.sessions()[0].read_bytes()
        assert json.loads(archive.read("Al/subject.json")) == {"name": "Al", "former_names": ["test"]}
    with pytest.raises(ZeroDivisionError):
        keeping.export(al, Path("b.zip"), progress=lambda _: 1 / 0)
    assert sorted(path.name for path in Path().iterdir()) == ["a.zip", "home"]


def test_deleting_is_confirmed_and_says_where_the_folder_went(bci, al, system_bin, monkeypatch):
    for answers in ("", "n\n", "y\nn\n"):
        monkeypatch.setattr("sys.stdin", io.StringIO(answers))
        assert "Nothing of Al's is deleted" in bci("person", "Al", "--delete", status=2).err
    Subject("Bo").create()
    assert bci("person", "Bo", "--delete", "--yes", "--json").json["deleted"] == "erased"
    system_bin.mkdir()
    monkeypatch.setattr("sys.stdin", io.StringIO("y\n"))
    assert "is in the system's bin" in bci("person", "Al", "--delete").err
    assert (subjects(), len(list(system_bin.glob("Al/sessions/*.xdf")))) == ([], 1)
