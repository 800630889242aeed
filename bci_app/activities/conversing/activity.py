"""Times a conversation's trials, and guides the person through them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, TypeVar

from bci_app.activities.activity import Activity, Context, Moment
from bci_app.activities.conversing import timing
from bci_app.activities.conversing.announcer import Announcer
from bci_app.activities.conversing.frames import answer_word, movement_name, question_choice, spoken_sides
from bci_app.activities.conversing.settings import ConversationSettings
from bci_app.activities.conversing.trouble_words import what_is_wrong, what_to_do
from bci_app.activities.effects import Effects, Say, Write
from bci_app.activities.inputs import Input, SignalLoss
from bci_app.activities.machine import Phase
from bci_app.activities.view import Choice, Frame, View, bar_length
from bci_app.decisions.conversation import Conversation, ConversationView, News, Tested, Verdict
from bci_app.decisions.dialogue import Dialogue
from bci_app.decisions.evidence import is_any_cue
from bci_app.decisions.questions import Question, QuestionView
from bci_app.decisions.signal_monitor import Cause, Trouble
from bci_app.decisions.speller import Speller
from bci_app.decoders.base import Stage
from bci_app.decoders.pipeline import Event, Output

TOLD_SECONDS = 8.0
"""For so long the person's screen shows the carer a message, since it may hide the console."""

S = TypeVar("S", bound=ConversationSettings)


