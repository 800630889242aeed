"""The thread that keeps a slow output from holding anything up."""

import contextlib
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from functools import partial

from bci_app.core.errors import UserError, describe
from bci_app.core.progress import Notify
from bci_app.outputs.output import STALE_SECONDS, Output

HEARTBEAT_SECONDS = 0.25


class OutputWorker:
    """Passes things to one output from a thread of its own. Only `wait_until_sent` and `close` wait."""

    def __init__(self, output: Output, notify: Notify) -> None:
        self._output, self._notify = output, notify
        self._calls: deque[Callable[[], None]] = deque(maxlen=64)
        self._values: deque[Sequence[float]] = deque(maxlen=1)
        self._wake, self._closing, self._failing = threading.Event(), False, False
        self._wants_values = type(output).value is not Output.value
        self._next_heartbeat = 0.0
        self._thread = threading.Thread(target=self._run, name=output.name, daemon=True)
        self._thread.start()

    def change(self, name: str | None) -> None:
        """Queue a command, or with None its release."""
        self._send(partial(self._command, name, time.monotonic()) if name else self._output.release)

    def value(self, distance: Sequence[float]) -> None:
        if self._wants_values:
            self._values.append(distance)
            self._wake.set()

    def rest(self) -> None:
        """Put the output to rest. Whatever is still waiting is dropped, so that nothing can follow the rest."""
        self._values.clear()
        self._calls.clear()
        self._send(self._output.rest)

    def wait_until_sent(self, seconds: float = STALE_SECONDS) -> None:
        sent = threading.Event()
        self._send(sent.set)
        sent.wait(seconds)

    def close(self) -> None:
        self._closing = True
        self._wake.set()
        self._thread.join(2 * STALE_SECONDS)

    def _send(self, call: Callable[[], None]) -> None:
        self._calls.append(call)
        self._wake.set()

    def _command(self, name: str, decided_at: float) -> None:
        if time.monotonic() - decided_at >= STALE_SECONDS:
            raise UserError("It is too slow, so commands that are over a second old are dropped.")
        self._output.command(name)
        self._failing = False

    def _run(self) -> None:
        while self._calls or not self._closing:
            if not self._calls:
                self._wake.wait(HEARTBEAT_SECONDS)
            self._wake.clear()
            try:
                self._deliver()
            except Exception as error:
                if not self._failing:
                    self._notify(f"The {self._output.name} output fails, and the session goes on. {describe(error)}")
                self._failing = True
        with contextlib.suppress(OSError):
            self._output.close()

    def _deliver(self) -> None:
        # Another thread's `rest` may empty either queue at any moment.
        with contextlib.suppress(IndexError):
            self._calls.popleft()()
        with contextlib.suppress(IndexError):
            self._output.value(self._values.pop())
        if time.monotonic() >= self._next_heartbeat:
            self._next_heartbeat = time.monotonic() + HEARTBEAT_SECONDS
            self._output.heartbeat()
