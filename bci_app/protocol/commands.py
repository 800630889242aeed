"""From a self-paced decoder's evidence to commands."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bci_app.core.arrays import RATE, Floats, Integers
from bci_app.core.classes import REST
from bci_app.core.codes import Code
from bci_app.core.compiled import compiled
from bci_app.core.errors import UserError
from bci_app.decoders.cap.self_paced import FEWEST_FALSE, MOST_FALSE, SelfPacedDecoder, evidence_in
from bci_app.decoders.model import Model
from bci_app.decoders.pipeline import Pipeline
from bci_app.signals.montage import Montage

DWELL = RATE
"""Samples above the threshold. Longer than a hop, so that an artefact is noticed before it can give a command."""
LOWEST_THRESHOLD = 0.3
RATE_STEP = 1.5
NO_CLASS = -1
NOTEWORTHY_SECONDS = 8


class Command(NamedTuple):
    time: float
    """Seconds of signal."""
    name: str


def threshold_for(false_rate: float, crossings: float) -> float:
    """Rice's formula: Gaussian noise that passes zero so often a minute passes z at crossings·exp(−z²/2)."""
    return max(math.sqrt(2 * max(math.log(crossings / false_rate), 0)), LOWEST_THRESHOLD)


class TriggerState(NamedTuple):
    """Classes are columns of the evidence, and `NO_CLASS` stands for none."""

    held: int = NO_CLASS
    """The class whose command is in force."""
    leader: int = NO_CLASS
    """The class with the most evidence, if that is over the threshold."""
    leading_samples: int = 0


@compiled
def trigger(evidence: Floats, threshold: float, state: TriggerState) -> tuple[Integers, TriggerState]:
    """samples × classes → for each sample, the class whose command is in force; and the state after the last.

    A class is commanded once it has itself led, over the threshold, for `DWELL` samples. It is let go when its own
    evidence falls to zero, or another class is commanded.
    """
    held, leader, leading_samples = state
    out = np.empty(len(evidence), dtype=np.int64)
    for t in range(len(evidence)):
        best = int(np.argmax(evidence[t]))
        now_leading = best if evidence[t, best] >= threshold else NO_CLASS
        leading_samples = leading_samples + 1 if now_leading == leader else 1
        leader = now_leading
        if leader != NO_CLASS and leading_samples >= DWELL:
            held = leader
        elif held != NO_CLASS and evidence[t, held] <= 0:
            held = NO_CLASS
        out[t] = held
    return out, TriggerState(held, leader, leading_samples)


def commands_in(evidence: Floats, threshold: float) -> tuple[Integers, Integers]:
    """The sample and the class of each."""
    held, _ = trigger(np.ascontiguousarray(evidence), threshold, TriggerState())
    samples = np.flatnonzero((held != NO_CLASS) & (np.diff(held, prepend=NO_CLASS) != 0))
    return samples, held[samples]


def checked_for_control(model: Model, false_rate: float | None) -> float:
    """The rate to use."""
    if not model.self_paced:
        raise UserError("This model needs a cue. Make one that does not with `bci train --self-paced`.")
    if false_rate is not None and not FEWEST_FALSE <= false_rate <= MOST_FALSE:
        raise UserError(f"--false-rate is {false_rate:g}. Give {FEWEST_FALSE:g} to {MOST_FALSE:g} a minute.")
    return false_rate or model.options["false_rate"]


class Commander(Pipeline):
    """A pipeline that gives commands. `on_change` gets each one's class, and None once its evidence falls back."""

    stage: SelfPacedDecoder

    def __init__(self, montage: Montage, rate: float, model: Model, false_rate: float | None = None) -> None:
        self.false_rate = checked_for_control(model, false_rate)
        super().__init__(montage, rate, model.start(), classes=model.classes, keep=False)
        self._classes, self._crossings = model.classes, model.parameters["crossings"]
        self.names = [name for name in model.classes if name != REST]
        self.commands: list[Command] = []
        self.withheld: list[Command] = []
        """Those that came while the outputs were off, and so were never given."""
        self.held: str | None = None
        self.on_change: Callable[[str | None], None] = lambda _: None
        self._muted = self._outputs_off = False
        self._state = TriggerState()
        trigger(np.zeros((1, 1)), 1.0, self._state)

    @property
    def threshold(self) -> float:
        return threshold_for(self.false_rate, self._crossings)

    def process(self, samples: Floats) -> tuple[Floats, Integers]:
        before, held = self._samples, self._state.held
        distance, newest = super().process(samples)
        if len(distance):
            states, self._state = trigger(evidence_in(distance, self._classes), self.threshold, self._state)
            for row in np.flatnonzero(np.diff(states, prepend=held)):
                name = None if states[row] == NO_CLASS else self.names[states[row]]
                self._change(name, float(before + newest[row]) / self._rate)
        return distance, newest

    def _change(self, name: str | None, time: float) -> None:
        if name and (self._muted or self._outputs_off):
            self.withheld.append(Command(time, name))
            return
        if name:
            self.commands.append(Command(time, name))
        self.held = name
        self.on_change(name)

    def take(self, code: int, elapsed: int = 0) -> None:
        if code in (Code.STRICTER, Code.LOOSER):
            rate = self.false_rate * RATE_STEP ** (1 if code == Code.LOOSER else -1)
            self.false_rate = min(max(rate, FEWEST_FALSE), MOST_FALSE)
        elif code in (Code.MUTED, Code.UNMUTED):
            self._muted = code == Code.MUTED
        elif code in (Code.OUTPUTS_OFF, Code.OUTPUTS_ON):
            self._outputs_off = code == Code.OUTPUTS_OFF
        elif code == Code.NEW_SEGMENT:
            super().take(code)
        if self._muted or self._outputs_off:
            self.held = None

    def results(self) -> dict[str, Any]:
        """Safe to call from another thread."""
        return {
            key: [{"time": time, "class": name} for time, name in commands[:]]
            for key, commands in (("commands", self.commands), ("withheld_commands", self.withheld))
        }

    def held_back_notes(self) -> list[str]:
        """For each reason that has held commands back for more than a moment, how long it has."""
        return [
            f"Commands were held back for {samples / RATE:.0f} s, because {reason}."
            for reason, samples in self.stage.held_back.most_common(3)
            if samples > NOTEWORTHY_SECONDS * RATE
        ]
