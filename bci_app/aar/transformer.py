"""AAR coefficients as a scikit-learn transformer."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from bci_app.aar.estimator import AarEstimator
from bci_app.aar.family import EstimatorName
from bci_app.aar.tracker import yule_walker
from bci_app.core.arrays import Floats
from bci_app.core.errors import UserError


class AarTransformer(TransformerMixin, BaseEstimator):
    """trials × channels × samples → trials × (channels · order): the coefficients at each trial's end.

    `fit` learns each channel's amplitude and its Yule-Walker coefficients, from which every trial starts.
    `estimator`, `order` and `uc` are those of `AarEstimator`. An X of another shape raises `UserError`.
    """

    def __init__(self, estimator: EstimatorName = "rls", *, order: int = 6, uc: float | None = None) -> None:
        self.estimator = estimator
        self.order = order
        self.uc = uc

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        trials = _centred(X)
        self.rms_ = np.nanstd(trials, axis=(0, 2))
        self.rms_[self.rms_ == 0] = 1.0
        self.start_, _ = yule_walker([trial.T / self.rms_ for trial in trials], self.order)
        return self

    def transform(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        trials = _centred(X)
        if trials.shape[1] != len(self.rms_):
            raise UserError(f"X has {trials.shape[1]} channels. Give the {len(self.rms_)} used in fit.")
        return np.array([np.concatenate([self._last(*channel) for channel in enumerate(trial)]) for trial in trials])

    def _last(self, channel: int, signal: Floats) -> Floats:
        estimator = AarEstimator(
            self.estimator, order=self.order, uc=self.uc, rms=self.rms_[channel], start=self.start_[channel]
        )
        return estimator.update(signal).coefficients[-1]


def _centred(values: ArrayLike) -> Floats:
    trials = np.asarray(values, dtype=float)
    if trials.ndim != 3:
        raise UserError(f"X has shape {trials.shape}. Give trials × channels × samples.")
    return trials - np.nanmean(trials, axis=2, keepdims=True)
