"""`aar-evidence` that starts from a model and refits after every finished trial."""

from functools import partial

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.decoders.base import Learner, Parameters, Stage, take
from bci_app.decoders.evidence.accumulator import KNOT_STEP, Accumulator, EvidenceOptions, smoother
from bci_app.decoders.evidence.fitting import SHRINKAGE, Evidence, moment_ldas, moment_weights
from bci_app.decoders.refits import Refits

PRIOR_TRIALS = 15.0
"""The fewest trials that the starting model counts for."""
MOST_PRIOR_TRIALS = 100.0
EXTRA_SHRINKAGE_TRIALS = 3.0
MIDDLE_UC = 0.03


class Coadaptive(Evidence):
    def decoder(self, parameters: Parameters) -> Stage:
        return OnlineAccumulator(parameters, self.options, self.lateral)


class OnlineAccumulator(Accumulator, Learner):
    """Fits in the background and takes the result up at the next cue, so that a replay does the same."""

    def __init__(self, parameters: Parameters, options: EvidenceOptions, lateral: bool) -> None:
        super().__init__(parameters, options.model_copy(update={"adapt_bias": False}))
        self._fitter = _RunningFit(parameters, lateral)
        self.refits = Refits[Parameters](self._fitter.prior)
        self._at_knots = np.full(self._weights.shape, np.nan)

    def cue(self, elapsed: int = 0) -> None:
        self._adopt(self.refits.for_next_trial())
        self._at_knots = np.full(self._weights.shape, np.nan)
        super().cue(elapsed)

    def _decide(self, features: Floats) -> Floats:
        if self._position is not None:
            for row in range(-self._position % KNOT_STEP, len(features), KNOT_STEP):
                knot = (self._position + row) // KNOT_STEP
                if 0 <= knot < len(self._at_knots):
                    self._at_knots[knot] = features[row]
        return super()._decide(features)

    def learn(self, label: int) -> None:
        self.refits.submit(partial(self._fitter.add, self._at_knots, label))

    def reached(self) -> Parameters:
        return {**self.refits.newest(), "rms": self._front.conditioner.rms}


class _RunningFit:
    """Sums over the trials so far, from which an LDA is fitted and blended with the prior."""

    def __init__(self, parameters: Parameters, lateral: bool) -> None:
        self._lateral = lateral
        self._prior_trials = float(take(parameters, "prior_trials", positive=True))
        self.prior = {name: np.array(value) for name, value in parameters.items() if name != "prior_trials"}
        knots, size = self.prior["weights"].shape
        self._counts = np.zeros((2, knots, 1))
        self._means = np.zeros((2, knots, size))
        self._scatter = np.zeros((knots, size, size))
        self._middle = np.zeros((knots, size))

    def add(self, features: Floats, label: int) -> Parameters:
        side, clean = int(label > 0), np.isfinite(features).all(axis=1)
        before = features[clean] - self._means[side, clean]
        self._counts[side, clean] += 1
        self._means[side, clean] += before / self._counts[side, clean]
        self._scatter[clean] += before[:, :, None] * (features[clean] - self._means[side, clean])[:, None, :]

        trials = self._counts.sum(axis=0)
        # As many trials as a balanced set that knows the class difference equally well.
        balanced = 4 * self._counts.prod(axis=0) / np.maximum(trials, 1)
        share = np.where(self._counts.min(axis=0) >= 2, balanced / (balanced + self._prior_trials), 0.0)
        difference = share * (self._means[1] - self._means[0])
        step = np.maximum(1 / np.maximum(trials, 1), MIDDLE_UC)
        self._middle[clean] += (step * (features - label * difference / 2 - self._middle))[clean]
        return self._blend(difference, share, trials)

    def _blend(self, difference: Floats, share: Floats, trials: Floats) -> Parameters:
        prior, known = self.prior, trials[:, 0] > 0
        if not known.any():
            return prior
        covariance = self._scatter / np.maximum(trials - 2, 1)[:, :, None]
        # Knots that no trial has reached borrow from the nearest that one has.
        nearest = np.flatnonzero(known)[
            np.abs(np.subtract.outer(np.arange(len(known)), np.flatnonzero(known))).argmin(1)
        ]
        shrinkage = SHRINKAGE + EXTRA_SHRINKAGE_TRIALS / float(trials.max())
        learnt = moment_weights(difference[nearest], covariance[nearest], shrinkage, self._lateral)
        kept = 1 - smoother(len(known), 0.25) @ share[nearest, 0]
        weights = learnt + kept[:, None] * prior["weights"]
        ldas = moment_ldas(weights, self._middle[nearest], difference[nearest])
        effect = ldas["class_effect"] + kept**2 * prior["class_effect"]
        # A trial or two says little about the midpoint, so the prior's threshold still counts.
        trust = 2 / (2 + trials.max())
        threshold = ldas["threshold"] + trust * kept * (
            prior["threshold"] - (prior["weights"] * self._middle[nearest]).sum(axis=1)
        )
        reliability = np.sqrt(effect / effect.max())
        return {**prior, **ldas, "threshold": threshold, "class_effect": effect, "reliability": reliability}
