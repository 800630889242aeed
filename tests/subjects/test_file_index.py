"""A long history is read once, and what is kept of it never outlives the truth."""

import gzip
import json
import os
import shutil
import zipfile
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_app.core.errors import UserError
from bci_app.subjects import file_index, keeping
from bci_app.subjects.advice import advice_for
from bci_app.subjects.catching_up import catch_up, is_far_behind
from bci_app.subjects.front_coding import expanded_rows, shortened_rows
from bci_app.subjects.history import history_of, own_sessions
from bci_app.subjects.model_facts import model_facts
from bci_app.subjects.plain_history import each_in_plain_words
from tests.long_history import PERSON, SECRET, live_through, restart, session, watch_opening, write


def everything():
    """Return all that a new process knows of the person."""
    restart()
    library = PERSON.library()
    return (
        library.latest(simulated=False, rehearse=False),
        library.models(),
        advice_for(PERSON),
        history_of(own_sessions(PERSON)),
        each_in_plain_words(PERSON.every_session()),
    )


def indexes():
    return sorted((PERSON.folder / file_index.FOLDER).iterdir())


def without_an_index():
    shutil.rmtree(PERSON.folder / file_index.FOLDER)
    return everything()


@pytest.mark.parametrize("says_its_sessions", [True, False])
def test_a_new_process_opens_only_the_files_that_are_new(monkeypatch, says_its_sessions):
    models = live_through(30, says_its_sessions=says_its_sessions)
    first, opened = everything(), watch_opening(monkeypatch)
    assert (first[0], len(first[1][-1].sessions), len(first[3])) == (models[-1], 30, 30)
    assert (everything(), set(opened) - set(PERSON.every_session()[-2:])) == (first, set())
    new = session(30)
    everything()
    assert new in opened and len(set(opened)) <= 3


def restore_an_older_model(models):
    """The file keeps its name and its size."""
    text = models[-1].read_text()
    saved = repr(json.loads(text)["training"]["saved"])
    write(models[-1], text.replace(saved, f"10{saved[2:]}"), day=-1)


@pytest.mark.parametrize(
    "change",
    [
        restore_an_older_model,
        lambda models: models[-1].unlink(),
        lambda models: models[-1].rename(models[-1].with_name("best.json")),
        lambda models: write(models[-1], "{"),
        lambda _: PERSON.set_aside(PERSON.every_session()[2]),
        lambda _: PERSON.every_session()[2].unlink(),
        lambda _: session(1, device="simulated"),
        lambda _: write(PERSON.every_session()[2].with_suffix(".progress.json"), "null"),
    ],
)
def test_a_change_to_the_files_shows_at_once(change):
    models = live_through(3)
    before = everything()
    change(models)
    assert before != everything() == without_an_index()


def test_a_file_that_could_still_change_unnoticed_is_not_stored(monkeypatch):
    fresh = live_through(2)[-1]
    os.utime(fresh)
    monkeypatch.setattr(file_index.time, "time", lambda: fresh.stat().st_mtime + 1)
    everything()
    opened = watch_opening(monkeypatch)
    everything()
    assert {path for path in opened if path.suffix == ".json"} == {fresh}


def with_a_changed_digit(content):
    """It keeps the old checksum."""
    return gzip.compress(gzip.decompress(content).replace(b"60", b"61"))[:-8] + content[-8:]


@pytest.mark.parametrize(
    "damage",
    [
        lambda _: b"",
        lambda content: content[:-20],
        lambda content: content[:30] + bytes(20) + content[50:],
        lambda _: gzip.compress(b"[]"),
        lambda content: gzip.compress(gzip.decompress(content).replace(b'"trials": 60', b'"trials": "x"')),
        with_a_changed_digit,
    ],
)
def test_a_damaged_index_does_no_harm(damage):
    live_through(3)
    right = everything()
    for path in indexes():
        path.write_bytes(damage(path.read_bytes()))
    assert everything() == right


def test_the_index_of_another_release_is_not_believed(monkeypatch):
    models = live_through(2)
    everything()
    monkeypatch.setattr(file_index, "_code_version", lambda: "a later one")
    opened = watch_opening(monkeypatch)
    everything()
    assert set(models) <= set(opened)


def test_a_folder_that_takes_no_index_still_works():
    live_through(3)
    (PERSON.folder / file_index.FOLDER).write_text("A file is in the way.")
    unindexed = everything()
    (PERSON.folder / file_index.FOLDER).unlink()
    assert everything() == unindexed


def test_a_file_that_another_program_holds_is_read_when_it_is_free(monkeypatch):
    live_through(2)
    held, really_open = {*PERSON.model_files(), *PERSON.every_session()}, Path.open

    def refuse(path, *arguments, **options):
        if path in held:
            raise PermissionError
        return really_open(path, *arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", refuse)
        assert everything()[0] is None
    assert everything() == without_an_index()


def test_an_index_holds_no_sentence_and_no_path_and_is_not_exported(home):
    live_through(2)
    everything()
    kept = "".join(gzip.decompress(path.read_bytes()).decode() for path in indexes())
    assert ("Said 1 thing" in kept, SECRET in kept, home.parent.name in kept) == (True, False, False)
    keeping.export(PERSON, Path("x.zip"))
    with zipfile.ZipFile("x.zip") as archive:
        assert {Path(name).parent.name for name in archive.namelist()} == {"X", "sessions", "models"}


def test_a_copy_of_a_folder_that_lies_elsewhere_gains_no_index():
    name = live_through(1)[0].name
    copy = shutil.copytree(PERSON.folder, Path("lab/X").absolute(), copy_function=shutil.copy)
    assert model_facts(copy / "models" / name).trials == 60
    assert not (copy / file_index.FOLDER).exists()


def test_an_index_grows_with_the_days_and_not_with_their_square():
    def size_after(days):
        live_through(days)
        everything()
        return sum(len(gzip.decompress(path.read_bytes())) for path in indexes())

    assert size_after(40) > size_after(80) / 2.1


def test_catching_up_shows_progress_and_keeps_what_it_has_read_if_it_is_cancelled(monkeypatch):
    models, shares = live_through(40), []

    def cancel_after_the_first_ten(share):
        if len(set(opened)) == 10:
            raise UserError("Cancelled.")

    opened = watch_opening(monkeypatch)
    assert is_far_behind(PERSON)
    with pytest.raises(UserError):
        catch_up(PERSON, cancel_after_the_first_ten)
    restart()
    opened.clear()
    catch_up(PERSON, shares.append)
    assert set(opened) & set(models) == set(models[10:])
    assert len(shares) > 100 and shares == sorted(shares)
    restart()
    assert not is_far_behind(PERSON)


@given(st.lists(st.tuples(st.integers(0, 60), st.sampled_from("ab"), st.booleans()), max_size=40))
def test_shortened_rows_come_back_whole(shapes):
    rows = [{"text": "a" * n + end, "list": ("a",) * n + (end,), "n": n} if kept else {} for n, end, kept in shapes]
    assert expanded_rows(json.loads(json.dumps(shortened_rows(rows)))) == json.loads(json.dumps(rows))
