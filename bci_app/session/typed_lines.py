"""Reads the carer's questions from standard input, in whatever encoding they come."""

import io
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import TextIO

from bci_app.activities.inputs import Input, Line, NoMoreLines, ReadingNote
from bci_app.core.code_pages import UnknownCodePageError, decoded_words
from bci_app.core.errors import describe
from bci_app.core.text import is_wide_unicode, wide_unicode_text


def read_lines(lines: TextIO | None, send: Callable[[Input], None]) -> None:
    """Send each line from a thread of its own, and then `NoMoreLines`."""

    def read() -> None:
        try:
            for given in _decoded(lines) if lines else ():
                send(given)
        except (OSError, ValueError) as error:
            send(ReadingNote(f"No more questions can be read. {describe(error)}"))
        send(NoMoreLines())

    threading.Thread(target=read, name="questions", daemon=True).start()


def _decoded(lines: TextIO) -> Iterator[Input]:
    at_a_terminal = lines.isatty()
    for number, line in enumerate(_undecoded(lines), start=1):
        try:
            text, code_page = (line, "") if isinstance(line, str) else decoded_words(line)
        except UnknownCodePageError as error:
            yield ReadingNote(f"Not asked: line {number} is in an old encoding, {error}. Send it as UTF-8.")
            continue
        if code_page:
            yield ReadingNote(f"Line {number} is not UTF-8, and is read as {code_page}.")
        for piece in text.rstrip("\r\n").split("\r"):
            yield Line(piece, can_ask_back=at_a_terminal)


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
