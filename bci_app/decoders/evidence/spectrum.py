"""The features of `aar-evidence`: each channel's spectrum, seen through its AAR model and a filter bank."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from bci_app.aar.family import DEFAULT_UC, MAX_ORDER, EstimatorName
from bci_app.aar.spectrum import PER_CHANNEL, Spectra
from bci_app.aar.tracker import Tracker, yule_walker
from bci_app.core.arrays import Floats
from bci_app.core.settings import Settings
from bci_app.decoders.base import Parameters, Stage, take
from bci_app.signals.conditioning import Conditioner, conditioned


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
        tracker = Tracker(
            options.estimator,
            options.update_coefficient,
            take(parameters, "start", channels, order),
            take(parameters, "start_covariance", channels, order, order),
        )
        self._spectra = Spectra(tracker)

    def restart(self) -> None:
        self.conditioner.restart()
        self._spectra.restart()

    def process(self, samples: Floats) -> Floats:
        return self._spectra.process(self.conditioner.process(samples))
