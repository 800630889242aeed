"""An outside decoder that adapts."""

from abc import abstractmethod
from collections.abc import Callable

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.core.classes import class_indices
from bci_app.decoders.base import Learner
from bci_app.decoders.outside.stage import OutsideStage
from bci_app.decoders.outside.stored import OutsideDecoder
from bci_app.decoders.pipeline import LONGEST_TRIAL
from bci_app.decoders.refits import Refits


class OutsideLearner(Learner):
    """What it has learnt lies in the user's object, and not in arrays."""

    refits = Refits(None)

    @abstractmethod
    def stored(self) -> OutsideDecoder:
        """Return the decoder as it is now, for a model."""


class PartialFitting(OutsideLearner):
    """Gives each trial and its label to `partial_fit`, in the form that `fit` got its trials in."""

    def __init__(
        self, stage: OutsideStage, start: OutsideDecoder, lead: int, training_items: Callable[[Floats, int], Floats]
    ) -> None:
        """`lead` and `training_items` are those of the decoder's `OutsideMethod`."""
        self._stage, self._start, self._lead, self._training_items = stage, start, lead, training_items
        self.calls = stage.calls
        self._recent: Floats | None = None
        self._trial: list[Floats] = []
        self._first, self._is_in_a_trial = 0, False

    def process(self, samples: Floats) -> Floats:
        filtered = self._stage.front.process(samples)
        if self._is_in_a_trial and len(self._trial) < LONGEST_TRIAL:
            self._trial.append(filtered)
        self._recent = (filtered if self._recent is None else np.concatenate([self._recent, filtered]))[-self._lead :]
        return self._stage.decode(filtered)

    def restart(self) -> None:
        self._recent = None
        self._stage.restart()

    def cue(self, elapsed: int = 0) -> None:
        self._trial, self._is_in_a_trial = [] if self._recent is None else [self._recent], True
        self._first = elapsed - sum(map(len, self._trial))
        self._stage.cue(elapsed)

    def end_trial(self, valid: bool = True) -> None:
        self._is_in_a_trial = False

    def learn(self, label: int) -> None:
        trial, self._trial = self._trial, []
        if trial and len(items := self._training_items(np.concatenate(trial), self._first)):
            with self.calls("it learnt from a trial"):
                self._stage.fitted.partial_fit(items, np.full(len(items), class_indices(label), np.int64))

    def stored(self) -> OutsideDecoder:
        return self._start.holding(self._stage.fitted, self.calls)
