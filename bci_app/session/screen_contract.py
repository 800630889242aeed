"""The interface through which a screen drives a live session or a replay."""

import sys
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable

from bci_app.protocol.frames import Frame

TICK_SECONDS = 0.02


class Show(ABC):
    keys = "Space pauses, Esc stops"
    takes_keys = False
    takes_text = False
    """Whether every key but Esc is text for it just now."""
    has_sound = False
    """Whether a beep can be heard. Whoever drives it says so."""
    finished = False
    stopped = False
    punctual = False
    """Whether the next change is worth a busy wait."""
    beeps = 0
    """Rises by one whenever the beep should sound."""
    on_distance: Callable[[], None] | None = None
    """Called, from any thread, when there is a new D."""

    @abstractmethod
    def tick(self) -> float:
        """Move on to the present. Returns the seconds until the next change."""

    @abstractmethod
    def frame(self) -> Frame: ...

    def shown(self) -> None:  # noqa: B027
        """The last frame is now on the screen."""

    @abstractmethod
    def toggle_pause(self) -> None: ...

    def press(self, key: str) -> None:  # noqa: B027
        """Any other key than those that pause and stop."""

    def is_own_key(self, key: str) -> bool:
        """Whether bci is pressing this key for a command, so that it is not the operator's."""
        return False

    def set_hidden(self, hidden: bool) -> None:  # noqa: B027
        """Whether the subject cannot see the screen."""

    def stop(self) -> None:
        """Ask for an early end. Safe to call from a signal handler or another thread."""
        self.stopped = True


def _read_keys(show: Show) -> None:
    for line in sys.stdin:
        # Keys that bci has pressed into this terminal come before the operator's.
        if not show.is_own_key("enter"):
            show.press(line.strip().lower()[-1:])


def run_headless(show: Show) -> None:
    """In a terminal, a key and Enter does what the key does in the window."""
    if show.takes_keys and sys.stdin and sys.stdin.isatty():
        threading.Thread(target=_read_keys, args=(show,), name="keys", daemon=True).start()
    while not show.finished:
        wait = show.tick()
        show.shown()
        if wait > 0:
            time.sleep(min(wait, TICK_SECONDS))
