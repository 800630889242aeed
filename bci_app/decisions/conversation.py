"""What the person is asked next, and what their trials come to. It sees evidence and no signal.

A live session, a replay and a rehearsal all go through it.
"""

from typing import Any

from bci_app.decisions.checks import Checks
from bci_app.decisions.evidence import Chooser
from bci_app.decisions.language import LanguageModel
from bci_app.decisions.options import Asked, Asking, Spelling
from bci_app.decisions.posterior import Evidence
from bci_app.decisions.questions import Answer, Question
from bci_app.decisions.speller import Speller

LONGEST_HOLD_SECONDS = 60
"""A question that trouble with the signal has kept waiting for so long gets no answer. A judgement."""


class Conversation:
    """First come the test questions, and then each question or the speller. A test that is due goes before either."""

    _question_type = Question

    def __init__(self, chooser: Chooser, settings: Asking | Spelling) -> None:
        self.chooser, self.settings = chooser, settings
        self.checks = self._new_checks()
        self.answers: list[Answer] = []
        self.test: Question | None = None
        self.question: Question | None = None
        self.speller: Speller | None = None
        self._language = self._new_language(settings) if isinstance(settings, Spelling) else None
        self._go_on(0.0)

    def _new_checks(self) -> Checks:
        return Checks(self.chooser, self.settings.checks)

    def _new_language(self, settings: Spelling) -> LanguageModel:
        return LanguageModel(settings.language, settings.phrases)

    def _new_speller(self, language: LanguageModel, *, is_trying: bool) -> Speller:
        return Speller(self.chooser, language, is_trying=is_trying)

    @property
    def task(self) -> Question | Speller | None:
        """What the next trial is for."""
        return self.test or self.question or self.speller

    def ask(self, asked: Asked, time: float) -> None:
        assert isinstance(self.settings, Asking)
        self.question = self._question_type(self.chooser, *asked, self.settings.confidence, self.settings.most_trials)
        self._go_on(time)

    def take(self, evidence: Evidence | None, time: float) -> None:
        """Give a finished trial to the task. `None` is a spoilt trial."""
        if not (task := self.task):
            return
        if self.test and evidence:
            self.checks.take_trial(self.test, evidence)
        task.take(evidence)
        if isinstance(task, Question) and (answer := task.answer(time)):
            task.inform_later_choices()
            self._conclude(answer)
        self._go_on(time)

    def signal_changed(self, time: float) -> None:
        """Drop the evidence that is open, since the change began before it was noticed."""
        self.checks.signal_changed()
        self.chooser.offset.forget()
        for task in (self.test, self.question, self.speller):
            if task:
                task.start_again()
        self._go_on(time)

    def held_for_a_second(self, time: float) -> None:
        """Count a second in which trouble with the signal allowed no trial. The speller waits as long as it takes."""
        waiting = None if self._language else self.question or self.test
        if waiting:
            waiting.held_seconds += 1
        if waiting and waiting.held_seconds >= LONGEST_HOLD_SECONDS:
            if self.question:
                self.test = None
            self._conclude(waiting.no_answer(time))
            self._go_on(time)

    def _conclude(self, answer: Answer) -> None:
        if self.test:
            self.test = None
            if self.checks.take_answer(answer) is False:
                self._check_failed(answer.time)
            if self.question:  # It has had no trial yet, and its prior should reflect the test.
                self.question.start_again()
        else:
            self.answers.append(answer._replace(trusted=self.checks.trusted))
            self.question = None

    def _check_failed(self, time: float) -> None:
        """The waiting question gets no answer, and the speller sleeps. The next question, or waking, tests again."""
        if self.question:
            self._conclude(self.question.no_answer(time))
        elif self._language:
            self.speller = self.speller or self._new_speller(self._language, is_trying=False)
            self.speller.fall_asleep()

    def _go_on(self, time: float) -> None:
        if self._language and not (self.speller or self.checks.is_opening):
            seen_trying = bool(self.checks.answers) and self.checks.trusted
            self.speller = self._new_speller(self._language, is_trying=seen_trying)
        is_wanted = self.question or (self.speller and not self.speller.asleep)
        if not self.test and (self.checks.is_opening or (is_wanted and self._is_test_due(time))):
            self.test = self.checks.question()

    def _is_test_due(self, time: float) -> bool:
        """A routine test does not interrupt a question that has begun."""
        begun = self.question or (self.speller and self.speller.confirmation)
        return not (begun and begun.trials) and self.checks.is_due(time)

    def results(self) -> dict[str, Any]:
        if isinstance(self.settings, Asking):
            return {"answers": [answer.as_json() for answer in self.answers[:]], **self.checks.as_json()}
        speller = self.speller
        typed, sentences = (speller.page.text.rstrip(), speller.sentences[:]) if speller else ("", [])
        return {"typed": typed, "sentences": sentences, **self.checks.as_json()}
