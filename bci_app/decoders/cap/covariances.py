"""The covariance features: each band's whitened covariance, through a bounded stand-in for the logarithm."""

import numpy as np

from bci_app.core.arrays import Floats, Integers
from bci_app.core.compiled import compiled
from bci_app.decoders.cap.constants import BANDS, FLAT_SAMPLES, LOG_SOFTNESS
from bci_app.signals.geometry import congruent, product, solve


def covariance_feature_count(inputs: int) -> int:
    return len(BANDS) * inputs * (inputs + 1) // 2


@compiled
def window_covariances(window: Floats, flat_samples: Floats) -> Floats:
    """samples × inputs × bands in µV → bands × inputs × inputs in µV², with zeros for an input that has gone flat."""
    samples, inputs, bands = window.shape
    covariances = np.empty((bands, inputs, inputs))
    for band in range(bands):
        signal = window[:, :, band].copy()
        for c in range(inputs):
            if flat_samples[c] >= FLAT_SAMPLES:
                signal[:, c] = 0.0
        covariances[band] = product(signal.T.copy(), signal) / samples
    return covariances


@compiled
def soft_logarithms(covariances: Floats, whiteners: Floats) -> Floats:
    """−(1 + k)²·(W·C·Wᵀ + k·I)⁻¹ of each band, as one vector of upper triangles.

    Near I its slope is 1, like that of the matrix logarithm which gives the Riemannian tangent space, as in
    pyRiemann. Unlike the logarithm it is bounded, so an artefact cannot dominate, and it needs no eigenvalues.
    """
    identity, matrices = np.eye(covariances.shape[1]), np.empty_like(covariances)
    for band in range(len(covariances)):
        whitened = congruent(covariances[band], whiteners[band])
        matrices[band] = -((1 + LOG_SOFTNESS) ** 2) * solve(whitened + LOG_SOFTNESS * identity, identity)
    return upper_triangles(matrices)


@compiled
def projected(features: Floats, projector: Floats) -> Floats:
    """P·F·Pᵀ of each band's matrix F, which drops what the live electrodes cannot see."""
    matrices = _symmetric_matrices(features, len(projector))
    for band in range(len(matrices)):
        matrices[band] = congruent(matrices[band], projector)
    return upper_triangles(matrices)


@compiled
def mean_power_ratio(window: Floats, usual: Floats, live: np.ndarray) -> float:
    """The mean over the live electrodes of their power in one covariance over their power in another."""
    return (np.diag(window) / np.diag(usual))[live].sum() / max(live.sum(), 1)


@compiled
def upper_triangles(matrices: Floats) -> Floats:
    """bands × n × n → the upper triangles with their diagonals, row by row and one band after another."""
    bands, size = matrices.shape[:2]
    entries, index = np.empty(bands * size * (size + 1) // 2), 0
    for band in range(bands):
        for i in range(size):
            for j in range(i, size):
                entries[index] = matrices[band, i, j]
                index += 1
    return entries


@compiled
def _symmetric_matrices(entries: Floats, size: int) -> Floats:
    """The inverse of `upper_triangles`."""
    matrices, index = np.empty((len(entries) // (size * (size + 1) // 2), size, size)), 0
    for band in range(len(matrices)):
        for i in range(size):
            for j in range(i, size):
                matrices[band, i, j] = matrices[band, j, i] = entries[index]
                index += 1
    return matrices


def triangle_indices(size: int) -> Integers:
    """n × n: where each entry of a symmetric matrix lies in its upper triangle."""
    rows, columns = np.triu_indices(size)
    indices = np.empty((size, size), dtype=int)
    indices[rows, columns] = indices[columns, rows] = np.arange(len(rows))
    return indices
