"""AAR estimators for use on their own."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bci_app.aar.family import DEFAULT_UC, MAX_ORDER, EstimatorName
from bci_app.aar.tracker import Tracker
from bci_app.core.arrays import Floats
from bci_app.core.errors import UserError, listing
from bci_app.signals.conditioning import Conditioner


class AarEstimate(NamedTuple):
    coefficients: Floats
    """samples × order, after each sample."""
    errors: Floats
    """The one-step prediction error in units of `rms`; NaN where the model held still."""


class AarEstimator:
    """Follows the autoregressive coefficients of one zero-mean signal sample by sample.

    Args:
        estimator: `lms1`, `lms2`, `rar1`, `rar2`, `rls`, or `kf2` to `kf5`.
        order: The number of coefficients.
        uc: The update coefficient, between 0 and 1. Each estimator has its own default.
        rms: The signal's usual amplitude.
        start: The first coefficients; zeros if not given.
        guards: Hold still during outliers and flat lines, and follow a change of gain.

    Raises:
        UserError: If an argument is out of range.
    """

    def __init__(
        self,
        estimator: EstimatorName = "rls",
        *,
        order: int = 6,
        uc: float | None = None,
        rms: float = 1.0,
        start: ArrayLike | None = None,
        guards: bool = True,
    ) -> None:
        if estimator not in DEFAULT_UC:
            raise UserError(f"There is no estimator '{estimator}'. Use one of {listing(DEFAULT_UC)}.")
        uc = DEFAULT_UC[estimator] if uc is None else uc
        if not (1 <= order <= MAX_ORDER and 0 < uc < 1 and rms > 0):
            raise UserError(
                f"Got order={order}, uc={uc} and rms={rms}. "
                f"Use an order from 1 to {MAX_ORDER}, 0 < uc < 1 and a positive rms."
            )
        first = np.zeros(order) if start is None else np.asarray(start, dtype=float)
        if first.shape != (order,):
            raise UserError(f"start has shape {first.shape}. Give {order} coefficients, one per lag.")
        self._conditioner = Conditioner(np.array([rms]), filters=False, guards=guards)
        self._tracker = Tracker(estimator, uc, first[None])

    def update(self, samples: ArrayLike) -> AarEstimate:
        """Take the next samples. The result does not depend on how the signal is split between calls.

        Args:
            samples: One channel, as a 1-D array.

        Returns:
            The coefficients after each sample, and each sample's prediction error.

        Raises:
            UserError: If the array has more than one dimension.
        """
        signal = np.atleast_1d(np.asarray(samples, dtype=float))
        if signal.ndim != 1:
            raise UserError(f"The samples have shape {signal.shape}. Give one channel, as a 1-D array.")
        out = self._tracker.process(self._conditioner.process(signal[:, None]))
        return AarEstimate(out[:, 0, :-1], out[:, 0, -1])
