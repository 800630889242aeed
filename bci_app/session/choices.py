"""A session in which the person answers questions, or spells."""

import math
import random
from collections.abc import Sequence
from typing import Any

from bci_app.acquisition.clock import VirtualClock
from bci_app.acquisition.stream import Stream
from bci_app.core.codes import Code
from bci_app.core.files import unused_path
from bci_app.core.progress import Notify, ignore
from bci_app.decisions.dialogue import Dialogue
from bci_app.decisions.options import YES_NO, Asking, settings_from
from bci_app.decisions.phrases import as_typed
from bci_app.decisions.questions import Question
from bci_app.decisions.speller import Speller
from bci_app.decisions.stand_in import has_finished, has_given_up, side_wanted
from bci_app.outputs.speech import Voice
from bci_app.protocol.choice_frames import ASKED_ALOUD, choice_frame, question_text, spoken_sides
from bci_app.protocol.choice_machine import (
    FINDING_SECONDS,
    PAUSE_SECONDS,
    SETTLING_SECONDS,
    SWAP_SECONDS,
    ChoiceMachine,
)
from bci_app.protocol.frames import Frame
from bci_app.protocol.trial_machine import Phase, Step
from bci_app.session.announcer import Announcer
from bci_app.session.engine import Session
from bci_app.session.plan import SessionPlan, SessionResult
from bci_app.session.question_queue import QuestionQueue
from bci_app.session.transcript import Transcript

HOW_TO_ASK = "Type a question, or ask it aloud, and press Enter. Esc ends."
MOST_LINES_SHOWN = 200
TOLD_SECONDS = 8.0
"""For so long the person's screen shows the carer how a typed line was understood, since it may hide the console."""


