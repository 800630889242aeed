"""From a self-paced decoder's evidence to commands."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bci_app.core.arrays import RATE, Floats, Integers
from bci_app.core.classes import REST
from bci_app.core.codes import Code
from bci_app.core.compiled import compiled
from bci_app.core.errors import UserError
from bci_app.decoders.cap.self_paced import FEWEST_FALSE, MOST_FALSE, evidence_in
from bci_app.decoders.model import Model
from bci_app.decoders.pipeline import Pipeline
from bci_app.signals.montage import Montage

DWELL = RATE
"""Samples above the threshold. Longer than a hop, so that an artefact is noticed before it can give a command."""
LOWEST_THRESHOLD = 0.3
RATE_STEP = 1.5


class Command(NamedTuple):
    time: float
    """Seconds of signal."""
    name: str


def threshold_for(false_rate: float, crossings: float) -> float:
    """Rice's formula: Gaussian noise that passes zero so often a minute passes z at crossings·exp(−z²/2)."""
    return max(math.sqrt(2 * max(math.log(crossings / false_rate), 0)), LOWEST_THRESHOLD)


@compiled
def trigger(evidence: Floats, threshold: float, dwell: int, state: Integers) -> Integers:
    """For each sample: the class whose command is in force, or −1. `state` holds that, and the samples above."""
    out = np.empty(len(evidence), dtype=np.int64)
    for t in range(len(evidence)):
        best = np.argmax(evidence[t])
        state[1] = state[1] + 1 if evidence[t, best] >= threshold else 0
        if state[0] < 0 and state[1] >= dwell:
            state[0] = best
        elif evidence[t, best] <= 0:
            state[0] = -1
        out[t] = state[0]
    return out


def commands_in(evidence: Floats, threshold: float) -> tuple[Integers, Integers]:
    """The sample and the class of each."""
    held = trigger(np.ascontiguousarray(evidence), threshold, DWELL, np.array([-1, 0]))
    samples = np.flatnonzero((held >= 0) & (np.append(-1, held[:-1]) < 0))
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

    def __init__(self, montage: Montage, rate: float, model: Model, false_rate: float | None = None) -> None:
        self.false_rate = checked_for_control(model, false_rate)
        super().__init__(montage, rate, model.start(), classes=model.classes, keep=False)
        self._classes, self._crossings = model.classes, model.parameters["crossings"]
        self.names = [name for name in model.classes if name != REST]
        self.commands: list[Command] = []
        self.held: str | None = None
        self.on_change: Callable[[str | None], None] = lambda _: None
        self._state = np.array([-1, 0])
        trigger(np.zeros((1, 1)), 1.0, DWELL, self._state)

    @property
    def threshold(self) -> float:
        return threshold_for(self.false_rate, self._crossings)

    def process(self, samples: Floats) -> tuple[Floats, Integers]:
        before, held = self._samples, self._state[0]
        distance, newest = super().process(samples)
        if len(distance):
            states = trigger(evidence_in(distance, self._classes), self.threshold, DWELL, self._state)
            for row in np.flatnonzero(np.diff(states, prepend=held)):
                self.held = self.names[states[row]] if states[row] >= 0 else None
                if self.held:
                    self.commands.append(Command(float(before + newest[row]) / self._rate, self.held))
                self.on_change(self.held)
        return distance, newest

    def take(self, code: int, elapsed: int = 0) -> None:
        if code in (Code.STRICTER, Code.LOOSER):
            rate = self.false_rate * RATE_STEP ** (1 if code == Code.LOOSER else -1)
            self.false_rate = min(max(rate, FEWEST_FALSE), MOST_FALSE)
        elif code == Code.NEW_SEGMENT:
            super().take(code)
