"""The covariance features: each band's whitened covariance, through a bounded stand-in for the logarithm."""

from functools import cache

import numpy as np

from bci_app.core.arrays import Floats, Integers
from bci_app.core.compiled import compiled
from bci_app.decoders.cap.constants import BANDS, FLAT_SAMPLES, LOG_SOFTNESS
from bci_app.signals.geometry import congruent, congruents, eliminate, products


def covariance_feature_count(inputs: int) -> int:
    return len(BANDS) * inputs * (inputs + 1) // 2


def window_covariances(window: Floats, flat_samples: Floats) -> Floats:
    """samples × (inputs · bands) in µV → bands × inputs × inputs in µV², with zeros for an input that has gone flat."""
    return products(*_by_band(window, flat_samples)) / len(window)


@compiled
def _by_band(window: Floats, flat_samples: Floats) -> tuple[Floats, Floats]:
    """Return the window as bands × inputs × samples, and as bands × samples × inputs."""
    samples, inputs = len(window), len(flat_samples)
    bands = window.shape[1] // inputs
    by_input, by_sample = np.empty((bands, inputs, samples)), np.empty((bands, samples, inputs))
    for band in range(bands):
        for i in range(inputs):
            is_flat, signal = flat_samples[i] >= FLAT_SAMPLES, window[:, i * bands + band]
            for t in range(samples):
                by_input[band, i, t] = by_sample[band, t, i] = 0.0 if is_flat else signal[t]
    return by_input, by_sample


def soft_logarithms(covariances: Floats, whiteners: Floats) -> Floats:
    """−(1 + k)²·(W·C·Wᵀ + k·I)⁻¹ of each band, as one vector of upper triangles.

    Near I its slope is 1, like that of the matrix logarithm which gives the Riemannian tangent space, as in
    pyRiemann. Unlike the logarithm it is bounded, so an artefact cannot dominate, and it needs no eigenvalues.
    """
    return _scaled_inverses(congruents(covariances, whiteners), LOG_SOFTNESS, -((1 + LOG_SOFTNESS) ** 2))


@compiled
def _scaled_inverses(matrices: Floats, ridge: float, scale: float) -> Floats:
    """Return the `upper_triangles` of scale·(M + ridge·I)⁻¹. The matrices are overwritten."""
    bands, size, _ = matrices.shape
    inverses, triangles, place = np.zeros(matrices.shape), np.empty(bands * size * (size + 1) // 2), 0
    for band in range(bands):
        for i in range(size):
            matrices[band, i, i] += ridge
            inverses[band, i, i] = 1.0
    eliminate(matrices, inverses)
    for band in range(bands):
        for i in range(size):
            for j in range(i, size):
                triangles[place] = scale * inverses[band, i, j]
                place += 1
    return triangles


def projected(features: Floats, projector: Floats) -> Floats:
    """P·F·Pᵀ of each band's matrix F, which drops what the live electrodes cannot see."""
    matrices = features.reshape(len(BANDS), -1).take(triangle_indices(len(projector)), axis=1)
    return upper_triangles(np.array([congruent(matrix, projector) for matrix in matrices]))


@compiled
def mean_power_ratio(window: Floats, usual: Floats, live: np.ndarray) -> float:
    """Return the mean over the live electrodes of their power in one covariance over their power in another."""
    total, count = 0.0, 0
    for i in range(len(live)):
        if live[i]:
            total, count = total + window[i, i] / usual[i, i], count + 1
    return total / max(count, 1)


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
