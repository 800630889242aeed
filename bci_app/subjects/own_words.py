"""The sentences from which bci learns a person's own words, in a text file in their folder."""

import os
import re
import textwrap
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from bci_app.core.code_pages import read_words
from bci_app.core.errors import UserError
from bci_app.core.files import MEGABYTE, check_readable, write_atomically
from bci_app.core.progress import Notify, ignore
from bci_app.core.sentences import in_small_letters, sentences_in, words_in
from bci_app.core.text import is_wide_unicode, read_text
from bci_app.subjects.folder import Subject

FILE_NAME = "sentences.txt"
LARGEST_TEXT = 2 * MEGABYTE
"""Texts may fill the file up to this size, which is that of a long novel. What the person says is always added."""
LARGEST_FILE = 64 * MEGABYTE
LONGEST_SENTENCE = 300
"""A longer one of a text is divided."""
SNAPSHOT_CHARACTERS, MOST_REPEATS = 100_000, 10
"""A session begins with no more, so that its header and its start-up do not grow with the years."""
_LOOKED_BACK_SENTENCES = 20_000
_LOCK_SECONDS = 10
_NO_PLAIN_TEXT = (b"PK\x03\x04", b"%PDF", b"{\\rtf", b"\xd0\xcf\x11\xe0")
"""How the files of word processors begin."""


class OwnWords:
    """One sentence a line, oldest first. Several processes may change the file at once."""

    def __init__(self, subject: Subject) -> None:
        self._subject, self.path = subject, subject.folder / FILE_NAME

    def sentences(self) -> tuple[str, ...]:
        if not (self.path.exists() and self.path.stat().st_size):
            return ()
        lines = read_text(self.path, kind="file of learnt sentences", limit=LARGEST_FILE).split("\n")
        return tuple(filter(None, map(str.strip, lines)))

    def snapshot(self) -> tuple[str, ...]:
        """Return those that a session learns from: the latest, and older ones that bring a further word."""
        chosen: list[str] = []
        repeats: Counter[str] = Counter()
        known: set[str] = set()
        room = SNAPSHOT_CHARACTERS
        for line in reversed(self.sentences()[-_LOOKED_BACK_SENTENCES:]):
            words = set(words_in(line))
            is_wanted = repeats[line] < MOST_REPEATS if room > SNAPSHOT_CHARACTERS / 2 else not words <= known
            if is_wanted and len(line) <= room:
                chosen.append(in_small_letters(line))
                repeats[line] += 1
                known |= words
                room -= len(line)
        return tuple(reversed(chosen))

    def add(self, sentence: str) -> None:
        """Append a sentence. It is on the disk when this returns."""
        if not (line := in_small_letters(sentence)):
            return
        with self._locked():
            if self._was_saved_as_utf16():
                self._write(self.sentences())
            with self.path.open("a+b") as file:
                file.seek(max(file.tell() - 1, 0))
                is_open_ended = file.read(1) not in (b"", b"\n")
                file.write(b"\n" * is_open_ended + f"{line}\n".encode())
                file.flush()
                os.fsync(file.fileno())

    def take_back(self, sentence: str) -> None:
        """Remove the latest occurrence of a sentence, if there is one."""
        with self._locked():
            newest_first, line = list(reversed(self.sentences())), in_small_letters(sentence)
            if line in newest_first:
                newest_first.remove(line)
                self._write(reversed(newest_first))

    def learn_from(self, path: Path, language: str = "en", notify: Notify = ignore) -> int:
        """Add the new sentences of a text that the person wrote, and return how many.

        They count as the oldest, so that a long text does not push what the person has said out of the snapshot.
        """
        check_readable(path, kind="text", limit=LARGEST_TEXT)
        if path.read_bytes().startswith(_NO_PLAIN_TEXT):
            raise UserError(f"{path} is no plain text. Save it as text (.txt), and choose that file.")
        text = read_words(path, language, notify, kind="text", limit=LARGEST_TEXT)
        found = [part for sentence in sentences_in(text, language) for part in _parts_of(sentence)]
        if not found:
            raise UserError(f"{path} holds no words. Check that it is the right file.")
        with self._locked():
            earlier = self.sentences()
            known = set(earlier)
            new = [sentence for sentence in found if sentence not in known]
            if len("\n".join([*new, *earlier]).encode()) > LARGEST_TEXT:
                raise UserError(
                    f"With {path.name}, the learnt sentences would pass the limit of {LARGEST_TEXT // MEGABYTE} MB. "
                    "Give a part of it, or delete some of them first."
                )
            self._write([*new, *earlier])
        if sum(map(len, [*new, *earlier])) > SNAPSHOT_CHARACTERS:
            notify(f"The speller uses {SNAPSHOT_CHARACTERS:,} characters: the latest, and older ones with other words.")
        return len(new)

    def forget(self, sentences: Iterable[str]) -> None:
        """Remove every occurrence of these sentences."""
        self._remove(set(sentences).__contains__)

    def forget_word(self, word: str) -> int:
        """Remove each sentence that holds the word, also as in "anna's", and return how many."""
        spellings = {in_small_letters(word, language) for language in ("", "tr")} - {""}
        pattern = re.compile(rf"(?<!\w)({'|'.join(map(re.escape, sorted(spellings)))})(?!\w)", re.IGNORECASE)
        return self._remove(pattern.search) if spellings else 0

    def forget_all(self) -> None:
        with self._locked():
            self.path.unlink(missing_ok=True)

    def _remove(self, is_unwanted: Callable[[str], object]) -> int:
        with self._locked():
            earlier = self.sentences()
            kept = [sentence for sentence in earlier if not is_unwanted(sentence)]
            if len(kept) < len(earlier):
                self._write(kept)
        return len(earlier) - len(kept)

    def _was_saved_as_utf16(self) -> bool:
        with self.path.open("a+b") as file:
            file.seek(0)
            return is_wide_unicode(file.read(200))

    def _write(self, sentences: Iterable[str]) -> None:
        write_atomically(self.path, "".join(f"{sentence}\n" for sentence in sentences).encode())

    @contextmanager
    def _locked(self) -> Iterator[None]:
        self._subject.create()
        try:
            with FileLock(self.path.with_name(f".{FILE_NAME}.lock"), timeout=_LOCK_SECONDS):
                yield
        except Timeout:
            raise UserError(f"Another bci is changing {self.path}. Try again in a moment.") from None
        except OSError as error:
            raise UserError(f"Cannot write {self.path}: {error.strerror}. Free some space, or close it.") from error


def _parts_of(sentence: str) -> list[str]:
    return [sentence] if len(sentence) <= LONGEST_SENTENCE else textwrap.wrap(sentence, LONGEST_SENTENCE)
