"""A session of cued trials: its screen, its score, and the command that each trial gives."""

import math
from collections import Counter
from itertools import pairwise
from typing import Any

from bci_app.activities.activity import Activity, Context, Moment
from bci_app.activities.cued.frames import decision, score_text, tally, trial_frame
from bci_app.activities.cued.introduction import Introduction
from bci_app.activities.cued.run_report import HINTS, beside_the_best, hint
from bci_app.activities.cued.schedule import Schedule
from bci_app.activities.cued.settings import Cued
from bci_app.activities.effects import Effects, Tap
from bci_app.activities.inputs import Input, Key
from bci_app.activities.machine import Machine, Phase
from bci_app.activities.view import Frame
from bci_app.core.classes import HANDS
from bci_app.core.codes import DECODER_STATES, Code
from bci_app.core.errors import UserError, listing
from bci_app.decoders.model import Model
from bci_app.decoders.pipeline import Event, Outcome
from bci_app.decoders.traces import session_score


def _with_classes_of(model: Model | None, settings: Cued) -> Cued:
    """Return the settings with the model's classes. A paradigm of other than the default classes must have the same."""
    if not model:
        return settings
    if settings.classes != HANDS and set(settings.classes) != set(model.classes):
        raise UserError(
            f"The model knows {listing(model.classes)}, and the session would cue {listing(settings.classes)}. "
            "Choose another model or paradigm, or leave the model out to learn from the first trial."
        )
    return settings.model_copy(update={"paradigm": settings.paradigm.with_classes(model.classes)})


class CuedTrials(Activity[Cued]):
    def __init__(self, settings: Cued, context: Context, *, machine: Machine | None = None) -> None:
        settings = _with_classes_of(context.model, settings)
        machine = machine or Schedule(settings.paradigm, seed=context.seed, start=context.start, trials=settings.trials)
        super().__init__(settings, context, machine=machine)
        self._paradigm, self._model, self._words = settings.paradigm, context.model, context.words
        self._introduction = Introduction(self.classes, self._words, context.start) if settings.introduction else None
        self._trial: Outcome | None = None
        self._ended: list[Outcome] = []
        self._right: float = 0
        self._scored, self._decoder_has_failed = 0, False
        self._trials_before_run = {0: 0}
        self._faults_by_run: dict[int, Counter[int]] = {}
        self._reports: dict[tuple[int, int], str] = {}

    def on_event(self, event: Event) -> Effects:
        """Score a trial that has ended, and give the class that it was decoded as."""
        self._trial = event.trial
        if event.code in DECODER_STATES and self._model and self._model.has_a_stand_in:
            self._decoder_has_failed = event.code == Code.DECODER_FAILED
        if event.code in HINTS:
            self._faults_by_run.setdefault(self.machine.run, Counter())[event.code] += 1
        if not (trial := event.ended):
            return
        self._ended.append(trial)
        if self._model and trial.valid:
            self._right += tally([trial], self._model, self._paradigm)[0]
            self._scored += 1
            if (distance := decision(trial, self._model, self._paradigm)).any():
                yield Tap(self.classes[int(distance.argmax() if distance.ndim else distance > 0)])

    def tick(self, now: Moment) -> Effects:
        if (introduction := self._introduction) and self.machine.phase is Phase.READY:
            introduction.advance(now.time)
            self.machine.due = now.time + max(self._paradigm.lead_in, 1.0)  # The first trial waits until it is over.
            self._introduction = introduction if introduction.frame else None
        yield from super().tick(now)
        self._trials_before_run.setdefault(self.machine.run, len(self._ended))

    def on_input(self, given: Input, now: Moment) -> Effects:
        if self._introduction and given == Key("s"):
            self._introduction.skip()
        elif self._introduction and given == Key("\r"):
            self._introduction.turn_page(now.time)
        return ()

    def frame(self, now: Moment) -> Frame:
        frame = self._usual_frame(now)
        if self._decoder_has_failed and self.machine.phase is not Phase.BREAK:
            return frame._replace(caption=self._words.text("session", "decoder_failed"))
        return frame

    def _usual_frame(self, now: Moment) -> Frame:
        machine, words = self.machine, self._words
        if machine.phase is Phase.TRIAL:
            return trial_frame(machine.scene, self._paradigm, self._model, self._trial)
        if machine.phase is Phase.BREAK:
            return Frame(
                title=words.text("session", "run_done", run=machine.run, runs=machine.runs),
                detail=self._report_from(self._trials_before_run[machine.run]),
                caption=words.text("session", "next_run", seconds=math.ceil(machine.due - now.time)),
            )
        if machine.phase is Phase.READY:
            detail = f"{words.tasks(self.classes)}\n{words.text('session', 'keep_still')}"
            ready = Frame(title=words.text("session", "ready"), detail=detail)
            return (self._introduction and self._introduction.frame) or ready
        return Frame(caption=score_text(self._right, self._scored, self._paradigm) if self._paradigm.is_game else "")

    def last_frame(self) -> Frame:
        return super().last_frame()._replace(detail=self._report_from(0))

    def _report_from(self, first_trial: int) -> str:
        """Return the score of the trials from this one on, and a hint. It is worked out once, not for every frame."""
        key = (first_trial, len(self._ended))
        if key not in self._reports:
            faults = self._faults_by_run.get(self.machine.run, Counter())
            self._reports[key] = "\n".join([*self._score_lines(first_trial), hint(faults, self._words)])
        return self._reports[key]

    def _score_lines(self, first_trial: int) -> list[str]:
        if not self._model or not (latest := tally(self._ended[first_trial:], self._model, self._paradigm))[1]:
            return []
        starts = [start for run, start in self._trials_before_run.items() if run and start <= first_trial]
        earlier = [tally(self._ended[start:end], self._model, self._paradigm) for start, end in pairwise(starts)]
        comparisons = beside_the_best(latest, earlier, self.context.best_accuracy, len(self.classes), self._words)
        return [score_text(*latest, self._paradigm), *comparisons]

    def status(self) -> dict[str, Any]:
        score = {"right": self._right, "scored": self._scored, "game": self._paradigm.decides_by_itself}
        return super().status() | score

    def result(self) -> dict[str, Any]:
        score = session_score(self._ended, self._model, self.classes)
        return {**score, "hits": self._right} if self._model and self._paradigm.decides_by_itself else score
