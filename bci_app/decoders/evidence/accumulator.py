"""The running half of `aar-evidence`: an LDA for each moment, and the evidence that they gather.

    z(t) = w(t)ᵀf(t) − w₀(t) − bias(t)
    D(t) = the mean since the cue of reliability(t)·tanh(GAIN·z(t)), fading with the decoder's memory

Each is stored at knots 1/8 s apart, and interpolated between them.
"""

import numpy as np
from pydantic import Field

from bci_app.core.arrays import RATE, Floats, Integers
from bci_app.core.compiled import compiled
from bci_app.decoders.base import Parameters, Stage, take
from bci_app.decoders.evidence.spectrum import Spectrum, SpectrumOptions

KNOT_STEP = RATE // 8
GAIN = 0.6
BIAS_UC = 0.05
BIAS_PRIOR_TRIALS = 8
BIAS_SMOOTHING = 0.25


class EvidenceOptions(SpectrumOptions):
    memory: float = Field(default=10.0, ge=0.05, le=1000)
    """Seconds after which evidence has faded to 1/e."""
    adapt_bias: bool = True

    @property
    def retention(self) -> float:
        return float(np.exp(-1 / (self.memory * RATE)))


def smoother(knots: int, seconds: float) -> Floats:
    """Return the matrix that averages over neighbouring knots, with Gaussian weights."""
    apart = np.subtract.outer(np.arange(knots), np.arange(knots)) * KNOT_STEP / RATE
    weights = np.exp(-0.5 * (apart / seconds) ** 2)
    return weights / weights.sum(axis=1, keepdims=True)


class Accumulator(Stage):
    """D is zero outside trials."""

    def __init__(self, parameters: Parameters, options: EvidenceOptions) -> None:
        self._front = Spectrum(parameters, options)
        self._retention = options.retention
        self._adapts = options.adapt_bias
        self._adopt(parameters)
        self._smoother = smoother(len(self._weights), BIAS_SMOOTHING)
        self._bias = np.zeros(len(self._weights))
        self._trials = 0
        self._position: int | None = None

    def _adopt(self, parameters: Parameters) -> None:
        self._first = int(take(parameters, "first_knot"))
        self._weights = take(parameters, "weights", None, self._front.size)
        knots = len(self._weights)
        self._threshold = take(parameters, "threshold", knots)
        self._reliability = take(parameters, "reliability", knots)
        self._class_effect = take(parameters, "class_effect", knots)
        self._certainty = float(take(parameters, "certainty"))

    def restart(self) -> None:
        self._front.restart()

    def cue(self, elapsed: int = 0) -> None:
        self._position = elapsed - self._first
        self._threshold_now = self._threshold + self._bias
        self._evidence = self._weight = 0.0
        self._knot_totals, self._knot_counts = np.zeros((2, len(self._weights)))

    def process(self, samples: Floats) -> Floats:
        return self._decide(self._front.process(samples))

    def _decide(self, features: Floats) -> Floats:
        out = np.zeros(len(features))
        if self._position is not None:
            self._evidence, self._weight = accumulate(
                features,
                self._position,
                self._weights,
                self._threshold_now,
                self._reliability,
                self._retention,
                self._evidence,
                self._weight,
                self._knot_totals,
                self._knot_counts,
                out,
            )
            self._position += len(features)
        return out

    def end_trial(self, valid: bool = True) -> None:
        if valid and self._adapts and self._position is not None and self._weight > 0:
            self._adapt_bias()
        self._position = None

    def _adapt_bias(self) -> None:
        """Update Vidaurre's running mean of the output, less the part that the trial's likely class explains.

        Without that correction a run of trials of one class would be taken for bias.
        """
        totals, counts = self._knot_totals, self._knot_counts
        likely_class = np.tanh(self._certainty * self._evidence / self._weight)
        unexplained = self._smoother @ (totals - counts * likely_class * self._class_effect)
        step = max(BIAS_UC, 1 / (self._trials + BIAS_PRIOR_TRIALS))
        self._bias += step * unexplained / np.maximum(self._smoother @ counts, 1.0)
        self._trials += 1


@compiled
def accumulate(
    features: Floats,
    position: int,
    weights: Floats,
    threshold: Floats,
    reliability: Floats,
    retention: float,
    evidence: float,
    weight: float,
    knot_totals: Floats,
    knot_counts: Floats,
    out: Floats,
) -> tuple[float, float]:
    """Write D = evidence / weight into `out`, and return the two anew. `position` counts samples from the first knot.

    `knot_totals` and `knot_counts` gather the sum and the count of z at each knot.
    """
    last = len(weights) - 1
    for t in range(len(features)):
        place = max((position + t) / KNOT_STEP, 0.0)
        before = min(int(place), last)
        after, share = min(before + 1, last), min(place - before, 1.0)
        z_before, z_after = -threshold[before], -threshold[after]
        for i in range(weights.shape[1]):
            z_before += weights[before, i] * features[t, i]
            z_after += weights[after, i] * features[t, i]
        z = z_before + share * (z_after - z_before)
        evidence *= retention
        weight *= retention
        if position + t >= 0:
            weight += 1
            if np.isfinite(z):  # An artefact is no evidence for either side.
                trust = reliability[before] + share * (reliability[after] - reliability[before])
                evidence += trust * np.tanh(GAIN * z)
                knot_totals[before] += z
                knot_counts[before] += 1
        out[t] = evidence / weight if weight > 0 else 0.0
    return evidence, weight


def accumulate_trials(features: Floats, rows: Integers, first: int, fitted: Parameters, retention: float) -> Floats:
    """D at every sample of the chosen trials, whose first sample is `first` after the cue."""
    out = np.zeros((len(rows), features.shape[1]))
    position = first - int(fitted["first_knot"])
    lda = fitted["weights"], fitted["threshold"], fitted["reliability"]
    totals, counts = np.zeros((2, len(fitted["weights"])))
    for row, distance in zip(rows, out, strict=True):
        accumulate(features[row], position, *lda, retention, 0.0, 0.0, totals, counts, distance)
    return out
