"""Free control on a track, which ends the session at its finish."""

from collections.abc import Mapping
from typing import Any

from bci_app.activities.activity import Context, Moment, SimulatedPerson
from bci_app.activities.control.activity import FreeControl
from bci_app.activities.effects import Effects
from bci_app.activities.race.settings import Race
from bci_app.activities.race.track import race_at, race_score, race_text, track, wanted
from bci_app.activities.view import Frame, RaceState, View

ROAD_FRAMES_A_SECOND = 30


class _Racer(SimulatedPerson):
    def imagery(self, view: View, time: float) -> str:
        return wanted(view.task)


class Racing(FreeControl):
    def __init__(self, settings: Race, context: Context) -> None:
        super().__init__(settings, context)
        self._pads = track(self.commands, context.seed)

    def task(self) -> RaceState:
        return race_at(self._pads, self.commander.commands, self.commander.seconds)

    def tick(self, now: Moment) -> Effects:
        if self.task().finished:
            yield from self.machine.stop(now.time)
        yield from super().tick(now)

    def frame(self, now: Moment) -> Frame:
        seconds = int(self.commander.seconds * ROAD_FRAMES_A_SECOND) / ROAD_FRAMES_A_SECOND
        race = race_at(self._pads, self.commander.commands, seconds)
        caption = self.context.words.text(
            "race", "so_far", right=sum(race.outcomes), count=len(race.outcomes), seconds=f"{max(race.seconds, 0):.0f}"
        )
        return self.last_frame() if race.finished else self._bars(caption)._replace(race=race)

    def last_frame(self) -> Frame:
        return super().last_frame()._replace(detail=race_text(race_score(self.task()), self.context.words))

    def result(self) -> dict[str, Any]:
        return {**super().result(), "race": race_score(self.task())}

    @classmethod
    def result_lines(cls, result: Mapping[str, Any]) -> list[str]:
        return [*super().result_lines(result), race_text(result["race"])]

    def simulated_person(self) -> SimulatedPerson:
        return _Racer()
