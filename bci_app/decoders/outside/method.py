"""What the training of a classifier and of a streaming decoder share."""

import contextlib
import sys
from abc import abstractmethod
from typing import Any, ClassVar

import numpy as np

from bci_app.core.arrays import Floats, Integers
from bci_app.core.classes import FEWEST_PER_CLASS, MOST_CLASSES, class_indices
from bci_app.core.errors import UserError
from bci_app.decoders.base import Examples, Method, Parameters
from bci_app.decoders.outside.band_pass import BandPass
from bci_app.decoders.outside.faults import OutsideCalls
from bci_app.decoders.outside.learner import PartialFitting
from bci_app.decoders.outside.recipe import Recipe
from bci_app.decoders.outside.stage import OutsideStage
from bci_app.decoders.outside.stored import Kind, OutsideDecoder
from bci_app.signals.caps import MOST_INPUTS

FITTED = "fitted"
"""The key under which `fit` gives the user's fitted object, in place of arrays."""


class OutsideMethod(Method):
    """For training it has a `recipe`. In a model it has what was `stored`, and runs that only through `decoder`."""

    kind: ClassVar[Kind]
    # The fewer folds the better, since one fit of a network can take minutes.
    folds, repeats, max_channels, max_classes = 5, 1, MOST_INPUTS, MOST_CLASSES
    threads = None
    trains_on_the_cap = True
    recipe: Recipe
    stored: OutsideDecoder
    decision_time: float

    def __init__(self, options: Any, name: str) -> None:
        super().__init__(options)
        self.name = name

    @abstractmethod
    def running(self, fitted: Any) -> OutsideStage:
        """Return the stage that runs this fitted object."""

    @abstractmethod
    def training_items(self, filtered: Floats, first: int) -> Floats:
        """Return what the user's code learns from in one trial. Row 0 lies `first` samples after the cue."""

    @abstractmethod
    def too_few_remedy(self, examples: Examples) -> str:
        """Return why trials give nothing to learn from, and what to do about it."""

    def front(self, parameters: Parameters) -> BandPass:
        return BandPass(self.options.band, len(self.channels))

    def prepare(self, examples: Examples) -> None:
        self._items = [self.training_items(trial, examples.first - examples.lead) for trial in examples.features]
        usable = class_indices(examples.labels[[len(items) > 0 for items in self._items]])
        if np.bincount(usable, minlength=len(self.classes)).min() < FEWEST_PER_CLASS:
            raise UserError(
                f"{self.name} can learn from only {len(usable)} of the {len(self._items)} trials, and needs "
                f"{FEWEST_PER_CLASS} of each class. {self.too_few_remedy(examples)}"
            )
        self.sound_trial = int(np.argmax(examples.features[:, :, -1].astype(bool).sum(axis=1)))
        """The one in which inputs were missing or flat for the shortest time."""

    def fit(self, examples: Examples, rows: Integers) -> Parameters:
        decoder, items = self.recipe.make(), [self._items[row] for row in rows]
        labels = np.repeat(class_indices(examples.labels[rows]), [len(each) for each in items]).astype(np.int64)
        given = np.concatenate(items)
        axes = "windows × inputs × samples" if self.kind == "classifier" else "trials × samples × inputs"
        with OutsideCalls(self.name)(f"it was fitted on {axes}, of shape {given.shape}"), _quiet_mne():
            decoder.fit(given, labels)
        return {FITTED: decoder}

    def finish(self, fitted: Parameters, examples: Examples, moment: int) -> Parameters:
        """Put the fitted object into `stored`. Its outputs on one trial test whether skops has carried it whole."""
        calls, trial = OutsideCalls(self.name), np.array([self.sound_trial])

        def is_faithful(copy: Any) -> bool:
            outputs = self.outputs({FITTED: copy}, examples, trial)
            return np.array_equal(outputs, self.outputs(fitted, examples, trial))

        self.stored = OutsideDecoder.of(
            fitted[FITTED], self.kind, calls, made_in=self.recipe.module(), is_faithful=is_faithful
        )
        return {}

    def decoder(self, parameters: Parameters) -> OutsideStage | PartialFitting:
        stage = self.running(self.stored.restore(OutsideCalls(self.name)))
        return PartialFitting(stage, self.stored, self.lead, self.training_items) if self.stored.learns else stage


def _quiet_mne() -> contextlib.AbstractContextManager[Any]:
    """Keep MNE's CSP from printing a dozen lines for each fold."""
    mne = sys.modules.get("mne")
    return mne.use_log_level("warning") if mne else contextlib.nullcontext()
