"""The interface through which a screen drives a live session or a replay."""

import sys
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from types import MappingProxyType

from bci_app.activities.view import Frame
from bci_app.recordings.media import Media

TICK_SECONDS = 0.02


class Show(ABC):
    keys = "Space pauses, Esc stops"
    takes_keys = False
    takes_text = False
    """Whether every key but Esc is text for it just now."""
    has_sound = False
    """Whether a beep can be heard. Whoever drives it says so."""
    media: Media = MappingProxyType({})
    needs_a_speaker = False
    """Whether it has sounds besides the beep."""
    language = "en"
    """The person's. It sets which way their text runs."""
    text_size = 1.0
    """Against the usual size, from 0.5 to 1.5."""
    finished = False
    stopped = False
    beeps = 0
    """Rises by one whenever the beep should sound."""
    on_new_frame: Callable[[], None] | None = None
    """Called, from any thread, when there is something to paint at once."""

    @abstractmethod
    def tick(self) -> float:
        """Move on to the present. Return the seconds until the next change."""

    @abstractmethod
    def frame(self) -> Frame: ...

    def shown(self) -> None:  # noqa: B027
        """Note that the last frame is now on the screen."""

    def wait(self, seconds: float) -> None:
        """Sleep for so long, or until there is something to show."""
        time.sleep(seconds)

    @abstractmethod
    def toggle_pause(self) -> None: ...

    def press(self, key: str) -> None:  # noqa: B027
        """Take any other key than those that pause and stop."""

    def is_typing(self) -> bool:
        """Return whether a question is half typed. Esc then drops it, and does not stop the session."""
        return False

    def is_own_key(self, key: str, waited: float = 0.0) -> bool:
        """Return whether bci pressed this key for a command, not the operator. It came up to `waited` seconds ago."""
        return False

    def set_hidden(self, hidden: bool) -> None:  # noqa: B027
        """Note whether the person cannot see the screen."""

    def stop(self) -> None:
        """Ask for an early end. Safe to call from a signal handler or another thread."""
        self.stopped = True


def _read_keys(show: Show) -> None:
    for line in sys.stdin:
        # Keys that bci has pressed into this terminal come before the operator's.
        if not show.is_own_key("enter"):
            show.press(line.strip().lower()[-1:])


def run_headless(show: Show) -> None:
    """Run a show to its end with no window. In a terminal, a key and Enter does what the key does in the window."""
    if show.takes_keys and sys.stdin and sys.stdin.isatty():
        threading.Thread(target=_read_keys, args=(show,), name="keys", daemon=True).start()
    while not show.finished:
        wait = show.tick()
        show.shown()
        if wait > 0:
            show.wait(min(wait, TICK_SECONDS))
