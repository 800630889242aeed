"""Finding lost samples from a board's packet counter."""

import numpy as np

from bci_app.acquisition.profile import CounterSettings
from bci_app.core.arrays import Floats, Integers

_LEARNING_STEPS = 50
_FIRST_NUMBERS = 3
"""A Daisy's first whole sample after a restart may bear this number."""
_LONGEST_GAP_SECONDS = 2.0


class PacketCounter:
    """Without a `counter` from the profile it learns the step, and gives up if there is no steady one."""

    def __init__(self, rate: float, counter: CounterSettings | None) -> None:
        self._rate = rate
        self._step = counter.step if counter else None
        self._wraps_at = counter.wraps_at if counter else None
        self._per_packet = counter.samples_per_packet if counter else 1
        self._turn = counter.wraps_at // counter.step * counter.samples_per_packet if counter else 0
        self._steps_seen: list[float] = []
        self._lowest, self._highest = np.inf, -np.inf
        self.restart()

    def restart(self) -> None:
        self._last: float | None = None
        self._repeats = 0

    def may_have_turned(self, seconds: float) -> bool:
        return 0 < 0.85 * self._turn < seconds * self._rate

    def missing(self, counts: Floats, stamps: Floats, elapsed: float, *, may_restart: bool = False) -> Integers:
        """Return how many samples are missing before each of these.

        `stamps` begins with that of the sample before these, and `elapsed` is the time since that one arrived.
        With `may_restart`, a jump back to the first numbers is the board starting afresh, and no loss.
        """
        missing = np.zeros(len(counts), dtype=int)
        for index, count in enumerate(counts.tolist()):
            self._lowest, self._highest = min(self._lowest, count), max(self._highest, count)
            restarted = may_restart and count <= _FIRST_NUMBERS
            if self._last is not None and not restarted:
                missing[index] = self._gap(count - self._last)
            self._last = count
        # The counter cannot show whole turns, but the time that the samples do not account for can.
        if self.may_have_turned(elapsed):
            turns = int((elapsed * self._rate - len(counts) - missing.sum()) / self._turn + 0.15)
            missing[np.argmax(np.diff(stamps))] += max(turns, 0) * self._turn
        missing[missing > _LONGEST_GAP_SECONDS * self._rate] = 0
        return missing

    def _gap(self, change: float) -> int:
        if self._step is None:
            self._learn(change)
        if not self._step or not np.isfinite(change):
            return 0
        span = self._highest - self._lowest + self._step
        wrap = self._wraps_at or (256 if 224 <= self._highest < 256 else span if change < 0 else np.inf)
        steps = round(change % wrap / self._step)
        if not steps:
            # A Daisy that loses the first half of a sample gives the sample all the same, under the last one's number.
            self._repeats += self._per_packet == 1
            return 0
        repeats, self._repeats = self._repeats, 0
        return max(steps - 1 - repeats, 0) * self._per_packet

    def _learn(self, change: float) -> None:
        self._steps_seen.append(change)
        if len(self._steps_seen) == _LEARNING_STEPS:
            usual = np.median(self._steps_seen)
            steady = usual >= 1 and self._steps_seen.count(float(usual)) >= 0.8 * _LEARNING_STEPS
            self._step = int(usual) if steady else 0


def with_gaps(samples: Floats, stamps: Floats, missing: Integers) -> tuple[Floats, Floats]:
    """Put a row of NaN in the place of each lost sample, so that later ones keep their place in time."""
    before = np.repeat(np.arange(len(missing)), missing)
    return np.insert(samples, before, np.nan, axis=0), np.insert(stamps, before, stamps[before])
