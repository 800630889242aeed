"""Self-paced commands beside the decoder of trials, for the communicator's switches and for its sign to speak."""

from collections import deque
from collections.abc import Callable

import numpy as np

from bci_app.core.arrays import RATE, Floats
from bci_app.core.classes import REST
from bci_app.decisions.commands import NO_CLASS, Command, TriggerState, evidence_in, rule_for, trigger
from bci_app.decisions.stages import BesideDecoder
from bci_app.decoders.base import Stage
from bci_app.decoders.model import Model

FALSE_RATE = 1.0
"""A minute. A judgement: stricter than in free control, since a press may type a word."""
LONG_HOLD_SECONDS = 6
SIGN_COMMANDS, SIGN_SECONDS = 3, 20
"""The sign is so many commands within so long, with the movements in turn if there are two."""


class WithCommands(BesideDecoder):
    """Gives the decoder's D, and tells `on_command` of each command and `on_long_hold` of one that is kept up."""

    def __init__(
        self,
        decoder: Stage,
        control: Model,
        on_command: Callable[[Command], None],
        on_long_hold: Callable[[float], None],
    ) -> None:
        super().__init__(decoder)
        self._control = control.start()
        self._on_command, self._on_long_hold = on_command, on_long_hold
        self._classes, self._names = control.classes, [name for name in control.classes if name != REST]
        self._rule, self._state = rule_for(control, FALSE_RATE), TriggerState()
        self._samples = self._held_since = 0
        trigger(np.zeros((1, len(self._names))), self._rule, self._state)  # It compiles now.

    def process(self, samples: Floats) -> Floats:
        before, evidence = self._state.held, evidence_in(self._control.process(samples), self._classes)
        states, self._state = trigger(evidence, self._rule, self._state)
        for sample, held in enumerate(states.tolist(), start=self._samples):
            if held not in (before, NO_CLASS):
                self._held_since = sample
                self._on_command(Command(sample / RATE, self._names[held]))
            elif held != NO_CLASS and sample - self._held_since == LONG_HOLD_SECONDS * RATE:
                self._on_long_hold(sample / RATE)
            before = held
        self._samples += len(samples)
        return self._decoder.process(samples)

    def restart(self) -> None:
        self._control.restart()
        self._decoder.restart()

    def adapt_anew(self) -> None:
        self._control.adapt_anew()
        self._decoder.adapt_anew()


class Sign:
    """The pattern of commands with which someone who cannot see asks the sleeping communicator to speak."""

    def __init__(self, *, has_two_movements: bool) -> None:
        self._takes_turns, self._latest = has_two_movements, deque[Command](maxlen=SIGN_COMMANDS)

    def is_completed_by(self, command: Command) -> bool:
        if self._takes_turns and self._latest and self._latest[-1].name == command.name:
            self._latest.clear()
        self._latest.append(command)
        return len(self._latest) == SIGN_COMMANDS and command.time - self._latest[0].time <= SIGN_SECONDS