class Conversing(Activity[S], ABC):
    def __init__(self, settings: S, context: Context, conversation: Conversation, decoder: Stage | None = None) -> None:
        self.conversation, self.dialogue = conversation, Dialogue(conversation, context.montage, decoder)
        super().__init__(settings, context, decoder=self.dialogue.evidence.decoder)
        self._words, self._announcer = context.words, Announcer(context.words)
        self._next_trial_at = context.start + timing.SETTLING_SECONDS
        self._told_carer, self._told_at = "", -math.inf
        self._pause_began = -math.inf
        self._introduced: object = None
        self._sides_said, self._trials_seen = "", 0

    def opens_a_trial(self, code: int) -> bool:
        return is_any_cue(code)

    def on_output(self, output: Output) -> Effects:
        self.dialogue.evidence.on_output(output)
        return ()

    def on_event(self, event: Event) -> Effects:
        self.dialogue.on_event(event)
        return ()

    def start(self) -> Effects:
        if self.context.model_warning:
            self._told_carer, self._told_at = self._words.text("choices", "other_model"), self.context.start
            yield Write(self.context.model_warning)
            yield Say(self._told_carer)

    def on_input(self, given: Input, now: Moment) -> Effects:
        if isinstance(given, SignalLoss):
            self._introduced = None
            yield from self._announcer.write_and_say(self._words.text("trouble", "lost" if given.is_lost else "back"))

    def tick(self, now: Moment) -> Effects:
        machine, evidence = self.machine, self.dialogue.evidence
        if machine.phase is Phase.TRIAL and now.is_settled and (evidence.has_enough or self.dialogue.trouble):
            yield from machine.end_trial(now.time)
        elif machine.phase is Phase.BETWEEN and now.is_settled:
            yield from self._tell_news(now)
            if not self._announcer.result_at(now.time):
                yield from self._go_on(now)
        else:
            self._pause_began = now.time
        yield from machine.advance(now.time)

    def _least_pause(self) -> float:
        """Return the seconds after a trial, if it leaves nothing new to read."""
        task = self.conversation.task
        return timing.speller_pause(task.steps_in_a_row) if isinstance(task, Speller) else timing.PAUSE_SECONDS

    @property
    def _trials_beep(self) -> bool:
        return not self.conversation.is_resting

    def finish(self, now: Moment) -> Effects:
        return self._tell_news(now)

    def _wait(self, now: Moment, seconds: float) -> None:
        self._next_trial_at = max(self._next_trial_at, now.time + seconds)

    def _tell_news(self, now: Moment) -> Effects:
        yield from self._announcer.tell_troubles(self.dialogue.news, is_resting=not self._trials_beep)
        self.dialogue.news.clear()
        for news in self.conversation.news:
            if isinstance(news, Tested):
                yield from self._announcer.tell_test(news, now.time)
            elif isinstance(news, Verdict):
                yield from self._announcer.tell_verdict(news)
            else:
                yield from self._tell(news, now)
        self.conversation.news.clear()

    @abstractmethod
    def _tell(self, news: News, now: Moment) -> Effects:
        """Tell news of the person's own task."""

    def _go_on(self, now: Moment) -> Effects:
        """Prepare the person for the next trial, and open it when its time has come."""
        if self.dialogue.trouble:
            self._introduced = None
        elif task := self.conversation.task:
            spoken = self._guide(task, now)
            yield from map(Say, spoken)
            if now.is_speaking:
                self._wait(now, timing.PAUSE_SECONDS / 2)
            if now.time >= max(self._next_trial_at, self._pause_began + self._least_pause()):
                seconds = self.conversation.chooser.times[-1] + timing.LATE_SAMPLES_SECONDS
                yield from self.machine.open_trial(now.time, seconds, beeps=self._trials_beep)

    def _guide(self, task: Any, now: Moment) -> list[str]:
        """Return what to say: a new question, and what the movements mean if that has changed. Leave time for it."""
        is_question = isinstance(task, Question)
        question = task if is_question else task.confirmation
        shown = task if is_question else (task.page, task.asleep, question)
        is_new, self._introduced = shown != self._introduced, shown
        has_had_a_trial, self._trials_seen = self.dialogue.trial_count > self._trials_seen, self.dialogue.trial_count
        sides = spoken_sides(question.view(), self.conversation.chooser.pair, self._words) if question else ""
        has_new_sides, self._sides_said = has_had_a_trial and sides != self._sides_said, sides
        if is_new or has_new_sides:
            self._wait(now, timing.PAUSE_SECONDS + (timing.FINDING_SECONDS if is_new else timing.SWAP_SECONDS))
        if not is_question:  # The speller needs the screen anyway, and a voice could be taken for the person's.
            return []
        if is_new:
            is_later_test = bool(self.conversation.test) and not self.conversation.checks.is_opening
            text = self._heading(task) or self._words.text("choices", "asked_aloud")
            return [*[self._words.text("choices", "test_again")] * is_later_test, text, sides]
        if has_new_sides:
            return [*[self._words.text("choices", "swapped")] * task.has_just_swapped, sides]
        return [self._words.text("choices", "again")] * (has_had_a_trial and task.repeats_a_trial)

    def _heading(self, question: Question) -> str:
        if self.conversation.test:
            return self._words.text(
                "choices", "check", answer=answer_word(self.conversation.checks.known_answer, self._words)
            )
        return question.text

    def view(self, now: Moment) -> View:
        view = super().view(now)
        if view.phase is Phase.DONE or (caption := self._caption(view.frame, now)) == view.frame.caption:
            return view
        return view._replace(frame=view.frame._replace(caption=caption))

    def _caption(self, frame: Frame, now: Moment) -> str:
        """Return the line for the carer at the foot of the screen."""
        if now.time < self._told_at + TOLD_SECONDS:
            return self._told_carer
        return frame.caption or " ".join(self._hints(now))

    def _hints(self, now: Moment) -> list[str]:
        return [self._words.text("choices", "no_voice")] if now.voice_has_failed else []

    def frame(self, now: Moment) -> Frame:
        words, chooser, task = self._words, self.conversation.chooser, self.conversation.task
        trial, caption = self.dialogue.evidence.outcome, self._warning()
        if result := self._announcer.result_at(now.time):
            return Frame(choice=result, caption=caption)
        if (trouble := self.dialogue.trouble) and not trial:
            wait = words.text("trouble", "wait_for_decoder" if trouble.cause is Cause.DECODER else "wait")
            detail = "\n".join(filter(None, (what_to_do(trouble, words), wait)))
            return Frame(title=what_is_wrong(trouble, words), detail=detail)
        if isinstance(task, Question) and isinstance(shown := self.conversation.view().task, QuestionView):
            frame = Frame(choice=question_choice(self._heading(task), shown, words))
        else:
            frame = self._frame_without_a_question()
        if not (task and frame.choice):
            return frame._replace(caption=caption)
        bar = None
        if trial:
            distance = chooser.distance(trial.latest) if trial.pieces else 0.0
            bar = bar_length(distance / chooser.model.bar_scale, trial.length)
        choice: Choice = frame.choice._replace(
            movements=tuple(movement_name(name, chooser.pair, words) for name in chooser.pair),
            waiting=words.text("choices", "find" if frame.choice.row else "wait"),
        )
        return Frame(cross=bool(trial), bar=bar, caption=caption, choice=choice)

    @abstractmethod
    def _frame_without_a_question(self) -> Frame:
        """Return the screen while no question is open. `frame` adds the bar, the movements and any warning."""

    def _warning(self) -> str:
        """Return why nothing that the person does can count just now; empty if it can."""
        if self.dialogue.trials_are_spoilt:
            return what_is_wrong(Trouble(Cause.SPOILT_TRIALS), self._words)
        if fault := self.dialogue.untested_fault:
            return what_is_wrong(fault, self._words)
        is_trusted = self.conversation.test or self.conversation.checks.trusted
        return "" if is_trusted else self._words.text("choices", "failed")

    def status(self) -> dict[str, Any]:
        return super().status() | {"finished_trials": self.dialogue.trial_count}

    def task(self) -> ConversationView:
        return self.conversation.view()

    def result(self) -> dict[str, Any]:
        return {**self.dialogue.results(), "steps": self.dialogue.trial_count}

    @classmethod
    def result_lines(cls, result: Mapping[str, Any]) -> list[str]:
        return ["The last check failed."] if result["trusted"] is False else []
