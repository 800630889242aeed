"""The pipeline of a control session: samples in, commands out."""

from collections.abc import Callable
from typing import Any

import numpy as np

from bci_app.core.arrays import RATE, Floats, Integers
from bci_app.core.classes import REST
from bci_app.core.codes import Code
from bci_app.core.errors import UserError
from bci_app.decisions.commands import NO_CLASS, Command, TriggerState, evidence_in, rule_for, trigger
from bci_app.decoders.cap.rise import RiseDecoder
from bci_app.decoders.cap.self_paced import FEWEST_FALSE, MOST_FALSE, FilterDecoder
from bci_app.decoders.model import Model
from bci_app.decoders.pipeline import Pipeline
from bci_app.signals.montage import Montage

RATE_STEP = 1.5
NOTEWORTHY_SECONDS = 8


def checked_false_rate(model: Model, false_rate: float | None) -> float:
    """The rate to use with this self-paced model."""
    if false_rate is not None and not FEWEST_FALSE <= false_rate <= MOST_FALSE:
        raise UserError(f"--false-rate is {false_rate:g}. Give {FEWEST_FALSE:g} to {MOST_FALSE:g} a minute.")
    return false_rate or model.options["false_rate"]


class Commander(Pipeline):
    """A pipeline that gives commands. `on_change` gets each one's class, and None once its evidence falls back."""

    stage: FilterDecoder | RiseDecoder

    def __init__(self, montage: Montage, rate: float, model: Model, false_rate: float | None = None) -> None:
        self.false_rate = checked_false_rate(model, false_rate)
        self.rule = rule_for(model, self.false_rate)
        super().__init__(montage, rate, model.start(), classes=model.classes, keep=False)
        self._model, self.classes = model, model.classes
        self.names = [name for name in model.classes if name != REST]
        self.commands: list[Command] = []
        self.withheld: list[Command] = []
        """Those that came while the outputs were off, and so were never given."""
        self.held: str | None = None
        self.on_change: Callable[[str | None], None] = lambda _: None
        self.muted = self._outputs_off = False
        self._state = TriggerState()
        self._evidence: Floats = np.zeros((1, len(self.names)))
        trigger(self._evidence, self.rule, self._state)

    @property
    def evidence(self) -> dict[str, float]:
        """The newest for each command, as a share of the threshold."""
        return dict(zip(self.names, (self._evidence[-1] / self.rule.threshold).tolist(), strict=True))

    def process(self, samples: Floats) -> tuple[Floats, Integers]:
        before, held = self._samples, self._state.held
        distance, newest = super().process(samples)
        if len(distance):
            self._evidence = evidence_in(distance, self.classes)
            states, self._state = trigger(self._evidence, self.rule, self._state)
            for row in np.flatnonzero(np.diff(states, prepend=held)):
                name = None if states[row] == NO_CLASS else self.names[states[row]]
                self._change(name, float(before + newest[row]) / self._rate)
        return distance, newest

    def _change(self, name: str | None, time: float) -> None:
        if name and (self.muted or self._outputs_off):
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
            self.rule = rule_for(self._model, self.false_rate)
        elif code in (Code.MUTED, Code.UNMUTED):
            self.muted = code == Code.MUTED
        elif code in (Code.OUTPUTS_OFF, Code.OUTPUTS_ON):
            self._outputs_off = code == Code.OUTPUTS_OFF
        elif code == Code.NEW_SEGMENT:
            super().take(code)
        if self.muted or self._outputs_off:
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
