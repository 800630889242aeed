"""Finding lost samples from a board's packet counter."""

import numpy as np

from bci_app.acquisition.profile import Counter
from bci_app.core.arrays import Floats, Integers

_LEARNING_STEPS = 50
_LONGEST_GAP_SECONDS = 2.0


class PacketCounter:
    """Without a `counter` from the profile it learns the step, and gives up if there is no steady one."""

    def __init__(self, rate: float, counter: Counter | None) -> None:
        self._rate = rate
        self._step = counter.step if counter else None
        self._wraps_at = counter.wraps_at if counter else None
        self._steps_seen: list[float] = []
        self._last: float | None = None
        self._lowest, self._highest = np.inf, -np.inf

    @property
    def usable(self) -> bool:
        return bool(self._step)

    def restart(self) -> None:
        self._last = None

    def missing(self, counts: Floats, silence: float) -> Integers:
        """How many samples are missing before each. `silence` is the time for which none was taken."""
        missing = np.zeros(len(counts), dtype=int)
        for index, count in enumerate(counts.tolist()):
            self._lowest, self._highest = min(self._lowest, count), max(self._highest, count)
            if self._last is not None:
                missing[index] = self._gap(count - self._last, silence if index == 0 else 0.0)
            self._last = count
        return missing

    def _gap(self, change: float, silence: float) -> int:
        if self._step is None:
            self._learn(change)
        if not self._step or not np.isfinite(change):
            return 0
        span = self._highest - self._lowest + self._step
        wrap = self._wraps_at or (256 if 224 <= self._highest < 256 else span if change < 0 else np.inf)
        gap = max(round(change % wrap / self._step) - 1, 0)
        # The counter cannot show whole turns, but the clock can.
        turn = wrap / self._step
        if self._wraps_at and silence * self._rate > max(0.85 * turn, 0.8 * self._rate):
            gap += round(int((silence * self._rate - gap) / turn + 0.15) * turn)
        return gap if gap <= _LONGEST_GAP_SECONDS * self._rate else 0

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
