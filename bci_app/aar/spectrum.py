"""Each channel's spectrum at every sample, seen through its AAR model and a filter bank."""

from typing import Any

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
"""In Hz: two in the mu band and three in beta. Tuned, like the bands, on the development data of docs/figures.md."""


PER_CHANNEL = len(BANDS) + 1 + len(AAR_FREQUENCIES)
"""Log band powers, then the log innovation variance, then the log AAR spectrum."""


POWER_UC = 1 / (0.25 * RATE)
"""Powers are averaged over 0.25 s. Tuned."""


POWER_FLOOR = 1e-5
"""Of unit power. It keeps the logarithm of an empty band finite."""


class Spectra:
    """samples × channels, of about unit power → samples × (channels · PER_CHANNEL); NaN where the model holds still."""

    def __init__(self, tracker: Tracker, power_uc: float = POWER_UC) -> None:
        channels, order = tracker.shape
        self._bank, self._tracker, self._power_uc = FilterBank(BANDS, channels), tracker, power_uc
        phases = 2 * np.pi / RATE * np.outer(AAR_FREQUENCIES, np.arange(1, order + 1))
        self._cosines, self._sines = np.cos(phases), np.sin(phases)
        self._powers = np.zeros((channels, len(BANDS) + 1))
        """The running mean square of each band, and then of the prediction error."""
        self._weights = np.zeros(channels)
        """The total weight in those running means, which rises from 0 to 1."""

    def restart(self) -> None:
        self._bank.restart()
        self._tracker.restart()
        self._powers[:] = self._weights[:] = 0.0

    @property
    def arguments(self) -> tuple[tuple[Any, ...], ...]:
        """Return the last arguments of `filter_bands`, `track` and `log_powers`. They hold until the next restart."""
        own = (self._cosines, self._sines, self._power_uc, self._powers, self._weights)
        return self._bank.arguments, self._tracker.arguments, own

    def process(self, signal: Floats) -> Floats:
        banded = self._bank.process(signal).reshape(len(signal), len(self._powers) * len(BANDS))
        return log_powers(banded, self._tracker.process(signal), *self.arguments[-1])


@compiled
def log_powers(
    banded: Floats, tracked: Floats, cosines: Floats, sines: Floats, uc: float, powers: Floats, weights: Floats
) -> Floats:
    """Return what `Spectra` gives. The AAR spectrum is S(f) = V / |1 − Σ aₖ·e^(−2πifk)|², for a mean square error V."""
    samples, channels, bands, order = len(tracked), len(powers), powers.shape[1] - 1, cosines.shape[1]
    out = np.empty((samples, channels * PER_CHANNEL))
    for t in range(samples):
        for c in range(channels):
            column, error = c * PER_CHANNEL, tracked[t, c, order]
            if np.isnan(error):
                for i in range(PER_CHANNEL):
                    out[t, column + i] = np.nan
                continue
            weights[c] += uc * (1 - weights[c])
            for b in range(bands + 1):
                value = banded[t, c * bands + b] if b < bands else error
                powers[c, b] += uc * (value * value - powers[c, b])
                out[t, column + b] = np.log(powers[c, b] / weights[c] + POWER_FLOOR)
            for f in range(len(cosines)):
                real, imaginary = 1.0, 0.0
                for k in range(order):
                    real -= tracked[t, c, k] * cosines[f, k]
                    imaginary += tracked[t, c, k] * sines[f, k]
                response = np.log(real * real + imaginary * imaginary + 1e-12)
                out[t, column + bands + 1 + f] = out[t, column + bands] - response
    return out
