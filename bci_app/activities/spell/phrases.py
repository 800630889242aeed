"""A person's own phrases, from a text file or from a board in Open Board Format, as the speller types them."""

import json
import re
import zipfile
import zlib
from pathlib import Path

from bci_app.core.code_pages import UnknownCodePageError, decoded_words
from bci_app.core.errors import UserError, listing
from bci_app.core.files import MEGABYTE, check_readable
from bci_app.core.progress import Notify, ignore
from bci_app.core.text import is_wide_unicode, read_text
from bci_app.decisions.options import one_line
from bci_app.subjects.folder import Subject

MOST_PHRASES, LONGEST_PHRASE = 1000, 200
LARGEST_FILE = 64 * MEGABYTE
"""A board may hold its pictures."""
_KIND = "file of phrases"
_TURKISH_LETTER = re.compile("[İıĞğ]")


def as_typed(text: str, *, is_turkish: bool = False) -> str:
    """Return the text in small letters, since the speller has no capitals. In Turkish, I is the capital of ı."""
    line = one_line(text)
    line = line.replace("I", "ı") if is_turkish or _TURKISH_LETTER.search(line) else line
    return line.replace("İ", "i").lower().replace("\u2019", "'")


def phrases_of(
    subject: str | None, path: Path | None = None, language: str = "en", notify: Notify = ignore
) -> tuple[str, ...]:
    """Return the phrases of the file, or else of the subject's own."""
    if path is None and subject and Subject(subject).phrases.exists():
        path = Subject(subject).phrases
    if path is None or (path.is_file() and not path.stat().st_size):
        return ()
    check_readable(path, kind=_KIND, limit=LARGEST_FILE)
    lines = _lines_of(path, language, notify)
    is_turkish = 2 * sum(bool(_TURKISH_LETTER.search(line)) for line in lines) >= sum(map(bool, lines))
    phrases = tuple(dict.fromkeys(filter(None, (as_typed(line, is_turkish=is_turkish) for line in lines))))
    if len(phrases) > MOST_PHRASES or any(len(phrase) > LONGEST_PHRASE for phrase in phrases):
        raise UserError(f"{path} may hold {MOST_PHRASES:,} lines of up to {LONGEST_PHRASE} characters. Shorten it.")
    return phrases


def _lines_of(path: Path, language: str, notify: Notify) -> list[str]:
    if zipfile.is_zipfile(path):
        return [line for board in _boards_in(path) for line in _button_texts(board, path)]
    text = _text_of(path, language, notify)
    if path.suffix.lower() == ".obf" or re.match(r'\s*\{\s*"', text):
        return _button_texts(text, path)
    if len(text) > MEGABYTE or text.startswith("{\\rtf"):
        raise UserError(f"{path} is no short list in plain text. Save it as text, with one phrase on each line.")
    return text.splitlines()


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


def _boards_in(path: Path) -> list[bytes]:
    """Return the boards of an .obz file, which is a zip archive of them."""
    try:
        with zipfile.ZipFile(path) as archive:
            boards = [member for member in archive.infolist() if member.filename.lower().endswith(".obf")]
            if boards and sum(board.file_size for board in boards) <= LARGEST_FILE:
                return [archive.read(board) for board in boards]
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError):
        pass
    raise UserError(
        f"{path} is no plain text, and no set of boards of up to {LARGEST_FILE // MEGABYTE} MB in Open Board Format. "
        "Save it as text, with one phrase on each line."
    )


def _button_texts(board: str | bytes, path: Path) -> list[str]:
    """Return what each button says. One that opens another board, or edits the message, says nothing."""
    try:
        buttons = json.loads(board)["buttons"]
        texts = [
            button.get("vocalization") or button.get("label")
            for button in buttons
            if not (button.get("hidden") or button.get("load_board") or button.get("action") or button.get("actions"))
        ]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise UserError(
            f"{path} is no whole board in Open Board Format. Export it again, or write one phrase on each line."
        ) from None
    return [str(text) for text in texts if isinstance(text, str | int)]
