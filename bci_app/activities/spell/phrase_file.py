"""A file of phrases: text in which a line such as `[Pain]` opens a group, or boards in Open Board Format."""

import re
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from bci_app.activities.spell.boards import LARGEST_FILE, boards_in, read_board
from bci_app.core.code_pages import UnknownCodePageError, decoded_words
from bci_app.core.errors import UserError, listing
from bci_app.core.files import MEGABYTE, check_readable, write_atomically
from bci_app.core.progress import Notify, ignore
from bci_app.core.text import is_wide_unicode, read_text
from bci_app.decisions.options import one_line

MOST_PHRASES, LONGEST_PHRASE = 1000, 200
_KIND = "file of phrases"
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
        kept = found.setdefault(names.setdefault(one_line(name).casefold(), one_line(name)), {})
        for phrase in filter(None, map(one_line, phrases)):
            kept.setdefault(phrase.lower(), phrase)
    return tuple(PhraseGroup(name, tuple(kept.values())) for name, kept in found.items() if name or kept)


def read_phrases(path: Path, language: str = "en", notify: Notify = ignore) -> tuple[PhraseGroup, ...]:
    """Return the file's groups, also those that are empty."""
    if path.is_file() and not path.stat().st_size:
        return ()
    check_readable(path, kind=_KIND, limit=LARGEST_FILE)
    groups = tidied(_groups_in(path, language, notify))
    if not _fit(groups):
        raise UserError(f"{path} may hold {MOST_PHRASES:,} lines of up to {LONGEST_PHRASE} characters. Shorten it.")
    return groups


def write_phrases(path: Path, groups: Iterable[PhraseGroup]) -> None:
    groups = tidied(groups)
    check_size(groups)
    blocks: list[str] = []
    for name, phrases in groups:
        heading = [f"[{name}]"] if name or blocks else []
        lines = [f"\\{phrase}" if _NO_PHRASE.fullmatch(phrase) else phrase for phrase in phrases]
        blocks.append("".join(f"{line}\n" for line in heading + lines))
    write_atomically(path, "\n".join(blocks).encode())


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
    text = _text_of(path, language, notify)
    if path.suffix.lower() == ".obf" or re.match(r'\s*\{\s*"', text):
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


def _text_of(path: Path, language: str, notify: Notify) -> str:
    content = path.read_bytes()
    if is_wide_unicode(content) or b"\0" in content:
        return read_text(path, kind=_KIND, limit=LARGEST_FILE)
    try:
        text, code_page = decoded_words(content, language)
    except UnknownCodePageError as error:
        raise UserError(f"{path} is in an old encoding, {error}. Save the file as UTF-8.") from None
    if code_page:
        examples = listing((line.strip() for line in text.splitlines() if not line.isascii()), 2)
        notify(f"{path.name} is read in the encoding {code_page}: {examples}. If that is wrong, save it as UTF-8.")
    return text.lstrip("\ufeff")
