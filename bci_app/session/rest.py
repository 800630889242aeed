"""A few minutes of unbroken rest, in which false commands can be counted."""

import math
from typing import Any

from bci_app.acquisition.stream import Stream
from bci_app.core.classes import REST
from bci_app.core.progress import Notify, ignore
from bci_app.protocol.frames import Frame
from bci_app.protocol.open_machines import OpenMachine
from bci_app.protocol.trial_machine import Phase
from bci_app.session.engine import Session
from bci_app.session.plan import SessionPlan


class RestSession(Session):
    keys = "Esc stops"

    def __init__(self, stream: Stream, plan: SessionPlan, notify: Notify = ignore) -> None:
        super().__init__(stream, plan, notify)
        self._ends_at = stream.clock() + plan.seconds
        stream.source.imagine(REST, stream.clock())
        notify(f"Recording {plan.seconds:g} s of rest. {self.words.text('rest', 'how')}.")

    def _new_machine(self) -> OpenMachine:
        return OpenMachine(self.plan.paradigm)

    def tick(self) -> float:
        if (now := self.stream.clock()) >= self._ends_at and self.machine.phase is not Phase.DONE:
            self.beeps += 1
            self._announce(self.machine.stop(now))
        return super().tick()

    def set_hidden(self, hidden: bool) -> None:
        """Rest needs no screen."""

    def toggle_pause(self) -> None:
        """Rest with a break in it would not be unbroken."""

    def frame(self) -> Frame:
        if self.machine.phase is not Phase.BETWEEN:
            return Frame(title=self.words.text("session", "no_signal" if self._silent else "finished"))
        minutes = math.ceil((self._ends_at - self.stream.clock()) / 60)
        return Frame(
            title=self.words.text("rest", "title"),
            detail=self.words.text("rest", "how"),
            caption=self.words.text("rest", "left", minutes=minutes),
        )

    def _score(self) -> dict[str, Any]:
        return {"trials": 0}
