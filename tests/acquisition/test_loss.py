"""Senders on a made-up clock, which stamp their chunks as liblsl and amplifiers' programs do."""

import numpy as np
import pytest

from bci_app.acquisition.loss import LossCounter

STAMPS = {
    "liblsl's own": lambda true, pushed, rate: pushed - np.arange(len(true))[::-1] / rate,
    "honest": lambda true, pushed, rate: true,
    "in Unix time": lambda true, pushed, rate: true + 1.8e9,
    "one per chunk": lambda true, pushed, rate: np.full(len(true), pushed),
    "jumping": lambda true, pushed, rate: true + 37.5 * (true // 7 % 3 - 1),
    "not a number": lambda true, pushed, rate: true * np.nan,
}


def send(stamps, rate, chunk, jitter, *, seconds=60, true_rate=None, drops=lambda time: False, stall=(0, 0)):
    """Yields the counter and the number truly lost, after each chunk."""
    counter, random, pushed, lost = LossCounter(rate), np.random.default_rng(0), 0.0, 0
    for first in range(0, seconds * rate, chunk):
        true = np.arange(first, first + chunk) / (true_rate or rate)
        if drops(true[0]):
            lost += chunk
            continue
        due = stall[1] if stall[0] < true[-1] < stall[1] else true[-1]
        pushed = max(due + random.uniform(0, jitter), pushed + 2e-5)
        counter.add(STAMPS[stamps](1000 + true, 1000 + pushed, rate), 1000 + pushed + random.exponential(3e-4))
        yield counter, lost


@pytest.mark.parametrize("jitter", [0.001, 0.016, 0.04])
@pytest.mark.parametrize("chunk", [1, 10, 64])
@pytest.mark.parametrize("rate", [125, 500, 2000])
def test_jitter_is_not_loss(rate, chunk, jitter):
    every = max(1, rate // chunk // 10)
    sent = enumerate(send("liblsl's own", rate, chunk, jitter, seconds=30))
    assert {counter.lost for number, (counter, _) in sent if number % every == 0} == {0}


@pytest.mark.parametrize("stamps", STAMPS)
@pytest.mark.parametrize(("rate", "chunk", "jitter"), [(125, 64, 0.04), (500, 10, 0.016), (250, 1, 0.0)])
def test_a_gap_is_counted_within_a_second_whatever_the_stamps(stamps, rate, chunk, jitter):
    *_, (counter, lost) = send(stamps, rate, chunk, jitter, seconds=13, drops=lambda time: 10.5 < time < 11.7)
    assert counter.lost == pytest.approx(lost, rel=0.1)


@pytest.mark.parametrize("share", [0.005, 0.05, 0.2])
@pytest.mark.parametrize(("stamps", "chunk", "jitter"), [("liblsl's own", 10, 0.016), ("in Unix time", 1, 0.04)])
def test_scattered_loss_is_counted(stamps, chunk, jitter, share):
    random = np.random.default_rng(1)
    *_, (counter, lost) = send(stamps, 500, chunk, jitter, seconds=120, drops=lambda _: random.random() < share)
    assert counter.lost == pytest.approx(lost, rel=0.1)


@pytest.mark.parametrize("stamps", STAMPS)
@pytest.mark.parametrize("stall", [(0.5, 4.5), (3.2, 7.2), (10, 11.1)])
def test_a_backlog_is_neither_loss_nor_another_rate(stamps, stall):
    for counter, _ in send(stamps, 250, 5, 0.01, seconds=20, stall=stall):
        assert counter.lost == 0
        assert (counter.delivered_rate() or 250) == pytest.approx(250, rel=0.05)


@pytest.mark.parametrize("stamps", STAMPS)
@pytest.mark.parametrize(("true_rate", "chunk"), [(247.5, 25), (252.5, 25), (252.5, 125)])
def test_a_rate_one_percent_off_is_measured_and_is_not_loss(stamps, true_rate, chunk):
    *_, (counter, _) = send(stamps, 250, chunk, 0.01, seconds=600, true_rate=true_rate)
    assert counter.lost == 0
    assert counter.true_rate(30) == pytest.approx(true_rate, abs=0.01)


def test_a_gap_in_regular_stamps_is_counted_exactly():
    *_, (counter, lost) = send("honest", 250, 1, 0.0, seconds=8, drops=lambda time: 700 <= time * 250 < 780)
    assert counter.lost == lost == 80
