"""`bandpower-lvq`: power in a person's two most reactive bands, and learning vector quantisation (BCI4c)."""

import numpy as np
from pydantic import Field

from bci_app.core.arrays import Floats, Integers
from bci_app.core.compiled import compiled
from bci_app.decoders.base import Parameters, Stage, take
from bci_app.decoders.lda import class_statistics, discriminant
from bci_app.decoders.papers.windowed import Banded, Scorer, WindowMethod, WindowOptions, pooled

BANDS = (*((low, low + 2) for low in range(7, 14)), *((low, low + 4) for low in range(8, 29, 2)))
PROTOTYPES = 3
"""Per class."""
EPOCHS, LEARNING_RATE = 4, 0.02


class LvqOptions(WindowOptions):
    window: float = Field(default=1.0, ge=0.75, le=8)


class BandpowerLvq(WindowMethod):
    Options = LvqOptions
    max_channels = 16

    def front(self, parameters: Parameters) -> Stage:
        return Banded(parameters, BANDS)

    def summarise(self, windows: Floats) -> Floats:
        return np.log(np.mean(windows**2, axis=1) + 1e-9)

    def learn(self, summaries: Floats, labels: Integers) -> Parameters:
        powers, sides = pooled(summaries), np.repeat(labels, summaries.shape[1])
        chosen = reactive_bands(powers, sides)
        features = powers[:, :, chosen].reshape(len(sides), -1)
        mean, spread = features.mean(axis=0), features.std(axis=0) + 1e-9
        return {
            "bands": np.array(BANDS, dtype=float)[chosen],
            "mean": mean,
            "spread": spread,
            "prototypes": fit_prototypes((features - mean) / spread, sides),
        }

    def scorer(self, parameters: Parameters) -> Scorer:
        chosen = [BANDS.index(tuple(band)) for band in take(parameters, "bands", 2, 2)]
        mean = take(parameters, "mean", None)
        spread = take(parameters, "spread", len(mean), positive=True)
        prototypes = take(parameters, "prototypes", 2, None, len(mean))

        def score(powers: Floats) -> Floats:
            features = (powers[:, :, chosen].reshape(len(powers), -1) - mean) / spread
            left, right = np.linalg.norm(features[:, None, None] - prototypes, axis=3).min(axis=2).T
            return (left - right) / (left + right + 1e-12)

        return score


def reactive_bands(powers: Floats, sides: Integers) -> list[int]:
    """Return the band that parts the classes most (windows × channels × bands), and the best one clear of it."""
    _, difference, covariance = class_statistics(powers.transpose(0, 2, 1), sides)
    weights = discriminant(difference, covariance + 1e-6 * np.eye(powers.shape[1]))
    ranked = np.argsort(-(weights * difference).sum(axis=1)).tolist()
    low, high = BANDS[ranked[0]]
    return [ranked[0], next(band for band in ranked if BANDS[band][1] <= low or BANDS[band][0] >= high)]


def fit_prototypes(features: Floats, sides: Integers) -> Floats:
    """Return the prototypes, (left, right) × PROTOTYPES × features. They start along each class's overall power."""
    start = []
    for side in (-1, 1):
        of_side = features[sides == side]
        parts = np.array_split(of_side[np.argsort(of_side.sum(axis=1))], PROTOTYPES)
        start.append([(part if len(part) else of_side).mean(axis=0) for part in parts])
    prototypes = np.array(start)
    order = np.tile(np.random.default_rng(0).permutation(len(sides)), EPOCHS)
    _lvq1(np.ascontiguousarray(features[order]), (sides[order] > 0).astype(np.int64), prototypes)
    return prototypes


@compiled
def _lvq1(features: Floats, classes: Integers, prototypes: Floats) -> None:
    """Train by Kohonen's rule: the nearest prototype moves towards an example of its class, and away from others."""
    for n in range(len(features)):
        nearest, side, index = np.inf, 0, 0
        for c in range(2):
            for p in range(prototypes.shape[1]):
                distance = 0.0
                for i in range(features.shape[1]):
                    distance += (features[n, i] - prototypes[c, p, i]) ** 2
                if distance < nearest:
                    nearest, side, index = distance, c, p
        step = LEARNING_RATE * (1 - n / len(features)) * (1 if side == classes[n] else -1)
        for i in range(features.shape[1]):
            prototypes[side, index, i] += step * (features[n, i] - prototypes[side, index, i])
