"""Switching a Cyton to reading its digital pins, and back, by firmware 3's board mode command.

`//` asks for the mode, and `/` with a digit sets it. Only switching the board off resets it.
"""

import contextlib
import re

from brainflow.board_shim import BoardShim
from brainflow.exit_codes import BrainFlowError

from bci_app.core.errors import UserError

_COMMANDS = {"default": "/0", "debug": "/1", "analog": "/2", "digital": "/3", "marker": "/4"}


class DigitalMode:
    def __init__(self, board: BoardShim) -> None:
        self._board = board
        self._earlier_mode: str | None = None
        """The mode that bci found and changed. A reconnection keeps it."""

    def enter(self) -> None:
        """Switch a board that is not yet streaming to digital mode."""
        # Asked first, since older firmware would take the 3 of "/3" as the order to switch channel 3 off.
        mode = self._mode_after("//")
        if mode is None:
            raise UserError(
                "The Cyton does not say which mode it is in, so bci cannot read its pins. They need firmware 3 or "
                "later. Update it, or use --markers lsl:NAME."
            )
        if mode == "debug":
            raise UserError("The Cyton is in debug mode, in which D11 and D12 are a serial port. Switch it off and on.")
        if mode != "digital":
            self._earlier_mode = self._earlier_mode or mode
            if not self._switch_to("digital"):
                raise UserError("The Cyton did not switch to reading its pins. Switch it off and on again.")

    def leave(self) -> bool:
        """Stop the stream and put the board back in its earlier mode. Return whether it is known to be in that."""
        mode, self._earlier_mode = self._earlier_mode, None
        if mode is None:
            return True
        with contextlib.suppress(BrainFlowError):  # It may never have started.
            self._board.stop_stream()
        try:
            return self._switch_to(mode)
        except BrainFlowError:
            return False

    def _switch_to(self, mode: str) -> bool:
        return self._mode_after(_COMMANDS[mode]) == mode or self._mode_after("//") == mode

    def _mode_after(self, command: str) -> str | None:
        """Send the command, and return the mode that the answer names, if it can be read."""
        try:
            answer = self._board.config_board(command)
        except UnicodeDecodeError:  # The stream's last packets came before the answer.
            return None
        named = re.search("|".join(_COMMANDS), answer)
        return named[0] if named else None
