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
        sections = np.array([band_pass(band) for band in bands]).transpose(1, 2, 0)
        self._shape = channels, len(bands)
        # Every band of every channel is a filter of its own, and the processor steps several side by side.
        self._state = np.zeros((len(sections), 2, channels * len(bands)))
        self.arguments = (np.tile(sections, channels).copy(), self._state)
        """The last ones of `filter_bands`."""

    def restart(self) -> None:
        self._state[:] = 0.0

    def process(self, signal: Floats) -> Floats:
        out = np.empty((len(signal), self._state.shape[2]))
        filter_bands(signal, out, *self.arguments)
        return out.reshape(len(signal), *self._shape)


@compiled
def filter_bands(signal: Floats, out: Floats, sections: Floats, state: Floats) -> None:
    """Fill `out`, samples × filters. `sections` is sections × coefficients × filters; a channel's filters adjoin."""
    bands = out.shape[1] // signal.shape[1]
    for t in range(len(signal)):
        row = out[t]
        for c in range(signal.shape[1]):
            # The offset keeps a long silence from decaying into slow subnormal numbers.
            sample, of_channel = signal[t, c] if np.isfinite(signal[t, c]) else 1e-30, row[c * bands :]
            for b in range(bands):
                of_channel[b] = sample
        for s in range(len(sections)):
            for f in range(len(row)):
                x = row[f]
                y = sections[s, 0, f] * x + state[s, 0, f]
                state[s, 0, f] = sections[s, 1, f] * x - sections[s, 4, f] * y + state[s, 1, f]
                state[s, 1, f] = sections[s, 2, f] * x - sections[s, 5, f] * y
                row[f] = y
