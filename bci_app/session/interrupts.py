"""What Ctrl-C, Ctrl-Z, a kill and a closed terminal do to a session."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator

from bci_app.session.engine import Session

_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


@contextlib.contextmanager
def stopping_on_signals(stop: Callable[[], None]) -> Iterator[None]:
    """Ctrl-C, a kill and a closed terminal all end the show in good order."""
    numbers = _STOP_SIGNALS if threading.current_thread() is threading.main_thread() else []
    before = [signal.signal(number, lambda *_: stop()) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


@contextlib.contextmanager
def resting_while_suspended(session: Session) -> Iterator[None]:
    """Ctrl-Z stops the process only once the outputs are at rest."""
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
