"""A subclass of the public `Decoder`, trained and run."""

import copy
from typing import Any

import numpy as np

from bci_app.core.arrays import RATE, Floats, Integers
from bci_app.decoders.base import Examples, Parameters
from bci_app.decoders.outside.band_pass import BandPass
from bci_app.decoders.outside.causality import check_stream
from bci_app.decoders.outside.faults import OutsideCalls
from bci_app.decoders.outside.method import FITTED, OutsideMethod
from bci_app.decoders.outside.options import StreamingOptions
from bci_app.decoders.outside.stage import OutsideStage, as_distance, method_place

RUN_UP_SECONDS = 2
"""In cross-validation the decoder gets so much signal before each cue, in which its own filters can settle."""


class StreamingStage(OutsideStage):
    """D is zero while an input is missing or flat."""

    def __init__(self, fitted: Any, front: BandPass, calls: OutsideCalls, class_count: int) -> None:
        super().__init__(fitted, front, calls, class_count)
        self.restart()

    def restart(self) -> None:
        super().restart()
        with self.calls("it restarted"):
            self.fitted.restart()

    def cue(self, elapsed: int = 0) -> None:
        with self.calls("it took a cue"):
            self.fitted.cue()

    def decode(self, filtered: Floats) -> Floats:
        samples = filtered[:, :-1].copy()
        with self.calls("it processed samples"):
            given = self.fitted.process(samples)
        distance = as_distance(
            given, len(filtered), self._class_count, lambda: method_place(self.calls, self.fitted, "process")
        )
        return np.where(filtered[:, -1] > 0, distance.T, 0.0).T


class StreamingMethod(OutsideMethod):
    Options, kind = StreamingOptions, "streaming"
    lead = RUN_UP_SECONDS * RATE
    _is_checked = False

    def running(self, fitted: Any) -> OutsideStage:
        return StreamingStage(fitted, self.front({}), OutsideCalls(self.name), len(self.classes))

    def _running_copy(self, fitted: Any) -> OutsideStage:
        with OutsideCalls(self.name)("it was copied"):
            fresh = copy.deepcopy(fitted)
        return self.running(fresh)

    def training_items(self, filtered: Floats, first: int) -> Floats:
        """Return 1 × samples × inputs, from the cue on; 0 × samples × inputs if an input was missing or flat."""
        trial = filtered[max(-first, 0) :]
        return trial[None, :, :-1][: int(trial[:, -1].all())].copy()

    def too_few_remedy(self, examples: Examples) -> str:
        return "In the others an input is missing or flat. Name working electrodes with --channels."

    def fit(self, examples: Examples, rows: Integers) -> Parameters:
        """Fit, and the first time also check it: a decoder that looks ahead would score better than it can live."""
        fitted = super().fit(examples, rows)
        if not self._is_checked:
            trial = examples.features[self.sound_trial]
            start = int(np.argmax(trial[:, -1] > 0))
            check_stream(self.name, lambda: self._running_copy(fitted[FITTED]), trial[start:], self.lead - start)
            self._is_checked = True
        return fitted

    def outputs(self, fitted: Parameters, examples: Examples, rows: Integers) -> Floats:
        """Each trial goes through a fresh copy of the fitted decoder."""
        outputs = []
        for trial in examples.features[rows]:
            stage, run_up = self._running_copy(fitted[FITTED]), trial[: self.lead]
            if len(run_up := run_up[run_up[:, -1] > 0]):
                stage.decode(run_up)
            stage.cue(examples.first)
            outputs.append(stage.decode(trial[self.lead :])[examples.grid])
        return np.array(outputs)
