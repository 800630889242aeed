"""Puts the carer's questions one after another, and shows, says, writes and sends each answer."""

import random
from collections import deque
from collections.abc import Mapping
from typing import Any

from bci_app.activities.activity import Context, Moment, SimulatedPerson
from bci_app.activities.ask.question_queue import QuestionQueue
from bci_app.activities.ask.settings import Asking
from bci_app.activities.conversing.activity import Conversing
from bci_app.activities.conversing.frames import ASKED_ALOUD, answer_line
from bci_app.activities.conversing.person import ConversingPerson
from bci_app.activities.effects import Effects, Log, Tap
from bci_app.activities.inputs import Input
from bci_app.activities.view import Choice, Frame, View
from bci_app.core.codes import Code
from bci_app.decisions.conversation import FIXED_SIDES_RULES, LIVE_RULES, Interview, News
from bci_app.decisions.evidence import Chooser
from bci_app.decisions.legacy import FIRST_RULES
from bci_app.decisions.options import Asked, Limits
from bci_app.decisions.questions import Answer, QuestionView
from bci_app.decoders.pipeline import Event

HOW_TO_ASK = "Type a question, or ask it aloud, and press Enter. Esc ends."


class _Answerer(ConversingPerson):
    """It means an option at random, and keeps to it until the question is over."""

    def __init__(self, seed: int) -> None:
        self._random, self._meant = random.Random(seed), ""

    def imagery(self, view: View, time: float) -> str | None:
        if not view.task.task:
            self._meant = ""
        return super().imagery(view, time)

    def side_wanted(self, task: QuestionView) -> float:
        self._meant = self._meant if self._meant in task.options else self._random.choice(task.options)
        return task.side_of(self._meant)


class Answering(Conversing[Asking]):
    conversation: Interview
    needs_the_screen = False  # Questions work by ear as well.

    def __init__(self, settings: Asking, context: Context) -> None:
        rules = FIRST_RULES if settings.rules == 1 else FIXED_SIDES_RULES if settings.has_fixed_sides else LIVE_RULES
        limits, chooser = Limits(settings.confidence, settings.most_trials), Chooser(context.trained_model)
        super().__init__(settings, context, Interview(chooser, settings.checks, limits, rules, settings.judged_by))
        self.commands = [option.casefold() for option in settings.options]
        self.takes_text = settings.questions is None  # The person's screen may be the only one.
        if self.takes_text:
            self.keys = "type a question and Enter, Esc stops"
        self._queue = QuestionQueue(settings.options, awaits_more=self.takes_text)
        for text in settings.questions or ():
            self._queue.add(text)
        self._logged = deque(Asked(asked["text"], tuple(asked["options"])) for asked in context.questions)
        """Each `Code.QUESTION` event opens the next of these."""

    def on_event(self, event: Event) -> Effects:
        opens_at_cues = not self.conversation.rules.can_test_again
        if not self.conversation.task and (
            event.code == Code.QUESTION or (opens_at_cues and self.opens_a_trial(event.code))
        ):
            asked = self._logged.popleft() if self._logged else Asked("", self.settings.options)
            self.conversation.ask(asked, event.seconds)
        return super().on_event(event)

    def start(self) -> Effects:
        yield from self._tell_the_carer(self.context.start)
        yield from super().start()

    def on_input(self, given: Input, now: Moment) -> Effects:
        if self.takes_text:
            self._queue.on_input(given)
        yield from self._tell_the_carer(now.time)
        yield from super().on_input(given, now)

    def _tell_the_carer(self, time: float) -> Effects:
        while self._queue.remarks:
            self._told_carer, self._told_at = self._queue.remarks.popleft(), time
            yield from self._announcer.write(self._told_carer)

    def _go_on(self, now: Moment) -> Effects:
        if self.conversation.task:
            yield from super()._go_on(now)
        elif self._queue.waiting:
            self._logged.append(asked := self._queue.waiting.popleft())
            yield Log(Code.QUESTION, asked._asdict())
        elif not self._queue.awaits_more:
            yield from self.machine.stop(now.time)

    def _tell(self, news: News, now: Moment) -> Effects:
        assert isinstance(news, Answer)
        yield from self._announcer.write(answer_line(news.as_json()))
        yield from self._announcer.show_and_say(self._shown(news), now.time)
        if news.answer:
            yield Tap(news.answer)

    def finish(self, now: Moment) -> Effects:
        yield from super().finish(now)
        for unfinished in filter(None, (self.conversation.question, *self._queue.waiting)):
            yield from self._announcer.write(f"{unfinished.text or ASKED_ALOUD} → stopped before an answer")

    def _shown(self, answer: Answer) -> Choice:
        return Choice(heading=answer.question, result=answer.answer or self._words.text("choices", "no_answer"))

    def _frame_without_a_question(self) -> Frame:
        if answers := self.conversation.answers:
            return Frame(choice=self._shown(answers[-1]))
        return Frame(title=self._words.text("choices", "no_question"))

    def _caption(self, frame: Frame, now: Moment) -> str:
        if self._queue.typed or self._queue.prompt:
            return f"{self._queue.prompt} {self._queue.typed}|".lstrip()
        return super()._caption(frame, now)

    def _hints(self, now: Moment) -> list[str]:
        is_waiting = self._queue.awaits_more and not (self.conversation.task or self._queue.waiting)
        return [*super()._hints(now), *[HOW_TO_ASK] * is_waiting]

    @classmethod
    def result_lines(cls, result: Mapping[str, Any]) -> list[str]:
        return [*map(answer_line, result["answers"]), *super().result_lines(result)]

    def simulated_person(self) -> SimulatedPerson:
        return _Answerer(self.context.seed)
