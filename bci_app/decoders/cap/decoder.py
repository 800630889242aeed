"""The running half of `aar-cap`.

z(t) = w(t)ᵀf(t) + w₀(t), with a w for each hop since the cue
D(t) = the mean of z since the cue, fading with the decoder's memory
"""

import math
from functools import partial

import numpy as np
from scipy.special import softmax

from bci_app.core.arrays import Floats
from bci_app.core.classes import Classes, ideal_outputs, places
from bci_app.core.compiled import compiled
from bci_app.decoders.base import Learner, Parameters, take
from bci_app.decoders.cap.features import HOP
from bci_app.decoders.cap.layout import Layout
from bci_app.decoders.cap.regression import Committee
from bci_app.decoders.cap.summaries import Summariser
from bci_app.decoders.evidence.accumulator import EvidenceOptions
from bci_app.decoders.refits import Refits

FIRST_SQUARE, SQUARE_UC = 0.3, 0.05
ABSORPTION = 2.25
"""About 2, since both the whitening and the zero follow the signal."""
MOST_OPEN_TRIALS = 120
"""After so many, online learning takes what it has reached as its prior, so that a fit stays quick."""


class CapDecoder(Summariser):
    """D is zero outside trials."""

    def __init__(self, parameters: Parameters, options: EvidenceOptions, classes: Classes) -> None:
        super().__init__(parameters, options)
        self._ideal = ideal_outputs(len(classes))
        outputs = self._ideal.shape[1]
        self._weights = take(parameters, "weights", None, outputs, len(self.features.mean) + 1)
        self._known_trials = float(take(parameters, "known_trials"))
        if len(self._weights) != take(parameters, "hops"):
            raise ValueError("'weights' has the wrong shape")
        self._retention = options.retention
        self._sums = np.zeros(outputs + 1)
        self._owed, self._square, self._absorbed, self._trials = np.zeros(outputs), FIRST_SQUARE, 0.0, 0
        self._last: Floats | None = None

    def cue(self, elapsed: int = 0) -> None:
        super().cue(elapsed)
        self._sums[:] = 0.0
        self._settle_zero(0.0)

    def end_trial(self, valid: bool = True) -> None:
        self._last = super().end_trial(valid)
        if valid and self._sums[-1]:
            self._account_for(self._sums[:-1] / self._sums[-1])

    def _account_for(self, distance: Floats) -> None:
        self._settle_zero(self._explained(distance))

    def _explained(self, distance: Floats) -> Floats:
        """The part of a trial's D that its likely class explains.

        Least squares makes D about the expected ideal output, so its mean square is also the classes' effect on it.
        """
        self._trials += 1
        size = (self._ideal[0] ** 2).sum()
        self._square += max(SQUARE_UC, 1 / (self._trials + 2)) * ((distance**2).sum() / size - self._square)
        effect = min(self._square, 0.9 * math.sqrt(self._square))
        fits = (self._ideal * distance).sum(axis=1) / size * effect / (self._square - effect**2 + 1e-12)
        return effect * (softmax(fits)[:, None] * self._ideal).sum(axis=0)

    def _settle_zero(self, output: Floats | float) -> None:
        """The zero drifts towards whatever is imagined. What the trials' classes explain of that is given back.

        Without this, a run of one class would be taken for drift.
        """
        share = 1 - math.exp(ABSORPTION * (self._absorbed - self.features.absorbed))
        self._owed += share * (output - self._owed)
        self._absorbed = self.features.absorbed

    def process(self, samples: Floats) -> Floats:
        out, start = np.zeros((len(samples), len(self._sums) - 1)), 0
        for spectra in self.features.pieces(samples):
            if self._position is not None:
                weights = self._weights[min(self._position // HOP, len(self._weights) - 1)]
                piece = out[start : start + len(spectra)]
                gather(spectra, self.features.covariances, weights, self._owed, self._retention, self._sums, piece)
                self._summarise(spectra)
            start += len(spectra)
        return out[:, 0] if out.shape[1] == 1 else out


@compiled
def gather(
    spectra: Floats, covariances: Floats, weights: Floats, owed: Floats, retention: float, sums: Floats, out: Floats
) -> None:
    """The last of `weights` is the offset, and the last of `sums` the weight gathered. An artefact is no evidence."""
    split, steady = spectra.shape[1], weights[:, -1] + owed
    for k in range(len(weights)):
        for i in range(len(covariances)):
            steady[k] += weights[k, split + i] * covariances[i]
    for t in range(len(spectra)):
        sums[-1] = sums[-1] * retention + 1
        for k in range(len(weights)):
            z, sound = steady[k], False
            for i in range(split):
                if np.isfinite(spectra[t, i]):
                    z += weights[k, i] * spectra[t, i]
                    sound = True
            sums[k] = sums[k] * retention + sound * z
            out[t, k] = sums[k] / sums[-1]


class LearningCapDecoder(CapDecoder, Learner):
    """Fits in the background and takes the result up at the next cue, so that a replay does the same."""

    def __init__(self, parameters: Parameters, options: EvidenceOptions, classes: Classes, layout: Layout) -> None:
        super().__init__(parameters, options, classes)
        self._new_committee = partial(Committee, layout, classes, len(parameters["sources"]))
        self._committee = self._new_committee(self._weights, self._known_trials)
        self.refits = Refits(self._weights)
        self._effect = FIRST_SQUARE

    def cue(self, elapsed: int = 0) -> None:
        self._weights = self.refits.for_next_trial()
        super().cue(elapsed)

    def _account_for(self, distance: Floats) -> None:
        """That waits for the label. A guess from weights that are still wrong would hold D to one side."""

    def learn(self, label: int) -> None:
        if self._last is None:
            return
        place = int(places(label))
        if self._sums[-1]:
            ideal, self._trials = self._ideal[place], self._trials + 1
            seen = (ideal * self._sums[:-1]).sum() / self._sums[-1] / (ideal**2).sum()
            self._effect += max(SQUARE_UC, 1 / (self._trials + 2)) * (seen - self._effect)
            self._settle_zero(max(self._effect, 0.0) * ideal)
        self.refits.submit(partial(self._refit, self._last, place))

    def _refit(self, summary: Floats, place: int) -> Floats:
        self._committee.add([summary], [place])
        weights = self._committee.weights(exact=True)
        self._known_trials += 1
        if len(self._committee) == MOST_OPEN_TRIALS:
            self._committee = self._new_committee(weights, self._known_trials)
        return weights

    def reached(self) -> Parameters:
        weights = self.refits.newest()
        counts = {"hops": np.array(len(weights)), "known_trials": np.array(self._known_trials)}
        return {**super().reached(), "weights": weights, **counts}
