"""The one path from amplifier samples and events to D(t): live, in replay, in training and in evaluation."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from bci_app.core.arrays import RATE, Floats, Integers
from bci_app.core.classes import HANDS, Classes, cue_labels
from bci_app.core.codes import ARTEFACTS, CUTS, Code
from bci_app.decoders.base import Learner, Stage
from bci_app.signals.montage import Montage
from bci_app.signals.resampler import Resampler

LONGEST_TRIAL = 120 * RATE
AFTER_A_CUT_SECONDS = 0.5
"""For so long after a trial that was cut, the device may still move, and the resampler still holds its artefacts."""
UNLABELLED = -2
"""The label of a trial whose class is unknown."""


@dataclass
class Outcome:
    """One trial. `outputs` begins `first` samples (at 128 Hz) after the cue."""

    label: int
    first: int
    cue_sample: int
    cue_time: float = 0.0
    """Seconds of signal before the cue."""
    valid: bool = True
    spoilt: bool = False
    pieces: list[Floats] = field(default_factory=list, repr=False)
    length: int = 0
    hop_features: Floats | None = field(default=None, repr=False)
    cut_after: int | None = None
    """So many outputs came before a trigger's rule was met. The later ones repeat the last of them."""

    @property
    def outputs(self) -> Floats:
        return self.pieces[0] if len(self.pieces) == 1 else np.concatenate(self.pieces or [np.zeros(0)])

    @property
    def latest(self) -> Floats:
        """The newest output. The trial must have one."""
        return self.pieces[-1][-1]

    def at(self, seconds: float) -> Floats:
        """Return the output so long after the cue, or as near to then as the trial reaches."""
        return self.outputs[max(0, min(round(seconds * RATE) - self.first, self.length - 1))]


class Output(NamedTuple):
    """New values of D(t), at 128 Hz."""

    distance: Floats
    """One value a sample, or for more than two classes a column for each."""
    newest: Integers
    """For each, the newest of the device's samples in it, counted from `first_sample`."""
    first_sample: int
    """The number of the device's samples that came before those behind these values."""
    rate: float
    """The device's, in Hz."""
    seconds: float
    """Of signal so far."""


class Event(NamedTuple):
    """An event that the decoder has taken."""

    code: int
    seconds: float
    """Of signal so far."""
    trial: Outcome | None
    """The trial under way. It grows with every output."""
    ended: Outcome | None = None
    """The trial that this event has ended."""


class Listener(Protocol):
    def on_output(self, output: Output) -> object: ...

    def on_event(self, event: Event) -> object: ...


class Pipeline:
    """montage → 128 Hz → stage → listener. It keeps each trial's label from the stage until the trial has ended.

    The cues of `classes` begin trials, which are kept in `outcomes`. An event for which `opens_a_trial` is true begins
    one of unknown class, which is neither kept nor learnt from.

    With `lead`, each outcome also holds that many outputs from before its cue, zero where there were none.
    Without `keep` it holds no outputs at all.

    From one of the `CUTS` until just after the trial, the stage gets no samples.
    """

    def __init__(
        self,
        montage: Montage,
        rate: float,
        stage: Stage,
        *,
        classes: Classes = HANDS,
        lead: int = 0,
        keep: bool = True,
        opens_a_trial: Callable[[int], bool] = lambda _: False,
        listener: Listener | None = None,
    ) -> None:
        self._montage, self._rate, self._classes, self._labels = montage, rate, classes, cue_labels(classes)
        self._opens_a_trial, self._listener = opens_a_trial, listener
        self._resampler = Resampler(rate, len(montage.terms))
        self.stage = stage
        self._lead, self._keep = lead, keep
        self._recent: Floats | None = None
        self._latest_outputs: Floats = np.zeros(1)
        self._samples = self._to_skip = 0
        self.current: Outcome | None = None
        self.outcomes: list[Outcome] = []

    def twin(self, stage: Stage) -> "Pipeline":
        """Return a new pipeline that gives another stage the same samples and trials, and keeps no outputs."""
        return Pipeline(
            self._montage, self._rate, stage, classes=self._classes, keep=False, opens_a_trial=self._opens_a_trial
        )

    def process(self, samples: Floats) -> tuple[Floats, Integers]:
        """samples × channels in µV → the stage's outputs, and for each the newest row of `samples` in it."""
        signal, newest = self._resampler.process(self._montage.apply(samples))
        first_sample, self._samples = self._samples, self._samples + len(samples)
        if not len(signal):
            return np.zeros(0), newest
        if (trial := self.current) and trial.cut_after:
            outputs = self.stage.skip(len(signal), self._latest_outputs[-1])
        elif skipped := min(self._to_skip, len(signal)):
            self._to_skip -= skipped
            outputs = self.stage.skip(skipped, np.zeros_like(self._latest_outputs[-1]))
            if skipped < len(signal):
                outputs = np.concatenate([outputs, self.stage.process(signal[skipped:])])
        else:
            outputs = self._latest_outputs = self.stage.process(signal)
        if trial and trial.length < LONGEST_TRIAL:
            if self._lead and not trial.pieces:
                trial.pieces.append(self._before(outputs))
            if self._keep:
                trial.pieces.append(outputs)
            trial.length += len(outputs)
        if self._lead:
            self._recent = np.concatenate([self._before(outputs), outputs])[-self._lead :]
        if self._listener:
            self._listener.on_output(Output(outputs, newest, first_sample, self._rate, self._samples / self._rate))
        return outputs, newest

    def _before(self, like: Floats) -> Floats:
        return np.zeros((self._lead, *like.shape[1:])) if self._recent is None else self._recent

    @property
    def seconds(self) -> float:
        """Of signal so far."""
        return self._samples / self._rate

    def is_cue(self, code: int) -> bool:
        return code in self._labels or self._opens_a_trial(code)

    def take(self, code: int, elapsed: int = 0) -> None:
        """Take an event, which falls before the next sample. A cue may be `elapsed` output samples old."""
        if self.is_cue(code):
            self.current = Outcome(self._labels.get(code, UNLABELLED), elapsed, self._samples, self.seconds)
            self._to_skip = 0
            self.stage.cue(elapsed)
        elif code == Code.REFIT_PENDING and self.stage.refits:
            self.stage.refits.pass_over_one()
        elif code == Code.NEW_SEGMENT:
            self._resampler.restart()
            self.stage.restart()
            self._recent = None
        if trial := self.current:
            trial.valid &= code not in (Code.REJECTED, Code.NEW_SEGMENT)
            trial.spoilt |= code in ARTEFACTS
            if code in CUTS and trial.cut_after is None:
                trial.cut_after = trial.length
                trial.valid &= trial.length > 0
            elif code == Code.TRIAL_END:
                self._close(trial)
        if self._listener:
            self._listener.on_event(Event(code, self.seconds, self.current, None if self.current else trial))

    def _close(self, trial: Outcome) -> None:
        trial.valid &= trial.length > 0
        trial.pieces = [trial.outputs]
        hop_features = self.stage.end_trial(trial.valid)
        trial.hop_features = hop_features if self._keep else None
        self.current, self._to_skip = None, round(AFTER_A_CUT_SECONDS * RATE) if trial.cut_after else 0
        if trial.label != UNLABELLED:
            if trial.valid and isinstance(self.stage, Learner):
                self.stage.learn(trial.label)
            self.outcomes.append(trial)
