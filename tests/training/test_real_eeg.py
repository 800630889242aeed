"""Floors under the accuracy on real EEG. benchmarks/accuracy.py prints the figures themselves."""

import numpy as np
import pytest

from bci_app import evaluate, train
from bci_app.decoders.catalogue import TRAINABLE
from bci_app.decoders.evidence.online import prior_model
from bci_app.recordings.inputs import Selection, open_inputs
from bci_app.training import fitting

SUBJECTS = (1, 3, 5, 7, 8)
PEAKS = {"aar-evidence": 0.885, "aar-lms": 0.81, "aar-rls": 0.81}


@pytest.mark.parametrize("decoder", TRAINABLE)
def test_graz_iii(data, decoder):
    inputs = open_inputs([data / "graz-iii/train-epo.fif"], Selection())
    # Only the decoders that decide at one moment need the full search for it.
    quick = {} if decoder.startswith("aar") else {"folds": 2, "repeats": 1, "decision_time": 3}
    score = evaluate(fitting.train(inputs, decoder, **quick).model, data / "graz-iii/test-epo.fif")
    assert score["peak_accuracy"] >= PEAKS.get(decoder, 0.75)
    assert decoder != "aar-evidence" or score["mutual_information"] >= 0.65


@pytest.mark.parametrize(("decoder", "peak"), [("aar-lms", 0.85), ("aar-evidence", 0.92)])
def test_the_biosig_sample(data, decoder, peak):
    assert train(data / "biosig/sample.gdf", decoder, channels="Channel 1,Channel 3").training["peak_accuracy"] >= peak


def sessions(data, subject, numbers):
    return sorted(data.glob(f"graz-2b/B0{subject}0[{numbers}]?-epo.fif"))


def test_graz_2b_on_later_days(data):
    scores = [evaluate(train(sessions(data, subject, "123")), sessions(data, subject, "45")) for subject in SUBJECTS]
    for name, floor in (("peak_accuracy", 0.80), ("accuracy", 0.78), ("mutual_information", 0.45)):
        assert np.mean([score[name] for score in scores]) >= floor


def test_graz_2b_with_no_calibration(data):
    assert np.mean([evaluate(prior_model(), sessions(data, subject, "4"))["accuracy"] for subject in SUBJECTS]) >= 0.74
