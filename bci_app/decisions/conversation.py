"""What the person is asked next, and what their trials come to. It sees evidence and no signal.

A live session, a replay and a rehearsal all go through it.
"""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from bci_app.core.codes import ARTEFACTS
from bci_app.decisions.checks import Checks
from bci_app.decisions.evidence import Chooser
from bci_app.decisions.language import LanguageModel
from bci_app.decisions.menu import MenuView
from bci_app.decisions.options import CONFIDENCE, Asked, Limits
from bci_app.decisions.posterior import Evidence
from bci_app.decisions.questions import Answer, FixedSidesQuestion, Question, QuestionView
from bci_app.decisions.speller import Speller, SpellerNews, SpellerView
from bci_app.decisions.waking import WakingView

LONGEST_HOLD_SECONDS = 60
"""A question that trouble with the signal has kept waiting for so long gets no answer. A judgement."""


class Rules(NamedTuple):
    """How trials become answers and text. The defaults are those of a live session."""

    question: type[Question] = Question
    checks: type[Checks] = Checks
    speller: type[Speller] = Speller
    can_test_again: bool = True
    """Whether test questions may follow the opening ones. If not, any cue also opens a question."""
    is_guarded: bool = True
    """Whether the signal is monitored, and a failed check withholds answers."""


LIVE_RULES = Rules()
FIXED_SIDES_RULES = Rules(question=FixedSidesQuestion, can_test_again=False)
"""For a recording that was no session of questions. Its person saw no swap of sides and no test question."""


class Tested(NamedTuple):
    number: int
    answer: Answer


class Verdict(NamedTuple):
    is_passed: bool


News = Answer | Tested | Verdict | SpellerNews


class ConversationView(NamedTuple):
    pair: tuple[str, str]
    """The class to imagine for the left side, and for the right."""
    task: QuestionView | SpellerView | MenuView | WakingView | None
    known_answer: str | None
    """Set while the task is a test question."""


class Conversation(ABC):
    """First come the opening test questions, and then the person's own task. A test that is due goes before it."""

    has_quick_steps = False
    """Whether some pauses are too short to show the resting level."""
    spoiling_marks = ARTEFACTS
    """Those of the session's own watch over the electrodes that spoil a trial."""

    def __init__(self, chooser: Chooser, opening_tests: int, rules: Rules) -> None:
        self.chooser, self.rules, self.checks = chooser, rules, rules.checks(chooser, opening_tests)
        self.test = self.checks.question() if self.checks.is_opening else None
        self.news: list[News] = []
        """What has happened, in order. Whoever tells it empties the list."""

    @property
    def task(self) -> Question | Speller | None:
        """What the next trial is for."""
        return self.test or self._own_task

    @property
    @abstractmethod
    def _own_task(self) -> Question | Speller | None: ...

    @property
    @abstractmethod
    def is_resting(self) -> bool:
        """Whether the person has nothing to do: no question is open, or the speller sleeps."""

    def view(self) -> ConversationView:
        task, known = self.task, self.checks.known_answer if self.test else None
        return ConversationView(self.chooser.pair, task.view() if task else None, known)

    def take(self, evidence: Evidence | None, time: float) -> None:
        """Give a finished trial to the task. `None` is a spoilt trial."""
        if test := self.test:
            if evidence:
                self.checks.take_trial(test, evidence)
            test.take(evidence)
            if answer := test.answer(time):
                test.inform_later_choices()
                self._conclude_test(answer)
        elif self._own_task:
            self._take(evidence, time)
        self._go_on(time)

    @abstractmethod
    def _take(self, evidence: Evidence | None, time: float) -> None:
        """Give a finished trial to the person's own task."""

    def signal_changed(self, time: float) -> None:
        """Drop the evidence that is open, since the change began before it was noticed."""
        self.checks.signal_changed()
        self.chooser.offset.forget()
        for task in filter(None, (self.test, self._own_task)):
            task.start_again()
        self._go_on(time)

    def held_for_a_second(self, time: float) -> None:  # noqa: B027
        """Count a second in which trouble with the signal allowed no trial."""

    def second_passed(self, time: float) -> None:  # noqa: B027
        """Take note of the time, once in each second of signal."""

    def _conclude_test(self, answer: Answer) -> None:
        self.test = None
        self.news.append(Tested(len(self.checks.answers), answer))
        if (is_passed := self.checks.take_answer(answer)) is not None:
            self.news.append(Verdict(is_passed))
        if is_passed is False and self.rules.is_guarded:
            self._check_failed(answer.time)

    @abstractmethod
    def _check_failed(self, time: float) -> None:
        """Keep the person's own task from giving anything until a later test is passed."""

    def _go_on(self, time: float) -> None:
        """Put a test question if one is due. A routine test does not interrupt a question that has begun."""
        task = self._own_task
        question = task.confirmation if isinstance(task, Speller) else task
        may_test = self.rules.can_test_again and not (self.is_resting or (question and question.trials))
        if not self.test and (self.checks.is_opening or (may_test and self.checks.is_due(time))):
            self.test = self.checks.question()

    @abstractmethod
    def results(self) -> dict[str, Any]: ...


