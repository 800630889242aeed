"""The covariance features: each band's whitened covariance, through a bounded stand-in for the logarithm."""

from functools import cache

import numpy as np

from bci_app.core.arrays import Floats, Integers
from bci_app.decoders.cap.constants import BANDS, FLAT_SAMPLES, LOG_SOFTNESS
from bci_app.signals.geometry import congruent, ordered_sum, product, solve


def covariance_feature_count(inputs: int) -> int:
    return len(BANDS) * inputs * (inputs + 1) // 2


def window_covariances(window: Floats, flat_samples: Floats) -> Floats:
    """samples × inputs × bands in µV → bands × inputs × inputs in µV², with zeros for an input that has gone flat."""
    by_band = window.transpose(2, 0, 1).copy()
    by_band[:, :, flat_samples >= FLAT_SAMPLES] = 0.0
    return np.array([product(signal.T.copy(), signal) for signal in by_band]) / len(window)


def soft_logarithms(covariances: Floats, whiteners: Floats) -> Floats:
    """−(1 + k)²·(W·C·Wᵀ + k·I)⁻¹ of each band, as one vector of upper triangles.

    Near I its slope is 1, like that of the matrix logarithm which gives the Riemannian tangent space, as in
    pyRiemann. Unlike the logarithm it is bounded, so an artefact cannot dominate, and it needs no eigenvalues.
    """
    identity = np.eye(covariances.shape[1])
    softened = np.array(list(map(congruent, covariances, whiteners))) + LOG_SOFTNESS * identity
    return -((1 + LOG_SOFTNESS) ** 2) * upper_triangles(np.array([solve(matrix, identity) for matrix in softened]))


def projected(features: Floats, projector: Floats) -> Floats:
    """P·F·Pᵀ of each band's matrix F, which drops what the live electrodes cannot see."""
    matrices = features.reshape(len(BANDS), -1).take(triangle_indices(len(projector)), axis=1)
    return upper_triangles(np.array([congruent(matrix, projector) for matrix in matrices]))


def mean_power_ratio(window: Floats, usual: Floats, live: np.ndarray) -> float:
    """The mean over the live electrodes of their power in one covariance over their power in another."""
    ratios = window.diagonal()[live] / usual.diagonal()[live]
    return ordered_sum(ratios) / max(len(ratios), 1)


def upper_triangles(matrices: Floats) -> Floats:
    """bands × n × n → the upper triangles with their diagonals, row by row and one band after another."""
    return matrices.reshape(len(matrices), -1).take(_upper_places(matrices.shape[1]), axis=1).ravel()


@cache
def _upper_places(size: int) -> Integers:
    return np.ravel_multi_index(np.triu_indices(size), (size, size))


@cache
def triangle_indices(size: int) -> Integers:
    """n × n: where each entry of a symmetric matrix lies in its upper triangle."""
    rows, columns = np.triu_indices(size)
    indices = np.empty((size, size), dtype=int)
    indices[rows, columns] = indices[columns, rows] = np.arange(len(rows))
    return indices
