"""A session in which the person answers questions, or spells."""

import contextlib
import math
import random
import threading
from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any

from bci_app.acquisition.clock import VirtualClock
from bci_app.acquisition.stream import Stream
from bci_app.core.codes import Code
from bci_app.core.errors import UserError
from bci_app.core.files import unused_path
from bci_app.core.progress import Notify, ignore
from bci_app.decisions.dialogue import Asked, Dialogue
from bci_app.decisions.language import as_typed
from bci_app.decisions.options import Asking, checked_options, checked_question, settings_from, split_question
from bci_app.decisions.questions import Question
from bci_app.decisions.speller import GIVE_UP_AT, Speller, side_wanted
from bci_app.outputs.speech import Voice
from bci_app.protocol.choice_frames import (
    ASKED_ALOUD,
    NOT_TRUSTED,
    answer_line,
    choice_frame,
    question_text,
    spoken_sides,
)
from bci_app.protocol.choice_machine import FINDING_SECONDS, PAUSE_SECONDS, SETTLING_SECONDS, ChoiceMachine
from bci_app.protocol.frames import Frame
from bci_app.protocol.trial_machine import Phase, Step
from bci_app.session.cued import TAP_SECONDS
from bci_app.session.engine import Session
from bci_app.session.plan import SessionPlan, SessionResult
from bci_app.session.transcript import Transcript

HOW_TO_ASK = "Type a question, or ask it aloud, and press Enter. Esc ends."
TYPED, MOST_LINES_SHOWN = "Typed so far: ", 200
RESULT_SECONDS = 3.0
"""An answer stays on the screen for at least so long."""


