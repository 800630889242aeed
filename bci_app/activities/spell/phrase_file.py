"""A file of phrases: text in which a line such as `[Pain]` opens a group, or boards in Open Board Format."""

import re
import shutil
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from bci_app.activities.spell.boards import LARGEST_FILE, boards_in, read_board
from bci_app.core.code_pages import read_words
from bci_app.core.errors import UserError
from bci_app.core.files import MEGABYTE, check_readable, unused_path, write_atomically
from bci_app.core.progress import Notify, ignore
from bci_app.decisions.options import one_line

MOST_PHRASES, LONGEST_PHRASE = 1000, 200
_KIND = "file of phrases"
_BOARD = re.compile(r'\s*\{\s*"')
_BOARDS_FORMAT = re.compile(r'(?m)^\s*"format"\s*:\s*"open-board')
_HEADING = re.compile(r"\[(.*)\]")
_NO_PHRASE = re.compile(r"\\*(\[.*\]|\{.*)")
"""A phrase that would be read as a heading or as a board. It is stored behind one more backslash."""


class PhraseGroup(NamedTuple):
    name: str
    """Empty for the phrases before any heading."""
    phrases: tuple[str, ...]


def tidied(groups: Iterable[tuple[str, Iterable[str]]]) -> tuple[PhraseGroup, ...]:
    """Return the groups with each text on one line, those of one name joined, and no phrase twice in any of them."""
    names, found = dict[str, str](), dict[str, dict[str, str]]()
    for name, phrases in groups:
        title, lines = one_line(name), list(filter(None, map(one_line, phrases)))
        if title or lines:
            kept = found.setdefault(names.setdefault(title.casefold(), title), {})
            for line in lines:
                kept.setdefault(line.lower(), line)
    return tuple(PhraseGroup(name, tuple(kept.values())) for name, kept in found.items())


def read_phrases(path: Path, language: str = "en", notify: Notify = ignore) -> tuple[PhraseGroup, ...]:
    """Return the file's groups, also those that are empty."""
    if path.is_file() and not path.stat().st_size:
        return ()
    check_readable(path, kind=_KIND, limit=LARGEST_FILE)
    groups = tidied(_groups_in(path, language, notify))
    if not _fit(groups):
        raise UserError(f"{path} may hold {MOST_PHRASES:,} lines of up to {LONGEST_PHRASE} characters. Shorten it.")
    return groups


def write_phrases(path: Path, groups: Iterable[PhraseGroup], notify: Notify = ignore) -> None:
    """Save the groups as text. What the file held is kept in a copy if it is damaged, a board, or not UTF-8."""
    groups = tidied(groups)
    check_size(groups)
    if path.is_file() and not _is_plain_list(path):
        copy = unused_path(path.with_stem(f"{path.stem}-original"))
        shutil.copyfile(path, copy)
        notify(f"The earlier file of phrases is kept as {copy}")
    blocks: list[str] = []
    for name, phrases in groups:
        heading = [f"[{name}]"] if name or blocks else []
        lines = [f"\\{phrase}" if _NO_PHRASE.fullmatch(phrase) else phrase for phrase in phrases]
        blocks.append("".join(f"{line}\n" for line in heading + lines))
    write_atomically(path, "\n".join(blocks).encode())


def _is_plain_list(path: Path) -> bool:
    try:
        read_phrases(path)
        return not (zipfile.is_zipfile(path) or _BOARD.match(path.read_text("utf-8-sig")))
    except (UserError, UnicodeError):
        return False


def check_size(groups: tuple[PhraseGroup, ...]) -> None:
    if not _fit(groups):
        raise UserError(
            f"A person may have {MOST_PHRASES:,} phrases of up to {LONGEST_PHRASE} characters. Leave some out."
        )


def _fit(groups: tuple[PhraseGroup, ...]) -> bool:
    phrases, names = {phrase.lower() for group in groups for phrase in group.phrases}, [name for name, _ in groups]
    is_few = max(len(phrases), len(names)) <= MOST_PHRASES
    return is_few and all(len(text) <= LONGEST_PHRASE for text in (*phrases, *names))


def _groups_in(path: Path, language: str, notify: Notify) -> Iterable[tuple[str, list[str]]]:
    if zipfile.is_zipfile(path):
        return [read_board(board, path) for board in boards_in(path)]
    text = read_words(path, language, notify, kind=_KIND, limit=LARGEST_FILE)
    if path.suffix.lower() == ".obf" or _BOARD.match(text) or _BOARDS_FORMAT.search(text):
        return [read_board(text, path)]
    if len(text) > MEGABYTE or text.startswith("{\\rtf"):
        raise UserError(f"{path} is no short list in plain text. Save it as text, with one phrase on each line.")
    return _under_headings(text)


def _under_headings(text: str) -> Iterator[tuple[str, list[str]]]:
    name, phrases = "", list[str]()
    for line in map(one_line, text.splitlines()):
        if heading := _HEADING.fullmatch(line):
            yield name, phrases
            name, phrases = heading[1], []
        else:
            phrases.append(line.removeprefix("\\") if _NO_PHRASE.fullmatch(line) else line)
    yield name, phrases
