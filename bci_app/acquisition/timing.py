"""When each sample was really taken.

A sample cannot have been taken after it arrived, nor much later than the rate allows since the one before.
Those two bounds follow any true rate and see through bursts. The source's own stamps are used while they are
regular and lie between the bounds; otherwise the lower bound stands in.
"""

import math

import numpy as np

from bci_app.core.arrays import Floats

RATE_SLACK = 1.02
TOLERANCE = 0.01
CATCH_UP_SECONDS = 1.2
SETTLING_SECONDS = 1.0
LONGEST_TRANSPORT = 0.5
BURST_SECONDS = 0.15


class SampleClock:
    def __init__(self, rate: float) -> None:
        self._period = 1 / rate
        self._bunched = 0.0
        self._issued = -math.inf
        self.skipped = 0
        """Samples that regular stamps show to be missing. Late ones, which bunch up, count against it."""
        self.bursts = 0
        self.replaced = 0
        """Samples whose own stamps were not used."""
        self.restart()

    def restart(self) -> None:
        self._bound = self._began = self._arrival = self._stamp = math.nan
        self._transport = math.inf
        self._count = 0
        self._window_start, self._least_lag = -math.inf, 0.0

    @property
    def measured_rate(self) -> float | None:
        elapsed = self._bound - self._began
        return self._count / elapsed if elapsed > 30 else None

    def times(self, stamps: Floats, arrival: float) -> Floats:
        """Rising times for a chunk that has just arrived."""
        count, period = len(stamps), self._period
        self._follow(count, arrival)
        newest, steps = float(stamps[-1]), self._steps(stamps)
        bunched = sum(step < 0.25 for step in steps)
        self._bunched += min(1.0, count * period) * (bunched / count - self._bunched)
        if arrival - self._began <= SETTLING_SECONDS:
            self._transport = min(self._transport, arrival - newest)
        delay = self._transport if 0 <= self._transport <= LONGEST_TRANSPORT else 0.0
        margin = TOLERANCE + period
        possible = self._bound - delay - margin <= newest <= arrival + margin
        rising = min(steps[1:], default=1) > 0 and stamps[0] > self._issued
        if possible and self._bunched < 0.2:
            if max(steps) * period < 2 * CATCH_UP_SECONDS and min(steps) >= 0:
                self.skipped += sum(round(step) - 1 for step in steps)
            if rising:
                self._issued = newest
                return stamps
        self.replaced += count
        end = max(self._bound - delay, self._issued + 1e-6 * count)
        spacing = min(period, (end - self._issued) / count)
        self._issued = end
        return end - spacing * np.arange(count - 1, -1, -1)

    def _steps(self, stamps: Floats) -> list[float]:
        """Between neighbouring stamps, in periods. Plain Python is quicker than NumPy for the usual few."""
        values = stamps.tolist()
        steps = [
            (later - earlier) / self._period for earlier, later in zip([self._stamp, *values], values, strict=False)
        ]
        self._stamp = values[-1]
        return [step if math.isfinite(step) else 1.0 for step in steps]

    def _follow(self, count: int, arrival: float) -> None:
        if math.isnan(self._bound):
            self._bound = self._began = arrival
        else:
            self._bound = min(arrival, self._bound + count * self._period * RATE_SLACK)
            self._count += count
        self.bursts += arrival - self._arrival > BURST_SECONDS
        self._arrival = arrival
        # If nothing has come promptly for a while, samples were lost and the bound has fallen behind.
        self._least_lag = min(self._least_lag, arrival - self._bound)
        if arrival - self._window_start > CATCH_UP_SECONDS:
            self._bound += self._least_lag
            self._window_start, self._least_lag = arrival, math.inf
