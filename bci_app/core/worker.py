"""A thread whose failure is never silent."""

import threading
from collections.abc import Callable


class Worker:
    """Calls `step` until stopped, resting `interval` seconds in between. Its owner watches `error`."""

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
                self._step()
        except Exception as error:
            self.error = error
