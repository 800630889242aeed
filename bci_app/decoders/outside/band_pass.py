"""The causal filter in front of every outside decoder."""

import numpy as np
from scipy.signal import butter

from bci_app.core.arrays import RATE, Floats, Integers
from bci_app.core.compiled import compiled, kernel_input
from bci_app.decoders.base import Stage
from bci_app.signals.conditioning import FLAT_SAMPLES
from bci_app.signals.filters import Band

ORDER = 4
"""Of the Butterworth filter, as in MNE's default IIR filter."""


class BandPass(Stage):
    """samples × inputs → samples × (inputs + 1), in µV.

    The last column counts the samples since any input was last missing or flat. A missing input gives zeros. Each
    input's first value is taken off, so that its offset does not make the filter ring.
    """

    def __init__(self, band: Band, inputs: int) -> None:
        self._sections, self._inputs = butter(ORDER, band, "bandpass", fs=RATE, output="sos"), inputs
        self.restart()

    def restart(self) -> None:
        self._state = np.zeros((self._inputs, len(self._sections), 2))
        self._offsets, self._last = np.full(self._inputs, np.nan), np.full(self._inputs, np.nan)
        self._repeats, self._sound_samples = np.zeros(self._inputs, np.int64), 0

    def process(self, samples: Floats) -> Floats:
        out = np.zeros((len(samples), self._inputs + 1))
        state = (self._state, self._offsets, self._last, self._repeats, self._sound_samples)
        self._sound_samples = _band_pass(kernel_input(samples), self._sections, *state, out)
        return out


@compiled
def _band_pass(
    signal: Floats,
    sections: Floats,
    state: Floats,
    offsets: Floats,
    last: Floats,
    repeats: Integers,
    sound_samples: int,
    out: Floats,
) -> int:
    for t in range(signal.shape[0]):
        sound_samples += 1
        for c in range(signal.shape[1]):
            sample = signal[t, c]
            # The resampler's rounding keeps a constant from coming out exactly so.
            repeats[c] = repeats[c] + 1 if abs(sample - last[c]) <= 1e-12 * abs(sample) else 0
            last[c] = sample
            if not np.isfinite(sample):
                offsets[c], sound_samples = np.nan, 0
                continue
            if repeats[c] + 1 >= FLAT_SAMPLES:
                sound_samples = 0
            is_first = np.isnan(offsets[c])
            if is_first:
                offsets[c] = sample
            # The small constant keeps a long silence from decaying into slow subnormal numbers.
            x = sample - offsets[c] + 1e-30
            for s in range(sections.shape[0]):
                if is_first:
                    state[c, s, 0] = state[c, s, 1] = 0.0
                y = sections[s, 0] * x + state[c, s, 0]
                state[c, s, 0] = sections[s, 1] * x - sections[s, 4] * y + state[c, s, 1]
                state[c, s, 1] = sections[s, 2] * x - sections[s, 5] * y
                x = y
            out[t, c] = x
        out[t, signal.shape[1]] = sound_samples
    return sound_samples
