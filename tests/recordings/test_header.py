import dataclasses
import json
from pathlib import Path

import numpy as np
import pytest
from pydantic import ValidationError

from bci_app import Recording, UserError, read_recording
from bci_app.core.codes import Code
from bci_app.cues.events import Event
from bci_app.recordings.cued_classes import no_cues_advice
from bci_app.recordings.header import Header, parse_header
from bci_app.recordings.trials.logged import lift_rejections

STORED = Path(__file__).parents[1] / "stored"
FIRST_RELEASE = STORED / "v1/session.xdf"


def session_with(**values):
    return Recording(Path("x.xdf"), 100, ("C3", "C4"), np.ones((1000, 2)), session=values)


def altered(old, new):
    """Return a stored session in which some bytes are replaced by as many others."""
    content = FIRST_RELEASE.read_bytes()
    assert old in content
    assert len(new) <= len(old)
    Path("altered.xdf").write_bytes(content.replace(old, new.ljust(len(old)), 1))
    return Path("altered.xdf")


@pytest.mark.parametrize(
    ("file", "activity", "has_cues", "classes"),
    [
        ("v1/session.xdf", "cued", True, "left right"),
        ("v2/feedback.xdfz", "cued", True, "left right"),
        ("v2/check.xdfz", "check", True, "left right"),
        ("v2/control.xdfz", "control", False, "left right rest"),
        ("v2/race.xdfz", "race", False, "left right rest"),
        ("v2/ask-switch.xdfz", "ask", False, "rest right"),
        ("v2/spell.xdfz", "spell", False, "left right"),
    ],
)
def test_the_header_of_every_release_opens_whole(file, activity, has_cues, classes):
    recording = read_recording(STORED / file)
    header = recording.header
    assert (header.activity_name, header.has_cues, header.classes) == (activity, has_cues, tuple(classes.split()))
    assert not any("damaged" in note for note in recording.notes)
    values = {**header.stored(), "summary": header.summary, "questions": header.questions}
    assert json.dumps({key: values[key] for key in recording.session}) == json.dumps(recording.session)


def test_the_model_is_stored_last_and_the_results_are_not_stored():
    session = read_recording(STORED / "v2/ask.xdfz").session
    old = [key for key in session if key not in ("summary", "questions", "model")]
    assert list(Header(**session).stored()) == [*old, "classes", "has_cues", "model"]


def test_stated_classes_and_cues_overrule_those_that_are_implied_and_survive_storing():
    values = {"paradigm": {"classes": ["left", "rest"]}, "activity": {"name": "new"}, "unknown": 1}
    assert (Header(**values).classes, Header(**values).has_cues) == (("left", "rest"), False)
    stored = Header(**values, classes=("feet", "rest"), has_cues=True).stored()
    header = Header(**json.loads(json.dumps(stored)))
    assert (header.classes, header.has_cues, header.activity_name) == (("feet", "rest"), True, "new")
    assert not Header(has_cues=False).has_cues


def test_a_header_needs_no_paradigm():
    header = Header(markers="lsl:cues")
    assert (header.classes, header.trial_seconds, header.activity_name) == (("left", "right"), None, "outside-cues")
    assert Header(classes=("feet", "rest")).stored()["paradigm"] == {"classes": ("feet", "rest")}
    assert Header(paradigm={"timing": {"cue": 3, "end": 7.5}}).trial_seconds == 4.5


def test_a_bad_value_is_refused_before_it_is_stored():
    with pytest.raises(ValidationError, match="classes"):
        Header(classes=("left",))


def test_damaged_classes_give_way_to_the_paradigms_and_then_to_the_hands():
    header, damaged = parse_header({"classes": 1, "paradigm": {"classes": ["feet", "rest"]}})
    assert (header.classes, damaged) == (("feet", "rest"), ["classes"])
    header, damaged = parse_header({"classes": 1, "paradigm": {"classes": 2}, "seed": 3})
    assert (header.classes, header.seed, damaged) == (("left", "right"), 3, ["classes", "paradigm"])


def test_the_header_follows_the_session_dictionary():
    recording = session_with(subject="ann")
    assert (recording.session, recording.header.subject) == ({"subject": "ann"}, "ann")
    assert dataclasses.replace(recording, session={}).header is None
    recording.session["subject"] = "bo"
    assert recording.header.subject == "bo"


def test_only_has_cues_decides_whether_an_unknown_activity_is_said_to_have_none():
    assert "session without cues" in no_cues_advice(session_with(activity={"name": "new"}))
    assert "holds no events" in no_cues_advice(session_with(activity={"name": "new"}, has_cues=True))


def test_without_a_paradigm_a_trial_is_cut_short_if_it_is_shorter_than_the_longest():
    recording = session_with(subject="ann")
    marks = [(0, 769), (400, Code.REJECTED), (400, Code.TRIAL_END), (500, 770), (600, Code.REJECTED), (600, 800)]
    recording.events = [Event(sample, str(code)) for sample, code in marks]
    lift_rejections(recording)
    assert [event.sample for event in recording.events if event.label == str(Code.REJECTED)] == [600]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (b'"rail": null', b'"rail": "no"', "without 'rail'"),
        (b'"started": "2026', b'"started": "soon', "without 'started'"),
        (b'"description": ""', b'"classes": 7', "without 'paradigm'"),
        (b'<bci_summary>{"', b'<bci_summary>["', "without 'summary'"),
        (b'<bci_session>{"', b'<bci_session>["', "only its signal and its markers"),
        (b'"microvolts_per_unit": 1.0', b'"microvolts_per_unit": "?"', "only its signal and its markers"),
    ],
)
def test_a_damaged_header_gets_a_note_and_costs_neither_signal_nor_cues(old, new, said):
    whole, hurt = read_recording(FIRST_RELEASE), read_recording(altered(old, new))
    assert any("header is damaged" in note and said in note for note in hurt.notes)
    np.testing.assert_array_equal(hurt.signal, whole.signal)
    assert [trial.label for trial in hurt.trials] == [trial.label for trial in whole.trials]
    np.testing.assert_allclose([trial.cue for trial in hurt.trials], [trial.cue for trial in whole.trials], atol=10)


def test_a_newer_header_is_refused():
    with pytest.raises(UserError, match="format version 9, from a newer bci"):
        read_recording(altered(b'{"format_version": 1', b'{"format_version": 9'))


def test_a_session_without_a_paradigm_gets_its_report(bci):
    bci("report", altered(b'"paradigm"', b'"unknown"'), "--out", "r.html")
    page = Path("r.html").read_text("utf-8")
    assert "<th>Device</th>" in page
    assert "<th>Paradigm</th>" not in page
