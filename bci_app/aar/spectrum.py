"""Each channel's spectrum at every sample, seen through its AAR model and a filter bank."""

import numpy as np

from bci_app.aar.tracker import Tracker
from bci_app.core.arrays import RATE, Floats
from bci_app.core.compiled import compiled
from bci_app.signals.filters import FilterBank

# Narrowest around the mu rhythm, whose reactive part differs most between people.
BANDS = (
    *((4, 7), (6, 8), (7.5, 9.5), (9, 11), (10, 12), (11, 13), (12, 14.5)),
    *((14, 17), (16.5, 20), (19.5, 23), (22.5, 26), (25.5, 30), (29, 36)),
)


AAR_FREQUENCIES = (9.0, 11.5, 15.5, 21.0, 27.0)


PER_CHANNEL = len(BANDS) + 1 + len(AAR_FREQUENCIES)
"""Log band powers, then the log innovation variance, then the log AAR spectrum."""


POWER_UC = 1 / (0.25 * RATE)


POWER_FLOOR = 1e-5


class Spectra:
    """samples × channels, of about unit power → samples × (channels · PER_CHANNEL); NaN where the model holds still."""

    def __init__(self, tracker: Tracker, power_uc: float = POWER_UC) -> None:
        channels, order = tracker.shape
        self._bank, self._tracker, self._power_uc = FilterBank(BANDS, channels), tracker, power_uc
        phases = 2 * np.pi / RATE * np.outer(AAR_FREQUENCIES, np.arange(1, order + 1))
        self._waves = np.stack([np.cos(phases), np.sin(phases)])
        self._powers = np.zeros((channels, len(BANDS) + 2))

    def restart(self) -> None:
        self._bank.restart()
        self._tracker.restart()
        self._powers[:] = 0.0

    def process(self, signal: Floats) -> Floats:
        out = np.empty((len(signal), len(self._powers) * PER_CHANNEL))
        banded, tracked = self._bank.process(signal), self._tracker.process(signal)
        _log_powers(banded, tracked, self._waves, self._power_uc, self._powers, out)
        return out


@compiled
def _log_powers(banded: Floats, tracked: Floats, waves: Floats, uc: float, powers: Floats, out: Floats) -> None:
    """S(f) = V / |1 − Σ aₖ·e^(−2πifk)|². The last of `powers` is the weight that the averages have gathered."""
    bands, order = banded.shape[2], tracked.shape[2] - 1
    for t in range(banded.shape[0]):
        for c in range(banded.shape[1]):
            column, error = c * PER_CHANNEL, tracked[t, c, order]
            if np.isnan(error):
                for i in range(PER_CHANNEL):
                    out[t, column + i] = np.nan
                continue
            powers[c, bands + 1] += uc * (1 - powers[c, bands + 1])
            for b in range(bands + 1):
                value = banded[t, c, b] if b < bands else error
                powers[c, b] += uc * (value * value - powers[c, b])
                out[t, column + b] = np.log(powers[c, b] / powers[c, bands + 1] + POWER_FLOOR)
            for f in range(waves.shape[1]):
                real, imaginary = 1.0, 0.0
                for k in range(order):
                    real -= tracked[t, c, k] * waves[0, f, k]
                    imaginary += tracked[t, c, k] * waves[1, f, k]
                response = np.log(real * real + imaginary * imaginary + 1e-12)
                out[t, column + bands + 1 + f] = out[t, column + bands] - response
