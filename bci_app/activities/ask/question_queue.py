"""The carer's questions, from the keyboard, a pipe or the console, until it is their turn."""

from collections import deque
from collections.abc import Sequence

from bci_app.activities.ask.typed_questions import SURE_SEPARATOR, offers_a_choice, read_question
from bci_app.activities.conversing.frames import ASKED_ALOUD
from bci_app.activities.inputs import BegunLine, Input, Key, Line, NoMoreLines, ReadingNote
from bci_app.core.errors import UserError
from bci_app.decisions.options import YES_NO, Asked, checked_options, checked_question, one_line, options_line

AS_A_LIST, AS_ONE_QUESTION = "1", "2"
HOW_TO_LIST = f"To offer a list, type it after the question mark with {SURE_SEPARATOR} between the answers."


class QuestionQueue:
    def __init__(self, usual_options: tuple[str, ...], *, awaits_more: bool) -> None:
        self.waiting: deque[Asked] = deque()
        self.remarks: deque[str] = deque()
        """For the carer: each question as it was understood, and each slip."""
        self.awaits_more, self._usual_options, self._tell = awaits_more, usual_options, self.remarks.append
        self.typed = ""
        """The line that is being typed on the person's screen."""
        self.prompt = ""
        """What the carer is asked about a line that was unclear."""
        self._readings: dict[str, Asked] = {}
        self._has_had_a_line = False

    @property
    def is_typing(self) -> bool:
        """Whether a question has been begun on the person's screen, and is not yet put."""
        return bool(self.typed or self.prompt)

    def add(self, line: str, options: Sequence[str] = (), *, can_ask_back: bool = False) -> None:
        """Queue a question. If it is unclear whether it ends in a list and nobody can be asked, it has none."""
        line, self._has_had_a_line = checked_question(line), True
        whole, read = Asked(line, checked_options(options or self._usual_options)), read_question(line)
        if options or not read.options:
            self._put(whole, HOW_TO_LIST * (whole.options == YES_NO and offers_a_choice(line)))
        elif read.is_clear:
            self._put(Asked(read.text, checked_options(read.options)))
        elif can_ask_back:
            self._readings = {AS_A_LIST: Asked(read.text, read.options), AS_ONE_QUESTION: whole}
            self.prompt = (
                f"Are these the answers: {options_line(read.options)}? "
                f"Enter {AS_A_LIST} if so, and {AS_ONE_QUESTION} if not."
            )
            self._tell(self.prompt)
        else:
            self._put(whole, f"It is unclear whether it ends in a list, so it is put as it stands. {HOW_TO_LIST}")

    def _put(self, asked: Asked, hint: str = "") -> None:
        asked = asked._replace(options=checked_options(asked.options))
        self._tell(f"Question: {asked.text or ASKED_ALOUD}  Answers: {options_line(asked.options)}  {hint}".rstrip())
        self.waiting.append(asked)

    def _add_or_complain(self, given: Line) -> None:
        """Queue a line as `add` does. It may also be the reply to `prompt`, and a slip does not end the session."""
        line, self._has_had_a_line = given.text, True
        readings, self._readings, self.prompt = self._readings, {}, ""
        try:
            if line.strip() in readings:
                self._put(readings[line.strip()])
                return
            if readings:
                self._tell(f"Not asked, since it stayed unclear: {readings[AS_ONE_QUESTION].text}")
            if line.strip() or not readings:
                self.add(line, given.options, can_ask_back=given.can_ask_back)
        except UserError as error:
            self._tell(f"Not asked: {one_line(line)[:60]}  {error}")

    def on_input(self, given: Input) -> None:
        match given:
            case Key("\r"):
                line, self.typed = self.typed, ""
                self._add_or_complain(Line(line, can_ask_back=True))
            case Key("\b" | "\x7f"):
                self.typed = self.typed[:-1]
            case Key("\x1b"):
                self.typed, self.prompt, self._readings = "", "", {}
            case Key(key) if key.isprintable():
                self.typed += key
            case BegunLine(text):
                self.typed = text + self.typed
            case Line():
                self._add_or_complain(given)
            case ReadingNote(text):
                self._has_had_a_line = True
                self._tell(text)
            case NoMoreLines():
                if not self._has_had_a_line:  # One question is put, for asking aloud.
                    self.add("")
                self.awaits_more = False
