"""What both decoders that gather evidence must do."""

import dataclasses
import threading
from pathlib import Path

import numpy as np
import pytest

from bci_app import Model, StreamDecoder, evaluate, read_recording, train
from bci_app.cues.events import Event
from bci_app.decoders.evidence import online
from bci_app.decoders.learning import UNTRAINED, learning_from
from bci_app.recordings.trials.finding import find_trials

PRIOR = Model.load(Path(__file__).parents[2] / "stored/v1/models/coadaptive.json")


@pytest.fixture(scope="module", params=["aar-cap", "aar-evidence"])
def model(request, calibration):
    return train(calibration, request.param)


def with_options(model, **options):
    return model.model_copy(update={"options": {**model.options, **options}})


def as_separate_trials(recording, trials, gains=1.0):
    signal = np.concatenate([recording.signal[trial.cue :][:1250] for trial in trials]) * gains
    events = [Event(1250 * index, "left" if trial.label < 0 else "right") for index, trial in enumerate(trials)]
    separate = dataclasses.replace(recording, signal=signal, events=events, epoch=(1250, 0), session={})
    separate.trials = find_trials(separate)
    return separate


def test_swapping_the_test_labels_leaves_the_distance_unchanged(model, later_session):
    straight = evaluate(model, later_session)
    swapped = evaluate(model, read_recording(later_session, left=770, right=769))
    np.testing.assert_array_equal(swapped["distance"], straight["distance"])
    np.testing.assert_array_equal(swapped["labels"], -straight["labels"])


def test_bias_adaptation_mends_a_shift_and_can_be_turned_off(model, later_session):
    recording = read_recording(later_session)
    shifted = as_separate_trials(recording, recording.trials * 2, gains=np.array([1.5, 1, 1]))
    on, off = (evaluate(with_options(model, adapt_bias=flag), shifted) for flag in (True, False))
    assert off["accuracy"] < 0.75
    assert np.mean(on["distance"][40:, -1] * on["labels"][40:] > 0) > 0.9
    np.testing.assert_array_equal(off["distance"][:40], off["distance"][40:])


def test_bias_adaptation_survives_sixty_trials_of_one_class(model, later_session):
    recording = read_recording(later_session)
    left, right = ([trial for trial in recording.trials if trial.label == side] for side in (-1, 1))
    result = evaluate(model, as_separate_trials(recording, left * 3 + right))
    assert np.mean(result["distance"][40:, -1] * result["labels"][40:] > 0) > 0.9


def test_a_short_memory_follows_a_change_of_mind_sooner(model, later_session):
    recording = read_recording(later_session)
    left, right = ([trial for trial in recording.trials if trial.label == side] for side in (-1, 1))

    def turning_point(memory):
        traces = []
        for first, second in zip(left, right, strict=True):
            decoder = StreamDecoder(with_options(model, memory=memory), rate=250, names=recording.channels)
            decoder.cue()
            traces.append(
                decoder.push(recording.signal[np.r_[first.cue : first.cue + 500, second.cue + 250 : second.end]])[:700]
            )
        return 256 + np.argmax(np.mean(traces, axis=0)[256:] > 0)

    assert 256 < turning_point(0.5) < turning_point(10) < 640


def test_coadaptive_unlearns_a_wrong_start_and_sees_no_label_early(model, later_session):
    swapped = read_recording(later_session, left=770, right=769)
    long = as_separate_trials(swapped, swapped.trials * 3)
    prior = UNTRAINED if model.decoder == "aar-cap" else PRIOR
    for start in (prior, learning_from(model)):
        result = evaluate(start, long)
        correct = result["distance"][:, -1] * result["labels"] > 0
        # aar-cap has no zero before a first trial that begins the file, and has turned by its third.
        assert start is UNTRAINED or correct[:3].mean() < 0.5
        assert correct[-30:].mean() > 0.8
    straight = evaluate(prior, later_session)["distance"]
    np.testing.assert_array_equal(evaluate(prior, swapped)["distance"][0], straight[0])


def test_a_fit_in_progress_does_not_hold_up_samples(monkeypatch):
    release, decoder = threading.Event(), PRIOR.start()
    monkeypatch.setattr(online._RunningFit, "add", lambda self, *_: release.wait(60) and self.prior)
    decoder.cue()
    decoder.end_trial()
    decoder.learn(1)
    assert len(decoder.process(np.ones((64, 2)))) == 64
    assert decoder.refits.unfinished == 1
    release.set()
