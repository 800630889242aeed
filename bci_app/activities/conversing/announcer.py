"""Tells everyone a conversation's news: on the screen, aloud and in the transcript."""

import math

from bci_app.activities.conversing.frames import answer_line
from bci_app.activities.conversing.timing import RESULT_SECONDS
from bci_app.activities.conversing.trouble_words import what_is_wrong, what_to_do
from bci_app.activities.effects import Effects, Note, Say, Write
from bci_app.activities.instructions import Instructions
from bci_app.activities.view import Choice
from bci_app.decisions.checks import known_answer
from bci_app.decisions.conversation import Tested, Verdict
from bci_app.decisions.signal_monitor import Cause, Trouble


class Announcer:
    def __init__(self, words: Instructions) -> None:
        self._words = words
        self._result, self._result_until = Choice(""), -math.inf
        self._unsaid_fault, self._has_said_a_fault = "", False

    def result_at(self, time: float) -> Choice | None:
        """Return the answer that must still be on the screen, if any."""
        return self._result if time < self._result_until else None

    def write(self, line: str) -> Effects:
        """Put the line into the transcript, and also give it as a note."""
        return Write(line), Note(line)

    def write_and_say(self, line: str) -> Effects:
        yield from self.write(line)
        yield Say(line)

    def show_and_say(self, result: Choice, time: float, spoken: str = "") -> Effects:
        """Show the result, and say it or else `spoken`."""
        self._result, self._result_until = result, time + RESULT_SECONDS
        yield Say(spoken or result.result)

    def tell_troubles(self, troubles: list[Trouble], *, is_resting: bool) -> Effects:
        """Write each trouble. While the person rests only a dead electrode is said; other faults, when they go on."""
        for trouble in troubles:
            line = " ".join(filter(None, (what_is_wrong(trouble, self._words), what_to_do(trouble, self._words))))
            yield from self.write(line)
            is_urgent = trouble.cause is Cause.DEAD or (trouble.cause is Cause.MENDED and self._has_said_a_fault)
            if is_urgent or not (is_resting or trouble.cause is Cause.UNLIKE_THE_MODEL):
                yield Say(line)
                self._unsaid_fault, self._has_said_a_fault = "", trouble.is_the_caps_fault
            else:
                self._unsaid_fault = line if trouble.is_the_caps_fault else ""
        if self._unsaid_fault and not is_resting:
            yield Say(self._unsaid_fault)
            self._unsaid_fault, self._has_said_a_fault = "", True

    def tell_test(self, test: Tested, time: float) -> Effects:
        """Say how a test question went, with no yes or no, which could be taken for the answer to a real one."""
        given, known = test.answer.answer, known_answer(test.number)
        outcome = "test_unanswered" if not given else "test_right" if given == known else "test_wrong"
        yield from self.write(answer_line(test.answer.as_json()))
        yield from self.show_and_say(Choice("", result=self._words.text("choices", outcome)), time)
        if given not in (None, known):
            yield from self.write_and_say(self._words.text("choices", "turned_over"))

    def tell_verdict(self, verdict: Verdict) -> Effects:
        if verdict.is_passed:
            return self.write(self._words.text("choices", "passed"))
        return self.write_and_say(self._words.text("choices", "failed"))
