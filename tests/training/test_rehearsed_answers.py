"""`bci ask --rehearse`, and what it shows of real EEG. benchmarks/answers.py prints the figures themselves."""

import random
from dataclasses import replace

import numpy as np
import pytest

from bci_app import train
from bci_app.activities.ask.settings import Asking
from bci_app.decisions.evidence import Chooser, EvidenceCollector, TrialEvidence
from bci_app.decisions.posterior import Evidence
from bci_app.decisions.questions import Question
from bci_app.recordings.playback import play
from bci_app.recordings.recording import Trial
from bci_app.training.opening import open_inputs
from bci_app.training.rehearsal import Drawable, rehearse_answers, trials_to_draw
from bci_app.training.selection import Selection
from benchmarks import faults


def test_a_stand_in_answers_as_many_questions_as_asked_and_a_seed_repeats_them(bci, model_file, later_session):
    first, again, other = (
        bci("ask", model_file, "--rehearse", later_session, "--questions", 10, "--seed", seed, "--json").json
        for seed in (1, 1, 2)
    )
    assert first == again != other
    assert sorted(own["meant"] for own in first["answers"]) == ["no"] * 5 + ["yes"] * 5
    assert sum(own["answer"] == own["meant"] for own in first["answers"]) == first["right"] >= 8
    assert max(own["trials"] for own in first["answers"]) <= 7


def test_no_trial_is_drawn_twice_in_a_question_while_others_remain(model, monkeypatch):
    trials = {side: [TrialEvidence(side, [Evidence(side * n / 1000)]) for n in range(1, 5)] for side in (-1, 1)}
    taken, take = [], Question.take
    monkeypatch.setattr(Question, "take", lambda own, evidence: (taken.append(evidence), take(own, evidence)))
    rehearse_answers(Chooser(model), Drawable(trials, signal_changed=False), Asking(checks=0), 10, 0)
    assert [len(set(taken[first : first + 7])) for first in range(0, 70, 7)] == [7] * 10


def rehearsed(model, source, fault, questions=40, **changes):
    recording = source.recording
    signal = fault(recording.signal, recording.channels, recording.rate)
    source = replace(source, recording=replace(recording, signal=signal, **changes))
    return rehearse_answers(Chooser(model), trials_to_draw(model, [source]), Asking(checks=0), questions, 0)


@pytest.fixture(scope="module")
def lab(data):
    model = train(data / "lab/calibration-*")
    return model, open_inputs([data / "lab/feedback1-1.edf"], Selection(), model=model)[0]


@pytest.mark.parametrize(
    "fault",
    [
        "none",
        "the left side × 0.5",
        "the right side × 2",
        "10 µV of noise on C3",
        "alpha grows to three times its size",
        "C3 is dead",
    ],
)
def test_with_a_fault_most_answers_still_come_and_none_is_wrong(lab, fault):
    result = rehearsed(*lab, faults.FAULTS[fault])
    assert (result["wrong"], result["right"] > 20) == (0, True)


def test_trials_are_spoilt_while_the_decoder_adapts(lab):
    model, source = lab
    recording = source.recording
    fault = faults.beginning_at(recording.trials[8].end / 128, faults.gain("left", 0.5))
    trials = []
    pipeline = EvidenceCollector(Chooser(model), source.montage, lambda trial, _: trials.append(trial)).new_pipeline(
        128
    )
    list(play(pipeline, replace(recording, signal=fault(recording.signal, recording.channels, 128))))
    assert [trial.spoilt for trial in trials[8:12]] == [False, True, True, False]


def test_leads_that_were_exchanged_before_the_session_are_noticed_and_tested(data):
    model = train(data / "eegmmidb/S015-imagined-[12].edf")
    (source,) = open_inputs([data / "eegmmidb/S015-imagined-3.edf"], Selection(), model=model)
    clean, exchanged = (rehearsed(model, source, own, 10) for own in (faults.FAULTS["none"], faults.mirrored))
    assert (clean["right"] > 5, clean["checks"]) == (True, [])
    assert (exchanged["unanswered"], exchanged["trusted"]) == (10, False)


@pytest.mark.parametrize("has_artefact_gate", [True, False])
def test_a_contact_that_comes_and_goes_spoils_the_trials_that_it_falls_in(lab, has_artefact_gate):
    model, source = lab
    model = model if has_artefact_gate else model.model_copy(update={"control": None})
    recording, (cue, end) = source.recording, (source.recording.trials[8].cue, source.recording.trials[8].end)
    signal = recording.signal.copy()
    signal[cue : end - 128] = faults.gain("left", 0.3)(signal, recording.channels, 128)[cue : end - 128]
    clean, loose = (
        trials_to_draw(model, [replace(source, recording=replace(recording, signal=own))])
        for own in (recording.signal, signal)
    )
    spoilt = [sum(trial.spoilt for side in own.trials.values() for trial in side) for own in (clean, loose)]
    assert (spoilt[1] - spoilt[0], loose.signal_changed) == (1, clean.signal_changed)


@pytest.mark.parametrize(("folder", "training"), [("lab", "calibration-[12]*"), ("ten-days", "day01*")])
def test_a_resting_person_hardly_ever_answers(data, folder, training):
    model, answered = train(data / folder / training), []
    (source,) = open_inputs([data / folder / "rest_raw.fif"], Selection(), model=model, needs_trials=False)
    rate, length = round(source.recording.rate), round(model.decision_time * source.recording.rate) + 16
    for first in (1, 3, 5, 7):
        cues = range(first * rate, len(source.recording.signal) - length, length + round(3.5 * rate))
        labels = random.Random(first).sample(np.resize([-1, 1], len(cues)).tolist(), len(cues))
        trials = [Trial(cue, cue, cue + length, label) for cue, label in zip(cues, labels, strict=True)]
        result = rehearsed(model, source, faults.FAULTS["none"], 100, trials=trials)
        answered.append(result["right"] + result["wrong"])
    assert np.mean(answered) <= 2


def test_on_a_file_with_fixed_sides_answers_after_a_change_are_not_trusted(bci, lab, tmp_path):
    model, source = lab
    recording = source.recording
    fault = faults.beginning_at(150, faults.gain("left", 0.5))
    replace(recording, signal=fault(recording.signal, recording.channels, 128)).to_raw().save("half_raw.fif")
    model.save("lab.json")
    result = bci("ask", "lab.json", "--recording", "half_raw.fif", "--most-trials", 2, "--json").json
    assert {(own["time"] > 160, own["trusted"]) for own in result["answers"]} == {(False, True), (True, False)}
    assert (result["troubles"][-1]["cause"], result["troubles"][-1]["electrodes"][0]) == ("weaker", "C3")
