"""All of a session's outputs, behind one switch."""

import contextlib
import threading
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module

from bci_app.activities.trigger import Trigger
from bci_app.core.arrays import Floats
from bci_app.core.classes import Classes
from bci_app.core.errors import UserError
from bci_app.core.progress import Notify
from bci_app.outputs.keys import KeyOutput
from bci_app.outputs.lsl import Outlets
from bci_app.outputs.output import STALE_SECONDS, Output
from bci_app.outputs.watchdog import Watchdog
from bci_app.outputs.worker import OutputWorker

_KINDS = {"osc": "osc.OscOutput", "serial": "serial_line.SerialOutput", "keys": "keys.KeyOutput"}


MUTED, NO_SIGNAL, STALLED, SUSPENDED, ENDED = "muted", "no signal", "stalled", "suspended", "ended"
DECODER_FAULT = "decoder fault"
"""The reasons for which outputs are off."""
TIMER_SLACK = 0.015
"""A timed wait can end so late on Windows, so a trigger's timer is set so much earlier."""


class Switchboard:
    """While any reason holds the outputs off, they are at rest and nothing but an alarm reaches them."""

    def __init__(
        self,
        asked: dict[str, str],
        classes: Classes,
        commands: Sequence[str],
        origin: str | None,
        clock: Callable[[], float],
        notify: Notify,
        trigger: Trigger | None = None,
    ) -> None:
        """Open LSL, unless `origin` is None, and the further outputs. `asked` has each one's option."""
        self.off_because: frozenset[str] = frozenset()
        self.sent: deque[tuple[str, str, float]] = deque()
        """Each command or text that has left, with its output and its time. The recorder takes them from here."""
        self._clock, self._has_sent_distance, self._trigger = clock, False, trigger
        self._trigger_timer: threading.Timer | None = None
        # Re-entrant, since a signal's handler may switch the outputs off in the midst of the main thread's own call.
        self._sending = threading.RLock()
        outputs: list[Output] = []
        watchdogs: list[Watchdog | None] = []
        with contextlib.ExitStack() as undo:
            for kind, option in asked.items():
                outputs.append(self._open(kind, option, commands))
                undo.callback(outputs[-1].close)
                watchdogs.append(self._watchdog_for(kind, outputs[-1]))
                if watchdog := watchdogs[-1]:
                    undo.callback(watchdog.close)
            undo.pop_all()
        self._keyboards = [output for output in outputs if isinstance(output, KeyOutput)]
        self._workers = [OutputWorker(output, notify, dog) for output, dog in zip(outputs, watchdogs, strict=True)]
        self._lsl: Outlets | None = None
        try:
            self._lsl = None if origin is None else Outlets(origin, classes)
        except UserError as error:
            notify(f"The session runs, but its LSL outlets are off. {error}")

    def _open(self, kind: str, option: str, commands: Sequence[str]) -> Output:
        module, name = _KINDS[kind].split(".")
        baud = [self._trigger.baud] if kind == "serial" and self._trigger and self._trigger.baud else []
        output: Output = getattr(import_module(f"{__package__}.{module}"), name)(option, commands, *baud)
        output.on_sent = partial(self.record, kind)
        return output

    def _watchdog_for(self, kind: str, output: Output) -> Watchdog | None:
        if not (self._trigger and output.destination):
            return None
        return Watchdog(output.destination, self._trigger.off, partial(self.record, kind, self._trigger.off))

    def record(self, output: str, text: str, seconds_ago: float = 0.0) -> None:
        self.sent.append((text, output, self._clock() - seconds_ago))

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
        self.trigger_off()
        for worker in self._workers:
            worker.rest()
        if self._lsl and self._has_sent_distance:
            self._lsl.rest(self._clock())
        self._has_sent_distance = False

    def wait_until_sent(self) -> None:
        for worker in self._workers:
            worker.wait_until_sent()

    def is_pressing(self, key: str, waited: float) -> bool:
        return any(keyboard.is_pressing(key, waited) for keyboard in self._keyboards)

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
            if not self.off_because:
                self.alarm(name)

    def alarm(self, name: str | None) -> None:
        """Do as `change` does, even while the outputs are off. A lost signal is when an alarm is needed most."""
        with self._sending:
            if name:
                self._send_on_lsl(name)
            for worker in self._workers:
                worker.change(name)

    def _send_on_lsl(self, text: str) -> None:
        if self._lsl:
            self._lsl.send_command(text, self._clock())
            self.record("lsl", text)

    @property
    def trigger_is_on(self) -> bool:
        return self._trigger_timer is not None

    def trigger_on(self, seconds: float) -> bool:
        """Switch the trigger on, unless the outputs are off, and return whether it was.

        A thread of its own switches it off after so long, whatever the caller's thread is doing by then.
        """
        with self._sending:
            if self.off_because or self.trigger_is_on or not self._trigger:
                return False
            for worker in self._workers:
                worker.trigger_on(self._trigger, seconds)
            self._send_on_lsl(self._trigger.on)
            self._trigger_timer = threading.Timer(max(seconds - TIMER_SLACK, 0), self.trigger_off)
            self._trigger_timer.daemon = True
            self._trigger_timer.start()
            return True

    def trigger_off(self) -> None:
        with self._sending:
            if not (self._trigger_timer and self._trigger):
                return
            self._trigger_timer.cancel()
            self._trigger_timer = None
            for worker in self._workers:
                worker.trigger_off()
            self._send_on_lsl(self._trigger.off)

    def switch_off_for_good(self) -> None:
        """Put the outputs to rest, once the last trial's command has had time to leave."""
        self.trigger_off()
        self.wait_until_sent()
        self.set_off(ENDED, True)
        self.wait_until_sent()  # So that the recording has the rest too.

    def close(self) -> None:
        self.set_off(ENDED, True)
        for part in (*self._workers, self._lsl):
            if part:
                part.close()
