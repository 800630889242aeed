"""The 1997 decoder: D(t) = wᵀa(t) − w₀ on the AAR coefficients a(t) (Schlögl, Lugger and Pfurtscheller).

The signal first goes through a causal 2 Hz high-pass. Schlögl et al. (1997) used a centred Blackman window, which would
delay the bar by half a second.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from pydantic import Field

from bci_app.aar.family import DEFAULT_UC, MAX_ORDER, EstimatorName
from bci_app.aar.tracker import Tracker, yule_walker
from bci_app.core.arrays import RATE, Floats, Integers
from bci_app.core.compiled import compiled
from bci_app.core.settings import Settings
from bci_app.decoders.base import Examples, Method, Parameters, Stage, take
from bci_app.decoders.lda import class_statistics, discriminant
from bci_app.signals.conditioning import Conditioner, conditioned

RIDGE = 1e-6
"""Only enough to solve with fewer trials than coefficients."""
RAR_RIDGE = 1e-2
"""RAR hardly moves along the signal's weak directions. Weights there would keep an artefact in D(t) for minutes.

This ridge steadies D(t), but costs a few points of accuracy on a later day.
"""


class AarLdaOptions(Settings):
    estimator: EstimatorName
    order: int = Field(default=6, ge=1, le=MAX_ORDER)
    uc: float | None = Field(default=None, gt=0, lt=1)
    init: Literal["yule-walker", "zero"] = "yule-walker"
    smoothing: float = Field(default=0.0, ge=0, le=10)
    """Seconds over which the coefficients are averaged."""


class AarLda(Method):
    Options = AarLdaOptions
    max_channels = 16

    def __init__(self, options: AarLdaOptions) -> None:
        super().__init__(options.model_copy(update={"uc": options.uc or DEFAULT_UC[options.estimator]}))

    def calibrate(self, signals: Sequence[Floats]) -> Parameters:
        rms = super().calibrate(signals)["rms"]
        start, _ = yule_walker(conditioned(signals, rms), self.options.order)
        return {"rms": rms, "start": start if self.options.init == "yule-walker" else np.zeros_like(start)}

    def front(self, parameters: Parameters) -> "Coefficients":
        return Coefficients(parameters, self.options)

    def fit(self, examples: Examples, rows: Integers) -> Parameters:
        middle, difference, covariance = class_statistics(examples.at_grid[rows], examples.labels[rows])
        size = covariance.shape[-1]
        share = RAR_RIDGE if self.options.estimator.startswith("rar") else RIDGE
        ridge = share * np.trace(covariance, axis1=1, axis2=2) / size + 1e-30
        weights = discriminant(difference, covariance + ridge[:, None, None] * np.eye(size))
        return {"weights": weights, "threshold": (weights * middle).sum(axis=1)}

    def outputs(self, fitted: Parameters, examples: Examples, rows: Integers) -> Floats:
        return (examples.at_grid[rows] * fitted["weights"]).sum(axis=2) - fitted["threshold"]

    def finish(self, fitted: Parameters, examples: Examples, moment: int) -> Parameters:
        return {name: values[moment] for name, values in fitted.items()}

    def decoder(self, parameters: Parameters) -> Stage:
        return LinearDecoder(self.front(parameters), parameters)


class Coefficients(Stage):
    """Every channel's AAR coefficients side by side, each a moving average if asked."""

    def __init__(self, parameters: Parameters, options: AarLdaOptions) -> None:
        rms = take(parameters, "rms", None, positive=True)
        self._start = take(parameters, "start", len(rms), options.order)
        self.size = self._start.size
        self._span = max(1, round(options.smoothing * RATE))
        self._conditioner = Conditioner(rms)
        self._tracker = Tracker(options.estimator, options.uc or DEFAULT_UC[options.estimator], self._start)
        self.restart()

    def restart(self) -> None:
        self._conditioner.restart()
        self._tracker.restart()
        self._recent = np.tile(self._start.ravel(), (self._span - 1, 1))

    def process(self, samples: Floats) -> Floats:
        tracked = self._tracker.process(self._conditioner.process(samples))
        rows = np.concatenate([self._recent, tracked[:, :, :-1].reshape(len(samples), self.size)])
        self._recent = rows[len(samples) :].copy()
        return rows if self._span == 1 else _moving_average(rows, self._span)


class LinearDecoder(Stage):
    def __init__(self, front: Coefficients, parameters: Parameters) -> None:
        self._front = front
        self._weights = take(parameters, "weights", front.size)
        self._threshold = float(take(parameters, "threshold"))

    def restart(self) -> None:
        self._front.restart()

    def process(self, samples: Floats) -> Floats:
        return _combine(self._front.process(samples), self._weights, self._threshold)


@compiled
def _moving_average(rows: Floats, span: int) -> Floats:
    out = np.zeros((len(rows) - span + 1, rows.shape[1]))
    for t in range(len(out)):
        for lag in range(span):
            for i in range(rows.shape[1]):
                out[t, i] += rows[t + lag, i] / span
    return out


@compiled
def _combine(rows: Floats, weights: Floats, threshold: float) -> Floats:
    """Return rows · weights − threshold. A matrix product would round differently for different chunk sizes."""
    out = np.empty(len(rows))
    for t in range(len(rows)):
        total = -threshold
        for i in range(len(weights)):
            total += rows[t, i] * weights[i]
        out[t] = total
    return out
