import copy
import json
import pickle
import re
from pathlib import Path

import numpy as np
import pytest

from bci_app import Recording, read_recording
from bci_app.core.notes import Note, NoteCode, Notes, note_code
from bci_app.cues.events import Event
from bci_app.formats.completion import complete
from bci_app.formats.options import ReadOptions
from bci_app.recordings.cued_classes import no_cues_advice
from bci_app.recordings.trials.finding import with_classes
from bci_app.reports.page import write_report
from bci_app.training.selection import Selection
from bci_app.training.study import open_person
from tests.helpers import rhythm

SESSION = Path(__file__).parents[1] / "stored/v1/session.xdf"
OLD_PHRASES = "left out, --classes, --names, default channel names, another clock, both fists and both feet"
"""A user's own note, with words that bci's notes use too."""


def made(*notes, name="x", events=()):
    signal = 10 * np.column_stack([rhythm(3000, 1), rhythm(3000, 2)])
    return Recording(Path(name), 128, ("C3", "C4"), signal, list(events), notes=list(notes))


def test_notes_compare_print_and_serialise_as_plain_text():
    notes, texts = [Note("it's so.", NoteCode.LEFT_OUT), "mine"], ["it's so.", "mine"]
    assert (notes, repr(notes), json.dumps(notes), set(notes)) == (texts, repr(texts), json.dumps(texts), set(texts))
    for again in (pickle.loads(pickle.dumps(notes)), copy.deepcopy(notes)):
        assert (again, list(map(note_code, again))) == (texts, [NoteCode.LEFT_OUT, None])


def test_a_note_that_is_said_once_for_many_files_keeps_its_code():
    notes, told = Notes(), []
    for name in ("a.edf", "b.edf"):
        notes.about(name, Note("reworded.", NoteCode.LEFT_OUT))
    notes.tell(told.append)
    assert [(note, note.code) for note in told] == [("Each of a.edf, b.edf: reworded.", NoteCode.LEFT_OUT)]


def test_other_classes_drop_the_advice_on_classes_however_it_is_worded():
    recording = made(Note("reworded", NoteCode.OTHER_CLASSES), OLD_PHRASES)
    assert with_classes(recording, ("feet", "rest")).notes == [OLD_PHRASES]


@pytest.mark.parametrize(
    ("note", "channels"), [(Note("reworded", NoteCode.DEFAULT_NAMES), ("FC3", "FC4")), (OLD_PHRASES, ("C3", "C4"))]
)
def test_a_models_names_replace_only_names_that_are_a_guess(note, channels):
    recording = made(note)
    complete(recording, ReadOptions(names=("FC3", "FC4"), remembered=frozenset({"names"})))
    assert recording.channels == channels
    assert "reworded" not in recording.notes


@pytest.mark.parametrize("code", [NoteCode.OTHER_CLOCK, NoteCode.UNCLEAR_CUE_CHANNEL])
def test_the_cause_of_missing_cues_is_found_by_its_code(code):
    assert no_cues_advice(made(OLD_PHRASES, Note("reworded", code))) == "reworded"


def test_physionets_other_runs_are_known_by_their_code():
    recording = made(name="S001R06.edf", events=[Event(100, "T1"), Event(1000, "T2")])
    complete(recording, ReadOptions())
    assert NoteCode.FISTS_AND_FEET in map(note_code, recording.notes)


@pytest.mark.parametrize(("note", "used"), [(Note("reworded", NoteCode.FISTS_AND_FEET), 0), (OLD_PHRASES, 1)])
def test_a_study_leaves_a_run_out_by_the_code_of_its_note(monkeypatch, note, used):
    recording = read_recording(SESSION)
    recording.notes.append(note)
    monkeypatch.setattr("bci_app.training.selection.read_recording", lambda *_: recording)
    assert len(open_person([SESSION], Selection()).inputs) == used


def test_a_report_lists_what_is_left_out_by_its_code():
    recording = read_recording(SESSION)
    recording.notes += [Note("reworded", NoteCode.LEFT_OUT), OLD_PHRASES]
    write_report([recording], Selection(), Path("r.html"))
    section = re.search("<h2>Left out</h2>(.*?)<h2>", Path("r.html").read_text("utf-8"), re.DOTALL)[1]
    assert section.strip() == "<p>session.xdf: reworded</p>"


@pytest.mark.parametrize(("rate", "ending"), [(None, "show 200; 200 is used."), (128, "show 200.")])
def test_the_stamps_rate_is_not_said_to_be_used_when_the_user_gives_another(rate, ending):
    rows = [f"{row / 200:.3f},{value:.3f},{-value:.3f}" for row, value in enumerate(10 * rhythm(3000))]
    Path("x.csv").write_text("\n".join(["# sampling rate: 250", "time,C3,C4", *rows]))
    assert read_recording("x.csv", rate=rate).notes[0].endswith(ending)
