"""Sessions whose trials no paradigm times: there are none, or another program cues them."""

import math

from bci_app.core.classes import cue_code
from bci_app.core.codes import Code
from bci_app.protocol.paradigm import Paradigm, Scene
from bci_app.protocol.trial_machine import Machine, Phase, Step


class OpenMachine(Machine):
    """Waits until it is stopped, or `trials` have been cued. One with no stated end lasts as the paradigm's do."""

    def __init__(self, paradigm: Paradigm, *, trials: int | None = None) -> None:
        super().__init__(paradigm, seed=0, start=math.inf, trials=trials)
        self.total, self.run, self.runs, self.phase = trials or 0, 1, 1, Phase.BETWEEN

    def cue(self, name: str, time: float) -> list[Step]:
        steps = self.end_trial(time)
        if self.phase is not Phase.BETWEEN:
            return steps
        timing = self.paradigm.timing
        self.phase, self.cued, self.cue_time, self.due = Phase.TRIAL, name, time, time + timing.end - timing.cue
        self.scene = Scene(cross=True, cue=name, feedback=True)
        return [*steps, Step(Code.TRIAL_START, time), Step(cue_code(name), time)]

    def end_trial(self, time: float) -> list[Step]:
        if self.phase is not Phase.TRIAL:
            return []
        self.finished_trials += 1
        self.phase = Phase.DONE if self.finished_trials == self.total else Phase.BETWEEN
        self.scene, self.cue_time, self.due = Scene(), None, math.inf
        return [Step(Code.TRIAL_END, time)]

    def void_trial(self, time: float) -> list[Step]:
        """It does not count among the finished ones."""
        if self.phase is not Phase.TRIAL:
            return []
        self.phase, self.scene, self.cue_time, self.due = Phase.BETWEEN, Scene(), None, math.inf
        return [Step(Code.REJECTED, time), Step(Code.TRIAL_END, time)]

    def advance(self, now: float) -> list[Step]:
        return self.end_trial(self.due) if self.due <= now else []

    def resume(self, now: float) -> None:
        if self.phase is Phase.PAUSED:
            self.phase = Phase.BETWEEN
