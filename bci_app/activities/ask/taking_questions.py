"""A conversation into which the carer can put questions. It shows, says, writes and sends each answer."""

from abc import ABC
from collections import deque
from typing import Any, TypeVar

from bci_app.activities.activity import Context, Moment
from bci_app.activities.ask.question_queue import QuestionQueue
from bci_app.activities.conversing.activity import Conversing
from bci_app.activities.conversing.frames import ASKED_ALOUD, answer_line, answer_word
from bci_app.activities.conversing.settings import ConversationSettings
from bci_app.activities.effects import Effects, Log, Tap
from bci_app.activities.inputs import Input
from bci_app.activities.view import Choice, Frame
from bci_app.core.codes import Code
from bci_app.decisions.conversation import Interview, News
from bci_app.decisions.options import Asked
from bci_app.decisions.questions import Answer
from bci_app.decoders.base import Stage

S = TypeVar("S", bound=ConversationSettings)


class TakingQuestions(Conversing[S], ABC):
    conversation: Interview
    needs_the_screen = False  # Questions work by ear as well.

    def __init__(
        self, settings: S, context: Context, conversation: Interview, queue: QuestionQueue, decoder: Stage | None = None
    ) -> None:
        super().__init__(settings, context, conversation, decoder)
        self._queue, self.takes_text = queue, queue.awaits_more  # The person's screen may be the only one.
        if self.takes_text:
            self.keys = "type a question and Enter, Esc stops"
        self._logged = deque(Asked(asked["text"], tuple(asked["options"])) for asked in context.questions)
        """Each `Code.QUESTION` event opens the next of these."""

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

    def _log_the_next_question(self) -> Effects:
        self._logged.append(asked := self._queue.waiting.popleft())
        yield Log(Code.QUESTION, asked._asdict())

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
        result = answer_word(answer.answer, self._words) if answer.answer else self._words.text("choices", "no_answer")
        return Choice(heading=answer.question, result=result)

    def status(self) -> dict[str, Any]:
        return super().status() | {"is_typing": self._queue.is_typing}

    def _caption(self, frame: Frame, now: Moment) -> str:
        if self._queue.is_typing:
            return f"{self._queue.prompt} {self._queue.typed}|".lstrip()
        return super()._caption(frame, now)
