"""What Ctrl-C, Ctrl-Z, a kill and a closed terminal do to a session."""

import contextlib
import ctypes
import signal
import sys
import threading
from collections.abc import Callable, Iterator

from bci_app.session.live import Session

_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
_CTRL_CLOSE_EVENT = 2
"""Windows numbers a closed console 2, a log-off 5 and a shutdown 6. Ctrl-C and Ctrl-Break are 0 and 1."""
_SECONDS_THAT_WINDOWS_ALLOWS = 5.0


@contextlib.contextmanager
def stopping_on_signals(stop: Callable[[], None]) -> Iterator[None]:
    """Call `stop` on Ctrl-C, a kill or a closed terminal, so that the show ends in good order."""
    numbers = _STOP_SIGNALS if threading.current_thread() is threading.main_thread() else []
    before = [signal.signal(number, lambda *_: stop()) for number in numbers]
    try:
        with _stopping_when_the_console_closes(stop):
            yield
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


@contextlib.contextmanager
def _stopping_when_the_console_closes(stop: Callable[[], None]) -> Iterator[None]:
    """Call `stop` when a Windows console closes. The handler waits, since the process ends as soon as it returns."""
    if sys.platform != "win32":
        yield
        return
    ended = threading.Event()

    @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_ulong)
    def handler(event: int) -> bool:
        if event < _CTRL_CLOSE_EVENT:
            return False
        stop()
        ended.wait(_SECONDS_THAT_WINDOWS_ALLOWS)
        return True

    ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, True)
    try:
        yield
    finally:
        ended.set()
        ctypes.windll.kernel32.SetConsoleCtrlHandler(handler, False)


@contextlib.contextmanager
def resting_while_suspended(session: Session) -> Iterator[None]:
    """Let Ctrl-Z stop the process only once the outputs are at rest."""
    if not hasattr(signal, "SIGTSTP") or threading.current_thread() is not threading.main_thread():
        yield
        return

    def suspend(*_: object) -> None:
        with session.suspended():
            signal.raise_signal(signal.SIGSTOP)

    before = signal.signal(signal.SIGTSTP, suspend)
    try:
        yield
    finally:
        signal.signal(signal.SIGTSTP, before)
