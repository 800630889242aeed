"""What a movement does with no trial: it presses a switch, or asks the sleeping communicator to speak."""

import math
from collections.abc import Callable

from bci_app.activities.talk.settings import SWITCHES, Talking
from bci_app.core.classes import REST
from bci_app.core.errors import UserError
from bci_app.decisions.commands import Command
from bci_app.decisions.communicator import Communicator
from bci_app.decisions.free_commands import Sign, WithCommands
from bci_app.decisions.waking import Waking
from bci_app.decoders.base import Stage

SPEAKING_SECONDS = 30
"""After the sign, waking is read out for so long; three times as long while its score is above zero. A judgement."""


class FreeMovements:
    def __init__(self, settings: Talking, communicator: Communicator, is_steady: Callable[[], bool]) -> None:
        """`is_steady` says whether the signal is free of trouble."""
        self._settings, self._communicator, self._is_steady = settings, communicator, is_steady
        chooser = communicator.chooser
        self._control = chooser.model.control_on_same_inputs
        self._movements = [name for name in chooser.pair if name != REST]
        self._sign, self._speaks_until = Sign(has_two_movements=len(self._movements) > 1), -math.inf
        self.remarks: list[str] = []
        lack = "This model cannot tell imagery from rest"
        remedy = "Train one of the default decoder, with `bci train`."
        if settings.switches and not self._control:
            raise UserError(f"{lack}, so it cannot be a switch. {remedy}")
        if settings.switches > len(self._movements):
            raise UserError("Two switches need two movements, and this model has one. Choose one switch.")
        if settings.by_ear and not self._control:
            self.remarks.append(f"{lack}, so the person needs the screen to wake it. {remedy}")

    def beside(self, decoder: Stage) -> Stage:
        """Return the decoder, with the self-paced one beside it if that is needed."""
        if not (self._control and (self._settings.switches or self._settings.by_ear)):
            return decoder
        return WithCommands(decoder, self._control, self._on_command, self._communicator.leave_the_aid)

    def _on_command(self, command: Command) -> None:
        if command.name not in self._movements or not self._is_steady():
            return
        if self._communicator.is_asleep:
            if self._settings.by_ear and self._sign.is_completed_by(command):
                self._speaks_until = command.time + SPEAKING_SECONDS
        elif self._settings.switches:
            number = min(self._movements.index(command.name), self._settings.switches - 1)
            self._communicator.press(SWITCHES[number], command.time)

    def is_asked_to_speak(self, seconds: float) -> bool:
        """Return whether the trials of waking are read out, at so many seconds of signal."""
        waking = self._communicator.screen
        is_following = isinstance(waking, Waking) and waking.score > 0
        return seconds < self._speaks_until + 2 * SPEAKING_SECONDS * is_following

    def fall_silent(self) -> None:
        self._speaks_until = -math.inf
