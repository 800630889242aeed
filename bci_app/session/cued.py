"""A session of cued trials: its screen, its score, and the command that each trial gives."""

import math
from typing import Any

from bci_app.acquisition.stream import Stream
from bci_app.core.progress import Notify, ignore
from bci_app.decoders.pipeline import Outcome
from bci_app.decoders.traces import session_score
from bci_app.outputs.output import STALE_SECONDS
from bci_app.protocol.frames import Frame, decision, instruction, score_text, tally, trial_frame
from bci_app.protocol.trial_machine import Machine, Phase
from bci_app.session.engine import Session
from bci_app.session.plan import SessionPlan

TAP_SECONDS = 0.2
"""How long a trial's command is held."""


class CuedSession(Session):
    def __init__(self, stream: Stream, plan: SessionPlan, notify: Notify = ignore) -> None:
        self._release_at, self._trials_before_run = math.inf, {0: 0}
        super().__init__(stream, plan, notify)
        self._path.on_trial = self._decided

    def _new_machine(self) -> Machine:
        return Machine(self.plan.paradigm, seed=self.plan.seed, start=self.stream.clock(), trials=self.plan.trials)

    def _decided(self, trial: Outcome, ended: float) -> None:
        """A finished trial is a command for the class that it was decoded as, unless its samples came too late."""
        now = self.stream.clock()
        if (
            self.model
            and now - ended < STALE_SECONDS
            and (distance := decision(trial, self.model, self.plan.paradigm)).any()
        ):
            self._outputs.change(self._classes[int(distance.argmax() if distance.ndim else distance > 0)])
            self._release_at = now + TAP_SECONDS

    def tick(self) -> float:
        if self.stream.clock() >= self._release_at:
            self._release_at = math.inf
            self._outputs.change(None)
        wait = super().tick()
        self._trials_before_run.setdefault(self.machine.run, len(self._pipeline.outcomes))
        return wait

    def frame(self) -> Frame:
        machine = self.machine
        self._bar_delays.frame(machine.scene.feedback)
        if machine.phase is Phase.TRIAL:
            return trial_frame(machine.scene, self.plan.paradigm, self.model, self._pipeline.current)
        if machine.phase is Phase.BREAK:
            score = self._score_since(self._trials_before_run[machine.run])
            wait = f"Next run in {math.ceil(machine.due - self.stream.clock())} s"
            return Frame(title=f"Run {machine.run} of {machine.runs} done", detail=f"{score}\n{wait}".strip())
        if machine.phase is Phase.DONE:
            return Frame(title="Finished. Thank you.", detail=self._score_since(0))
        if machine.phase is Phase.PAUSED:
            return Frame(title="Waiting for the signal" if self._silent else "Paused")
        if machine.phase is Phase.READY:
            return Frame(title="Get ready", detail=instruction(self._classes))
        return Frame(caption=self._score_since(0) if self.plan.paradigm.is_game else "")

    def _score_since(self, trial: int) -> str:
        return score_text(self._pipeline.outcomes[trial:], self.model, self.plan.paradigm) if self.model else ""

    def _tally(self) -> tuple[float, int]:
        return tally(self._pipeline.outcomes, self.model, self.plan.paradigm) if self.model else (0, 0)

    def status(self) -> dict[str, Any]:
        right, scored = self._tally()
        return {**super().status(), "right": right, "scored": scored, "game": self.plan.paradigm.decides_by_itself}

    def _score(self) -> dict[str, Any]:
        score = session_score(self._pipeline.outcomes, self.model, self._classes)
        if self.model and self.plan.paradigm.decides_by_itself:
            score["hits"] = self._tally()[0]
        return score
