"""Whitening by the session's usual covariance, which takes out each day's gains and contacts.

    W = (R·C·Rᵀ + ρ·I)^(−1/2) · R

C is the usual covariance in µV², R re-references the inputs, and ρ is a ridge. The field calls this recentring, or
Euclidean alignment. Every matrix is inputs × inputs.
"""

from typing import NamedTuple

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.decoders.cap.constants import WHITENING_RIDGE
from bci_app.signals.geometry import congruent, congruents, ordered_sum, power, powers, product, products


class Whitening(NamedTuple):
    by_band: Floats
    """bands × inputs × inputs, for the covariance features."""
    broadband: Floats
    """For all bands together, which the sources are taken from."""


def rereferencing(live: np.ndarray, average_reference: bool) -> Floats:
    """R: it keeps the live inputs and zeroes the others; with `average_reference`, it subtracts the live ones' mean."""
    kept = live.astype(float)
    return np.diag(kept) - average_reference * np.outer(kept, kept) / max(kept.sum(), 1)


def whitening_for(covariance: Floats, rereference: Floats, rotation: Floats) -> Whitening:
    """`covariance` is bands × inputs × inputs. `rotation` is applied last; it is I while every electrode is live."""
    # The bands and their sum go through as one stack, since this runs at every cue and must not delay the bar.
    stack = np.concatenate([covariance, covariance.sum(axis=0, keepdims=True)])
    rereferences, rotations = (np.repeat(matrix[None], len(stack), axis=0) for matrix in (rereference, rotation))
    rereferenced = congruents(stack, rereferences)
    rank = max(ordered_sum(rereference.diagonal()), 1.0)
    traces = np.add.accumulate(rereferenced.diagonal(axis1=1, axis2=2), axis=1)[:, -1]
    roots = powers(rereferenced, -0.5, WHITENING_RIDGE * traces / rank + 1e-200)
    whiteners = products(rotations, products(roots, rereferences))
    return Whitening(whiteners[:-1], whiteners[-1])


def rotation_to_whole_cap(covariance: Floats, whole_cap: Floats, live_only: Floats) -> Floats:
    """The rotation that lets weights for the whole cap be used when some electrodes have failed.

    Whitening the live electrodes among themselves gives other axes than whitening all. The live electrodes' signals
    lie along the columns of A = C^(1/2)·R in the whole cap's whitened space, and A·(AᵀA)^(−1/2), the orthogonal factor
    of A, maps the one set of axes onto the other. `whole_cap` and `live_only` are the two re-referencing matrices.
    """
    whole = congruent(covariance, whole_cap)
    live_directions = product(power(whole, 0.5, WHITENING_RIDGE * np.trace(whole) / len(whole)), live_only)
    gram = product(live_directions.T.copy(), live_directions)
    return product(live_directions, power(gram, -0.5, 1e-9 * np.trace(gram)))
