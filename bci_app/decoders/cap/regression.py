"""Making the prior personal: Bayesian linear regression on what the prior's weights leave unexplained.

    w = w₀ + S·Xᵀ·(X·S·Xᵀ + N)⁻¹·(y − X·w₀)

X has a row for each trial, y is each trial's target in one contrast, S is the prior covariance and N the trials' noise.
This is the dual form (a Gaussian process with a linear kernel), since trials are far fewer than weights.
Weights are hops × outputs × (features, then the offset), and a trial is hops × features.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from bci_app.core.arrays import RATE, Floats, Integers
from bci_app.core.classes import Classes
from bci_app.decoders.cap.constants import (
    CLASS_PSEUDO_TRIALS,
    COVARIANCE_VARIANCE,
    FIRMING_TRIALS,
    HOP,
    LATERAL_OFFSET_VARIANCE,
    MOST_FIRMING_TRIALS,
    OTHER_OFFSET_VARIANCE,
    PHASE_EDGES,
    PHASES_SHARE,
    SHORTEST_PHASE,
    SPECTRA_VARIANCE,
    UNEXPECTED_SYMMETRY,
    WHOLE_TRIAL_SHARE,
)
from bci_app.decoders.cap.contrasts import contrasts_of
from bci_app.decoders.cap.electrode_places import ElectrodePlaces
from bci_app.decoders.cap.prior_covariance import Blocks, PriorCovariance
from bci_app.signals.geometry import product, solve

MOST_PROJECTED_TRIALS = 500
"""X·L takes twice the memory of the trials themselves. For more than so many it is not kept, and fits are slower."""


class BayesianRegression:
    """Holds trials, and gives the weights that any subset of them leads to, which makes cross-validation cheap.

    `known_trials` is how many trials `prior_weights` already rest on. The more, the less they move.
    """

    def __init__(
        self, covariance: PriorCovariance, classes: Classes, prior_weights: Floats, known_trials: float = 0
    ) -> None:
        self._covariance, self.prior_weights = covariance, prior_weights
        self._class_count, self._contrasts = len(classes), contrasts_of(classes)
        self._prior_scale = 1 / (1 + min(known_trials, MOST_FIRMING_TRIALS) / FIRMING_TRIALS)
        self._block_sizes = [len(vector) for vector in covariance.project(np.zeros((0, covariance.feature_count)))]
        self._projected = self._project([])
        """X·L for each block of S: trials × components. It is empty while `_unprojected` holds the trials."""
        self._unprojected: Sequence[Floats] = ()
        self._grams = np.zeros((len(self._projected), 0, 0), np.float32)
        """X·L·Lᵀ·Xᵀ for each block: trials × trials."""
        self._residuals = np.zeros((0, len(self._contrasts)))
        """y − X·w₀: trials × contrasts."""
        self._class_indices: list[int] = []
        self._trial_weights: list[float] = []

    @property
    def trial_count(self) -> int:
        return len(self._class_indices)

    def add(self, trials: Sequence[Floats], class_indices: Sequence[int], trial_weights: Floats | None = None) -> None:
        """A single trial is added without BLAS, whose rounding varies, so that online learning replays bit for bit."""
        self._trial_weights += [1.0] * len(trials) if trial_weights is None else trial_weights.tolist()
        self._residuals = np.vstack([self._residuals, self._unexplained_by_prior(trials, class_indices)])
        earlier = self.trial_count
        self._class_indices += class_indices
        self._grams = np.pad(self._grams, ((0, 0), (0, len(trials)), (0, len(trials))))
        added, self._unprojected = self._project([*self._unprojected, *trials]), ()
        for block, rows in enumerate(added):
            kept = self._projected[block]
            projected = self._projected[block] = np.vstack([kept, rows]) if len(kept) else rows
            new = projected[earlier:].T
            new_columns = product(projected, new.copy()) if len(trials) == 1 else projected @ new
            self._grams[block, :, earlier:], self._grams[block, earlier:] = new_columns, new_columns.T
        if not earlier and len(trials) > MOST_PROJECTED_TRIALS:
            self._projected, self._unprojected = self._project([]), trials

    def _project(self, trials: Sequence[Floats]) -> list[Floats]:
        """Return X·L for each block of S: trials × components."""
        blocks = [np.empty((len(trials), size), np.float32) for size in self._block_sizes]
        for row, trial in enumerate(trials):
            for block, vector in zip(blocks, self._covariance.project(trial), strict=True):
                block[row] = vector
        return blocks

    def _weighted_projections(self, coefficients: Floats) -> Sequence[Floats]:
        """Return cᵀ·X·L for each block of S, for a coefficient c for each trial."""
        if not self._unprojected:
            return [product(coefficients[None], projected)[0] for projected in self._projected]
        total = np.zeros((self._covariance.hops, self._covariance.feature_count))
        for coefficient, trial in zip(coefficients, self._unprojected, strict=True):
            total[: len(trial)] += coefficient * trial[: len(total)]
        return self._covariance.project(total)

    def _unexplained_by_prior(self, trials: Sequence[Floats], class_indices: Sequence[int]) -> Floats:
        """trials × contrasts: the targets, less the prior's outputs expressed in contrasts."""
        targets = np.array([contrast.targets for contrast in self._contrasts])
        to_outputs = np.array([contrast.to_outputs for contrast in self._contrasts])
        # The contrasts are orthogonal, so projecting on each inverts `to_outputs`.
        to_contrasts = (to_outputs / (to_outputs**2).sum(axis=1, keepdims=True)).T.copy()
        outputs = np.array([self._prior_output(trial) for trial in trials])
        return targets.T[list(class_indices)] - product(outputs, to_contrasts)

    def _prior_output(self, trial: Floats) -> Floats:
        """X·w₀: the mean over the hops of the prior's discriminant, for each output."""
        weights = self.prior_weights[: len(trial)]
        by_hop = (weights[:, :, :-1] * trial[: len(weights), None]).sum(axis=2) + weights[:, :, -1]
        return by_hop.sum(axis=0) / self._covariance.hops

    def weights(self, rows: Integers | None = None, *, reproducible: bool = False) -> Floats:
        """The posterior mean, given these trials or all. `reproducible` avoids BLAS, and is slower."""
        rows = np.arange(self.trial_count) if rows is None else rows
        # Summed from first to last, as stored sessions expect.
        mean_squares = Blocks(*np.add.accumulate(self._grams[:, rows, rows], axis=1)[:, -1] / len(rows))
        weights, covariance = self.prior_weights.copy(), self._covariance
        for contrast, residuals in zip(self._contrasts, self._residuals[rows].T, strict=True):
            variances = self._prior_scale * np.array(_block_variances(mean_squares, contrast.laterality))
            offset_variance = LATERAL_OFFSET_VARIANCE if contrast.laterality == 1 else OTHER_OFFSET_VARIANCE
            offset_variance *= self._prior_scale
            kernel = np.zeros((len(rows), len(rows)))
            for variance, gram in zip(variances, self._grams, strict=True):
                kernel += variance * gram.take(rows, axis=0).take(rows, axis=1)
            kernel += offset_variance
            kernel[np.diag_indices(len(rows))] += self._noise(rows)
            dual_coef = np.zeros(self.trial_count)
            dual_coef[rows] = (solve if reproducible else np.linalg.solve)(kernel, residuals[:, None].copy())[:, 0]
            by_block = map(np.multiply, variances, self._weighted_projections(dual_coef))
            # A trial's output is the mean over its hops and not their sum, hence the factor.
            feature_change = covariance.hops * covariance.expand(Blocks(*by_block))
            # The offset fades in with the spectra, so that D starts from zero. Its mean over the hops is as fitted.
            offset_change = (
                offset_variance * dual_coef.sum() * covariance.spectra_onset / covariance.spectra_onset.mean()
            )
            weights += np.hstack([feature_change, offset_change])[:, None] * contrast.to_outputs[:, None]
        return weights

    def _noise(self, rows: Integers) -> Floats:
        """N's diagonal. The trials of a commoner class count for less each, so that all classes count alike.

        A trial of weight w has 1/w of the noise, as the mean of w trials would.
        """
        class_indices, weights = np.array(self._class_indices)[rows], np.array(self._trial_weights)[rows]
        counts = np.bincount(class_indices, weights, minlength=self._class_count) + CLASS_PSEUDO_TRIALS
        return counts[class_indices] / counts.mean() / weights


