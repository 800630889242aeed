"""The alarm for when the activity cannot sound its own: a driver or the screen hangs, or the session has failed."""

import math

from bci_app.activities.effects import REMINDING_SECONDS, STOPPED
from bci_app.activities.instructions import Instructions
from bci_app.activities.view import Frame
from bci_app.outputs.bell import Bell

HUNG_SECONDS = 15
"""Longer than an activity takes to sound its own alert for a lost signal."""


class LastAlarm:
    def __init__(self, bell: Bell, words: Instructions) -> None:
        self._bell, self._words = bell, words
        self.is_sounding = False
        self._sounded_after = -math.inf
        """For how long the activity had hung when that last began the alarm."""

    def sound(self) -> None:
        self.is_sounding = True
        self._bell.set(STOPPED, self.words)

    def end(self) -> None:
        self.is_sounding = False
        self._bell.set(STOPPED, "")

    def watch(self, seconds_without_a_tick: float) -> None:
        """Sound once the activity has hung, and again now and then. End if it comes back."""
        if seconds_without_a_tick > max(HUNG_SECONDS, self._sounded_after + REMINDING_SECONDS):
            self._sounded_after = seconds_without_a_tick
            self.sound()
        elif seconds_without_a_tick < self._sounded_after:
            self._sounded_after = -math.inf
            self.end()

    @property
    def words(self) -> str:
        return self._words.text("talk", "has_stopped")

    def frame(self) -> Frame:
        return Frame(alarm=f"{self.words} {self._words.text('talk', 'acknowledge')}")
