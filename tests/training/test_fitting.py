import dataclasses
import math

import numpy as np
import pytest

from bci_app import UserError, evaluate, read_recording
from bci_app.acquisition.profile import load_profile
from bci_app.activities.cued.paradigm import load_paradigm
from bci_app.activities.cued.settings import Cued
from bci_app.decoders.base import Examples
from bci_app.decoders.catalogue import method
from bci_app.recordings.trials.finding import find_trials
from bci_app.session.lifecycle import run_session
from bci_app.session.plan import SessionPlan
from bci_app.training.fitting import train
from bci_app.training.opening import open_inputs
from bci_app.training.selection import Selection
from bci_app.training.validation import assign_folds, cross_validate


def with_events(recording, events):
    changed = dataclasses.replace(recording, events=events)
    changed.trials = find_trials(changed)
    return changed


def shuffled(recording, seed):
    cues = [event.label for event in recording.events if event.label in ("769", "770")]
    labels = iter(np.random.default_rng(seed).permutation(cues))
    return with_events(recording, [e._replace(label=next(labels)) if e.label in cues else e for e in recording.events])


@pytest.mark.parametrize("decoder", ["aar-cap", "aar-evidence", "aar-rls", "bandpower-lvq", "fbcsp"])
def test_shuffled_labels_give_chance_in_cross_validation_and_on_another_session(calibration, later_session, decoder):
    recording, test = read_recording(calibration), read_recording(later_session)
    if decoder == "aar-cap":  # On named channels, its prior tells the hands apart with no labels at all.
        unnamed = {"channels": ("EEG 1", "EEG 2", "EEG 3"), "session": {}}
        recording, test = (dataclasses.replace(own, **unnamed) for own in (recording, test))
    models = [
        train(open_inputs([shuffled(recording, s)], Selection(), decoder=decoder), decoder, folds=5, repeats=1).model
        for s in range(12)
    ]
    assert np.mean([model.training["accuracy"] for model in models]) == pytest.approx(0.5, abs=0.08)
    assert np.mean([evaluate(model, test)["accuracy"] for model in models]) == pytest.approx(0.5, abs=0.15)


def test_the_decision_time_is_chosen_inside_the_folds():
    """On noise the best of many times looks good, and the nested accuracy must not."""
    scores = []
    for seed in range(20):
        examples = Examples(
            np.random.default_rng(seed).standard_normal((40, 1280, 2)), np.tile([-1, 1], 20), np.zeros(40), 0, 0
        )
        scores.append(cross_validate(method("aar-lms"), examples, folds=10, repeats=1).score())
    assert np.mean([score["peak_accuracy"] for score in scores]) > 0.65
    assert np.mean([score["accuracy"] for score in scores]) == pytest.approx(0.5, abs=0.06)


def test_folds_are_balanced():
    labels = np.repeat([-1, 1], 20)
    assert np.bincount(assign_folds(labels, 10, seed=0), weights=labels > 0).tolist() == [2] * 10


def test_rejected_trials_are_left_out_and_spoilt_ones_on_request(calibration):
    recording = read_recording(calibration)
    ends = [index for index, event in enumerate(recording.events) if event.label == "800"]
    events = list(recording.events)
    for index, label in zip(ends[::-1], ["1023", "1023", "257"], strict=False):
        events.insert(index, events[index]._replace(label=label))
    marked = with_events(recording, events)
    counts = [
        train(open_inputs([marked], Selection(drop_spoilt=flag)), repeats=1).model.training["trials"]
        for flag in (False, True)
    ]
    assert counts == [38, 37]


def test_one_class_is_refused(calibration):
    recording = read_recording(calibration)
    with pytest.raises(UserError, match=r"only one class \(20 left, 0 right\)"):
        train(open_inputs([with_events(recording, [e for e in recording.events if e.label != "770"])], Selection()))


def test_a_flat_input_is_refused(calibration):
    recording = read_recording(calibration)
    recording.signal[:, 2] = 1234.5
    with pytest.raises(UserError, match="Input 2 is flat"):
        train(open_inputs([recording], Selection()), "aar-evidence")
    with pytest.raises(UserError, match="C4: flat"):
        train(open_inputs([recording], Selection(["C3", "C4"])))


def test_sessions_of_different_rates_train_together(calibration, later_session, tmp_path):
    plan = SessionPlan(
        Cued(paradigm=load_paradigm("calibration"), trials=20), out=tmp_path / "slow.xdf", seed=9, publish=False
    )
    slow = run_session(load_profile("simulated").at_rate(160), plan, speed=math.inf).recording
    model = train(open_inputs([calibration, slow], Selection()), repeats=1).model
    assert model.training["trials"] == 60
    assert evaluate(model, later_session)["accuracy"] > 0.85
