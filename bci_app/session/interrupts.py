"""What Ctrl-C, Ctrl-Z, a kill, a closed terminal and a shutdown do to a session."""

import contextlib
import signal
import sys
import threading
from collections.abc import Callable, Iterator

from bci_app.session.live import Session

if sys.platform == "win32":
    from bci_app.session.windows_shutdown import stopping_before_the_process_ends

_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]


@contextlib.contextmanager
def stopping_on_signals(stop: Callable[[], None]) -> Iterator[None]:
    """Call `stop` on Ctrl-C, a kill, a closed terminal or a shutdown, so that the show ends in good order."""
    numbers = _STOP_SIGNALS if threading.current_thread() is threading.main_thread() else []
    before = [signal.signal(number, lambda *_: stop()) for number in numbers]
    try:
        if sys.platform == "win32":
            with stopping_before_the_process_ends(stop):
                yield
        else:
            yield
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)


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
