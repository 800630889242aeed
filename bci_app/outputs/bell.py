"""Sounds the alarms from a thread of its own, so that they go on whatever becomes of the signal or the screen."""

import threading
import time

from bci_app.activities.effects import ALARMS_OFF
from bci_app.core.progress import Notify
from bci_app.outputs.beep import Beep, ring
from bci_app.outputs.speech import Voice
from bci_app.outputs.switchboard import Switchboard

REPEAT_SECONDS = 8.0
"""It leaves time for the ring and a sentence, and for a menu to be read out between them."""
HELD_SECONDS = 0.2


class Bell:
    """Any thread may call it, and no call waits."""

    def __init__(self, outputs: Switchboard, voice: Voice | None, notify: Notify) -> None:
        self._outputs, self._voice, self._ring = outputs, voice, Beep(ring())
        if self._ring.problem:
            notify(f"A call cannot ring. {self._ring.problem}")
        self._alarms: dict[str, str] = {}
        self._unsounded: dict[str, str] = {}
        """Each alarm sounds at least once, even if it ends at once."""
        self._off_is_due = False
        self._lock, self._wake, self._is_closing = threading.Lock(), threading.Event(), False
        self._thread = threading.Thread(target=self._run, name="bell", daemon=True)
        self._thread.start()

    def set(self, command: str, words: str) -> None:
        """Begin the alarm of this command; with no words, end it."""
        with self._lock:
            if words:
                self._alarms[command] = self._unsounded[command] = words
                self._wake.set()
            elif self._alarms.pop(command, None) and not self._alarms:
                self._off_is_due = True
                self._wake.set()

    def _run(self) -> None:
        while self._unsounded or self._off_is_due or not self._is_closing:
            self._wake.wait(REPEAT_SECONDS)
            with self._lock:
                self._wake.clear()
                due, self._unsounded = self._unsounded | ({} if self._is_closing else self._alarms), {}
                is_off, self._off_is_due = self._off_is_due and not self._alarms, False
            if due:
                self._sound(due)
            if is_off:
                self._send(ALARMS_OFF)

    def _sound(self, alarms: dict[str, str]) -> None:
        self._ring.play()
        if self._voice and not self._voice.is_speaking:
            self._voice.say(" ".join(alarms.values()))
        for command in alarms:
            self._send(command)

    def _send(self, command: str) -> None:
        self._outputs.alarm(command)
        time.sleep(HELD_SECONDS)
        self._outputs.alarm(None)

    def close(self) -> None:
        with self._lock:
            self._is_closing = True
            self._wake.set()
        self._thread.join(REPEAT_SECONDS)
