"""What makes the simulated person's signal untidy when nothing cues it."""

import numpy as np

from bci_app.core.arrays import Floats

# These are made up, to be as untidy as a person.
DRIFT_A_SECOND, DRIFT_MEMORY_SECONDS = 0.01, 120
BLINKS_A_SECOND, BLINK_SECONDS, BLINK_MICROVOLTS = 0.2, 0.3, 30.0


class Restlessness:
    """Rhythms whose size wanders by about a tenth over minutes, and blinks."""

    def __init__(self, rate: float, channels: int, seed: int | None) -> None:
        self._random, self._log_gain = np.random.default_rng(seed), np.zeros(channels)
        self._blink = BLINK_MICROVOLTS * np.hanning(round(BLINK_SECONDS * rate))

    def disturb(self, background: Floats, rhythms: Floats) -> None:
        """Add drift and blinks, in place, to one second of each, as samples × channels."""
        steps = DRIFT_A_SECOND * self._random.standard_normal(len(self._log_gain))
        self._log_gain += steps - self._log_gain / DRIFT_MEMORY_SECONDS
        rhythms *= np.exp(self._log_gain)
        if self._random.random() < BLINKS_A_SECOND:
            start = self._random.integers(len(background) - len(self._blink))
            background[start : start + len(self._blink)] += self._blink[:, None]
