"""Turns a self-paced decoder's outputs into commands, as they come."""

from typing import Any

import numpy as np

from bci_app.core.arrays import RATE, Floats
from bci_app.core.classes import REST
from bci_app.core.codes import Code
from bci_app.core.errors import UserError
from bci_app.decisions.commands import NO_CLASS, Command, TriggerState, evidence_in, rule_for, trigger
from bci_app.decoders.cap.rise import RiseDecoder
from bci_app.decoders.cap.self_paced import FilterDecoder
from bci_app.decoders.catalogue import FEWEST_FALSE, MOST_FALSE
from bci_app.decoders.model import Model
from bci_app.decoders.pipeline import Event, Output, Pipeline
from bci_app.signals.montage import Montage

RATE_STEP = 1.5
NOTEWORTHY_SECONDS = 8


def checked_false_rate(model: Model, false_rate: float | None) -> float:
    """Return the rate to use with this self-paced model."""
    if false_rate is not None and not FEWEST_FALSE <= false_rate <= MOST_FALSE:
        raise UserError(f"--false-rate is {false_rate:g}. Give {FEWEST_FALSE:g} to {MOST_FALSE:g} a minute.")
    return false_rate or model.options["false_rate"]


class Commander:
    """Listens to a pipeline that runs its `decoder`."""

    def __init__(self, model: Model, false_rate: float | None = None) -> None:
        self.false_rate = checked_false_rate(model, false_rate)
        self.rule = rule_for(model, self.false_rate)
        decoder = model.start()
        assert isinstance(decoder, FilterDecoder | RiseDecoder)
        self._model, self.decoder, self.seconds = model, decoder, 0.0
        self.names = [name for name in model.classes if name != REST]
        self.commands: list[Command] = []
        self.withheld: list[Command] = []
        """Those that came while the outputs were off, and so were never given."""
        self.held: str | None = None
        self.muted = self._outputs_off = False
        self._state = TriggerState()
        self._evidence: Floats = np.zeros((1, len(self.names)))
        trigger(self._evidence, self.rule, self._state)

    @property
    def evidence(self) -> dict[str, float]:
        """The newest for each command, as a share of the threshold."""
        return dict(zip(self.names, (self._evidence[-1] / self.rule.threshold).tolist(), strict=True))

    @property
    def held_back_because(self) -> str:
        """Why the decoder gives no evidence just now; empty if it does."""
        return self.decoder.gate.closed_because

    def new_pipeline(self, montage: Montage, rate: float) -> Pipeline:
        return Pipeline(montage, rate, self.decoder, classes=(), listener=self)

    def on_output(self, output: Output) -> list[Command | None]:
        """Return each command that is given, and None each time that one's evidence falls back."""
        self.seconds, held = output.seconds, self._state.held
        self._evidence = evidence_in(output.distance, self._model.classes)
        states, self._state = trigger(self._evidence, self.rule, self._state)
        changes: list[Command | None] = []
        for row in np.flatnonzero(np.diff(states, prepend=held)):
            time = float(output.first_sample + output.newest[row]) / output.rate
            command = None if states[row] == NO_CLASS else Command(time, self.names[states[row]])
            if command and (self.muted or self._outputs_off):
                self.withheld.append(command)
                continue
            self.commands += [command] if command else []
            self.held = command.name if command else None
            changes.append(command)
        return changes

    def on_event(self, event: Event) -> None:
        """Follow the events that move the threshold, or switch the outputs off and on."""
        code = event.code
        if code in (Code.STRICTER, Code.LOOSER):
            rate = self.false_rate * RATE_STEP ** (1 if code == Code.LOOSER else -1)
            self.false_rate = min(max(rate, FEWEST_FALSE), MOST_FALSE)
            self.rule = rule_for(self._model, self.false_rate)
        elif code in (Code.MUTED, Code.UNMUTED):
            self.muted = code == Code.MUTED
        elif code in (Code.OUTPUTS_OFF, Code.OUTPUTS_ON):
            self._outputs_off = code == Code.OUTPUTS_OFF
        if self.muted or self._outputs_off:
            self.held = None

    def results(self) -> dict[str, Any]:
        return {
            key: [{"time": time, "class": name} for time, name in commands]
            for key, commands in (("commands", self.commands), ("withheld_commands", self.withheld))
        }

    def held_back_notes(self) -> list[str]:
        """Return, for each reason that has held commands back for more than a moment, how long it has."""
        return [
            f"Commands were held back for {samples / RATE:.0f} s, because {reason}."
            for reason, samples in self.decoder.held_back.most_common(3)
            if samples > NOTEWORTHY_SECONDS * RATE
        ]
