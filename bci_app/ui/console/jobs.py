"""Long work, off the window's thread."""

import threading
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QProgressBar

from bci_app.core.errors import describe
from bci_app.ui.console.widgets import named


class _CancelledError(Exception):
    pass


class Job(QObject):
    """Runs one piece of work at a time. The work is given the job, for its `progress` and `notify`."""

    progressed = Signal(float)
    noted = Signal(str)
    failed = Signal(str)
    busy_changed = Signal(bool)
    _returned = Signal(object, object)

    def __init__(self) -> None:
        super().__init__()
        self._thread: threading.Thread | None = None
        self._cancelled = False
        self._returned.connect(self._finish)

    @property
    def busy(self) -> bool:
        return self._thread is not None

    def start(self, work: Callable[["Job"], Any], then: Callable[[Any], None]) -> None:
        if not self.busy:
            self._cancelled, self._then = False, then
            self._thread = threading.Thread(target=self._run, args=(work,), daemon=True)
            self.busy_changed.emit(True)
            self._thread.start()

    def cancel(self) -> None:
        self._cancelled = True

    def abandon(self) -> None:
        """Cancel, and wait until the work has let go."""
        self.cancel()
        if self._thread:
            self._thread.join(20)

    def progress(self, share: float) -> None:
        if self._cancelled:
            raise _CancelledError
        self.progressed.emit(share)

    def notify(self, text: str) -> None:
        self.noted.emit(text)

    def _run(self, work: Callable[["Job"], Any]) -> None:
        try:
            self._returned.emit(work(self), None)
        except Exception as error:
            self._returned.emit(None, error)

    def _finish(self, result: Any, error: Exception | None) -> None:
        self._thread = None
        self.busy_changed.emit(False)
        if self._cancelled:
            return
        if error:
            self.failed.emit(describe(error))
        else:
            self._then(result)


def bar_of(job: Job, doing: str) -> QProgressBar:
    """Return a bar that shows the job's progress, and is hidden while it rests."""
    bar = named(QProgressBar(), doing, format=f"{doing}: %p %", visible=False)
    job.busy_changed.connect(lambda _: bar.setValue(0))
    job.busy_changed.connect(bar.setVisible)
    job.progressed.connect(lambda share: bar.setValue(round(100 * share)))
    return bar
