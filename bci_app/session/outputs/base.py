"""What an output is, and the thread that keeps a slow one from holding anything up."""

import contextlib
import threading
import time
from collections import deque
from collections.abc import Sequence

from bci_app.core.errors import describe
from bci_app.core.progress import Notify

STALE_SECONDS = 1.0
"""A command that could not be sent for so long is dropped: a robot must not act on it later."""


class Output:
    """Made before the session, so that a mistake is refused at once. A method that fails raises OSError."""

    name: str

    def command(self, name: str) -> None:
        """A class was decided."""

    def release(self) -> None:
        """The last command's evidence has fallen back."""

    def value(self, distance: Sequence[float]) -> None:
        """The newest D, one value or one for each class."""

    def close(self) -> None:
        """Let go of everything."""


class Courier:
    """Passes things to one output from a thread of its own. No method waits."""

    def __init__(self, output: Output, notify: Notify) -> None:
        self._output, self._notify = output, notify
        self._changes: deque[tuple[float, str | None]] = deque(maxlen=64)
        self._values: deque[Sequence[float]] = deque(maxlen=1)
        self._wake, self._closing, self._failing = threading.Event(), False, False
        self._wants_values = type(output).value is not Output.value
        self._thread = threading.Thread(target=self._run, name=output.name, daemon=True)
        self._thread.start()

    def change(self, name: str | None) -> None:
        """A command, or None for its release."""
        self._changes.append((time.monotonic(), name))
        self._wake.set()

    def value(self, distance: Sequence[float]) -> None:
        if self._wants_values:
            self._values.append(distance)
            self._wake.set()

    def close(self) -> None:
        self._closing = True
        self._wake.set()
        self._thread.join(2 * STALE_SECONDS)

    def _run(self) -> None:
        while self._changes or not self._closing:
            if not self._changes:
                self._wake.wait()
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
        if self._changes:
            then, name = self._changes.popleft()
            if name is None:
                self._output.release()
            elif time.monotonic() - then < STALE_SECONDS:
                self._output.command(name)
                self._failing = False
        if self._values:
            self._output.value(self._values.pop())
