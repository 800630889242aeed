"""How well outputs match labels.

Every function takes `distance` (trials × times) and `labels` (−1 left, +1 right), and gives one value per time.
"""

import numpy as np
from scipy import stats

from bci_app.core.arrays import Floats, Integers

CONFIDENCE = 0.95


def hits(distance: Floats, labels: Integers) -> Floats:
    """1 where the sign is right, 0 where it is wrong, and ½ where the output is exactly zero."""
    return (np.sign(distance * labels[:, None]) + 1) / 2


def accuracy(distance: Floats, labels: Integers) -> Floats:
    return hits(distance, labels).mean(axis=0)


def kappa(distance: Floats, labels: Integers) -> Floats:
    """Cohen's κ = (p − pₑ) / (1 − pₑ), with pₑ the agreement expected from the two marginals."""
    expected = (1 + labels.mean() * np.sign(distance).mean(axis=0)) / 2
    return (accuracy(distance, labels) - expected) / np.maximum(1 - expected, 1e-12)


def auc(distance: Floats, labels: Integers) -> Floats:
    """Area under the ROC curve, from ranks; ½ if a class is absent."""
    right, left = int((labels > 0).sum()), int((labels < 0).sum())
    if not right or not left:
        return np.full(distance.shape[1], 0.5)
    ranks = stats.rankdata(distance, axis=0)[labels > 0].sum(axis=0)
    return (ranks - right * (right + 1) / 2) / (right * left)


def mutual_information(distance: Floats, labels: Integers) -> Floats:
    """I = ½·log₂(1 + SNR) bit, with SNR = (μ_right − μ_left)² / (4·Var(c·d)); 0 if a class is absent."""
    if len(np.unique(labels)) < 2:
        return np.zeros(distance.shape[1])
    signal = (distance[labels > 0].mean(axis=0) - distance[labels < 0].mean(axis=0)) ** 2
    noise = 4 * (distance * labels[:, None]).var(axis=0, ddof=1)
    return np.log2(1 + np.divide(signal, noise, out=np.zeros_like(signal), where=noise > 0)) / 2


def steepness(information: Floats, times: Floats) -> Floats:
    """I(t)/t in bit/s, counted from half a second after the cue."""
    return np.where(times >= 0.5, information / np.maximum(times, 0.5), 0.0)


def confidence_interval(share: float, trials: int) -> tuple[float, float]:
    """Wilson's 95 % interval for an accuracy."""
    interval = stats.binomtest(round(share * trials), trials).proportion_ci(CONFIDENCE, method="wilson")
    return float(interval.low), float(interval.high)


def chance_level(labels: Integers) -> float:
    """The accuracy that guessing exceeds at most one time in twenty, knowing the commoner class."""
    commoner = (1 + abs(labels.mean())) / 2
    return float(stats.binom.ppf(CONFIDENCE, len(labels), commoner) / len(labels))
