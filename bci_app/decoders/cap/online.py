"""`coadaptive`: the running decoder, refitted after every trial."""

from functools import partial

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.core.classes import Classes, class_indices
from bci_app.decoders.base import Learner, Parameters
from bci_app.decoders.cap.constants import MOST_ONLINE_TRIALS
from bci_app.decoders.cap.decoder import CapDecoder
from bci_app.decoders.cap.electrode_places import ElectrodePlaces
from bci_app.decoders.cap.regression import PhaseEnsemble
from bci_app.decoders.cap.trial_features import TrialFeatures
from bci_app.decoders.evidence.accumulator import EvidenceOptions
from bci_app.decoders.refits import Refits


class LearningCapDecoder(CapDecoder, Learner):
    """The weights that it starts with are its prior. Each refit is on all the trials since."""

    def __init__(
        self, parameters: Parameters, options: EvidenceOptions, classes: Classes, places: ElectrodePlaces
    ) -> None:
        super().__init__(parameters, options, classes)
        self._new_ensemble = partial(PhaseEnsemble, places, classes, len(parameters["sources"]))
        self._ensemble = self._new_ensemble(self._weights, self._known_trials)
        self.refits = Refits(self._weights)
        self._last_trial: Floats | None = None

    def cue(self, elapsed: int = 0) -> None:
        self._weights = self.refits.for_next_trial()
        super().cue(elapsed)

    def end_trial(self, valid: bool = True) -> None:
        """The bias correction waits for the label: a guess from wrong weights would hold D to one side."""
        self._last_trial = TrialFeatures.end_trial(self, valid)

    def learn(self, label: int) -> None:
        if self._last_trial is None:
            return
        class_index = int(class_indices(label))
        if self._evidence_weight:
            self._correction.after_labelled_trial(self._evidence, self._evidence_weight, class_index)
        self.refits.submit(partial(self._refit, self._last_trial, class_index))

    def _refit(self, trial: Floats, class_index: int) -> Floats:
        """In the fitting thread."""
        self._ensemble.add([trial], [class_index])
        weights = self._ensemble.weights(reproducible=True)
        self._known_trials += 1
        if self._ensemble.trial_count == MOST_ONLINE_TRIALS:
            self._ensemble = self._new_ensemble(weights, self._known_trials)
        return weights

    def reached(self) -> Parameters:
        weights = self.refits.newest()
        counts = {"hops": np.array(len(weights)), "known_trials": np.array(self._known_trials)}
        return {**super().reached(), "weights": weights, **counts}
