"""Shows the speller, and writes, says and sends what the person spells."""

from collections.abc import Mapping
from typing import Any

from bci_app.activities.activity import Context, Moment, SimulatedPerson
from bci_app.activities.conversing.activity import Conversing
from bci_app.activities.effects import Effects, Note, Remember, Say, Tap, Write
from bci_app.activities.spell.frames import speller_choice
from bci_app.activities.spell.person import Writer
from bci_app.activities.spell.phrases import as_typed
from bci_app.activities.spell.settings import Spelling
from bci_app.activities.view import Frame
from bci_app.decisions.conversation import LIVE_RULES, Dictation, News
from bci_app.decisions.evidence import Chooser
from bci_app.decisions.legacy import FIRST_RULES, SECOND_RULES
from bci_app.decisions.speller import Said, SleepChanged, Typed


class Writing(Conversing[Spelling]):
    conversation: Dictation

    def __init__(self, settings: Spelling, context: Context) -> None:
        rules = {1: FIRST_RULES, 2: SECOND_RULES}.get(settings.rules, LIVE_RULES)
        language = settings.language_model()
        super().__init__(settings, context, Dictation(Chooser(context.trained_model), settings.checks, language, rules))
        self.commands = []

    def _tell(self, news: News, now: Moment) -> Effects:
        if isinstance(news, Typed):
            yield Write(line := f"Typed so far: {news.text}", is_listed=False)
            yield Note(line)
        elif isinstance(news, Said):
            yield from self._announcer.write(f"Said: {news.sentence}")
            yield Say(news.sentence)
            yield Tap(news.sentence)
            yield Remember(news.sentence)
        elif isinstance(news, SleepChanged):
            state = ("has stopped" if self._warning() else "is asleep") if news.asleep else "is awake"
            yield from self._announcer.write(f"The speller {state}.")

    def _frame_without_a_question(self) -> Frame:
        assert self.conversation.speller
        speller = self.conversation.speller.view()
        return Frame(choice=speller_choice(speller, self._words, sleeps_by_choice=not self._warning()))

    def last_frame(self) -> Frame:
        return super().last_frame()._replace(detail=self.conversation.typed)

    def status(self) -> dict[str, Any]:
        return super().status() | {"typed": self.conversation.typed}

    @classmethod
    def result_lines(cls, result: Mapping[str, Any]) -> list[str]:
        return [result["typed"], *super().result_lines(result)]

    def simulated_person(self) -> SimulatedPerson:
        return Writer(as_typed(self.settings.simulated_text, language=self.settings.language))
