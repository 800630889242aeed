"""A session of cued trials: its screen, its score, and the command or trigger that each trial gives."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from bci_app.activities.activity import Activity, Context, Moment
from bci_app.activities.cued.frames import about_run, decision, ready_frame, score_text, tally, trial_frame
from bci_app.activities.cued.introduction import Introduction
from bci_app.activities.cued.run_report import HINTS, beside_the_best, hint
from bci_app.activities.cued.schedule import Schedule
from bci_app.activities.cued.settings import Cued
from bci_app.activities.cued.sham import ShamFeedback
from bci_app.activities.cued.trigger_timing import TriggerTiming
from bci_app.activities.effects import Effects, Log, Note, Tap
from bci_app.activities.inputs import Input, Key
from bci_app.activities.machine import Machine, Phase, Scene
from bci_app.activities.view import Frame
from bci_app.core.arrays import Floats
from bci_app.core.classes import HANDS, decided_class, labels_of
from bci_app.core.codes import DECODER_STATES, Code
from bci_app.core.errors import UserError, listing
from bci_app.decoders.base import Stage
from bci_app.decoders.calibration import LEAST_DOUBT
from bci_app.decoders.model import Model
from bci_app.decoders.pipeline import Event, Outcome, Output
from bci_app.decoders.traces import session_score
from bci_app.decoders.trial_probabilities import RunningProbabilities
from bci_app.recordings.donor import Donor


def _with_classes_of(model: Model | None, settings: Cued) -> Cued:
    """Return the settings with the model's classes. Only a paradigm of the default classes may get others."""
    if not model:
        return settings
    keeps_its_classes = settings.classes != HANDS or settings.paradigm.protocol or settings.yoke
    if keeps_its_classes and set(settings.classes) != set(model.classes):
        raise UserError(
            f"The model knows {listing(model.classes)}, and the session would cue {listing(settings.classes)}. "
            "Choose another model or paradigm, or leave the model out to learn from the first trial."
        )
    return settings.model_copy(update={"paradigm": settings.paradigm.with_classes(model.classes)})


def as_on_the_screen(model: Model, donor: Donor | None) -> Model:
    """Return the model with the bar's scale and the decision time by which the screen goes."""
    return model.model_copy(update=donor.about.model_dump(include={"bar_scale", "decision_time"})) if donor else model


