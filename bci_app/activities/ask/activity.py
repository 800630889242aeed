"""Puts the carer's questions one after another, and waits in between."""

import random
from collections.abc import Mapping
from typing import Any

from bci_app.activities.activity import Context, Moment, SimulatedPerson
from bci_app.activities.ask.question_queue import QuestionQueue
from bci_app.activities.ask.settings import Asking
from bci_app.activities.ask.taking_questions import TakingQuestions
from bci_app.activities.conversing.frames import answer_line
from bci_app.activities.conversing.person import ConversingPerson
from bci_app.activities.effects import Effects
from bci_app.activities.view import Frame, View
from bci_app.core.codes import Code
from bci_app.decisions.conversation import FIXED_SIDES_RULES, LIVE_RULES, Interview
from bci_app.decisions.evidence import Chooser
from bci_app.decisions.legacy import FIRST_RULES
from bci_app.decisions.options import Asked, Limits
from bci_app.decisions.questions import QuestionView
from bci_app.decoders.pipeline import Event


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


class Answering(TakingQuestions[Asking]):
    def __init__(self, settings: Asking, context: Context) -> None:
        rules = FIRST_RULES if settings.rules == 1 else FIXED_SIDES_RULES if settings.has_fixed_sides else LIVE_RULES
        limits, chooser = Limits(settings.confidence, settings.most_trials), Chooser(context.trained_model)
        queue = QuestionQueue(settings.options, awaits_more=settings.questions is None)
        for text in settings.questions or ():
            queue.add(text)
        super().__init__(
            settings, context, Interview(chooser, settings.checks, limits, rules, settings.judged_by), queue
        )
        self.commands = [option.casefold() for option in settings.options]

    def on_event(self, event: Event) -> Effects:
        opens_at_cues = not self.conversation.rules.can_test_again
        if not self.conversation.task and (
            event.code == Code.QUESTION or (opens_at_cues and self.opens_a_trial(event.code))
        ):
            asked = self._logged.popleft() if self._logged else Asked("", self.settings.options)
            self.conversation.ask(asked, event.seconds)
        return super().on_event(event)

    def _go_on(self, now: Moment) -> Effects:
        if self.conversation.task:
            yield from super()._go_on(now)
        elif self._queue.waiting:
            yield from self._log_the_next_question()
        elif not self._queue.awaits_more:
            yield from self.machine.stop(now.time)

    def _frame_without_a_question(self) -> Frame:
        if answers := self.conversation.answers:
            return Frame(choice=self._shown(answers[-1]))
        return Frame(title=self._words.text("choices", "no_question"))

    def _hints(self, now: Moment) -> list[str]:
        is_waiting = self._queue.awaits_more and not (self.conversation.task or self._queue.waiting)
        return [*super()._hints(now), *[self._words.text("talk", "how_to_ask")] * is_waiting]

    @classmethod
    def result_lines(cls, result: Mapping[str, Any]) -> list[str]:
        return [*map(answer_line, result["answers"]), *super().result_lines(result)]

    def simulated_person(self) -> SimulatedPerson:
        return _Answerer(self.context.seed)
