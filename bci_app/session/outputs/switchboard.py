"""All of a session's outputs, behind one mute."""

import contextlib
from collections.abc import Sequence
from importlib import import_module

from bci_app.core.arrays import Floats
from bci_app.core.classes import Classes
from bci_app.core.errors import UserError
from bci_app.core.progress import Notify
from bci_app.session.outputs.base import Courier, Output
from bci_app.session.outputs.lsl import Outlets

_KINDS = {"osc": "osc.OscOutput", "serial": "serial_line.SerialOutput", "keys": "keys.KeyOutput"}


class Switchboard:
    def __init__(
        self, asked: dict[str, str], classes: Classes, commands: Sequence[str], origin: str | None, notify: Notify
    ) -> None:
        """`asked` has each further output's option. Without an `origin`, nothing is published on LSL."""
        self.muted = False
        outputs: list[Output] = []
        with contextlib.ExitStack() as undo:
            for kind, option in asked.items():
                module, name = _KINDS[kind].split(".")
                outputs.append(getattr(import_module(f"{__package__}.{module}"), name)(option, commands))
                undo.callback(outputs[-1].close)
            undo.pop_all()
        self._couriers = [Courier(output, notify) for output in outputs]
        self._lsl: Outlets | None = None
        try:
            self._lsl = None if origin is None else Outlets(origin, classes)
        except UserError as error:
            notify(f"The session runs, but its LSL outlets are off. {error}")

    def mute(self, muted: bool) -> None:
        self.muted = muted
        self.change(None, 0.0)

    def send_marker(self, code: int, stamp: float) -> None:
        if self._lsl:
            self._lsl.send_marker(code, stamp)

    def send_distance(self, distance: Floats, times: Floats) -> None:
        if self._lsl and not self.muted:
            self._lsl.send_distance(distance, times)
        for courier in () if self.muted else self._couriers:
            courier.value(distance[-1:].ravel().tolist())

    def change(self, name: str | None, stamp: float) -> None:
        """A command, or None for its release, which even a mute lets through."""
        if name and self.muted:
            return
        if name and self._lsl:
            self._lsl.send_command(name, stamp)
        for courier in self._couriers:
            courier.change(name)
            if name and self.muted:  # The mute came from another thread just now.
                courier.change(None)

    def close(self) -> None:
        self.change(None, 0.0)
        for part in (*self._couriers, self._lsl):
            if part:
                part.close()
