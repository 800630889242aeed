"""The running mean absorbs part of the class signal. This adds it back: b ← b + β·(E[D given the class] − b).

Without it, a run of trials of one class would be taken for drift, and D would fade towards zero. β is the share of the
running mean that was replaced since the last step. Between trials the expected D is zero.

For two classes, after a trial of unknown class it is μ·tanh(μ·D / (s − μ²)). Here s is the running mean square of the
trials' last D, and μ = min(s, 0.9·√s) is the size of D in a typical trial.
"""

import math

import numpy as np
from scipy.special import softmax

from bci_app.core.arrays import Floats
from bci_app.decoders.cap.constants import (
    ABSORPTION,
    EFFECT_UPDATE,
    LARGEST_EFFECT_SHARE,
    STARTING_EFFECT,
    STARTING_TRIALS,
)
from bci_app.decoders.cap.features import Features


class BiasCorrection:
    """`ideal` is classes × outputs, as `ideal_outputs` gives it. A trial's `distance` is its last D, per output."""

    def __init__(self, features: Features, ideal: Floats) -> None:
        self._features, self._ideal = features, ideal
        self.bias = np.zeros(ideal.shape[1])
        self._mean_square = self._class_effect = STARTING_EFFECT
        self._steps_allowed_for, self._trials = 0.0, 0

    def after_pause(self) -> None:
        self._move_towards(0.0)

    def after_unlabelled_trial(self, distance: Floats) -> None:
        """The expected D is averaged over the classes, by how likely each is.

        D is taken as Gaussian around `effect` times the class's ideal output. Least squares makes D about the expected
        ideal output, so its mean square estimates that effect with no label.
        """
        ideal_square = (self._ideal[0] ** 2).sum()
        self._mean_square += self._next_step() * ((distance**2).sum() / ideal_square - self._mean_square)
        effect = min(self._mean_square, LARGEST_EFFECT_SHARE * math.sqrt(self._mean_square))
        noise_variance = self._mean_square - effect**2 + 1e-12
        log_likelihoods = (self._ideal * distance).sum(axis=1) / ideal_square * effect / noise_variance
        self._move_towards(effect * (softmax(log_likelihoods)[:, None] * self._ideal).sum(axis=0))

    def after_labelled_trial(self, evidence: Floats, weight: float, class_index: int) -> None:
        """The effect is the running mean of D's projection on the true class's ideal output. D is evidence / weight."""
        ideal = self._ideal[class_index]
        projection = (ideal * evidence).sum() / weight / (ideal**2).sum()
        self._class_effect += self._next_step() * (projection - self._class_effect)
        self._move_towards(max(self._class_effect, 0.0) * ideal)

    def _next_step(self) -> float:
        """Counts a trial, and gives its weight: a plain mean at first, and then a fading one."""
        self._trials += 1
        return max(EFFECT_UPDATE, 1 / (self._trials + STARTING_TRIALS))

    def _move_towards(self, expected_distance: Floats | float) -> None:
        steps = self._features.summed_mean_steps
        replaced_share = 1 - math.exp(ABSORPTION * (self._steps_allowed_for - steps))
        self.bias += replaced_share * (expected_distance - self.bias)
        self._steps_allowed_for = steps
