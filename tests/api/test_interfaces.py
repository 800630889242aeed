"""MNE's objects, the scikit-learn classifier, and a stream that learns."""

import pickle
import subprocess
import sys
from pathlib import Path

import mne
import numpy as np
import pytest
from sklearn.base import clone
from sklearn.model_selection import cross_val_score
from sklearn.utils import estimator_checks

from bci_app import ImageryClassifier, StreamDecoder, UserError, evaluate, read_recording, train

EXAMPLES = Path(__file__).parents[2] / "examples"


def epochs_of(path, names=("left_hand", "right_hand")):
    raw = read_recording(path).to_raw()
    events, _ = mne.events_from_annotations(raw, {"769": 1, "770": 2}, verbose="error")
    return mne.Epochs(raw, events, dict(zip(names, (1, 2), strict=True)), -1, 4, None, preload=True, verbose="error")


@pytest.fixture(scope="module")
def known(calibration):
    return epochs_of(calibration)


@pytest.fixture(scope="module")
def later(later_session):
    return epochs_of(later_session)


@pytest.fixture(scope="module")
def fitted(known):
    return ImageryClassifier().fit(known)


def test_raw_goes_there_and_back_with_its_bad_channels_and_annotations(model, later_session):
    recording = read_recording(later_session)
    raw = recording.to_raw()
    assert evaluate(model, raw)["accuracy"] == evaluate(model, recording)["accuracy"]
    raw.info["bads"] = ["Cz"]
    raw.annotations.append(recording.trials[0].cue / recording.rate + 1, 1, "BAD_jaw")
    again = read_recording(raw)
    np.testing.assert_allclose(again.signal, recording.signal, atol=1e-9)
    assert (again.bad, [trial.spoilt for trial in again.trials[:2]]) == (("Cz",), [True, False])
    assert train(raw).channels == ("C3", "C4")


def test_epochs_train_and_score_and_a_wrong_type_is_named(known, later):
    assert evaluate(train([known]), later)["accuracy"] > 0.85
    for call in (read_recording, train):
        with pytest.raises(UserError, match="Got a ndarray"):
            call(np.zeros((3, 4)))
    with pytest.raises(UserError, match="Got a EvokedArray"):
        train(known.average())


def test_the_classifier_reads_the_event_names_and_gives_probabilities(fitted, later):
    assert fitted.movements_ == {1: "left", 2: "right"}
    assert fitted.score(later, later.events[:, 2]) > 0.85
    probability = pickle.loads(pickle.dumps(fitted)).predict_proba(later)
    np.testing.assert_array_equal(fitted.classes_[probability.argmax(axis=1)], fitted.predict(later))
    np.testing.assert_allclose(probability.sum(axis=1), 1)


def test_a_trials_result_depends_on_the_others_only_when_drift_is_followed(fitted, known, later):
    rows = [7, 3, 3, 20]
    np.testing.assert_array_equal(fitted.decision_function(later)[rows], fitted.decision_function(later[rows]))
    following = ImageryClassifier(follow_drift=True).fit(known)
    assert not np.allclose(following.decision_function(later)[rows], following.decision_function(later[rows]))
    assert following.score(later, later.events[:, 2]) > 0.85


@pytest.mark.parametrize(("labels", "unit"), [(["b", "a"], 1), ([0, 1], 1e6)])
def test_arrays_with_labels_that_say_nothing(known, later, labels, unit):
    classifier = ImageryClassifier(known.info, tmin=-1).fit(
        known.get_data() * unit, np.take(labels, known.events[:, 2] - 1)
    )
    assert classifier.movements_[labels[0]] in ("left", None)
    assert classifier.score(later.get_data() * unit, np.take(labels, later.events[:, 2] - 1)) > 0.85


