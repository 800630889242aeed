"""Tells everyone what a dialogue has come to: on the screen, aloud, in the transcript and on the outputs."""

import math

from bci_app.core.progress import Notify
from bci_app.decisions.checks import known_answer
from bci_app.decisions.dialogue import Dialogue
from bci_app.decisions.signal_monitor import Cause
from bci_app.decisions.speller import Speller
from bci_app.outputs.speech import Voice
from bci_app.outputs.switchboard import Switchboard
from bci_app.protocol.choice_frames import answer_line, answer_shown, check_result
from bci_app.protocol.frames import Choice
from bci_app.protocol.instructions import Instructions
from bci_app.protocol.trouble_words import what_is_wrong, what_to_do
from bci_app.session.cued import TAP_SECONDS
from bci_app.session.transcript import Transcript

RESULT_SECONDS = 3.0
"""An answer stays on the screen for at least so long."""


class Announcer:
    """It remembers how much of each of the dialogue's lists it has told, and tells the rest."""

    def __init__(
        self,
        dialogue: Dialogue,
        words: Instructions,
        voice: Voice,
        transcript: Transcript,
        outputs: Switchboard,
        notify: Notify,
    ) -> None:
        self._dialogue, self._words, self._notify = dialogue, words, notify
        self._voice, self._transcript, self._outputs = voice, transcript, outputs
        self.lines: list[str] = []
        """For the console."""
        self.typed = ""
        self._result, self._result_until, self._release_at = Choice(""), -math.inf, math.inf
        self._troubles = self._checks = self._verdicts = self._answers = self._sentences = 0
        self._was_asleep = self._has_said_a_fault = False
        self._unsaid_fault = ""

    def result_at(self, now: float) -> Choice | None:
        """Return the answer that must still be on the screen, if any."""
        return self._result if now < self._result_until else None

    def keep(self, line: str) -> None:
        """Put the line into the transcript and the console's list."""
        self._transcript.add(line)
        self.lines.append(line)

    def write(self, line: str) -> None:
        """Keep the line, and also give it as a note."""
        self.keep(line)
        self._notify(line)

    def write_and_say(self, line: str) -> None:
        self.write(line)
        self._voice.say(line)

    def release_outputs(self, now: float) -> None:
        if now >= self._release_at:
            self._release_at = math.inf
            self._outputs.change(None)

    def tell_news(self, now: float) -> None:
        conversation = self._dialogue.conversation
        self._tell_troubles()
        self._tell_checks(now)
        for answer in conversation.answers[self._answers :]:
            self._answers += 1
            self.write(answer_line(answer.as_json()))
            self._show_and_say(answer_shown(answer, self._words), now)
            if answer.answer:
                self._send(answer.answer, now)
        if conversation.speller:
            self._tell_spelling(conversation.speller, now)

    def _tell_troubles(self) -> None:
        """While the person rests, only a dead electrode breaks the quiet. Other faults are said when they go on."""
        for _, trouble in self._dialogue.troubles[self._troubles :]:
            self._troubles += 1
            line = " ".join(filter(None, (what_is_wrong(trouble, self._words), what_to_do(trouble, self._words))))
            self.write(line)
            is_urgent = trouble.cause is Cause.DEAD or (trouble.cause is Cause.MENDED and self._has_said_a_fault)
            if is_urgent or not (self._is_resting() or trouble.cause is Cause.UNLIKE_THE_MODEL):
                self._voice.say(line)
                self._unsaid_fault, self._has_said_a_fault = "", trouble.is_the_caps_fault
            else:
                self._unsaid_fault = line if trouble.is_the_caps_fault else ""
        if self._unsaid_fault and not self._is_resting():
            self._voice.say(self._unsaid_fault)
            self._unsaid_fault, self._has_said_a_fault = "", True

    def _is_resting(self) -> bool:
        task = self._dialogue.conversation.task
        return not task or (isinstance(task, Speller) and task.asleep)

    def _tell_checks(self, now: float) -> None:
        checks = self._dialogue.conversation.checks
        for answer in checks.answers[self._checks :]:
            self.write(answer_line(answer.as_json()))
            self._show_and_say(Choice("", result=check_result(self._checks, answer, self._words)), now)
            if answer.answer not in (None, known_answer(self._checks)):
                self.write_and_say(self._words.text("choices", "turned_over"))
            self._checks += 1
        for is_passed in checks.verdicts[self._verdicts :]:
            self._verdicts += 1
            if is_passed:
                self.write(self._words.text("choices", "passed"))
            else:
                self.write_and_say(self._words.text("choices", "failed"))

    def _tell_spelling(self, speller: Speller, now: float) -> None:
        if (typed := speller.page.text.rstrip()) != self.typed:
            self.typed = typed
            self._transcript.add(line := f"Typed so far: {typed}")
            self._notify(line)
        for sentence in speller.sentences[self._sentences :]:
            self._sentences += 1
            self.write(f"Said: {sentence}")
            self._voice.say(sentence)
            self._send(sentence, now)
        if speller.asleep != self._was_asleep:
            self._was_asleep = speller.asleep
            is_by_choice = self._dialogue.conversation.checks.trusted and not self._dialogue.trials_are_spoilt
            state = ("is asleep" if is_by_choice else "has stopped") if speller.asleep else "is awake"
            self.write(f"The speller {state}.")

    def _show_and_say(self, result: Choice, now: float) -> None:
        self._result, self._result_until = result, now + RESULT_SECONDS
        self._voice.say(result.result)

    def _send(self, text: str, now: float) -> None:
        self._outputs.change(text)
        self._release_at = now + TAP_SECONDS
