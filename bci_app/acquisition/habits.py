"""How the simulated person behaves when nothing cues it."""

import random
from collections.abc import Iterator, Sequence

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.core.classes import REST

# These are made up, to be as untidy as a person. Spans are in seconds.
REST_SPAN, LONG_REST_SPAN, LONG_REST_CHANCE = (5, 10), (60, 600), 0.04
IMAGERY_SPAN, HELD_IMAGERY_SPAN, HOLDING_CHANCE = (3, 6), (10, 20), 0.15
REPEATING_CHANCE = 0.5
DRIFT_A_SECOND, DRIFT_MEMORY_SECONDS = 0.01, 120
BLINKS_A_SECOND, BLINK_SECONDS, BLINK_MICROVOLTS = 0.2, 0.3, 30.0


def free_acts(commands: Sequence[str], seed: int) -> Iterator[tuple[str, float]]:
    """Rest and imagery in turn, each with its seconds. The subject repeats itself, holds on, and takes long rests."""
    draw = random.Random(seed)
    name = draw.choice(commands)
    yield REST, REST_SPAN[1]
    while True:
        name = name if draw.random() < REPEATING_CHANCE else draw.choice(commands)
        yield name, draw.uniform(*(HELD_IMAGERY_SPAN if draw.random() < HOLDING_CHANCE else IMAGERY_SPAN))
        yield REST, draw.uniform(*(LONG_REST_SPAN if draw.random() < LONG_REST_CHANCE else REST_SPAN))


class Restlessness:
    """Rhythms whose size wanders by about a tenth over minutes, and blinks."""

    def __init__(self, rate: float, channels: int, seed: int | None) -> None:
        self._random, self._log_gain = np.random.default_rng(seed), np.zeros(channels)
        self._blink = BLINK_MICROVOLTS * np.hanning(round(BLINK_SECONDS * rate))

    def disturb(self, background: Floats, rhythms: Floats) -> None:
        """One second of each, as samples × channels, in place."""
        steps = DRIFT_A_SECOND * self._random.standard_normal(len(self._log_gain))
        self._log_gain += steps - self._log_gain / DRIFT_MEMORY_SECONDS
        rhythms *= np.exp(self._log_gain)
        if self._random.random() < BLINKS_A_SECOND:
            start = self._random.integers(len(background) - len(self._blink))
            background[start : start + len(self._blink)] += self._blink[:, None]
