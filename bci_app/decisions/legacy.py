"""The rules of version 1, so that a session which was recorded with them replays to the answers and text that it gave.

Their sides were fixed, the signal was not monitored, and a sentence was what followed the last stop, said unconfirmed.
"""

from collections import deque
from collections.abc import Sequence

from bci_app.decisions.checks import Checks
from bci_app.decisions.conversation import Rules
from bci_app.decisions.evidence import Chooser
from bci_app.decisions.language import LanguageModel
from bci_app.decisions.posterior import FIXED_SIDES, Posterior
from bci_app.decisions.questions import FixedSidesQuestion, Step
from bci_app.decisions.speller import Speller

_SENTENCE_ENDS = ".?!"


def _last_sentence(text: str) -> str:
    return text[max(map(text.rfind, _SENTENCE_ENDS)) + 1 :].lstrip()


class _LanguageModel(LanguageModel):
    sentence_ends, _decimal_marks, _question_marks = _SENTENCE_ENDS, "", {}

    def _candidates(self, text: str, most: int) -> dict[str, float]:
        return self._words.commonest(word, most) if (word := self.last_word(text)) else {}

    def _phrase_chances(self, text: str, said: int) -> dict[str, float]:
        return super()._phrase_chances(text, max(map(text.rfind, _SENTENCE_ENDS)) + 1)


class _Question(FixedSidesQuestion):
    _assumptions = FIXED_SIDES

    def _is_confirmed(self, posterior: Posterior, steps: Sequence[Step]) -> bool:
        return bool(steps)

    def inform_later_choices(self) -> None:
        """Do nothing: each question stood alone."""


class _Speller(Speller):
    def _learn_from(self, steps: list[tuple[float, float]]) -> None:
        """Do nothing: no offset was learnt."""

    def _unproven_side(self, symbol: int) -> int:
        return 0

    def _sentence_ended(self) -> None:
        if sentence := _last_sentence(self.page.text[:-1]):
            self.sentences.append(sentence + self.page.text[-1])


class _Checks(Checks):
    _question_type = _Question

    def __init__(self, chooser: Chooser, opening: int) -> None:
        super().__init__(chooser, opening)
        self._agreements = deque()

    @property
    def trusted(self) -> bool:
        return self._opening_verdict()


FIRST_RULES = Rules(_Question, _Checks, _Speller, _LanguageModel, can_test_again=False, is_guarded=False)
