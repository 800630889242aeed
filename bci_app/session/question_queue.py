"""The carer's questions, from the keyboard, a pipe or the console, until it is their turn."""

import io
import threading
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import TextIO

from bci_app.core.code_pages import UnknownCodePageError, decoded_words
from bci_app.core.errors import UserError, describe
from bci_app.core.progress import Notify
from bci_app.core.text import is_wide_unicode, wide_unicode_text
from bci_app.decisions.options import YES_NO, Asked, checked_options, checked_question, one_line
from bci_app.decisions.typed_questions import SURE_SEPARATOR, offers_a_choice, read_question
from bci_app.protocol.choice_frames import ASKED_ALOUD, options_line

AS_A_LIST, AS_ONE_QUESTION = "1", "2"
HOW_TO_LIST = f"To offer a list, type it after the question mark with {SURE_SEPARATOR} between the answers."


class QuestionQueue:
    """Any thread may add to it. `tell` shows the carer each question as it was understood, and each slip."""

    def __init__(self, usual_options: tuple[str, ...], tell: Notify, *, awaits_more: bool) -> None:
        self.waiting: deque[Asked] = deque()
        self.awaits_more, self._usual_options, self._tell = awaits_more, usual_options, tell
        self.typed = ""
        """The line that is being typed on the person's screen."""
        self.prompt = ""
        """What the carer is asked about a line that was unclear."""
        self._readings: dict[str, Asked] = {}
        self._has_had_a_line = False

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

    def add_or_complain(self, line: str, options: Sequence[str] = (), *, can_ask_back: bool = False) -> None:
        """As `add`, but the line may be the reply to `prompt`, and a slip does not end the session."""
        readings, self._readings, self.prompt = self._readings, {}, ""
        try:
            if line.strip() in readings:
                self._put(readings[line.strip()])
                return
            if readings:
                self._tell(f"Not asked, since it stayed unclear: {readings[AS_ONE_QUESTION].text}")
            if line.strip() or not readings:
                self.add(line, options, can_ask_back=can_ask_back)
        except UserError as error:
            self._tell(f"Not asked: {one_line(line)[:60]}  {error}")

    def press(self, key: str) -> None:
        if key == "\r":
            line, self.typed = self.typed, ""
            self.add_or_complain(line, can_ask_back=True)
        else:
            self.typed = self.typed[:-1] if key in ("\b", "\x7f") else self.typed + key * key.isprintable()

    def read_from(self, lines: TextIO | None) -> None:
        """Add each line, in a thread. If there are none at all, put one question, for asking aloud."""

        def read() -> None:
            try:
                at_a_terminal = bool(lines and lines.isatty())
                for line in self._decoded(lines) if lines else ():
                    self.add_or_complain(line, can_ask_back=at_a_terminal)
            except (OSError, ValueError) as error:
                self._tell(f"No more questions can be read. {describe(error)}")
            if not self._has_had_a_line:
                self.add("")
            self.awaits_more = False

        threading.Thread(target=read, name="questions", daemon=True).start()

    def _decoded(self, lines: TextIO) -> Iterator[str]:
        for number, line in enumerate(_undecoded(lines), start=1):
            self._has_had_a_line = True
            try:
                text, code_page = (line, "") if isinstance(line, str) else decoded_words(line)
            except UnknownCodePageError as error:
                self._tell(f"Not asked: line {number} is in an old encoding, {error}. Send it as UTF-8.")
                continue
            if code_page:
                self._tell(f"Line {number} is not UTF-8, and is read as {code_page}.")
            yield from text.rstrip("\r\n").split("\r")


def _undecoded(lines: TextIO) -> Iterable[str | bytes]:
    """Yield each line as bytes where they can be had, so that one bad line does not end the reading."""
    if not isinstance(lines, io.TextIOWrapper):
        yield from lines
        return
    # Latin-1 keeps every byte. Windows's console is no stream of bytes, and Python presents it as UTF-8.
    lines.reconfigure(encoding="latin-1", newline="\n")
    first = lines.readline().encode("latin-1")
    if is_wide_unicode(first):
        yield from wide_unicode_text(first + lines.read().encode("latin-1")).splitlines()
    elif first:
        yield first
        yield from (line.encode("latin-1") for line in lines)
