"""Threads whose failure is never silent, and whose chores keep out of the bar's way."""

import math
import threading
import time
from collections.abc import Callable

LONGEST_WAIT = 0.05


class AfterPaint:
    """Lets periodic work wait until the bar has just been painted, when the next sample is furthest away.

    Each paint lets one waiting thread go on.
    """

    def __init__(self) -> None:
        self._paint, self._latest = threading.Condition(), -math.inf

    def painted(self) -> None:
        self._latest = time.monotonic()
        with self._paint:
            self._paint.notify()

    def wait(self) -> None:
        """Wait until the bar has next been painted. Return at once while no bar is moving."""
        if time.monotonic() - self._latest < LONGEST_WAIT:
            with self._paint:
                self._paint.wait(LONGEST_WAIT)


AFTER_PAINT = AfterPaint()
"""One for the process, since its threads share one GIL."""


class Worker:
    """Calls `step` until stopped; with an `interval`, after that rest and the next paint. Check `error`."""

    def __init__(self, name: str, step: Callable[[], None], interval: float = 0.0) -> None:
        self.error: Exception | None = None
        self._step = step
        self._interval = interval
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    def start(self) -> None:
        if self._thread.ident is None:
            self._thread.start()

    def stop(self, timeout: float | None = None) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join(timeout)

    def _run(self) -> None:
        try:
            while not (self._stopping.wait(self._interval) if self._interval else self._stopping.is_set()):
                if self._interval:
                    AFTER_PAINT.wait()
                self._step()
        except Exception as error:
            self.error = error
