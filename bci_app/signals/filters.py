"""The causal filters of every decoder."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from scipy.signal import butter, iirnotch

from bci_app.core.arrays import RATE, Floats
from bci_app.core.compiled import compiled

Band = tuple[float, float]

# Second-order sections: a high-pass at 2 Hz, and notches 3 Hz wide at both mains frequencies.
FILTER = np.vstack(
    [butter(2, 2.0, "highpass", fs=RATE, output="sos"), *(np.hstack(iirnotch(f, f / 3, fs=RATE)) for f in (50, 60))]
)


@cache
def band_pass(band: Band) -> Floats:
    """Return two second-order sections of a Butterworth filter."""
    return butter(2, band, "bandpass", fs=RATE, output="sos")


class FilterBank:
    """samples × channels → samples × channels × bands. NaN enters the filters as silence."""

    def __init__(self, bands: Sequence[Band], channels: int) -> None:
        self._sections = np.array([band_pass(band) for band in bands])
        self._state = np.zeros((channels, *self._sections.shape[:2], 2))

    def restart(self) -> None:
        self._state[:] = 0.0

    def process(self, signal: Floats) -> Floats:
        out = np.empty((*signal.shape, len(self._sections)))
        _filter(signal, self._sections, self._state, out)
        return out


@compiled
def _filter(signal: Floats, sections: Floats, state: Floats, out: Floats) -> None:
    for t in range(signal.shape[0]):
        for c in range(signal.shape[1]):
            # The offset keeps a long silence from decaying into slow subnormal numbers.
            sample = signal[t, c] if np.isfinite(signal[t, c]) else 1e-30
            for b in range(sections.shape[0]):
                x = sample
                for s in range(sections.shape[1]):
                    y = sections[b, s, 0] * x + state[c, b, s, 0]
                    state[c, b, s, 0] = sections[b, s, 1] * x - sections[b, s, 4] * y + state[c, b, s, 1]
                    state[c, b, s, 1] = sections[b, s, 2] * x - sections[b, s, 5] * y
                    x = y
                out[t, c, b] = x
