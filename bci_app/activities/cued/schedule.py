"""The machine that runs a paradigm: its runs, breaks, random order of cues, and the moments of each trial."""

import math
import random
from collections import deque

from bci_app.activities.cued.paradigm import MOST_TRIALS, Paradigm
from bci_app.activities.effects import Effect, Mark
from bci_app.activities.machine import Machine, Phase
from bci_app.core.classes import cue_code
from bci_app.core.errors import UserError

RESUME_SECONDS = 2.0


def checked_trials(trials: int) -> int:
    if not 1 <= trials <= MOST_TRIALS:
        raise UserError(f"--trials is {trials}. Give a number from 1 to {MOST_TRIALS:,}.")
    return trials


class Schedule(Machine):
    def __init__(self, paradigm: Paradigm, *, seed: int, start: float, trials: int | None = None) -> None:
        super().__init__(checked_trials(paradigm.runs * paradigm.trials_per_run if trials is None else trials))
        self.paradigm, self.run, self.runs = paradigm, 0, math.ceil(self.total / paradigm.trials_per_run)
        self.phase, self.due = Phase.READY, start + paradigm.lead_in
        self._random = random.Random(seed)
        self._to_come: list[str] = []
        self._moments: deque[tuple[float, int | None]] = deque()
        self._trial_start = 0.0

    def advance(self, now: float) -> list[Effect]:
        """Return the marks that have fallen due. Times count from the schedule, so lateness does not add up."""
        marks = []
        while self.due <= now:
            if self.phase is Phase.TRIAL:
                marks += self._next_moment()
            elif self.finished_trials == self.total:
                self.phase, self.due = Phase.DONE, math.inf
            else:
                # After a long hold-up, such as a computer asleep, the missed trials must not flash by.
                self._begin_trial(self.due if now - self.due < 0.5 else now)
        return marks

    def void_trial(self, time: float) -> list[Effect]:
        """End the trial under way as rejected, and put its class back among those to come."""
        if self.phase is Phase.TRIAL:
            self._to_come.insert(self._random.randint(0, len(self._to_come)), self.cued)
        return super().void_trial(time)

    def resume(self, now: float) -> None:
        self.phase, self.due = Phase.READY, now + RESUME_SECONDS

    def follow(self, code: int, time: float, cued: str | None) -> None:
        """From a recorded cue on, show the paradigm's scenes. The last one stays until the recorded end."""
        super().follow(code, time, cued)
        if cued:
            timing = self.paradigm.timing
            moments = [moment for moment in self.paradigm.moments(cued) if timing.cue <= moment[0] < timing.end]
            self._moments, self._trial_start, self.due = deque([*moments, (math.inf, None)]), time - timing.cue, time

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

    def _next_moment(self) -> list[Effect]:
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
        return [Mark(code, due)] if code else []
