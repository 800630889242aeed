"""A linear dynamical system, learnt by EM (Ghahramani and Hinton 1996, as given by Lee and Choi).

    xₜ₊₁ = A·xₜ + w,  w ~ N(0, Q);    yₜ = C·xₜ + e,  e ~ N(0, R), R diagonal;    x₁ ~ N(π, V)

Sequences are trials × steps × dimensions. They share one length, and so one set of covariances.
"""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.core.compiled import compiled, kernel_input
from bci_app.decoders.base import Parameters, take

ITERATIONS = 15
NOISE_FLOOR = 1e-4
"""Of each dimension's power."""


class System(NamedTuple):
    transition: Floats
    state_noise: Floats
    output: Floats
    output_noise: Floats
    start: Floats
    start_covariance: Floats


def fit(sequences: Floats, states: int) -> Parameters:
    system, _ = next(islice(expectation_maximisation(sequences, states), ITERATIONS, None))
    return system._asdict()


def log_likelihood(parameters: Parameters, sequences: Floats) -> Floats:
    dimensions, states = sequences.shape[2], len(parameters["start"])
    square = (states, states)
    shapes = (square, square, (dimensions, states), (dimensions,), (states,), square)
    system = System(*(take(parameters, name, *shape) for name, shape in zip(System._fields, shapes, strict=True)))
    return _filtered(system, sequences)[0]


def expectation_maximisation(sequences: Floats, states: int) -> Iterator[tuple[System, float]]:
    """Yield ever better systems, each with its total log likelihood."""
    trials, steps, dimensions = sequences.shape
    rows = sequences.reshape(-1, dimensions)
    power = np.mean(rows**2, axis=0) + 1e-12
    variances, axes = np.linalg.eigh(rows.T @ rows / len(rows))
    output = np.random.default_rng(0).normal(0, 0.1, (dimensions, states)) * np.sqrt(power)[:, None]
    output[:, :dimensions] = (axes * np.sqrt(np.maximum(variances, 0)))[:, ::-1][:, :states]
    identity = np.eye(states)
    system = System(0.5 * identity, identity, output, power / 2, np.zeros(states), identity)
    while True:
        likelihood, means, covariances, predicted = _filtered(system, sequences)
        yield system, float(likelihood.sum())
        lagged = _smooth(kernel_input(system.transition), means, covariances, predicted)
        second = np.einsum("tni,tnj->tij", means, means) + trials * covariances
        cross = np.einsum("tni,tnj->ij", means[1:], means[:-1]) + trials * lagged
        joint = rows.T @ means.transpose(1, 0, 2).reshape(-1, states)
        output = np.linalg.solve(second.sum(axis=0), joint.T).T
        transition = np.linalg.solve(second[:-1].sum(axis=0), cross.T).T
        state_noise = (second[1:].sum(axis=0) - transition @ cross.T) / (trials * (steps - 1))
        noise = np.maximum(power - (output * joint).sum(axis=1) / len(rows), NOISE_FLOOR * power)
        start = means[0].mean(axis=0)
        spread = second[0] / trials - np.outer(start, start)
        system = System(transition, (state_noise + state_noise.T) / 2, output, noise, start, spread)


def _filtered(system: System, sequences: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Run the Kalman filter. It sees y only through CᵀR⁻¹y, so its matrices are no larger than the state."""
    weighted = system.output / system.output_noise[:, None]
    inputs = (system.transition, system.state_noise, system.output.T @ weighted, system.start, system.start_covariance)
    likelihood, *states = _filter(kernel_input((sequences @ weighted).transpose(1, 0, 2)), *map(kernel_input, inputs))
    constant = sequences.shape[1] * np.log(2 * np.pi * system.output_noise).sum()
    return (
        likelihood - ((sequences**2 / system.output_noise).sum(axis=(1, 2)) + constant) / 2,
        states[0],
        states[1],
        states[2],
    )


@compiled
def _filter(
    evidence: Floats, transition: Floats, state_noise: Floats, information: Floats, start: Floats, covariance: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    steps, trials, states = evidence.shape
    means, likelihood = np.empty(evidence.shape), np.zeros(trials)
    covariances, predicted = np.empty((steps, states, states)), np.empty((steps, states, states))
    mean = np.zeros((trials, states)) + start
    for t in range(steps):
        widened = np.eye(states) + covariance @ information
        posterior = np.linalg.inv(widened) @ covariance
        surprise = evidence[t] - mean @ information
        change = surprise @ posterior
        log_determinant = np.log(abs(np.linalg.det(widened)))
        for n in range(trials):
            likelihood[n] -= log_determinant / 2
            for i in range(states):
                likelihood[n] += (mean[n, i] * (evidence[t, n, i] + surprise[n, i]) + surprise[n, i] * change[n, i]) / 2
                means[t, n, i] = mean[n, i] + change[n, i]
        for i in range(states):
            for j in range(states):
                predicted[t, i, j], covariances[t, i, j] = (covariance[i, j], (posterior[i, j] + posterior[j, i]) / 2)
        mean = means[t] @ transition.T
        covariance = transition @ covariances[t] @ transition.T + state_noise
    return likelihood, means, covariances, predicted


@compiled
def _smooth(transition: Floats, means: Floats, covariances: Floats, predicted: Floats) -> Floats:
    """Rauch, Tung and Striebel's backward pass, in place. Returns Σₜ Cov(xₜ₊₁, xₜ)."""
    lagged = np.zeros(transition.shape)
    for t in range(len(means) - 2, -1, -1):
        gain = covariances[t] @ transition.T @ np.linalg.inv(predicted[t + 1])
        mean, covariance = means[t], covariances[t]
        mean += (means[t + 1] - mean @ transition.T) @ gain.T
        covariance += gain @ (covariances[t + 1] - predicted[t + 1]) @ gain.T
        lagged += covariances[t + 1] @ gain.T
    return lagged
