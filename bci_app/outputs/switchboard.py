"""All of a session's outputs, behind one switch."""

import contextlib
import threading
from collections.abc import Callable, Sequence
from importlib import import_module

from bci_app.core.arrays import Floats
from bci_app.core.classes import Classes
from bci_app.core.errors import UserError
from bci_app.core.progress import Notify
from bci_app.outputs.keys import KeyOutput
from bci_app.outputs.lsl import Outlets
from bci_app.outputs.output import STALE_SECONDS, Output
from bci_app.outputs.worker import OutputWorker

_KINDS = {"osc": "osc.OscOutput", "serial": "serial_line.SerialOutput", "keys": "keys.KeyOutput"}


MUTED, NO_SIGNAL, STALLED, SUSPENDED, ENDED = "muted", "no signal", "stalled", "suspended", "ended"
DECODER_FAULT = "decoder fault"
"""The reasons for which outputs are off."""


class Switchboard:
    """While any reason holds the outputs off, they are at rest and nothing reaches them."""

    def __init__(
        self,
        asked: dict[str, str],
        classes: Classes,
        commands: Sequence[str],
        origin: str | None,
        clock: Callable[[], float],
        notify: Notify,
    ) -> None:
        """Open LSL, unless `origin` is None, and the further outputs. `asked` has each one's option."""
        self.off_because: frozenset[str] = frozenset()
        self._clock, self._has_sent_distance = clock, False
        # Re-entrant, since a signal's handler may switch the outputs off in the midst of the main thread's own call.
        self._sending = threading.RLock()
        outputs: list[Output] = []
        with contextlib.ExitStack() as undo:
            for kind, option in asked.items():
                module, name = _KINDS[kind].split(".")
                outputs.append(getattr(import_module(f"{__package__}.{module}"), name)(option, commands))
                undo.callback(outputs[-1].close)
            undo.pop_all()
        self._keyboards = [output for output in outputs if isinstance(output, KeyOutput)]
        self._workers = [OutputWorker(output, notify) for output in outputs]
        self._lsl: Outlets | None = None
        try:
            self._lsl = None if origin is None else Outlets(origin, classes)
        except UserError as error:
            notify(f"The session runs, but its LSL outlets are off. {error}")

    @property
    def muted(self) -> bool:
        return MUTED in self.off_because

    def set_off(self, reason: str, off: bool) -> None:
        with self._sending:
            going_off = off and not self.off_because
            self.off_because = self.off_because | {reason} if off else self.off_because - {reason}
            if going_off:
                self._rest()

    def _rest(self) -> None:
        for worker in self._workers:
            worker.rest()
        if self._lsl and self._has_sent_distance:
            self._lsl.rest(self._clock())
        self._has_sent_distance = False

    def wait_until_sent(self) -> None:
        for worker in self._workers:
            worker.wait_until_sent()

    def is_pressing(self, key: str) -> bool:
        return any(keyboard.is_pressing(key) for keyboard in self._keyboards)

    def send_marker(self, code: int, stamp: float) -> None:
        if self._lsl:
            self._lsl.send_marker(code, stamp)

    def send_distance(self, distance: Floats, times: Floats) -> None:
        with self._sending:
            if self.off_because:
                return
            self._has_sent_distance = True
            if self._lsl:
                self._lsl.send_distance(distance, times)
            # LSL's samples carry their time. The others would pass an old value off as new.
            if self._workers and self._clock() - times[-1] < STALE_SECONDS:
                for worker in self._workers:
                    worker.value(distance[-1:].ravel().tolist())

    def change(self, name: str | None) -> None:
        """Give the outputs a command, or None for its release."""
        with self._sending:
            if self.off_because:
                return
            if name and self._lsl:
                self._lsl.send_command(name, self._clock())
            for worker in self._workers:
                worker.change(name)

    def switch_off_for_good(self) -> None:
        """Put the outputs to rest, once the last trial's command has had time to leave."""
        self.wait_until_sent()
        self.set_off(ENDED, True)

    def close(self) -> None:
        self.set_off(ENDED, True)
        for part in (*self._workers, self._lsl):
            if part:
                part.close()
