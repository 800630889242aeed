"""Earlier rules, so that a session which was recorded with them replays to the answers and text that it gave.

Version 2 differed only in its speller and its language model, which is in `legacy_language.py`. In version 1 the sides
were also fixed, the signal was not monitored, and a sentence was what followed the last stop, said unconfirmed.

Versions 1 and 2 give the same text only as long as pyspellchecker's word counts stay the same. The session's transcript
does not depend on them.
"""

from collections import deque
from collections.abc import Sequence

from bci_app.decisions.checks import Checks
from bci_app.decisions.conversation import Rules
from bci_app.decisions.evidence import Chooser
from bci_app.decisions.legacy_language import FIRST_SENTENCE_ENDS
from bci_app.decisions.posterior import FIXED_SIDES, Posterior
from bci_app.decisions.questions import FixedSidesQuestion, Step
from bci_app.decisions.speller import Speller

_COMMIT_BESIDE_PAUSE = 0.9


def _last_sentence(text: str) -> str:
    return text[max(map(text.rfind, FIRST_SENTENCE_ENDS)) + 1 :].lstrip()


class _Question(FixedSidesQuestion):
    _assumptions = FIXED_SIDES

    def _is_confirmed(self, posterior: Posterior, steps: Sequence[Step]) -> bool:
        return bool(steps)

    def inform_later_choices(self) -> None:
        """Do nothing: each question stood alone."""


class _SecondSpeller(Speller):
    _word_slots, _least_word_chance = 2, 0.15

    def _completions(self) -> dict[str, float]:
        return self.language.completions(self.page.text, self._word_slots, self.page.said)

    def _next_split(self) -> int:
        return self.posterior.split()

    def _may_be_a_way_to_pause(self, symbol: int) -> bool:
        return super()._may_be_a_way_to_pause(symbol) and self.posterior.options[symbol] < _COMMIT_BESIDE_PAUSE


class _FirstSpeller(_SecondSpeller):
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


FIRST_RULES = Rules(_Question, _Checks, _FirstSpeller, can_test_again=False, is_guarded=False)
SECOND_RULES = Rules(speller=_SecondSpeller)