class ChoiceSession(Session):
    """The dialogue decides, in the acquisition thread. This class times its trials, and guides the person."""

    machine: ChoiceMachine
    _pipeline: Dialogue

    def __init__(self, stream: Stream, plan: SessionPlan, notify: Notify = ignore) -> None:
        self._settings = settings = settings_from(plan.activity)
        self.takes_text = isinstance(settings, Asking) and plan.questions is None
        options = settings.options if isinstance(settings, Asking) else YES_NO
        for text in plan.questions or ():  # A mistake is refused before anything is recorded.
            QuestionQueue(options, ignore, awaits_more=False).add(text)
        if self.takes_text:
            self.keys = "type a question and Enter, Esc stops"
        super().__init__(stream, plan, notify)
        self._conversation = self._pipeline.conversation
        self.transcript = Transcript(unused_path(self._recorder.path.with_suffix(".txt")), notify)
        self.transcript.add(f"A session of {plan.subject}. No medical or legal decision may rest on it.")
        self._voice = Voice("en" if isinstance(settings, Asking) else settings.language, notify)
        self._news = Announcer(self._pipeline, self.words, self._voice, self.transcript, self._outputs, notify)
        self._last_told = ("", -math.inf)
        self.questions = QuestionQueue(options, self._tell_the_carer, awaits_more=self.takes_text)
        for text in plan.questions or ():
            self.questions.add(text)
        if self._other_owner:
            self._news.keep(self._other_owner)
            self._last_told = (self.words.text("choices", "other_model"), stream.clock())
            self._voice.say(self._last_told[0])
        self._start = stream.clock()
        self._next_trial_at = self._start + SETTLING_SECONDS
        self._introduced: object = None
        self._sides_said, self._trials_seen, self._was_silent = "", 0, False
        self._random, self._simulated_choice = random.Random(plan.seed), 0

    def _new_machine(self) -> ChoiceMachine:
        return ChoiceMachine(self.plan.paradigm)

    def _new_pipeline(self) -> Dialogue:
        assert self.model
        return Dialogue(self._montage, self.stream.format.rate, self.model, self._settings)

    def _command_names(self) -> Sequence[str]:
        return [option.casefold() for option in self._settings.options] if isinstance(self._settings, Asking) else []

    def _tell_the_carer(self, line: str) -> None:
        self._last_told = (line, self.stream.clock())
        self._news.write(line)

    def press(self, key: str) -> None:
        """The carer can type on the person's own screen at any time, since it may be the only one."""
        if self.takes_text:
            self.questions.press(key)

    def set_hidden(self, hidden: bool) -> None:
        """Questions work by ear as well."""
        if not isinstance(self._settings, Asking):
            super().set_hidden(hidden)

    def tick(self) -> float:
        now, machine, dialogue = self.stream.clock(), self.machine, self._pipeline
        if now - self._start >= self.plan.seconds:
            self.stop()
        self._news.release_outputs(now)
        if self._silent != self._was_silent:
            self._was_silent = self._silent
            self._news.write_and_say(self.words.text("trouble", "lost" if self._silent else "back"))
        is_settled = not (self._unshown or self._path.waiting)
        if machine.phase is Phase.TRIAL and is_settled and (dialogue.has_enough or dialogue.monitor.trouble):
            self._announce(machine.end_trial(now))
        elif machine.phase is Phase.BETWEEN and is_settled and dialogue.is_between_trials:
            self._news.tell_news(now)
            self._go_on(now)
        else:
            self._wait(now, PAUSE_SECONDS)
        return super().tick()

    def _wait(self, now: float, seconds: float) -> None:
        self._next_trial_at = max(self._next_trial_at, now + seconds)

    def _go_on(self, now: float) -> None:
        task = self._conversation.task
        if self._news.result_at(now):
            return
        if not task and self.questions.waiting:
            self._pipeline.asked.append(asked := self.questions.waiting.popleft())
            self._recorder.add_question(*asked, now)
            self._path.waiting.append((Code.QUESTION, now))
        elif self._is_over():
            self._announce(self.machine.stop(now))
        elif self._pipeline.monitor.trouble:
            self._introduced = None
        elif task:
            self._guide(task, now)
            if self._voice.is_speaking and not isinstance(self.stream.clock, VirtualClock):
                self._wait(now, PAUSE_SECONDS / 2)
            if now >= self._next_trial_at:
                self._announce(self.machine.open_trial(now, self._pipeline.chooser.times[-1]))
                self.stream.source.imagine(self._simulated_imagery(task), now)

    def _is_over(self) -> bool:
        """The simulated person also stops once it has spelt its text, or has given up."""
        speller, text = self._conversation.speller, as_typed(self.plan.simulated_text)
        if speller and self.stream.format.name == "simulated":
            return has_finished(speller, text) or has_given_up(speller, text)
        return not (self._conversation.task or self.questions.awaits_more or self.questions.waiting)

    def _guide(self, task: Question | Speller, now: float) -> None:
        """Say a new question, and what the movements mean whenever that changes. Leave time to take it in."""
        question = task if isinstance(task, Question) else task.confirmation
        shown = (task, task.page, task.asleep, question) if isinstance(task, Speller) else (task, self._interruptions)
        is_new, self._introduced = shown != self._introduced, shown
        has_had_a_trial, self._trials_seen = self._pipeline.trial_count > self._trials_seen, self._pipeline.trial_count
        sides = spoken_sides(question, self._pipeline.chooser.pair, self.words) if question else ""
        has_new_sides, self._sides_said = has_had_a_trial and sides != self._sides_said, sides
        if is_new or has_new_sides:
            self._wait(now, PAUSE_SECONDS + (FINDING_SECONDS if is_new else SWAP_SECONDS))
        if isinstance(task, Speller):  # It needs the screen anyway, and a voice could be taken for the person's.
            return
        if is_new:
            self._introduce(task)
        elif has_new_sides and task.has_just_swapped:
            self._voice.say(self.words.text("choices", "swapped"))
        if is_new or has_new_sides:
            self._voice.say(sides)
        elif has_had_a_trial and task.repeats_a_trial:
            self._voice.say(self.words.text("choices", "again"))

    def _introduce(self, question: Question) -> None:
        conversation = self._conversation
        if conversation.test and not conversation.checks.is_opening:
            self._voice.say(self.words.text("choices", "test_again"))
        text = question_text(conversation, self.words)
        self._voice.say(text or self.words.text("choices", "asked_aloud"))
        known = conversation.checks.known_answer if conversation.test else None
        self._simulated_choice = question.options.index(known or self._random.choice(question.options))

    def _simulated_imagery(self, task: Question | Speller) -> str:
        if isinstance(task, Speller):
            side = side_wanted(task, as_typed(self.plan.simulated_text))
        else:
            side = task.sides[self._simulated_choice]
        return self._pipeline.chooser.pair[int(side > 0)]

    def _announce(self, steps: list[Step]) -> None:
        """A second beep tells someone who cannot see that the trial is over. A sleeping speller makes no sound."""
        speller = self._conversation.speller
        if speller and speller.asleep:
            super()._announce([step for step in steps if step.code != Code.BEEP])
        else:
            super()._announce(steps)
            self.beeps += any(step.code == Code.TRIAL_END for step in steps)

    def frame(self) -> Frame:
        phase = self.machine.phase
        self._bar_delays.frame(phase is Phase.TRIAL)
        if phase is Phase.DONE:
            return Frame(title=self.words.text("session", "finished"), detail=self._news.typed)
        if phase is Phase.PAUSED:
            frame = Frame(title=self.words.text("session", "no_signal" if self._silent else "paused"))
        else:
            frame = choice_frame(self._pipeline, self.words, self._news.result_at(self.stream.clock()))
        questions = self.questions
        if questions.typed or questions.prompt:
            return frame._replace(caption=f"{questions.prompt} {questions.typed}|".lstrip())
        if self.stream.clock() < self._last_told[1] + TOLD_SECONDS:
            return frame._replace(caption=self._last_told[0])
        hints = [self.words.text("choices", "no_voice")] * self._voice.has_failed
        hints += [HOW_TO_ASK] * self._is_waiting_for_a_question
        return frame._replace(caption=frame.caption or " ".join(hints))

    @property
    def _is_waiting_for_a_question(self) -> bool:
        return self.questions.awaits_more and not (self._conversation.task or self.questions.waiting)

    def status(self) -> dict[str, Any]:
        typed = [] if isinstance(self._settings, Asking) else [f"{self._news.typed}|"]
        lines = [*self._news.lines[-MOST_LINES_SHOWN:], *typed]
        return {**super().status(), "lines": lines, "finished_trials": self._pipeline.trial_count}

    def _score(self) -> dict[str, Any]:
        self._news.tell_news(self.stream.clock())
        for unfinished in filter(None, (self._conversation.question, *self.questions.waiting)):
            self._news.write(f"{unfinished.text or ASKED_ALOUD} → stopped before an answer")
        return {
            **self._pipeline.results(),
            "trials": 0,
            "steps": self._pipeline.trial_count,
            "transcript": str(self.transcript.path),
        }

    def close(self) -> SessionResult:
        try:
            return super().close()
        finally:
            self.transcript.close()
            self._voice.close()
