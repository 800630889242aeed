"""How many samples a stream has lost, and its true rate, from when the rest arrive.

A sample's lateness is its arrival less its place in the stream. Jitter, bursts and stalls raise it for a while; only
loss raises it for good. So the stream is judged at its least late moment in each second, and from one such moment
to the next. Where the source's stamps are regular in between, on whatever clock, they give the exact number.
"""

import math
from collections import deque
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from bci_app.core.arrays import Floats

STRETCH_SECONDS = 1.0
REMEMBERED_STRETCHES = 30
SLOWEST_CLOCK = 0.015
"""A stream that falls behind faster than this is losing samples, and not merely slow."""
MOST_JITTER = 0.05
JUMP_SECONDS = 0.1
"""Stamps that skip this much more than the arrivals do have had their clock set."""
CONFIRMING_SECONDS = 0.2
REGULAR_SECONDS = 2.0


class _Moment(NamedTuple):
    lateness: float
    arrival: float
    samples: int
    skipped: int


class _Stretch(NamedTuple):
    seconds: float
    samples: int
    rise: float


class LossCounter:
    """One thread calls `add`; any may read."""

    def __init__(self, rate: float, *, long_gaps_only: bool = False) -> None:
        self._rate = rate
        self._shortest = 2 * MOST_JITTER if long_gaps_only else 0.0
        self._stamp = math.nan
        self._samples = self._skipped = 0
        self._irregular_at = -math.inf
        self._moments: list[_Moment] = []
        self._stretches: tuple[_Stretch, ...] = ()
        self._recently_lost: deque[int] = deque(maxlen=REMEMBERED_STRETCHES)
        self._settled: tuple[int, _Moment | None] = (0, None)
        self._whole = (0, 0.0)
        self._drift, self._noise = 0.0, MOST_JITTER

    def add(self, stamps: Floats, arrival: float) -> None:
        """Count the samples that these stamps show to be lost. For so few, a plain loop is quicker than NumPy."""
        for stamp in stamps.tolist():
            periods = (stamp - self._stamp) * self._rate
            if 0.5 < periods < 1e9 and abs(periods - round(periods)) < 0.1 + 0.02 * periods:
                self._skipped += round(periods) - 1
            elif not math.isnan(self._stamp) or math.isnan(stamp):
                self._irregular_at = arrival
            self._stamp = stamp
        self._samples += len(stamps)
        now = _Moment(arrival - self._samples / self._rate, arrival, self._samples, self._skipped)
        moments = self._moments
        if len(moments) > 2 and moments[-1].arrival - moments[0].arrival >= STRETCH_SECONDS:
            self._moments = [moments[-1], now]
            self._settle(moments[:-1])
        else:
            moments.append(now)

    @property
    def lost(self) -> int:
        """The samples lost so far. A recent loss counts after `CONFIRMING_SECONDS`, in case it is only a backlog."""
        (lost, anchor), moments = self._settled, self._moments[:]
        if not moments:
            return 0
        older = [moment for moment in moments if moment.arrival <= moments[-1].arrival - CONFIRMING_SECONDS]
        if not older:
            return lost
        latest = min(moments[len(older) - 1 :])
        return max(lost + self._between(anchor or min(older), latest, 2 * MOST_JITTER), lost)

    def true_rate(self, seconds: float) -> float | None:
        """Return the measured rate, once so many seconds have passed without loss."""
        samples, elapsed = self._whole
        return samples / elapsed if elapsed > seconds else None

    def delivered_rate(self) -> float | None:
        """Return a rough rate, which is known within seconds. A stall or a gap does not move it."""
        stretches = self._stretches
        return median(stretch.samples / stretch.seconds for stretch in stretches) if len(stretches) >= 5 else None

    def _settle(self, moments: list[_Moment]) -> None:
        moment, (lost, anchor) = min(moments), self._settled
        if anchor and moment.arrival > anchor.arrival:
            stretch = _Stretch(
                moment.arrival - anchor.arrival, moment.samples - anchor.samples, moment.lateness - anchor.lateness
            )
            self._stretches = (*self._stretches[1 - REMEMBERED_STRETCHES :], stretch)
            self._learn_drift_and_noise(moments)
            # Samples that were given up and came after all are taken off again.
            change = max(self._between(anchor, moment, self._noise), -max(sum(self._recently_lost), 0))
            self._recently_lost.append(change)
            lost += change
            if not change:
                self._whole = (self._whole[0] + stretch.samples, self._whole[1] + stretch.seconds)
        self._settled = (lost, moment)

    def _learn_drift_and_noise(self, moments: list[_Moment]) -> None:
        """Estimate the drift and the noise of the lateness. Loss never lowers it, so its falls are chance."""
        slope = median(stretch.rise / stretch.seconds for stretch in self._stretches)
        self._drift = slope if slope < SLOWEST_CLOCK else 0.0
        fall = max(self._drift * stretch.seconds - stretch.rise for stretch in self._stretches)
        jitter = max(one.lateness - other.lateness for one, other in pairwise(moments))
        unknown = MOST_JITTER * max(0.0, 1 - len(self._stretches) / 10)
        self._noise = min(max(3 * fall, 16 * jitter / len(moments), unknown, MOST_JITTER / 5), MOST_JITTER)

    def _between(self, earlier: _Moment, later: _Moment, noise: float) -> int:
        seconds = later.arrival - earlier.arrival
        rise, skipped = later.lateness - earlier.lateness, later.skipped - earlier.skipped
        regular = self._irregular_at < earlier.arrival - REGULAR_SECONDS and self._settled[1] is not None
        if regular and not self._shortest and skipped / self._rate < rise + JUMP_SECONDS + 0.02 * seconds:
            return skipped
        rise -= self._drift * seconds
        return round(rise * self._rate) if abs(rise) > max(noise, self._shortest) else 0
