"""Fitting `aar-evidence`: a shrinkage LDA for each moment of the trial, smoothed across moments."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from bci_app.aar.spectrum import BANDS, PER_CHANNEL
from bci_app.core.arrays import Floats, Integers
from bci_app.core.classes import HANDS
from bci_app.core.compiled import compiled
from bci_app.decoders.base import Examples, Method, Parameters, Stage
from bci_app.decoders.evidence.accumulator import KNOT_STEP, Accumulator, EvidenceOptions, accumulate_trials, smoother
from bci_app.decoders.evidence.spectrum import Spectrum, calibrate_spectrum
from bci_app.decoders.lda import class_statistics, discriminant

# Seconds over which each statistic is shared between moments.
MIDDLE_SMOOTHING, DIFFERENCE_SMOOTHING, COVARIANCE_SMOOTHING = 0.15, 0.3, 0.4

# Ridge penalties, on features of unit variance.
SHRINKAGE = 0.07
SYMMETRIC_PENALTY = 16.0
AAR_PENALTY = 10.0


@cache
def _penalty(channels: int, is_lateral: bool) -> Floats:
    """Return the weights' penalty. For left against right, the first channel less the last costs least."""
    lateral = np.zeros(channels)
    lateral[[0, -1]] = -np.sqrt(0.5), np.sqrt(0.5)
    across = SYMMETRIC_PENALTY * np.eye(channels) - (SYMMETRIC_PENALTY - 1) * np.outer(lateral, lateral)
    within = np.where(np.arange(PER_CHANNEL) < len(BANDS), 1.0, AAR_PENALTY)
    return np.kron(across if is_lateral else np.eye(channels), np.diag(within))


@compiled
def _mix(weights: Floats, rows: Floats) -> Floats:
    """weights @ rows. BLAS rounds by its number of threads, and an online fit must replay bit for bit."""
    out = np.zeros((len(weights), rows.shape[1]))
    for i in range(len(weights)):
        for j in range(len(rows)):
            weight, row, total = weights[i, j], rows[j], out[i]
            if weight > 1e-6:
                for k in range(len(row)):
                    total[k] += weight * row[k]
    return out


def moment_weights(difference: Floats, covariance: Floats, shrinkage: float, lateral: bool) -> Floats:
    """knots × features, from each knot's class difference and covariance."""
    knots, size = difference.shape
    spread = np.sqrt(np.median(np.diagonal(covariance, axis1=1, axis2=2), axis=0) + 1e-9)
    penalty = shrinkage * _penalty(size // PER_CHANNEL, lateral) * np.outer(spread, spread)
    shared = _mix(smoother(knots, COVARIANCE_SMOOTHING), covariance.reshape(knots, -1)).reshape(covariance.shape)
    return discriminant(smoother(knots, DIFFERENCE_SMOOTHING) @ difference, shared + penalty)


def moment_ldas(weights: Floats, middle: Floats, difference: Floats) -> dict[str, Floats]:
    """Complete the weights with each knot's threshold, and how far it separates the classes."""
    knots = len(weights)
    separation = np.maximum((weights * (smoother(knots, DIFFERENCE_SMOOTHING) @ difference)).sum(axis=1), 1e-12)
    return {
        "weights": weights,
        "threshold": (weights * (smoother(knots, MIDDLE_SMOOTHING) @ middle)).sum(axis=1),
        "reliability": np.sqrt(separation / separation.max()),
        "class_effect": separation / 2,
    }


class Evidence(Method):
    Options = EvidenceOptions
    max_channels = 6

    def __init__(self, options: EvidenceOptions) -> None:
        super().__init__(options.model_copy(update={"uc": options.update_coefficient}))

    @property
    def lateral(self) -> bool:
        return set(self.classes) == set(HANDS)

    def calibrate(self, signals: Sequence[Floats]) -> Parameters:
        return calibrate_spectrum(signals, super().calibrate(signals)["rms"], self.options)

    def front(self, parameters: Parameters) -> Stage:
        return Spectrum(parameters, self.options)

    def prepare(self, examples: Examples) -> None:
        """Move each session's features onto the last one's, if bias adaptation will do so for the next."""
        sessions = [examples.sessions == session for session in np.unique(examples.sessions)]
        # A session that is short or mostly one class would lose its class signal.
        balanced = [rows for rows in sessions if rows.sum() >= 20 and abs(examples.labels[rows].mean()) < 0.3]
        means = [_mean(examples.features[rows, KNOT_STEP::KNOT_STEP], axis=(0, 1)) for rows in balanced]
        for rows, mean in zip(balanced[:-1] if self.options.adapt_bias else [], means, strict=False):
            examples.features[rows] += means[-1] - mean
        self._at_knots = examples.features[:, KNOT_STEP::KNOT_STEP].copy()
        self._at_knots = np.where(np.isnan(self._at_knots), _mean(self._at_knots, axis=(0,)), self._at_knots)

    def fit(self, examples: Examples, rows: Integers) -> Parameters:
        middle, difference, covariance = class_statistics(self._at_knots[rows], examples.labels[rows])
        ldas = moment_ldas(moment_weights(difference, covariance, SHRINKAGE, self.lateral), middle, difference)
        return {**ldas, "first_knot": np.array(examples.first + KNOT_STEP, dtype=float)}

    def outputs(self, fitted: Parameters, examples: Examples, rows: Integers) -> Floats:
        distance = accumulate_trials(examples.features, rows, examples.first, fitted, self.options.retention)
        return distance[:, examples.grid]

    def finish(self, fitted: Parameters, examples: Examples, moment: int) -> Parameters:
        final = self.outputs(fitted, examples, np.arange(len(examples.labels)))[:, -1] * examples.labels
        # For Gaussian classes at ±μ, the expected class given D is tanh(μ·D/σ²).
        return {**fitted, "certainty": np.array(final.mean() / (final.var() + 1e-9))}

    def decoder(self, parameters: Parameters) -> Stage:
        return Accumulator(parameters, self.options)


def _mean(values: Floats, axis: tuple[int, ...]) -> Floats:
    return np.nansum(values, axis=axis) / np.maximum(np.isfinite(values).sum(axis=axis), 1)
