"""Floors under the accuracy at the decision time, on real EEG. benchmarks/accuracy.py prints the figures themselves."""

import numpy as np
import pytest

from bci_app import evaluate, train
from bci_app.decoders.cap.population import population, starting_from
from bci_app.decoders.catalogue import TRAINABLE
from bci_app.training import fitting
from bci_app.training.opening import open_inputs
from bci_app.training.prior_building import average, summarise_people
from bci_app.training.selection import Selection

SUBJECTS = (1, 3, 5, 7, 8)
FLOORS = {"aar-cap": 0.86, "aar-evidence": 0.86, "aar-lms": 0.79, "aar-rls": 0.79}


@pytest.mark.parametrize(
    "decoder", [name if name in FLOORS else pytest.param(name, marks=pytest.mark.sweep) for name in TRAINABLE]
)
def test_graz_iii(data, decoder):
    inputs = open_inputs([data / "graz-iii/train-epo.fif"], Selection())
    # Only the decoders that decide at one moment need the full search for it.
    quick = {} if decoder.startswith("aar") else {"folds": 2, "repeats": 1, "decision_time": 3}
    score = evaluate(fitting.train(inputs, decoder, **quick).model, data / "graz-iii/test-epo.fif")
    assert score["accuracy"] >= FLOORS.get(decoder, 0.75)
    assert decoder != "aar-evidence" or score["mutual_information"] >= 0.65


@pytest.mark.parametrize(("decoder", "floor"), [("aar-lms", 0.8), ("aar-evidence", 0.92)])
def test_the_biosig_sample(data, decoder, floor):
    assert train(data / "biosig/sample.gdf", decoder, channels="Channel 1,Channel 3").training["accuracy"] >= floor


def sessions(data, subject, numbers):
    return sorted(data.glob(f"graz-2b/B0{subject}0[{numbers}]?-epo.fif"))


@pytest.mark.parametrize(
    ("decoder", "floors"),
    [("aar-cap", (0.78, 0.35)), pytest.param("aar-evidence", (0.78, 0.45), marks=pytest.mark.sweep)],
)
def test_graz_2b_on_later_days(data, decoder, floors):
    scores = [evaluate(train(sessions(data, s, "123"), decoder), sessions(data, s, "45")) for s in SUBJECTS]
    for name, floor in zip(("accuracy", "mutual_information"), floors, strict=True):
        assert np.mean([score[name] for score in scores]) >= floor


def test_graz_2b_with_no_calibration(data):
    assert np.mean([evaluate("coadaptive", sessions(data, subject, "4"))["accuracy"] for subject in SUBJECTS]) >= 0.74


def test_the_labs_feedback_sessions(data):
    assert evaluate(train(data / "lab/calibration-*"), data / "lab/feedback*")["accuracy"] >= 0.85


def test_one_hand_against_rest(data):
    model = train(data / "openbci/right-or-idle-[12].edf", classes="right,rest=OVTK_GDF_Tongue")
    assert evaluate(model, data / "openbci/right-or-idle-[34].edf")["balanced_accuracy"] >= 0.84


def test_the_shipped_prior_is_what_its_script_builds_and_serves_people_whom_it_has_not_seen(data):
    people = summarise_people(data / "eegmmidb")
    rebuilt, shipped = average(people).changes, population().changes
    np.testing.assert_allclose(shipped, rebuilt, atol=1e-3 * np.abs(rebuilt).max())
    scores = []
    for person in people:
        with starting_from(average({name: own for name, own in people.items() if name != person})):
            scores.append(evaluate("coadaptive", data / f"eegmmidb/{person}-imagined-*")["accuracy"])
    assert np.mean(scores) >= 0.67
