"""The forward filter of a hidden Markov model whose states are rest and each imagery, with a step for each hop.

Given state k, the contrasts z are Gaussian with mean b + eₖ and unit variance. The effect eₖ is trained, and is zero
for rest. The rest level b drifts, and follows what the states leave unexplained: b ← b + α·(z − b − Σₖ pₖ·eₖ).

The constants were tuned on eegmmidb's imagined runs and its minutes of unbroken rest.
"""

import numpy as np

from bci_app.core.arrays import RATE, Floats
from bci_app.decoders.cap.constants import HOP

ONSET, OFFSET = 0.03, 0.06
"""The probabilities, for each hop, that imagery begins and that it ends."""
LIKELIHOOD_WEIGHT = 0.7
"""Neighbouring hops overlap, so each counts for less than an independent sample."""
LARGEST_LOG_RATIO = 3.0
"""So that no single hop can decide."""
EFFORT_DRIFT, OTHER_DRIFT = 0.02, 0.005
"""α for the first contrast, imagery against rest, which moves with drowsiness; and for the others."""
LONGEST_IMAGERY_HOPS = 60 * RATE // HOP
"""Imagery that seems to last longer is taken for a new rest level, so that no key stays down for good."""


class StateFilter:
    """`effects` is states × contrasts, and `rest` is the index of the state of rest."""

    def __init__(self, effects: Floats, rest_level: Floats, rest: int) -> None:
        self._effects, self._rest_level, self._rest = effects, rest_level.copy(), rest
        count = len(effects)
        self._transitions = np.eye(count) * (1 - OFFSET)
        """from × to."""
        self._transitions[:, rest] = OFFSET
        self._transitions[rest] = ONSET / (count - 1)
        self._transitions[rest, rest] = 1 - ONSET
        self._drift = np.array([EFFORT_DRIFT] + [OTHER_DRIFT] * (len(rest_level) - 1))
        self.return_to_rest()

    def return_to_rest(self) -> None:
        self.probabilities: Floats = np.eye(len(self._effects))[self._rest]
        self._imagery_hops = 0

    def step(self, contrasts: Floats) -> Floats:
        """The states' probabilities after one more hop. NaN stands for a hop that cannot be trusted."""
        if not np.isfinite(contrasts).all():
            self.return_to_rest()
            return self.probabilities
        change = contrasts - self._rest_level
        log_likelihoods = -LIKELIHOOD_WEIGHT / 2 * ((change - self._effects) ** 2).sum(axis=1)
        likelihoods = np.exp(np.maximum(log_likelihoods - log_likelihoods.max(), -LARGEST_LOG_RATIO))
        joint = (self.probabilities[:, None] * self._transitions).sum(axis=0) * likelihoods
        self.probabilities = joint / joint.sum()
        explained, resting = (self.probabilities[:, None] * self._effects).sum(axis=0), self.probabilities[self._rest]
        # During imagery the level follows slowly, or it would settle wherever the imagery seems to go on.
        self._rest_level += (resting * self._drift + (1 - resting) * OTHER_DRIFT) * (change - explained)
        self._imagery_hops = self._imagery_hops + 1 if resting < 0.5 else 0
        if self._imagery_hops > LONGEST_IMAGERY_HOPS:
            self._rest_level += explained
            self.return_to_rest()
        return self.probabilities
