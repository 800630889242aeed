"""Learning from labels that the person's own choices give."""

import random

import numpy as np
import pytest

from bci_app import evaluate, read_recording, train
from bci_app.decoders.learning import learning_in_use, model_after_use
from bci_app.decoders.pipeline import Pipeline
from bci_app.recordings.playback import play
from bci_app.signals.montage import partial_montage


def after_a_day(model, path, label_of=lambda index: index):
    recording, decoder = read_recording(path), learning_in_use(model)
    pipeline = Pipeline(partial_montage(recording.channels, model.channels), recording.rate, decoder)
    list(play(pipeline, recording))
    labels = [(number, label_of(int(trial.label > 0))) for number, trial in enumerate(pipeline.outcomes)]
    for first in range(0, len(labels), 10):
        decoder.learn_from(labels[first : first + 10])
    return model_after_use(model, decoder.fits)


COIN = random.Random(0)


@pytest.mark.parametrize("label_of", [lambda index: 1 - index, lambda _: 0, lambda _: COIN.getrandbits(1)])
def test_labels_that_the_cued_weights_do_not_bear_out_teach_nothing(model, later_session, label_of):
    assert after_a_day(model, later_session, label_of) is None


def test_a_timid_decoder_does_not_grow_surer_than_its_calibration_knows(model, later_session):
    weights = (0.2 * np.array(model.parameters["weights"])).tolist()
    timid = model.model_copy(update={"parameters": model.parameters | {"weights": weights}})
    before, after = (
        evaluate(own, later_session)["distance"][:, -1] for own in (timid, after_a_day(timid, later_session))
    )
    assert after.std() < 1.2 * before.std()


def test_it_gains_on_a_later_day_and_keeps_its_cued_weights(data):
    first, *days, last = sorted(data.glob("graz-2b/B070*"))[:4]
    learnt = start = train(first)
    for day in days:
        learnt = after_a_day(learnt, day)
    before, after = evaluate(start, last), evaluate(learnt, last)
    assert after["accuracy"] > before["accuracy"]
    np.testing.assert_array_equal(learnt.parameters["cued_weights"], start.parameters["weights"])
    assert learnt.calibration == start.calibration
