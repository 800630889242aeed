"""The alarm that the main thread sounds if the engine hangs in a driver, or the session has failed."""

from bci_app.activities.effects import STOPPED
from bci_app.activities.instructions import Instructions
from bci_app.activities.view import Frame
from bci_app.outputs.bell import Bell

HUNG_SECONDS = 15
"""Longer than an activity takes to sound its own alert for a lost signal."""


class LastAlarm:
    def __init__(self, bell: Bell, words: Instructions) -> None:
        self._bell, self._words = bell, words
        self.is_sounding = self._is_hung = False

    def sound(self) -> None:
        self.is_sounding = True
        self._bell.set(STOPPED, self.words)

    def end(self) -> None:
        self.is_sounding = False
        self._bell.set(STOPPED, "")

    def watch(self, seconds_without_a_tick: float) -> None:
        """Sound once the engine has hung, and end if it comes back."""
        was_hung, self._is_hung = self._is_hung, seconds_without_a_tick > HUNG_SECONDS
        if self._is_hung != was_hung:
            (self.sound if self._is_hung else self.end)()

    @property
    def words(self) -> str:
        return self._words.text("talk", "has_stopped")

    def frame(self) -> Frame:
        return Frame(alarm=f"{self.words} {self._words.text('talk', 'acknowledge')}")
