"""Tells the person to rest, and beeps when the time is up."""

import math

from bci_app.activities.activity import Activity, Moment, SimulatedPerson
from bci_app.activities.effects import Beep, Effects, Note
from bci_app.activities.instructions import in_english
from bci_app.activities.rest.settings import Rest
from bci_app.activities.view import Frame, View
from bci_app.core.classes import REST


class _RestingPerson(SimulatedPerson):
    def imagery(self, view: View, time: float) -> str:
        return REST


class UnbrokenRest(Activity[Rest]):
    keys = "Esc stops"
    can_pause = needs_the_screen = False

    def _seconds_left(self, now: Moment) -> float:
        return self.context.start + self.settings.seconds - now.time

    def start(self) -> Effects:
        yield Note(f"Recording {self.settings.seconds:g} s of rest. {in_english('rest', 'how')}.")

    def tick(self, now: Moment) -> Effects:
        if self._seconds_left(now) <= 0:
            yield Beep()
            yield from self.machine.stop(now.time)

    def frame(self, now: Moment) -> Frame:
        words = self.context.words
        left = words.text("rest", "left", minutes=math.ceil(self._seconds_left(now) / 60))
        return Frame(title=words.text("rest", "title"), detail=words.text("rest", "how"), caption=left)

    def simulated_person(self) -> SimulatedPerson:
        return _RestingPerson()
