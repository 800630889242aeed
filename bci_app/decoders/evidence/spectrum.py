"""The features of `aar-evidence`: each channel's spectrum, seen through its AAR model and a filter bank."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from bci_app.aar.family import DEFAULT_UC, MAX_ORDER, EstimatorName
from bci_app.aar.tracker import Tracker, yule_walker
from bci_app.core.arrays import RATE, Floats
from bci_app.core.compiled import compiled
from bci_app.core.settings import Settings
from bci_app.decoders.base import Parameters, Stage, take
from bci_app.signals.conditioning import Conditioner, conditioned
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


class SpectrumOptions(Settings):
    estimator: EstimatorName = "rls"
    order: int = Field(default=6, ge=1, le=MAX_ORDER)
    uc: float | None = Field(default=None, gt=0, lt=1)

    @property
    def update_coefficient(self) -> float:
        return self.uc or (0.01 if self.estimator == "rls" else DEFAULT_UC[self.estimator])


def calibrate_spectrum(signals: Sequence[Floats], rms: Floats, options: SpectrumOptions) -> Parameters:
    """Start the AAR model where it would settle on this person's signal."""
    start, inverse = yule_walker(conditioned(signals, rms), options.order)
    settled = options.estimator == "rls"
    covariance = options.update_coefficient * inverse if settled else 0.1 * np.eye(options.order) + 0 * inverse
    return {"rms": rms, "start": start, "start_covariance": covariance}


class Spectrum(Stage):
    """samples × channels → samples × (channels · PER_CHANNEL); NaN where a guard holds a channel."""

    def __init__(self, parameters: Parameters, options: SpectrumOptions) -> None:
        rms = take(parameters, "rms", None, positive=True)
        channels, order = len(rms), options.order
        self.size = channels * PER_CHANNEL
        self.conditioner = Conditioner(rms)
        self._bank = FilterBank(BANDS, channels)
        self._tracker = Tracker(
            options.estimator,
            options.update_coefficient,
            take(parameters, "start", channels, order),
            take(parameters, "start_covariance", channels, order, order),
        )
        phases = 2 * np.pi / RATE * np.outer(AAR_FREQUENCIES, np.arange(1, order + 1))
        self._waves = np.stack([np.cos(phases), np.sin(phases)])
        self._powers = np.zeros((channels, len(BANDS) + 2))

    def restart(self) -> None:
        self.conditioner.restart()
        self._bank.restart()
        self._tracker.restart()
        self._powers[:] = 0.0

    def process(self, samples: Floats) -> Floats:
        signal = self.conditioner.process(samples)
        out = np.empty((len(signal), self.size))
        _log_powers(self._bank.process(signal), self._tracker.process(signal), self._waves, self._powers, out)
        return out


@compiled
def _log_powers(banded: Floats, tracked: Floats, waves: Floats, powers: Floats, out: Floats) -> None:
    """S(f) = V / |1 − Σ aₖ·e^(−2πifk)|². The last of `powers` is the weight that the averages have gathered."""
    bands, order = banded.shape[2], tracked.shape[2] - 1
    for t in range(banded.shape[0]):
        for c in range(banded.shape[1]):
            column, error = c * PER_CHANNEL, tracked[t, c, order]
            if np.isnan(error):
                for i in range(PER_CHANNEL):
                    out[t, column + i] = np.nan
                continue
            powers[c, bands + 1] += POWER_UC * (1 - powers[c, bands + 1])
            for b in range(bands + 1):
                value = banded[t, c, b] if b < bands else error
                powers[c, b] += POWER_UC * (value * value - powers[c, b])
                out[t, column + b] = np.log(powers[c, b] / powers[c, bands + 1] + POWER_FLOOR)
            for f in range(waves.shape[1]):
                real, imaginary = 1.0, 0.0
                for k in range(order):
                    real -= tracked[t, c, k] * waves[0, f, k]
                    imaginary += tracked[t, c, k] * waves[1, f, k]
                response = np.log(real * real + imaginary * imaginary + 1e-12)
                out[t, column + bands + 1 + f] = out[t, column + bands] - response
