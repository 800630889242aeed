"""Probabilities that mean what they say."""

import json
from pathlib import Path

import numpy as np
import pytest

from bci_app import Model, StreamDecoder, UserError, evaluate, read_recording, train
from bci_app.core import measures
from bci_app.core.classes import ideal_outputs
from bci_app.core.shell import command_line
from bci_app.decoders.calibration import OutputModel
from tests.helpers import simulate

VERSION_1 = Path(__file__).parents[1] / "stored/v1/models/aar-cap.json"


def outputs_of(random, count, classes, effect):
    indices = np.arange(count) % classes
    ideal = ideal_outputs(classes)[indices]
    return 7 * (effect * ideal + random.standard_normal(ideal.shape)), indices


@pytest.mark.parametrize("classes", [2, 3, 5])
def test_stated_probabilities_come_true_over_people_of_every_skill(classes):
    random, stated, cued = np.random.default_rng(0), [], []
    for effect in np.linspace(0, 1.6, 200):
        fitted = OutputModel.fitted(*outputs_of(random, 30, classes, effect), classes)
        later, indices = outputs_of(random, 30, classes, effect)
        stated.append(fitted.probabilities(later))
        cued.append(indices)
    stated, cued = np.concatenate(stated), np.concatenate(cued)
    np.testing.assert_allclose(stated.sum(axis=1), 1)
    assert 0.9 < stated.max() <= 0.98 + 1e-9
    assert measures.calibration_error(stated, cued) < 0.025


def test_the_more_trials_show_chance_the_closer_a_person_gets_to_one_half():
    random = np.random.default_rng(0)

    def doubt(count):
        fits = [OutputModel.fitted(*outputs_of(random, count, 2, 0), 2) for _ in range(50)]
        return np.mean([np.abs(fit.probabilities(outputs_of(random, 20, 2, 0)[0]) - 0.5) for fit in fits])

    assert doubt(3) < 1e-9 < doubt(200) < 0.02 < doubt(30) < 0.06


def test_the_trace_the_json_and_the_api_agree(bci, model, model_file, later_session):
    score = bci("evaluate", model_file, later_session, "--trace", "t.npz", "--json").json
    trace = np.load("t.npz")
    np.testing.assert_array_equal(trace["probability"], evaluate(model, later_session)["probability"])
    cued = trace["probability"][np.arange(40), (trace["labels"] > 0).astype(int)]
    assert score["bits_per_trial"] == pytest.approx(1 + np.log2(cued).mean())
    assert score["bits_per_trial"] > 0.5
    bci("report", later_session, "--model", model_file, "--out", "r.html")
    assert "It expected to be right" in Path("r.html").read_text("utf-8")


def test_a_stream_grows_surer_through_a_trial_and_ends_where_evaluate_does(model, later_session):
    recording = read_recording(later_session)
    decoder, trial = StreamDecoder(model, rate=recording.rate, names=recording.channels), recording.trials[0]
    decoder.push(recording.signal[: trial.cue])
    assert decoder.probability().tolist() == [0.5, 0.5]
    decoder.cue()
    decoder.push(recording.signal[trial.cue : trial.cue + 50])
    early = decoder.probability().max()
    decoder.push(recording.signal[trial.cue + 50 : trial.cue + round(model.decision_time * recording.rate)])
    assert early < 0.7 < decoder.probability().max()
    np.testing.assert_allclose(decoder.probability(), evaluate(model, recording)["probability"][0], atol=0.02)


def test_a_learner_gives_each_probability_before_the_label_and_keeps_its_calibration(tmp_path):
    result = simulate(tmp_path / "s.xdf", seed=4, paradigm="bci4e", trials=24)
    recording = read_recording(result.recording)
    probability = evaluate("coadaptive", recording)["probability"]
    assert np.allclose(probability[:4], 0.5)
    assert probability[-8:].max(axis=1).mean() > 0.8
    last = max(index for index, event in enumerate(recording.events) if event.label in ("769", "770"))
    recording.events[last] = recording.events[last]._replace(label=str(1539 - int(recording.events[last].label)))
    np.testing.assert_array_equal(evaluate("coadaptive", recording)["probability"], probability)
    assert len(Model.load(result.model).calibration.cued) == 24


@pytest.mark.parametrize("decoder", ["aar-cap", "aar-lms"])
def test_a_person_at_chance_is_given_about_one_half(tmp_path, decoder):
    first, second = (simulate(tmp_path / f"{seed}.xdf", seed=seed, skill=0).recording for seed in (5, 6))
    assert np.abs(evaluate(train(first, decoder), second)["probability"] - 0.5).mean() < 0.1


def test_a_model_of_version_1_stays_one_and_names_the_command_that_adds_probabilities():
    model = Model.load(VERSION_1)
    model.save("again.json")
    assert json.loads(Path("again.json").read_text()) == json.loads(VERSION_1.read_text())
    with pytest.raises(UserError, match=r"bci train \S+ " + command_line("--classes", "left,right")):
        StreamDecoder(model, rate=128, names=model.channels).probability()


@pytest.mark.parametrize("damage", [{"cued": [0]}, {"times": [1.0]}, {"cued": [7] * 40}])
def test_a_damaged_calibration_is_refused(model, damage):
    values = model.stored()
    Path("m.json").write_text(json.dumps({**values, "calibration": {**values["calibration"], **damage}}))
    with pytest.raises(UserError, match="calibration"):
        Model.load("m.json")
