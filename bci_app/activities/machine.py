"""The state of a session's trials. A machine is told the time, and returns the marks that have fallen due.

An activity passes those on with `yield from`. Space, a lost signal and a hidden window pause the machine, and Esc stops
it. Either voids the trial under way. In a replay the machine follows the recorded marks.
"""

import math
from enum import Enum, auto
from typing import NamedTuple

from bci_app.activities.effects import Beep, Effect, Mark
from bci_app.core.classes import cue_code
from bci_app.core.codes import Code


class Phase(Enum):
    READY = auto()
    TRIAL = auto()
    BETWEEN = auto()
    BREAK = auto()
    BASELINE = auto()
    PAUSED = auto()
    DONE = auto()


class Scene(NamedTuple):
    cross: bool = False
    cue: str = ""
    """The class whose cue is to be seen."""
    feedback: bool = False


class Machine:
    """Waits between trials until one is opened. It is done once stopped, or after `total` trials if that is not 0."""

    def __init__(self, total: int = 0) -> None:
        self.total, self.finished_trials, self.run, self.runs = total, 0, 1, 1
        self.phase, self.scene, self.cued = Phase.BETWEEN, Scene(), ""
        self.cue_time: float | None = None
        self.due = math.inf
        """When the next change falls."""
        self.picture = 0
        """Which of the cue's pictures is to be seen, if it has any."""
        self._beeps = False

    def open_trial(self, time: float, seconds: float, *, cued: str = "", beeps: bool = False) -> list[Effect]:
        """Begin a trial that ends after `seconds` at the latest. Do nothing unless the phase is `BETWEEN`.

        Without `cued`, its class is unknown. With `beeps`, one beep opens it and another ends it.
        """
        if self.phase is not Phase.BETWEEN:
            return []
        self._enter_trial(time, cued)
        self.due, self._beeps = time + seconds, beeps
        codes = (Code.TRIAL_START, *[Code.BEEP] * beeps, cue_code(cued) if cued else Code.UNKNOWN_CUE)
        return [Mark(code, time) for code in codes]

    def end_trial(self, time: float) -> list[Effect]:
        """End the trial under way, if there is one."""
        if self.phase is not Phase.TRIAL:
            return []
        self.finished_trials += 1
        self._leave_trial(Phase.DONE if self.finished_trials == self.total else Phase.BETWEEN)
        return [Mark(Code.TRIAL_END, time), *[Beep()] * self._beeps]

    def void_trial(self, time: float) -> list[Effect]:
        """End the trial under way as rejected. It does not count among the finished ones."""
        if self.phase is not Phase.TRIAL:
            return []
        self._leave_trial(Phase.BETWEEN)
        return [Mark(Code.REJECTED, time), Mark(Code.TRIAL_END, time), *[Beep()] * self._beeps]

    def advance(self, now: float) -> list[Effect]:
        """End a trial whose time is up."""
        return self.end_trial(self.due) if self.due <= now else []

    def pause(self, now: float) -> list[Effect]:
        """Void any trial under way, and wait for `resume`."""
        effects = self.void_trial(now)
        self._leave_trial(Phase.DONE if self.phase is Phase.DONE else Phase.PAUSED)
        return effects

    def resume(self, now: float) -> None:
        self.phase = Phase.BETWEEN

    def stop(self, now: float) -> list[Effect]:
        """Void any trial under way, and end the session."""
        effects = self.pause(now)
        self.phase = Phase.DONE
        return effects

    def begin_replay(self) -> None:
        """Drop the schedule. From now on only `follow` begins and ends trials."""
        self._leave_trial(Phase.BETWEEN)

    def follow(self, code: int, time: float, cued: str | None) -> None:
        """Take on the state that a recorded mark stands for. `cued` is None unless the mark is a cue."""
        if cued is not None:
            self._enter_trial(time, cued)
        elif code == Code.TRIAL_END:
            self.finished_trials += self.phase is Phase.TRIAL
            self._leave_trial(Phase.BETWEEN)
        elif code == Code.REJECTED:
            self._leave_trial(Phase.BETWEEN)
        elif code == Code.TRIAL_START:
            self.phase, self.scene = Phase.TRIAL, Scene(cross=True)

    def _enter_trial(self, time: float, cued: str) -> None:
        self.phase, self.cued, self.cue_time = Phase.TRIAL, cued, time
        self.scene = Scene(cross=True, cue=cued, feedback=True)

    def _leave_trial(self, phase: Phase) -> None:
        self.phase, self.scene, self.cue_time, self.due = phase, Scene(), None, math.inf