def test_three_classes_cross_validate(known):
    labels = np.where(np.arange(len(known)) % 4 == 0, 9, known.events[:, 2])
    classifier = ImageryClassifier(movements={1: "left", 2: "right"})
    assert cross_val_score(classifier, known, labels, cv=2).mean() > 0.45
    assert clone(classifier).fit(known, labels).predict_proba(known[:2]).shape == (2, 3)


@pytest.mark.parametrize(
    "check",
    [
        "check_estimator_cloneable",
        "check_estimator_repr",
        "check_no_attributes_set_in_init",
        "check_parameters_default_constructible",
        "check_get_params_invariance",
        "check_set_params",
        "check_estimators_unfitted",
        "check_mixin_order",
        "check_valid_tag_types",
    ],
)
def test_the_estimator_checks_that_need_no_table_of_features(check):
    getattr(estimator_checks, check)("ImageryClassifier", ImageryClassifier())


def test_mistakes_are_value_errors_that_name_the_remedy(known):
    for classifier, arguments, words in (
        (ImageryClassifier(), (known.get_data(), known.events[:, 2]), "info="),
        (ImageryClassifier(known.info), (known.get_data()[:, 0], known.events[:, 2]), "3 channels"),
        (ImageryClassifier(), (known, np.ones(len(known))), "2 to 8 classes"),
        (ImageryClassifier(movements={1: "elbow"}), (known,), "movements must"),
        (ImageryClassifier(), (known[:5],), "too few trials"),
    ):
        with pytest.raises(ValueError, match=words):
            classifier.fit(*arguments)


def test_a_stream_that_is_told_each_class_learns_as_coadaptive_does(later_session):
    recording, position, probabilities = read_recording(later_session), 0, []
    decoder = StreamDecoder("coadaptive", rate=recording.rate, names=recording.channels)
    expected = evaluate("coadaptive", recording)
    for trial, distance in zip(recording.trials[:12], expected["distance"], strict=False):
        decoder.push(recording.signal[position : trial.cue])
        decoder.cue()
        np.testing.assert_array_equal(decoder.push(recording.signal[trial.cue : trial.end])[:600], distance[:600])
        probabilities.append(decoder.probability())
        decoder.end_trial("right" if trial.label > 0 else "left")
        position = trial.end
    np.testing.assert_allclose(probabilities, expected["probability"][:12], atol=0.02)
    decoder.cue()
    decoder.push(recording.signal[position : position + 1000])
    decoder.end_trial()
    reached = decoder.model()
    assert (reached.training["trials"], len(reached.calibration.cued), reached.learns) == (12, 12, False)
    assert evaluate(reached, recording)["trained_on"]
    with pytest.raises(UserError, match="learn=True"):
        StreamDecoder(reached, rate=250, names=recording.channels).end_trial("left")


@pytest.fixture(scope="module")
def physionet_like(calibration, later_session, tmp_path_factory):
    """Three simulated runs under PhysioNet's names."""
    folder = tmp_path_factory.mktemp("physionet")
    for run, (path, start) in zip((4, 8, 12), ((calibration, 0), (calibration, 180), (later_session, 0)), strict=True):
        raw = read_recording(path).to_raw().crop(start, start + 170)
        raw.annotations.rename({"769": "T1", "770": "T2"})
        mne.export.export_raw(folder / f"S099R{run:02}.edf", raw, verbose="error")
    return folder


def test_the_examples_run(physionet_like, tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE", "MNE_DATA"):
        monkeypatch.setenv(variable, str(tmp_path))

    def last_lines(script, *arguments):
        return subprocess.check_output([sys.executable, EXAMPLES / script, *arguments], text=True).splitlines()

    assert float(last_lines("cross_validate_epochs.py", *physionet_like.iterdir())[-1].split()[-1]) > 0.85
    pytest.importorskip("moabb")
    (ours,) = [line for line in last_lines("compare_in_moabb.py", physionet_like, "99") if line.startswith("bci:")]
    assert float(ours.split()[-1]) > 0.9
