import numpy as np
import pytest

from bci_app.acquisition.packets import PacketCounter, with_gaps
from bci_app.acquisition.profile import CounterSettings
from bci_app.acquisition.sample_times import SampleClock

STAMPS = {
    "honest": lambda true, nominal, arrival: true,
    "from the nominal rate": lambda true, nominal, arrival: nominal,
    "one per chunk": lambda true, nominal, arrival: np.full(len(true), arrival),
    "jumping": lambda true, nominal, arrival: true + 37.5 * (true // 100 % 3 - 1),
    "jumping a little": lambda true, nominal, arrival: true + 0.2 * (true // 100 % 3 - 1),
    "not a number": lambda true, nominal, arrival: true * np.nan,
}


@pytest.mark.parametrize("stamps", STAMPS)
@pytest.mark.parametrize(("true_rate", "chunk"), [(247.5, 25), (252.5, 25), (250, 125), (252.5, 125)])
def test_samples_keep_their_true_time_for_an_hour(stamps, true_rate, chunk):
    clock, random, errors, latest = SampleClock(250), np.random.default_rng(0), [], -np.inf
    for first in range(0, 3600 * 250, chunk):
        index = np.arange(first, first + chunk)
        true = 1000 + index / true_rate
        arrival = true[-1] + random.exponential(0.001)
        times = clock.times(STAMPS[stamps](true, 1000 + index / 250, arrival), arrival)
        assert times[0] > latest
        latest = times[-1]
        errors.append(max(abs(times[0] - true[0]), abs(latest - true[-1])))
    assert np.percentile(errors, 99.9) < 0.02


def test_a_burst_that_arrives_sample_by_sample_is_spread_out():
    clock, true = SampleClock(250), 1000 + np.arange(5000) / 250
    arrivals = true[np.arange(5000) // 125 * 125 + 124] + np.arange(5000) % 125 * 1e-5
    times = np.concatenate([clock.times(np.array([arrival]), arrival) for arrival in arrivals])
    assert np.abs(times - true)[250:].max() < 0.015


def test_a_gap_in_honest_stamps_is_kept():
    clock, true = SampleClock(250), np.delete(1000 + np.arange(2000) / 250, np.s_[700:780])
    times = np.concatenate([clock.times(np.array([stamp]), stamp + 0.1) for stamp in true])
    np.testing.assert_array_equal(times, true)


@pytest.mark.parametrize("step", [1, 2])
@pytest.mark.parametrize("known", [True, False])
def test_lost_packets_are_found_across_the_counters_wrap(step, known):
    counts = np.delete(np.arange(1000) * step % 256, [300, 510, 511, 512, 513]).astype(float)
    missing = PacketCounter(250, CounterSettings(step=step) if known else None).missing(counts, counts, 0.0)
    assert {int(index): int(missing[index]) for index in np.flatnonzero(missing)} == {300: 1, 509: 4}
    samples, _ = with_gaps(counts[:, None], counts, missing)
    assert np.flatnonzero(np.isnan(samples)).tolist() == [300, 510, 511, 512, 513]


@pytest.mark.parametrize(("elapsed", "rows", "lost"), [(260 / 250, 1, 259), (0.55, 1, 3), (1.1, 272, 3)])
def test_a_whole_turn_of_the_counter_shows_in_the_silence_and_a_burst_or_backlog_does_not(elapsed, rows, lost):
    counter = PacketCounter(250, CounterSettings())
    counter.missing(np.arange(10.0), np.zeros(11), 0.0)
    missing = counter.missing((13.0 + np.arange(rows)) % 256, np.append(0, np.full(rows, elapsed)), elapsed)
    assert missing.tolist() == [lost] + [0] * (rows - 1)


def test_a_counter_with_no_steady_step_reports_no_loss():
    counts = np.arange(1000) // 2 % 100 + 101.0
    assert not PacketCounter(200, None).missing(counts, counts, 0.0).any()
