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
        self.bursts = 0
        self.restart()

    def restart(self) -> None:
        self._bound = self._began = self._arrival = self._stamp = math.nan
        self._transport = math.inf
        self._window_start, self._least_lag = -math.inf, 0.0

    def times(self, stamps: Floats, arrival: float) -> Floats:
        """Return rising times for a chunk that has just arrived."""
        count, period = len(stamps), self._period
        self._follow(count, arrival)
        newest = float(stamps[-1])
        bunched, rising = self._inspect(stamps)
        self._bunched += min(1.0, count * period) * (bunched / count - self._bunched)
        if arrival - self._began <= SETTLING_SECONDS:
            self._transport = min(self._transport, arrival - newest)
        delay = self._transport if 0 <= self._transport <= LONGEST_TRANSPORT else 0.0
        margin = TOLERANCE + period
        possible = self._bound - delay - margin <= newest <= arrival + margin
        if possible and rising and self._bunched < 0.2:
            self._issued = newest
            return stamps
        end = max(self._bound - delay, self._issued + 1e-6 * count)
        spacing = min(period, (end - self._issued) / count)
        self._issued = end
        return end - spacing * np.arange(count - 1, -1, -1)

    def _inspect(self, stamps: Floats) -> tuple[int, bool]:
        """Return how many stamps are bunched, and whether they rise. For so few, a plain loop is quicker than NumPy."""
        bunched, floor, rising = 0, self._issued, True
        for stamp in stamps.tolist():
            bunched += stamp - self._stamp < 0.25 * self._period
            rising = rising and stamp > floor
            self._stamp = floor = stamp
        return bunched, rising

    def _follow(self, count: int, arrival: float) -> None:
        if math.isnan(self._bound):
            self._bound = self._began = arrival
        else:
            self._bound = min(arrival, self._bound + count * self._period * RATE_SLACK)
        self.bursts += arrival - self._arrival > BURST_SECONDS
        self._arrival = arrival
        # If nothing has come promptly for a while, samples were lost and the bound has fallen behind.
        self._least_lag = min(self._least_lag, arrival - self._bound)
        if arrival - self._window_start > CATCH_UP_SECONDS:
            self._bound += self._least_lag
            self._window_start, self._least_lag = arrival, math.inf