def _block_variances(mean_squares: Blocks[float], laterality: float) -> Blocks[float]:
    """The scale of each block of S, from the mean diagonal of its Gram matrix.

    A lateral contrast gets mostly the antisymmetric blocks. Each kind of feature is then scaled so that it adds its
    stated variance to a trial's output, whatever the number of electrodes.
    """
    antisymmetric, symmetric = np.maximum([laterality, 1 - laterality], UNEXPECTED_SYMMETRY)
    spectra = SPECTRA_VARIANCE / (
        mean_squares.spectra_antisymmetric * antisymmetric + mean_squares.spectra_symmetric * symmetric + 1e-30
    )
    covariances = COVARIANCE_VARIANCE / (
        mean_squares.covariances_antisymmetric * antisymmetric + mean_squares.covariances_symmetric * symmetric + 1e-30
    )
    return Blocks(spectra * antisymmetric, spectra * symmetric, covariances * antisymmetric, covariances * symmetric)


class PhaseEnsemble:
    """A regression on the whole trial, and one on each of its phases. Their changes to the prior are added up.

    The whole trial's alone would lean on one phase to cancel another's noise, which serves badly before its end.
    """

    def __init__(
        self, places: ElectrodePlaces, classes: Classes, sources: int, prior_weights: Floats, known_trials: float = 0
    ) -> None:
        self._prior_weights, hops = prior_weights, len(prior_weights)
        phases = [(start, end) for start, end in pairwise(PHASE_EDGES) if start + SHORTEST_PHASE <= hops * HOP / RATE]
        shares = {(0.0, np.inf): 1.0}
        if len(phases) > 1:
            shares = {(0.0, np.inf): WHOLE_TRIAL_SHARE} | dict.fromkeys(phases, PHASES_SHARE / len(phases))
        self._shares, self._regressions = list(shares.values()), []
        for span in shares:
            covariance = PriorCovariance(places, sources, hops, span)
            within_span = prior_weights * covariance.in_span[:, None, None]
            self._regressions.append(BayesianRegression(covariance, classes, within_span, known_trials))

    @property
    def trial_count(self) -> int:
        return self._regressions[0].trial_count

    def add(self, trials: Sequence[Floats], class_indices: Sequence[int], trial_weights: Floats | None = None) -> None:
        for regression in self._regressions:
            regression.add(trials, class_indices, trial_weights)

    def weights(self, rows: Integers | None = None, *, reproducible: bool = False) -> Floats:
        weights = self._prior_weights
        for share, regression in zip(self._shares, self._regressions, strict=True):
            weights = weights + share * (regression.weights(rows, reproducible=reproducible) - regression.prior_weights)
        return weights
