"""Delays, kept as histograms so that a session of any length needs the same memory."""

import math
from bisect import bisect_left
from itertools import accumulate

_BINS_PER_DECADE, _DECADES, _SHORTEST = 100, 8, 1e-6


class Delays:
    def __init__(self) -> None:
        self._bins = [0] * (_BINS_PER_DECADE * _DECADES)

    def add(self, seconds: float) -> None:
        index = int(_BINS_PER_DECADE * math.log10(max(seconds, _SHORTEST) / _SHORTEST))
        self._bins[min(index, len(self._bins) - 1)] += 1

    def summary(self) -> dict[str, float]:
        """Return percentiles in ms, rounded up by at most 2.3 %; nothing if no delay was measured."""
        totals = list(accumulate(self._bins))

        def at(share: float) -> float:
            upper_edge = (bisect_left(totals, share * totals[-1]) + 1) / _BINS_PER_DECADE
            return round(1000 * _SHORTEST * 10**upper_edge, 3)

        return {"median_ms": at(0.5), "p99_ms": at(0.99), "max_ms": at(1.0), "count": totals[-1]} if totals[-1] else {}