class CuedTrials(Activity[Cued]):
    """All that the person and the operator see comes from the trials as shown. In a sham those are the donor's."""

    def __init__(
        self, settings: Cued, context: Context, *, machine: Machine | None = None, decoder: Stage | None = None
    ) -> None:
        settings, donor = _with_classes_of(context.model, settings), context.donor
        machine = machine or Schedule(
            settings.paradigm,
            seed=donor.seed if donor else context.seed,
            start=context.start,
            trials=settings.trials,
            order=[trial.cued for trial in donor.trials] if donor else (),
        )
        super().__init__(settings, context, machine=machine, decoder=decoder)
        self._paradigm, self._words = settings.paradigm, context.words
        self._model = context.model and as_on_the_screen(context.model, donor)
        self.bar_scale = self._model.bar_scale if self._model else None
        self._sham = ShamFeedback(donor, self.classes) if donor else None
        self._is_imagery = self._paradigm.movement == "imagined" and not self._paradigm.neurofeedback
        self._introduction = (
            Introduction(self.classes, self._words, context.start, is_imagery=self._is_imagery)
            if settings.introduction
            else None
        )
        self._own_trial: Outcome | None = None
        self._own_trials: list[Outcome] = []
        self._trial: Outcome | None = None
        self._ended: list[Outcome] = []
        """As they were shown, and only those with feedback."""
        self._right: float = 0
        self._scored, self._decoder_has_failed, self._gives_feedback = 0, False, True
        self._must_check_the_sound = self._paradigm.has_sound
        self._trials_before_run = {0: 0}
        self._faults_by_run: dict[int, Counter[int]] = {}
        self._reports: dict[tuple[int, int], str] = {}
        trigger = self._paradigm.trigger
        self._triggers_given = 0
        self._probabilities = RunningProbabilities(context.model) if trigger and context.model else None
        self._trigger = trigger and TriggerTiming(
            trigger, labels_of(self.classes)[self.classes.index(trigger.class_name)], self._paradigm.trial_seconds
        )

    def start(self) -> Effects:
        if self._probabilities and (trigger := self._paradigm.trigger) and trigger.probability > 1 - LEAST_DOUBT:
            yield Note(
                f"No probability exceeds {1 - LEAST_DOUBT:g}, so the trigger will not fire. Lower its probability."
            )

    def shown(self, output: Output) -> Floats:
        if not self._gives_feedback:
            return np.zeros_like(output.distance)
        return self._sham.next_outputs(len(output.distance)) if self._sham else output.distance

    def on_output(self, output: Output) -> Effects:
        if self._sham:
            self._sham.advance(self.shown(output))
        if not (self._trigger and (trial := self._trial_open_to_a_trigger())):
            return ()
        if not self._sham:
            return self._trigger.after_outputs(trial, self._trigger_rule_holds(trial, output.distance))
        return self._trigger.as_the_donor(trial, self._sham.donor_trial) if self._sham.donor_trial else ()

    def _trial_open_to_a_trigger(self) -> Outcome | None:
        trial = self._own_trial
        return trial if trial and self._trigger and self._gives_feedback and self._trigger.is_open(trial) else None

    def _trigger_rule_holds(self, trial: Outcome, distance: Floats) -> np.ndarray:
        """Return for each of the trial's newest values of D whether the trigger's class has its probability."""
        trigger = self._paradigm.trigger
        assert self._probabilities and trigger
        probabilities = self._probabilities.up_to(trial.first + trial.length, distance)
        return probabilities[:, self.classes.index(trigger.class_name)] >= trigger.probability

    def seconds_to_next_action(self) -> float:
        if not self._trigger or self.machine.cue_time is None:
            return math.inf
        if not self._own_trial:  # The cue is on its way to the decoder.
            return 0.0
        trial = self._trial_open_to_a_trigger()
        return self._trigger.seconds_to_go(trial, self._sham.donor_trial if self._sham else None) if trial else math.inf

    def on_event(self, event: Event) -> Effects:
        """Score a trial that has ended, and give the class that it was decoded as."""
        self._follow_own(event)
        event = self._sham.as_shown(event, self.machine.finished_trials) if self._sham else event
        self._trial = event.trial
        if event.ended and self._gives_feedback:
            self._ended.append(event.ended)
            if event.ended.valid:
                yield from self._score(event.ended)

    def _follow_own(self, event: Event) -> None:
        if self._trigger and event.trial is not self._own_trial:
            self._trigger.begin_trial()
        self._own_trial = event.trial
        self._triggers_given += event.code == Code.TRIGGER_ON
        if event.code in (Code.TRIAL_START, Code.NO_FEEDBACK):
            self._gives_feedback = event.code == Code.TRIAL_START
        if event.code in DECODER_STATES and self._model and self._model.has_a_stand_in:
            self._decoder_has_failed = event.code == Code.DECODER_FAILED
        if event.code in HINTS:
            self._faults_by_run.setdefault(self.machine.run, Counter())[event.code] += 1
        if event.ended:
            self._own_trials.append(event.ended)
            if self._probabilities:
                self._probabilities.after(event.ended)

    def _score(self, trial: Outcome) -> Effects:
        if self._model:
            self._right += tally([trial], self._model, self._paradigm)[0]
            self._scored += 1
            # A device that a trigger drives must get nothing but its own two texts.
            if not self._trigger and (
                name := decided_class(decision(trial, self._model, self._paradigm), self.classes)
            ):
                yield Tap(name)

    def tick(self, now: Moment) -> Effects:
        if (introduction := self._introduction) and self.machine.phase is Phase.READY:
            introduction.advance(now.time)
            self.machine.due = now.time + max(self._paradigm.lead_in, 1.0)  # The first trial waits until it is over.
            self._introduction = introduction if introduction.frame else None
        if self._must_check_the_sound and self.machine.finished_trials:  # By now the window has said if it has any.
            self._must_check_the_sound = False
            yield from [] if now.has_sound else [Log(Code.NO_SOUND_OUTPUT)]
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
            frame, own_cue = self._trial_frame(machine.scene), self._paradigm.cues.get(machine.scene.cue)
            return (
                frame._replace(cue=machine.cued, stimulus=machine.picture) if own_cue and own_cue.has_media else frame
            )
        if machine.phase is Phase.BASELINE:
            return Frame(cross=True, caption=words.text("session", "baseline"))
        if machine.phase is Phase.BREAK:
            lines = [
                self._report_from(self._trials_before_run[machine.run]),
                *about_run(machine.run + 1, self._paradigm, words),
            ]
            return Frame(
                title=words.text("session", "run_done", run=machine.run, runs=machine.runs),
                detail="\n".join(lines),
                caption=words.text("session", "next_run", seconds=math.ceil(machine.due - now.time)),
            )
        if machine.phase is Phase.READY:
            return (self._introduction and self._introduction.frame) or self._ready_frame()
        is_game = self._paradigm.is_game
        return Frame(caption=score_text(self._right, self._scored, self._paradigm, words) if is_game else "")

    def _trial_frame(self, scene: Scene) -> Frame:
        return trial_frame(scene, self._paradigm, self._model if self._gives_feedback else None, self._trial)

    def _ready_frame(self) -> Frame:
        if isinstance(self.machine, Schedule) and self.machine.baseline_is_next:
            return Frame(title=self._words.text("rest", "title"), detail=self._words.text("session", "baseline"))
        return ready_frame(self._paradigm, self._words, is_first=not self.machine.run)

    def last_frame(self) -> Frame:
        return super().last_frame()._replace(detail=self._report_from(0))

    def _report_from(self, first_trial: int) -> str:
        """Return the score of the trials from this one on, and a hint. It is worked out once, not for every frame."""
        key = (first_trial, len(self._own_trials))
        if key not in self._reports:
            faults = self._faults_by_run.get(self.machine.run, Counter())
            advice = hint(faults, self._words, is_imagery=self._is_imagery)
            self._reports[key] = "\n".join(filter(None, [*self._score_lines(first_trial), advice]))
        return self._reports[key]

    def _score_lines(self, first_trial: int) -> list[str]:
        if not self._model or not (latest := tally(self._ended[first_trial:], self._model, self._paradigm))[1]:
            return []
        starts = [start for run, start in self._trials_before_run.items() if run and start <= first_trial]
        earlier = [tally(self._ended[start:end], self._model, self._paradigm) for start, end in pairwise(starts)]
        comparisons = beside_the_best(latest, earlier, self.context.best_accuracy, len(self.classes), self._words)
        return [score_text(*latest, self._paradigm, self._words), *comparisons]

    def status(self) -> dict[str, Any]:
        score = {"right": self._right, "scored": self._scored, "game": self._paradigm.decides_by_itself}
        return super().status() | score | ({"triggers": self._triggers_given} if self._trigger else {})

    def result(self) -> dict[str, Any]:
        """Return the person's own scores. `shown` has those of the screen, where they could differ."""
        result = self._scores_of(self._own_trials, self.context.model)
        if self._sham or self._paradigm.protocol or self._paradigm.runs_without_feedback:
            result["shown"] = self._scores_of(self._ended, self._model)
        return result

    def _scores_of(self, trials: Sequence[Outcome], model: Model | None) -> dict[str, Any]:
        score = session_score(trials, model, self.classes)
        if model and self._paradigm.decides_by_itself:
            score["hits"] = tally(list(trials), model, self._paradigm)[0]
        return score