class ChoiceSession(Session):
    """The dialogue decides, in the acquisition thread. This class times its trials, and tells everyone the results."""

    machine: ChoiceMachine
    _pipeline: Dialogue

    def __init__(self, stream: Stream, plan: SessionPlan, notify: Notify = ignore) -> None:
        self._settings = settings_from(plan.activity)
        self._to_ask: deque[Asked] = deque()
        self._questions_given, self._typed = 0, ""
        self._awaits_questions = isinstance(self._settings, Asking) and plan.questions is None
        for text in plan.questions or ():
            self.ask(text)
        if isinstance(self._settings, Asking):
            self.keys = "type a question and Enter, Esc stops"
        super().__init__(stream, plan, notify)
        self._voice = Voice("en" if isinstance(self._settings, Asking) else self._settings.language, notify)
        self.transcript = Transcript(unused_path(self._recorder.path.with_suffix(".txt")), notify)
        self.transcript.add(f"A session of {plan.subject}. No medical or legal decision may rest on it.")
        self._start = stream.clock()
        self._next_trial_at, self._result_until, self._release_at = self._start + SETTLING_SECONDS, 0.0, math.inf
        self._told = self._pipeline.results()
        self._introduced: tuple[object, str] = (None, "")
        self._was_asleep = False
        self._lines: list[str] = []
        self._random, self._simulated_choice = random.Random(plan.seed), 0

    def _new_machine(self) -> ChoiceMachine:
        return ChoiceMachine(self.plan.paradigm)

    def _new_pipeline(self) -> Dialogue:
        assert self.model
        return Dialogue(self._montage, self.stream.format.rate, self.model, self._settings)

    def _command_names(self) -> Sequence[str]:
        return [option.casefold() for option in self._settings.options] if isinstance(self._settings, Asking) else []

    def ask(self, text: str, options: Sequence[str] = ()) -> None:
        """Safe to call from another thread. The question waits for its turn."""
        if isinstance(self._settings, Asking):
            text, listed = split_question(checked_question(text))
            self._to_ask.append(Asked(text, checked_options(options or listed or self._settings.options)))
            self._questions_given += 1

    def ask_or_complain(self, text: str, options: Sequence[str] = ()) -> None:
        """A slip of the carer's must not end the session."""
        try:
            self.ask(text, options)
        except UserError as error:
            self.notify(str(error))

    def read_questions_from(self, lines: Iterable[str] | None) -> None:
        """The session ends when they do. If there are none at all, it puts one question, for asking aloud."""

        def read() -> None:
            with contextlib.suppress(OSError, ValueError):
                for line in lines or ():
                    self.ask_or_complain(line)
            if not self._questions_given:
                self.ask("")
            self._awaits_questions = False

        threading.Thread(target=read, name="questions", daemon=True).start()

    def press(self, key: str) -> None:
        """Between questions the carer can type on the person's own screen, which may be the only one."""
        if self.takes_text and key == "\r":
            self.ask_or_complain(self._typed)
            self._typed = ""
        elif self.takes_text:
            self._typed = self._typed[:-1] if key in ("\b", "\x7f") else self._typed + key * key.isprintable()

    def set_hidden(self, hidden: bool) -> None:
        """Questions work by ear as well."""
        if not isinstance(self._settings, Asking):
            super().set_hidden(hidden)

    def tick(self) -> float:
        now, machine, dialogue = self.stream.clock(), self.machine, self._pipeline
        if now - self._start >= self.plan.seconds:
            self.stop()
        if now >= self._release_at:
            self._release_at = math.inf
            self._outputs.change(None)
        is_settled = not (self._unshown or self._path.waiting)
        if machine.phase is Phase.TRIAL and is_settled and dialogue.has_enough:
            self._announce(machine.end_trial(now))
        elif machine.phase is Phase.BETWEEN and is_settled and dialogue.is_between_trials:
            self._tell_results(now)
            self._go_on(now)
        else:
            self._next_trial_at = max(self._next_trial_at, now + PAUSE_SECONDS)
        self.takes_text = (
            self._awaits_questions and not (dialogue.task or self._to_ask) and machine.phase is Phase.BETWEEN
        )
        return super().tick()

    def _go_on(self, now: float) -> None:
        task = self._pipeline.task
        if now < self._result_until:
            return
        if not task and self._to_ask:
            self._pipeline.asked.append(asked := self._to_ask.popleft())
            self._recorder.add_question(*asked, now)
            self._path.waiting.append((Code.QUESTION, now))
        elif self._is_over():
            self._announce(self.machine.stop(now))
        elif task:
            self._introduce(task, now)
            if self._voice.is_speaking and not isinstance(self.stream.clock, VirtualClock):
                self._next_trial_at = max(self._next_trial_at, now + PAUSE_SECONDS / 2)
            if now >= self._next_trial_at:
                self._announce(self.machine.open_trial(now, self._pipeline.chooser.times[-1]))
                self.stream.source.imagine(self._simulated_imagery(task), now)

    def _is_over(self) -> bool:
        """The simulated person also stops once it has spelt its text, or has given up."""
        task, text = self._pipeline.task, as_typed(self.plan.simulated_text)
        if isinstance(task, Speller) and self.stream.format.name == "simulated":
            return task.page.text.rstrip() == text or self._pipeline.trial_count > GIVE_UP_AT * len(text)
        return not (task or self._awaits_questions or self._to_ask)

    def _introduce(self, task: Question | Speller, now: float) -> None:
        """Say a new question, and what the movements mean whenever that changes."""
        pair, is_new = self._pipeline.chooser.pair, task is not self._introduced[0]
        sides = spoken_sides(task, pair, self.words) if isinstance(task, Question) else ""
        if is_new:
            self._next_trial_at = max(self._next_trial_at, now + PAUSE_SECONDS + FINDING_SECONDS)
        if is_new and isinstance(task, Question):
            self._voice.say(question_text(self._pipeline, task, self.words))
            known = self._pipeline.known_answer
            self._simulated_choice = task.options.index(known or self._random.choice(task.options))
        if is_new or sides != self._introduced[1]:
            self._voice.say(sides)
        self._introduced = (task, sides)

    def _simulated_imagery(self, task: Question | Speller) -> str:
        if isinstance(task, Speller):
            side = side_wanted(task, as_typed(self.plan.simulated_text))
        else:
            side = task.sides[self._simulated_choice]
        return self._pipeline.chooser.pair[int(side > 0)]

    def _announce(self, steps: list[Step]) -> None:
        """A second beep tells someone who cannot see that the trial is over."""
        super()._announce(steps)
        self.beeps += any(step.code == Code.TRIAL_END for step in steps)

    def _tell_results(self, now: float) -> None:
        before, results = self._told, self._pipeline.results()
        self._told = results
        for key in ("checks", "answers"):
            for answer in results.get(key, [])[len(before.get(key, [])) :]:
                self._result_until = now + RESULT_SECONDS
                self._write(answer_line(answer))
                self._give(answer["answer"], now, is_check=key == "checks")
        if len(before["checks"]) < len(results["checks"]) == self._settings.checks:
            self._write("The check is passed." if results["trusted"] else f"{NOT_TRUSTED}.")
            self._voice.say("" if results["trusted"] else NOT_TRUSTED)
        if isinstance(speller := self._pipeline.task, Speller):
            if results["typed"] != before["typed"]:
                self._next_trial_at += FINDING_SECONDS
                self._write(f"{TYPED}{results['typed']}")
            for sentence in results["sentences"][len(before["sentences"]) :]:
                self._write(f"Said: {sentence}")
                self._give(sentence, now)
            if speller.asleep != self._was_asleep:
                self._was_asleep = speller.asleep
                self._write("The speller is asleep." if speller.asleep else "The speller is awake.")

    def _write(self, line: str) -> None:
        self.transcript.add(line)
        self.notify(line)
        self._lines += [line] * (not line.startswith(TYPED))

    def _give(self, text: str | None, now: float, *, is_check: bool = False) -> None:
        """After a failed check the screen and the transcript have it, with a warning, and nothing else does."""
        if is_check or self._pipeline.trusted:
            self._voice.say(text or self.words.text("choices", "no_answer"))
        if text and not is_check and self._pipeline.trusted:
            self._outputs.change(text)
            self._release_at = now + TAP_SECONDS

    def frame(self) -> Frame:
        phase = self.machine.phase
        self._bar_delays.frame(phase is Phase.TRIAL)
        if phase is Phase.PAUSED:
            return Frame(title=self.words.text("session", "no_signal" if self._silent else "paused"))
        if phase is Phase.DONE:
            return Frame(title=self.words.text("session", "finished"), detail=self._told.get("typed", ""))
        frame = choice_frame(self._pipeline, self.words, shows_result=self.stream.clock() < self._result_until)
        if self.takes_text and (self._typed or not frame.caption):
            return frame._replace(caption=f"{self._typed}|" if self._typed else HOW_TO_ASK)
        return frame

    def status(self) -> dict[str, Any]:
        typed = [f"{self._told['typed']}|"] if "typed" in self._told else []
        lines = [*self._lines[-MOST_LINES_SHOWN:], *typed]
        return {**super().status(), "lines": lines, "finished_trials": self._pipeline.trial_count}

    def _score(self) -> dict[str, Any]:
        self._tell_results(self.stream.clock())
        if isinstance(unfinished := self._pipeline.task, Question):
            self._write(f"{unfinished.text or ASKED_ALOUD} → stopped before an answer")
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
