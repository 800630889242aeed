"""The state of an AAR model between chunks, and where it starts."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import toeplitz

from bci_app.aar.family import DEFAULT_UC, EstimatorName
from bci_app.aar.kernel import TrackerState, track
from bci_app.core.arrays import Floats


class Tracker:
    """One AAR model per channel of a signal of unit power.

    `start` is channels × order. A starts at I from zero coefficients and at 0.1·I from any others, as in
    the 1997 paper, unless `covariance` (channels × order × order) is given.
    """

    def __init__(self, estimator: EstimatorName, uc: float, start: Floats, covariance: Floats | None = None) -> None:
        self._method = list(DEFAULT_UC).index(estimator)
        self._uc = float(uc)
        self.shape = channels, order = start.shape
        if covariance is None:
            covariance = np.tile(np.eye(order) * (0.1 if start.any() else 1.0), (channels, 1, 1))
        symmetric = (covariance + covariance.transpose(0, 2, 1)) / 2
        self._start = (np.array(start, dtype=float, order="C"), np.ascontiguousarray(symmetric))
        self.restart()

    def restart(self) -> None:
        start, covariance = self._start
        channels, order = start.shape
        state = TrackerState(
            coefficients=start.copy(),
            covariance=covariance.copy(),
            earlier_covariance=covariance.copy(),
            history=np.zeros((channels, order)),
            variance=np.ones(channels),
            newer_checkpoint=start.copy(),
            older_checkpoint=start.copy(),
            samples_to_wait=np.full(channels, order, dtype=np.int64),
            samples_since_checkpoint=np.zeros(channels, dtype=np.int64),
        )
        self.arguments = (self._method, self._uc, start, covariance, tuple(state))
        """The last ones of `track`, until the next restart."""

    def process(self, signal: Floats) -> Floats:
        """samples × channels → samples × channels × (coefficients, then the prediction error)."""
        channels, order = self.shape
        out = np.empty((len(signal), channels, order + 1))
        track(signal, out, *self.arguments)
        return out


def autocovariance(signals: Sequence[Floats], order: int) -> Floats:
    """channels × lags 0 to `order`, over all signals (each samples × channels); NaN counts as zero."""
    total = np.zeros((signals[0].shape[1], order + 1))
    for signal in signals:
        clean = np.nan_to_num(signal, posinf=0.0)
        for lag in range(min(order + 1, len(clean))):
            total[:, lag] += np.einsum("tc,tc->c", clean[lag:], clean[: len(clean) - lag])
    return total / sum(len(signal) for signal in signals)


def yule_walker(signals: Sequence[Floats], order: int) -> tuple[Floats, Floats]:
    """Return the average AR coefficients R⁻¹r (channels × order), and R⁻¹ itself."""
    lags = autocovariance(signals, order)
    ridge = 1e-9 * np.eye(order)
    inverse = np.linalg.inv([toeplitz(row[:-1]) + ridge for row in lags])
    return np.einsum("cij,cj->ci", inverse, lags[:, 1:]), inverse
