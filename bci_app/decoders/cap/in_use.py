"""The running decoder, learning from trials whose labels come later, and from what the person chose.

Such labels come from the decoder's own choices, so a decoder could teach itself its mistakes. The guard is the weights
that were last fitted to cued trials, which every later model keeps. Labels are used only while they agree.
"""

import math
from collections import OrderedDict, deque
from collections.abc import Iterable, Sequence
from functools import partial

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.core.classes import Classes, ideal_outputs
from bci_app.decoders.base import Parameters, take
from bci_app.decoders.cap.constants import HOP, MOST_ONLINE_TRIALS
from bci_app.decoders.cap.decoder import CapDecoder
from bci_app.decoders.cap.electrode_places import ElectrodePlaces
from bci_app.decoders.cap.regression import PhaseEnsemble
from bci_app.decoders.evidence.accumulator import EvidenceOptions
from bci_app.decoders.refits import Refits

KEPT_TRIALS = 500
"""The features of so many trials wait for a label. That is an hour, and a long sentence. Limit."""
JUDGED_TRIALS, FEWEST_JUDGED, LEAST_T = 40, 8, 2.0
"""Over the latest trials, the cued weights' output must correlate with the labels by so many standard errors."""


Labelled = tuple[Floats, int]
"""A trial's hops × features, and the index of its class."""


def _outputs(weights: Floats, trials: Iterable[Labelled]) -> Floats:
    """Return trials × outputs: the mean of the discriminant over each trial's hops."""
    by_hop = (
        (weights[: len(own), :, :-1] * own[:, None]).sum(axis=2) + weights[: len(own), :, -1] for own, _ in trials
    )
    return np.array([discriminants.mean(axis=0) for discriminants in by_hop])


class LabelledFits:
    """The weights, and their refits as labels come."""

    def __init__(self, parameters: Parameters, classes: Classes, places: ElectrodePlaces) -> None:
        weights = take(parameters, "weights", None, None, None)
        self._cued_weights = (
            take(parameters, "cued_weights", *weights.shape) if "cued_weights" in parameters else weights
        )
        self._known_trials, self._ideal = float(take(parameters, "known_trials")), ideal_outputs(len(classes))
        self._new_ensemble = partial(PhaseEnsemble, places, classes, len(parameters["sources"]))
        self._ensemble = self._new_ensemble(weights, self._known_trials)
        self.refits = Refits(weights)
        self._judged: deque[Labelled] = deque(maxlen=JUDGED_TRIALS)
        self._waiting: list[Labelled] = []
        self.learnt_trials = 0

    def add(self, labelled: Sequence[Labelled]) -> None:
        """Take trials, and learn from them if the guard allows."""
        self._judged += labelled
        self._waiting += labelled
        if len(self._judged) >= FEWEST_JUDGED:
            taken, self._waiting = self._waiting, []
            if taken and self._labels_are_plausible():
                self.learnt_trials += len(taken)
                self.refits.submit(partial(self._refit, taken, list(self._judged)))

    def _labels_are_plausible(self) -> bool:
        """Return whether the correlation is clear. Both are centred, so neither a bias nor one class alone can pass."""
        outputs, targets = _outputs(self._cued_weights, self._judged), self._ideal[[index for _, index in self._judged]]
        outputs, targets = outputs - outputs.mean(axis=0), targets - targets.mean(axis=0)
        correlation = (outputs * targets).sum() / (math.sqrt((outputs**2).sum() * (targets**2).sum()) or math.inf)
        return bool(correlation * math.sqrt(len(outputs) - 2) > LEAST_T * math.sqrt(max(1 - correlation**2, 0)))

    def _refit(self, labelled: Sequence[Labelled], judged: Sequence[Labelled]) -> Floats:
        """Return the new weights, in the fitting thread. Trials are added singly, so that a replay rounds alike.

        D may not grow past the cued weights'. The calibration is theirs, and would take a larger D for a surer one.
        """
        for trial, index in labelled:
            if self._ensemble.trial_count == MOST_ONLINE_TRIALS:
                self._ensemble = self._new_ensemble(self._ensemble.weights(reproducible=True), self._known_trials)
            self._ensemble.add([trial], [index])
            self._known_trials += 1
        weights = self._ensemble.weights(reproducible=True)
        cued_size, size = (math.sqrt((_outputs(own, judged) ** 2).sum()) for own in (self._cued_weights, weights))
        return weights * (cued_size / max(size, cued_size))

    def reached(self) -> Parameters:
        weights = self.refits.newest()
        return {"weights": weights, "cued_weights": self._cued_weights, "known_trials": np.array(self._known_trials)}


class InUseDecoder(CapDecoder):
    def __init__(
        self, parameters: Parameters, options: EvidenceOptions, classes: Classes, places: ElectrodePlaces
    ) -> None:
        super().__init__(parameters, options, classes)
        self.fits = LabelledFits(parameters, classes, places)
        self.refits = self.fits.refits
        self.trials: OrderedDict[int, Floats] = OrderedDict()
        """The latest ones' features, by number."""
        self._trial_count = 0

    def cue(self, elapsed: int = 0) -> None:
        self._weights = self.fits.refits.for_next_trial()
        super().cue(elapsed)

    def end_trial(self, valid: bool = True) -> None:
        if valid and self._since_cue:
            hops = min(math.ceil(self._since_cue / HOP), len(self._weights))
            self.trials[self._trial_count] = self._hop_means[:hops].astype(np.float32)
        if len(self.trials) > KEPT_TRIALS:
            self.trials.popitem(last=False)
        self._trial_count += 1
        super().end_trial(valid)

    def learn_from(self, labels: Sequence[tuple[int, int]]) -> None:
        """Take the numbers of trials that have ended, counted from 0, each with the index of its class."""
        self.fits.add([(self.trials.pop(number), index) for number, index in labels if number in self.trials])