class Interview(Conversation):
    """A conversation of questions.

    With `judged_by`, each question runs to its end under `limits`, as its person saw it, and its answer is then the
    one that those other limits would have given.
    """

    def __init__(
        self,
        chooser: Chooser,
        opening_tests: int,
        limits: Limits | None = None,
        rules: Rules = LIVE_RULES,
        judged_by: Limits | None = None,
    ) -> None:
        super().__init__(chooser, opening_tests, rules)
        self._limits, self._judged_by = limits or Limits(), judged_by
        self.question: Question | None = None
        self.answers: list[Answer] = []
        self._judged: Answer | None = None

    @property
    def _own_task(self) -> Question | None:
        return self.question

    @property
    def is_resting(self) -> bool:
        return not self.task

    def ask(self, asked: Asked, time: float) -> None:
        confidence, most_trials = self._limits
        self.question = self.rules.question(self.chooser, *asked, confidence or CONFIDENCE, most_trials)
        self._go_on(time)

    def _take(self, evidence: Evidence | None, time: float) -> None:
        assert self.question
        self.question.take(evidence)
        if self._judged_by:
            self._judged = self._judged or self.question.answer(time, *self._judged_by)
        if answer := self.question.answer(time):
            self.question.inform_later_choices()
            self._conclude(self.question.no_answer(time) if self._judged_by else answer)

    def signal_changed(self, time: float) -> None:
        self._judged = None
        super().signal_changed(time)

    def held_for_a_second(self, time: float) -> None:
        if not (waiting := self.question or self.test):
            return
        waiting.held_seconds += 1
        if waiting.held_seconds >= LONGEST_HOLD_SECONDS:
            self.test = None
            (self._conclude if self.question else self._conclude_test)(waiting.no_answer(time))
            self._go_on(time)

    def _conclude(self, answer: Answer) -> None:
        self.answers.append((self._judged or answer)._replace(trusted=self.checks.trusted))
        self.news.append(self.answers[-1])
        self.question = self._judged = None

    def _conclude_test(self, answer: Answer) -> None:
        super()._conclude_test(answer)
        if self.question:  # It has had no trial yet, and its prior should reflect the test.
            self.question.start_again()

    def _check_failed(self, time: float) -> None:
        if self.question:
            self._conclude(self.question.no_answer(time))

    def results(self) -> dict[str, Any]:
        return {"answers": [answer.as_json() for answer in self.answers], **self.checks.as_json()}


class Dictation(Conversation):
    """A conversation with the speller, which opens after the opening test questions. It waits out any trouble."""

    def __init__(
        self, chooser: Chooser, opening_tests: int, language: LanguageModel, rules: Rules = LIVE_RULES
    ) -> None:
        super().__init__(chooser, opening_tests, rules)
        self._language, self.has_quick_steps = language, rules.speller is Speller  # Earlier rules had none.
        self.speller: Speller | None = None
        self._go_on(0.0)

    @property
    def _own_task(self) -> Speller | None:
        return self.speller

    @property
    def is_resting(self) -> bool:
        return bool(not self.test and self.speller and self.speller.asleep)

    @property
    def typed(self) -> str:
        return self.speller.page.text.rstrip() if self.speller else ""

    def _opened_speller(self) -> Speller:
        if not self.speller:
            seen_trying = bool(self.checks.answers) and self.checks.trusted
            self.speller = self.rules.speller(
                self.chooser, self._language, is_trying=seen_trying, tell=self.news.append
            )
        return self.speller

    def _take(self, evidence: Evidence | None, time: float) -> None:
        self._opened_speller().take(evidence)

    def _check_failed(self, time: float) -> None:
        self._opened_speller().fall_asleep()

    def _go_on(self, time: float) -> None:
        if not self.checks.is_opening:
            self._opened_speller()
        super()._go_on(time)

    def results(self) -> dict[str, Any]:
        return {
            "typed": self.typed,
            "sentences": self.speller.sentences if self.speller else [],
            **self.checks.as_json(),
        }
