"""Test questions, whose answers are known. Only they can show that the decoder has turned over or stopped working."""

from collections import deque
from typing import Any

import numpy as np

from bci_app.decisions.evidence import Chooser
from bci_app.decisions.options import CONFIDENCE, YES_NO
from bci_app.decisions.posterior import Evidence
from bci_app.decisions.questions import Answer, Question

KNOWN_ANSWERS = (0, 1, 1, 0)
"""Places in `YES_NO`, over and over. Neither always giving one answer nor taking turns passes."""
# These are judgements, and were not tuned.
RECHECK_SECONDS = 15 * 60
"""So long after the last right answer, another test question is due."""
OWED_AFTER_A_WRONG_ANSWER, MOST_UNANSWERED = 2, 2
REMEMBERED_TRIALS = 16
"""The latest trials of test questions, which say how well the decoder works just now."""


class Checks:
    """The opening round has a set number of questions. A later one goes on until it is passed or failed."""

    _question_type = Question

    def __init__(self, chooser: Chooser, opening: int) -> None:
        self._chooser, self._opening = chooser, opening
        self.answers: list[Answer] = []
        self.verdicts: list[bool] = []
        """Whether each finished round was passed."""
        self._owed = self._unanswered = 0
        """The right answers that are still needed, and the questions of this round that got none."""
        self._last_right_at = 0.0
        self._agreements: deque[float] = deque(maxlen=REMEMBERED_TRIALS)

    @property
    def is_opening(self) -> bool:
        return len(self.answers) < self._opening

    @property
    def trusted(self) -> bool:
        return not self.verdicts or self.verdicts[-1]

    @property
    def known_answer(self) -> str:
        """The answer to the test question under way, or else of the next."""
        return known_answer(len(self.answers))

    @property
    def is_owed(self) -> bool:
        """Whether a change or a failure still awaits its right answer."""
        return self._owed > 0

    def is_due(self, time: float) -> bool:
        return self.is_owed or time - self._last_right_at > RECHECK_SECONDS

    def signal_changed(self) -> None:
        """Ask for one more right answer, and forget how well the earlier signal was decoded."""
        self._owed = max(self._owed, 1)
        self._agreements.clear()
        self._correct_the_calibration()

    def fail(self) -> None:
        """Fail the check with no test, for a change in the signal after which none can be put."""
        self.verdicts.append(False)

    def pass_without_a_question(self, time: float) -> None:
        """Pass the check, since the person has followed known sides in some other way."""
        self._owed, self._unanswered, self._last_right_at = 0, 0, time
        self.verdicts += [True] * (not self.trusted)

    def question(self) -> Question:
        """Return the next test question. It does not expect rest, since a fluke in it speaks for nobody."""
        self._chooser.was_not_trying = 0.0
        return self._question_type(self._chooser, f"Please answer {self.known_answer}", YES_NO, CONFIDENCE, None)

    def take_trial(self, question: Question, evidence: Evidence) -> None:
        side = question.sides[YES_NO.index(self.known_answer)]
        self._agreements.append(side * self._chooser.offset.removed_from(evidence).output)

    def take_answer(self, answer: Answer) -> bool | None:
        """Return whether the round is passed, or None if it goes on."""
        was_opening, known = self.is_opening, self.known_answer
        self.answers.append(answer)
        if answer.answer == known:
            self._owed, self._last_right_at = max(self._owed - 1, 0), answer.time
        elif answer.answer:
            self._owed = OWED_AFTER_A_WRONG_ANSWER
        if self.is_opening:
            return None
        self._correct_the_calibration()
        verdict = self._opening_verdict() if was_opening else self._later_verdict(answer, known)
        if verdict is not None:
            self.verdicts.append(verdict)
            self._owed, self._unanswered = max(self._owed, int(not verdict)), 0
        return verdict

    def _opening_verdict(self) -> bool:
        """Return whether none was answered wrongly, and at least half were answered."""
        right = [test.answer == known_answer(number) for number, test in enumerate(self.answers) if test.answer]
        return all(right) and 2 * len(right) >= len(self.answers)

    def _later_verdict(self, answer: Answer, known: str) -> bool | None:
        if answer.answer == known:
            return None if self._owed else True
        self._unanswered += 1
        return False if answer.answer or self._unanswered >= MOST_UNANSWERED else None

    def _correct_the_calibration(self) -> None:
        self._chooser.correct(np.array(self._agreements))

    def as_json(self) -> dict[str, Any]:
        checks = [{**test.as_json(), "known": known_answer(number)} for number, test in enumerate(self.answers)]
        return {"checks": checks, "trusted": self.trusted if checks else None}


def known_answer(number: int) -> str:
    return YES_NO[KNOWN_ANSWERS[number % len(KNOWN_ANSWERS)]]
