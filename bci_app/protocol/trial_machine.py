"""The paradigm as a pure state machine: it is told the time, and says what happens."""

import math
import random
from collections import deque
from enum import Enum, auto
from typing import NamedTuple

from bci_app.core.codes import SIDE_OF_CUE, Code
from bci_app.core.errors import UserError
from bci_app.protocol.paradigm import MOST_TRIALS, Paradigm, Scene

RESUME_SECONDS = 2.0


class Phase(Enum):
    READY = auto()
    TRIAL = auto()
    BETWEEN = auto()
    BREAK = auto()
    PAUSED = auto()
    DONE = auto()


class Step(NamedTuple):
    code: Code
    due: float


class Machine:
    def __init__(self, paradigm: Paradigm, *, seed: int, start: float, trials: int | None = None) -> None:
        self.paradigm = paradigm
        self.total = paradigm.runs * paradigm.trials_per_run if trials is None else trials
        if not 1 <= self.total <= MOST_TRIALS:
            raise UserError(f"--trials is {self.total}. Give a number from 1 to {MOST_TRIALS:,}.")
        self.runs = math.ceil(self.total / paradigm.trials_per_run)
        self.run, self.finished_trials = 0, 0
        self.phase, self.scene, self.side = Phase.READY, Scene(), 0
        self.cue_time: float | None = None
        self.due = start + paradigm.lead_in
        """When the next change falls."""
        self._random = random.Random(seed)
        self._sides: list[int] = []
        self._moments: deque[tuple[float, Code | None]] = deque()
        self._trial_start = 0.0

    def advance(self, now: float) -> list[Step]:
        """The events that have fallen due. Times count from the schedule, so lateness does not add up."""
        steps = []
        while self.due <= now:
            if self.phase is Phase.TRIAL:
                steps += self._next_moment()
            elif self.finished_trials == self.total:
                self.phase, self.due = Phase.DONE, math.inf
            else:
                # After a long hold-up, such as a computer asleep, the missed trials must not flash by.
                self._begin_trial(self.due if now - self.due < 0.5 else now)
        return steps

    def pause(self, now: float) -> list[Step]:
        """A trial under way is void, and its side goes back among those to come."""
        if self.phase in (Phase.PAUSED, Phase.DONE):
            return []
        steps = []
        if self.phase is Phase.TRIAL:
            steps = [Step(Code.REJECTED, now), Step(Code.TRIAL_END, now)]
            self._sides.insert(self._random.randint(0, len(self._sides)), self.side)
        self.phase, self.scene, self.due, self.cue_time = Phase.PAUSED, Scene(), math.inf, None
        return steps

    def resume(self, now: float) -> None:
        if self.phase in (Phase.PAUSED, Phase.BREAK):
            self.phase, self.due = Phase.READY, now + RESUME_SECONDS

    def stop(self, now: float) -> list[Step]:
        steps = self.pause(now)
        self.phase = Phase.DONE
        return steps

    def _begin_trial(self, start: float) -> None:
        if not self._sides:
            count = min(self.paradigm.trials_per_run, self.total - self.finished_trials)
            self._sides = [-1, 1] * (count // 2) + [self._random.choice([-1, 1])] * (count % 2)
            self._random.shuffle(self._sides)
            self.run += 1
        self.side = self._sides.pop()
        self._moments = deque(self.paradigm.moments(self.side))
        self.phase, self._trial_start, self.due = Phase.TRIAL, start, start

    def _next_moment(self) -> list[Step]:
        (time, code), due = self._moments.popleft(), self.due
        self.scene = self.paradigm.scene_at(time, self.side)
        if code in SIDE_OF_CUE:
            self.cue_time = due
        if self._moments:
            self.due = self._trial_start + self._moments[0][0]
        else:
            self.finished_trials += 1
            self.cue_time = None
            resting = not self._sides and self.finished_trials < self.total
            timing = self.paradigm.timing
            self.phase = Phase.BREAK if resting else Phase.BETWEEN
            self.due += self._random.uniform(timing.pause_min, timing.pause_max)
            self.due += self.paradigm.break_seconds * resting
        return [Step(code, due)] if code else []
