"""Text as the speller types it: in small letters, and divided into sentences and words."""

import re
import unicodedata

SENTENCE_ENDS = ".?!…؟۔。．？！｡।॥։።፧။។"
"""Those of Latin and Cyrillic, then of Arabic, Urdu, Chinese and Japanese, Hindi, Armenian, Amharic, Burmese, Khmer."""
WORD_ENDS = ' ,،:;؛"„“”«»()¿¡' + SENTENCE_ENDS
_WORD = re.compile(f"[^{re.escape(WORD_ENDS)}]+")
_BREAK = re.compile(rf"(?<=[{SENTENCE_ENDS}])\)? +|(?<=[。！？])")
_UNTYPED_MARKS = str.maketrans(dict.fromkeys('"„“”«»¿¡'))
_NO_END_OF_A_SENTENCE = re.compile(r"(\d|\b(\w|dr|mr|mrs|ms|prof|st|etc|mme|sra?))\.$")
_WRAPPED_LINE = 50
"""Characters. Mail programs wrap at 72 to 78, less the word that did not fit."""
_PLAIN_FORMS = str.maketrans({"\u2019": "'", "İ": "i"} | dict.fromkeys("\ufeff\u00ad\u200b\u200e\u200f"))
_BY_LANGUAGE = {"tr": str.maketrans("I", "ı"), "fa": str.maketrans("يىك", "ییک"), "ro": str.maketrans("şţŞŢ", "șțșț")}
"""Turkish has a dotless i. Old code pages and keyboards give Persian and Romanian the letters of their neighbours."""


def in_small_letters(text: str, language: str = "") -> str:
    """Return the text on one line, without capitals, control characters or typographic apostrophes."""
    line = unicodedata.normalize("NFC", " ".join(re.sub("[\x00-\x1f\x7f-\x9f\ud800-\udfff]", " ", text).split()))
    return line.translate(_BY_LANGUAGE.get(language, {})).translate(_PLAIN_FORMS).lower()


def words_in(text: str) -> list[str]:
    return _WORD.findall(text)


def ends_in_an_abbreviation(text: str) -> bool:
    """Return whether its last stop follows a number, an initial or a common abbreviation."""
    return bool(_NO_END_OF_A_SENTENCE.search(text[-8:]))


def sentences_in(text: str, language: str = "") -> list[str]:
    """Return the sentences in small letters, without quotes. A line break ends one too, unless it only wraps."""
    unwrapped = re.sub(r"\n(?=[ \t]*(\w))", lambda at: " " if _is_wrapped(at) else "\n", text)
    sentences: list[list[str]] = []
    for line in unwrapped.splitlines():
        goes_on = False
        for piece in filter(None, _BREAK.split(in_small_letters(line.translate(_UNTYPED_MARKS), language))):
            if goes_on:
                sentences[-1].append(piece)
            else:
                sentences.append([piece])
            goes_on = ends_in_an_abbreviation(piece)
    return [sentence for sentence in map(" ".join, sentences) if any(map(str.isalnum, sentence))]


def _is_wrapped(line_break: re.Match[str]) -> bool:
    """Return whether a mail program or an editor broke a line here: it is long, and a small letter follows."""
    before = line_break.string[max(line_break.start() - _WRAPPED_LINE, 0) : line_break.start()]
    return line_break[1].islower() and len(before) == _WRAPPED_LINE and "\n" not in before
