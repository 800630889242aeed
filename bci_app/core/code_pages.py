"""Words from bytes that may be in a legacy code page. A wrong guess would be spoken, so it is checked or refused."""

import locale
import re

from bci_app.core.errors import listing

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
_BY_LANGUAGE = {"ar": "cp1256", "fa": "cp1256", "lv": "cp1257", "ru": "cp1251"}
_PUNCTUATION = "\u00a0¡¿«»„“”‘’–—…°€£،؛؟"


class UnknownCodePageError(ValueError):
    """Its text names the code pages that would fit."""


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
