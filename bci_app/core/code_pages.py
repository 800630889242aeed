"""Words from bytes that may be in a legacy code page. A wrong guess would be spoken, so it is checked or refused."""

import locale
import re
from pathlib import Path

from bci_app.core.errors import UserError, listing
from bci_app.core.files import check_readable
from bci_app.core.progress import Notify
from bci_app.core.text import is_wide_unicode, read_text

_ALPHABETS = {
    # Spanish, Portuguese, French and Dutch, Italian, German and Swedish, Danish and Norwegian
    "cp1252": ("áéíñóúü", "àáâãçéêíóôõú", "àâçèéêëîïôùûüœ", "àèéìòù", "äåéöüß", "åæéø"),
    # Polish, Czech, Slovak, Hungarian, Romanian, Croatian and Slovene
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíľňóôšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("âçğıİîöşûü",),
    "cp1257": ("āčēģīķļņšūž", "ąčęėįšųūž", "äõöšüž"),
    "cp1251": ("абвгдеёжзийклмнопрстуфхцчшщъыьэюя", "абвгґдеєжзиіїйклмнопрстуфхцчшщьюя"),
    "cp1253": ("αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώϊϋ",),
    "cp1255": ("אבגדהוזחטיךכלםמןנסעףפץצקרשת",),
    "cp1256": ("ءآأؤإئابةتثجحخدذرزسشصضطظعغفقكلمنهوىيپچژکگ",),
}
"""For each of Windows's code pages, the letters beyond ASCII of languages that use it."""
_LATIN = ("cp1252", "cp1250", "cp1254", "cp1257")
_LANGUAGES = {
    "cp1250": "cs hr hu pl ro sk sl",
    "cp1251": "bg ru uk",
    "cp1253": "el",
    "cp1254": "tr",
    "cp1255": "he",
    "cp1256": "ar fa",
    "cp1257": "et lt lv",
}
_BY_LANGUAGE = {language: page for page, languages in _LANGUAGES.items() for language in languages.split()}
_PUNCTUATION = "\u00a0¡¿«»„“”‘’–—…°€£،؛؟"


class UnknownCodePageError(ValueError):
    """Its text names the code pages that would fit."""


def read_words(path: Path, language: str, notify: Notify, *, kind: str, limit: int) -> str:
    """Return a file's text, with any line ending as a newline. `notify` is told of a legacy code page."""
    check_readable(path, kind=kind, limit=limit)
    content = path.read_bytes()
    if is_wide_unicode(content) or b"\0" in content:
        return read_text(path, kind=kind, limit=limit)
    try:
        text, code_page = decoded_words(content, language)
    except UnknownCodePageError as error:
        raise UserError(f"{path} is in an old encoding, {error}. Save the file as UTF-8.") from None
    if code_page:
        examples = listing((line.strip() for line in text.splitlines() if not line.isascii()), 2)
        notify(f"{path.name} is read in the encoding {code_page}: {examples}. If that is wrong, save it as UTF-8.")
    return re.sub(r"\r*\n|\r", "\n", text.lstrip("\ufeff"))


def decoded_words(content: bytes, language: str = "") -> tuple[str, str]:
    """Return the text, and the name of its code page if it is not UTF-8.

    The code pages of the language, of this computer and of Western Europe are tried in that order. Any other is taken
    only if no second one gives words too.
    """
    if b"\0" in content:
        raise UnknownCodePageError("perhaps UTF-16 without its mark")
    try:
        return content.decode("utf-8-sig"), ""
    except UnicodeDecodeError:
        readings = {page: text for page in _ALPHABETS if (text := _words_in(content, page))}
    likely = [page for page in (_BY_LANGUAGE.get(language), locale.getencoding(), "cp1252") if page in readings]
    if not likely and len(set(readings.values())) != 1:
        raise UnknownCodePageError(f"perhaps {listing(map(_name, readings))}" if readings else "which bci cannot tell")
    page = next(iter(likely or readings))
    return readings[page], _name(page)


def _name(page: str) -> str:
    return page.replace("cp", "Windows-")


def _words_in(content: bytes, page: str) -> str | None:
    """Return the text, if each line is in the letters of one language."""
    try:
        text = content.decode(page)
    except UnicodeDecodeError:
        return None
    foreign = rf"[^\x00-\x7f{_PUNCTUATION}]"
    # Another script read as Latin gives runs of accents, and Latin read as another script gives mixed words.
    if re.search(rf"{foreign}{{5}}" if page in _LATIN else rf"[A-Za-z]{foreign}|{foreign}[A-Za-z]", text):
        return None
    if re.search(r"\w[¡¿]|\w[£«»°]\w", re.sub(r"\d", " ", text)):
        return None
    lines = [set(re.findall(foreign, line)) for line in text.splitlines()]
    alphabets = [set(letters + letters.upper()) for letters in _ALPHABETS[page]]
    return text if all(any(letters <= alphabet for alphabet in alphabets) for letters in lines) else None
