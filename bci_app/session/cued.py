"""A session of cued trials: its screen, its score, and the command that each trial gives."""

import math
from collections import Counter
from functools import partial
from itertools import pairwise
from typing import Any

from bci_app.acquisition.stream import Stream
from bci_app.core.progress import Notify, ignore
from bci_app.decoders.pipeline import Outcome
from bci_app.decoders.traces import session_score
from bci_app.outputs.output import STALE_SECONDS
from bci_app.protocol.frames import Frame, decision, score_text, tally, trial_frame
from bci_app.protocol.introduction import Introduction
from bci_app.protocol.run_report import HINTS, beside_the_best, hint
from bci_app.protocol.trial_machine import Machine, Phase, Step
from bci_app.session.engine import Session
from bci_app.session.plan import SessionPlan
from bci_app.subjects.folder import Subject
from bci_app.subjects.history import best_accuracy

TAP_SECONDS = 0.2
"""How long a trial's command is held."""


class CuedSession(Session):
    def __init__(self, stream: Stream, plan: SessionPlan, notify: Notify = ignore) -> None:
        self._release_at, self._trials_before_run = math.inf, {0: 0}
        super().__init__(stream, plan, notify)
        self._path.on_trial = self._decided
        self._introduction = Introduction(self._classes, self.words, stream.clock()) if plan.introduces else None
        self._faults_by_run: Counter[tuple[int, int]] = Counter()
        self._best_before = best_accuracy(Subject(plan.subject), self._classes, simulated=stream.format.is_simulated)
        self._run_reports: dict[tuple[int, int], str] = {}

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
        if self._introduction and self.machine.phase is Phase.READY:
            self._introduce(self._introduction)
        wait = super().tick()
        self._trials_before_run.setdefault(self.machine.run, len(self._pipeline.outcomes))
        return wait

    def _introduce(self, introduction: Introduction) -> None:
        """The first trial waits until it is over."""
        now = self.stream.clock()
        introduction.advance(now)
        self.machine.due = now + max(self.plan.paradigm.lead_in, 1.0)
        self._introduction = introduction if introduction.frame else None

    def press(self, key: str) -> None:
        if self._introduction and key == "s":
            self._introduction.skip()
        elif self._introduction and key == "\r":
            self._introduction.turn_page(self.stream.clock())

    def _announce(self, steps: list[Step]) -> None:
        before = len(self._unshown)
        super()._announce(steps)
        self._faults_by_run.update(
            (self.machine.run, step.code) for step in self._unshown[before:] if step.code in HINTS
        )

    def frame(self) -> Frame:
        machine, words = self.machine, partial(self.words.text, "session")
        self._bar_delays.frame(machine.scene.feedback)
        if machine.phase is Phase.TRIAL:
            return trial_frame(machine.scene, self.plan.paradigm, self.model, self._pipeline.current)
        if machine.phase is Phase.BREAK:
            wait = words("next_run", seconds=math.ceil(machine.due - self.stream.clock()))
            title = words("run_done", run=machine.run, runs=machine.runs)
            return Frame(title=title, detail=self._report_from(self._trials_before_run[machine.run]), caption=wait)
        if machine.phase is Phase.DONE:
            return Frame(title=words("finished"), detail=self._report_from(0))
        if machine.phase is Phase.PAUSED:
            return Frame(title=words("no_signal" if self._silent else "paused"))
        if machine.phase is Phase.READY:
            ready = Frame(title=words("ready"), detail=f"{self.words.tasks(self._classes)}\n{words('keep_still')}")
            return (self._introduction and self._introduction.frame) or ready
        return Frame(caption=self._score_since(0) if self.plan.paradigm.is_game else "")

    def _report_from(self, first_trial: int) -> str:
        """Worked out once, and not for every frame."""
        key = (first_trial, len(self._pipeline.outcomes))
        if key not in self._run_reports:
            faults = Counter(
                {code: count for (run, code), count in self._faults_by_run.items() if run == self.machine.run}
            )
            self._run_reports[key] = "\n".join([*self._result_lines(first_trial), hint(faults, self.words)])
        return self._run_reports[key]

    def _result_lines(self, first_trial: int) -> list[str]:
        if not (self.model and (score := self._score_since(first_trial))):
            return []
        outcomes, paradigm = self._pipeline.outcomes, self.plan.paradigm
        starts = [start for run, start in self._trials_before_run.items() if run and start <= first_trial]
        earlier_runs = [tally(outcomes[start:end], self.model, paradigm) for start, end in pairwise(starts)]
        this = tally(outcomes[first_trial:], self.model, paradigm)
        return [score, *beside_the_best(this, earlier_runs, self._best_before, len(self._classes), self.words)]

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
