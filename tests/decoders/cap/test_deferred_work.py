"""The end of a hop is worked out after its last sample's D has left. That must change no result."""

import time
from types import SimpleNamespace

import numpy as np
import pytest

from bci_app.decoders.cap.constants import HOP
from bci_app.session.signal_path import PAINTING_SECONDS, SignalPath

STEPS = {
    "cue": lambda decoder: decoder.cue(),
    "end_trial": lambda decoder: decoder.end_trial(),
    "restart": lambda decoder: decoder.restart(),
    "adapt_anew": lambda decoder: decoder.adapt_anew(),
    "reached": lambda decoder: decoder.reached()["mean"].tolist(),
}


def at_a_hops_end(model, hops=32):
    decoder = model.start()
    decoder.cue()
    decoder.process(np.random.default_rng(0).normal(0, 10, (hops * HOP, model.inputs)))
    assert decoder.has_deferred_work
    return decoder


@pytest.mark.parametrize("step", STEPS)
def test_whatever_comes_next_finds_the_hop_finished(model, step):
    prompt, late = at_a_hops_end(model), at_a_hops_end(model)
    prompt.do_deferred_work()
    assert not prompt.has_deferred_work
    assert STEPS[step](prompt) == STEPS[step](late)
    samples = np.random.default_rng(1).normal(0, 10, (3 * HOP, model.inputs))
    for _ in range(2):
        np.testing.assert_array_equal(prompt.process(samples), late.process(samples))
        prompt.cue(), late.cue()


def test_a_live_session_does_it_only_once_the_bar_has_had_its_time(model):
    decoder, now = at_a_hops_end(model), time.monotonic()
    path = SimpleNamespace(pipeline=SimpleNamespace(stage=decoder), _published_at=now, _clock=lambda: now)
    assert SignalPath.do_deferred_work(path) == pytest.approx(PAINTING_SECONDS)
    assert decoder.has_deferred_work
    now += 2 * PAINTING_SECONDS
    assert SignalPath.do_deferred_work(path) == np.inf
    assert not decoder.has_deferred_work
