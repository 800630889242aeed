"""The paradigm as a pure state machine: it is told the time, and says what happens."""

import math
import random
from collections import deque
from enum import Enum, auto
from typing import NamedTuple

from bci_app.core.classes import cue_code
from bci_app.core.codes import Code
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
    code: int
    due: float


class Machine:
    def __init__(self, paradigm: Paradigm, *, seed: int, start: float, trials: int | None = None) -> None:
        self.paradigm = paradigm
        self.total = paradigm.runs * paradigm.trials_per_run if trials is None else trials
        if not 1 <= self.total <= MOST_TRIALS:
            raise UserError(f"--trials is {self.total}. Give a number from 1 to {MOST_TRIALS:,}.")
        self.runs = math.ceil(self.total / paradigm.trials_per_run)
        self.run, self.finished_trials = 0, 0
        self.phase, self.scene, self.cued = Phase.READY, Scene(), ""
        self.cue_time: float | None = None
        self.due = start + paradigm.lead_in
        """When the next change falls."""
        self._random = random.Random(seed)
        self._to_come: list[str] = []
        self._moments: deque[tuple[float, int | None]] = deque()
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
        """A trial under way is void, and its class goes back among those to come."""
        if self.phase in (Phase.PAUSED, Phase.DONE):
            return []
        steps = []
        if self.phase is Phase.TRIAL:
            steps = [Step(Code.REJECTED, now), Step(Code.TRIAL_END, now)]
            self._to_come.insert(self._random.randint(0, len(self._to_come)), self.cued)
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
        if not self._to_come:
            count = min(self.paradigm.trials_per_run, self.total - self.finished_trials)
            classes = list(self.paradigm.classes)
            rounds, spare = divmod(count, len(classes))
            # The draw is made even when none is spare, since a seed's order of cues must stay as it is.
            self._to_come = classes * rounds + self._random.sample(classes, max(spare, 1))[:spare]
            self._random.shuffle(self._to_come)
            self.run += 1
        self.cued = self._to_come.pop()
        self._moments = deque(self.paradigm.moments(self.cued))
        self.phase, self._trial_start, self.due = Phase.TRIAL, start, start

    def _next_moment(self) -> list[Step]:
        (time, code), due = self._moments.popleft(), self.due
        self.scene = self.paradigm.scene_at(time, self.cued)
        if code == cue_code(self.cued):
            self.cue_time = due
        if self._moments:
            self.due = self._trial_start + self._moments[0][0]
        else:
            self.finished_trials += 1
            self.cue_time = None
            resting = not self._to_come and self.finished_trials < self.total
            timing = self.paradigm.timing
            self.phase = Phase.BREAK if resting else Phase.BETWEEN
            self.due += self._random.uniform(timing.pause_min, timing.pause_max)
            self.due += self.paradigm.break_seconds * resting
        return [Step(code, due)] if code else []
