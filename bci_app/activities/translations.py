"""Finds and reads gettext catalogues: those that ship with bci, and the user's own.

An entry's `msgid` is a line of `instructions.toml`, and its `msgctxt` is that line's `section.key`.
"""

import gettext
import io
import re
from contextlib import suppress
from pathlib import Path

import polib

from bci_app.activities.placeholders import placeholders, refuse_missing, refuse_unknown
from bci_app.core.errors import UserError
from bci_app.core.files import MEGABYTE
from bci_app.core.languages import usual_code, without_region
from bci_app.core.text import read_text
from bci_app.subjects.folder import data_folder

SHIPPED = Path(__file__).with_name("languages")
TEMPLATE = SHIPPED / "template.pot"
_CODE = re.compile(r"[a-z]{2,3}(_[a-z0-9]+)*")
_SOUND_LINE = re.compile(r'#.*|(msg[\w\[\]]+\s+)?"([^"\\]|\\.)*"|')
"""A comment, a string with any keyword before it, or nothing."""


def catalogues() -> list[tuple[str, Path]]:
    """Return each catalogue's language and file, the user's first."""
    paths = [path for folder in (data_folder() / "languages", SHIPPED) for path in sorted(folder.glob("*.[pP][oO]"))]
    return [(usual_code(path.stem), path) for path in paths if _CODE.fullmatch(usual_code(path.stem))]


def translations_into(language: str) -> list[gettext.NullTranslations]:
    """Return a language's catalogues in the order in which they count: for `pt_br`, its own and then those of `pt`."""
    found, codes = catalogues(), dict.fromkeys((usual_code(language), without_region(language)))
    return [_compiled(path) for wanted in codes for code, path in found if code == wanted]


def _compiled(path: Path) -> gettext.GNUTranslations:
    """Return the catalogue without its empty and fuzzy entries, as msgfmt would leave it."""
    checked = polib.POFile()
    checked.metadata = {"Content-Type": "text/plain; charset=UTF-8"}
    for entry in _entries(path).translated_entries():
        if text := entry.msgstr.strip():
            where = f"{path}: the translation of '{entry.msgid[:60]}'"
            refuse_unknown(text, placeholders(entry.msgid), where)
            refuse_missing(text, placeholders(entry.msgid), where)
            checked.append(polib.POEntry(msgctxt=entry.msgctxt, msgid=entry.msgid, msgstr=text))
    return gettext.GNUTranslations(io.BytesIO(checked.to_binary()))


def _entries(path: Path) -> polib.POFile:
    text, remedy = _text_of(path), f"Mend it, or start again from a copy of {TEMPLATE}."
    # polib would take the last letter of a line for its closing quote.
    for number, line in enumerate(text.split("\n"), start=1):
        if not _SOUND_LINE.fullmatch(line.strip()):
            raise UserError(
                f'Line {number} of {path} is not like msgstr "text", with straight quotes, and \\" for a quote '
                f"within. {remedy}"
            )
    try:
        return polib.pofile(f"{text}\n", encoding="utf-8")
    except OSError as error:
        raise UserError(f"{path} is no gettext catalogue: {error}. {remedy}") from None


def _text_of(path: Path) -> str:
    """Return the file's text. One that is not UTF-8 may name its code page in its header."""
    if path.is_file() and path.stat().st_size <= MEGABYTE:
        content = path.read_bytes()
        declared = re.search(rb"charset=([\w-]+)", content)
        if declared and content.decode(errors="replace").encode() != content:
            with suppress(LookupError, UnicodeError):
                return content.decode(declared[1].decode())
    return read_text(path, kind="catalogue of translations", limit=MEGABYTE)
