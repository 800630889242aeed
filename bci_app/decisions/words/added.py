"""Languages that a user adds, each as a list of words or a plain text in the folder `languages`."""

import json
import re
import unicodedata
from collections import Counter
from functools import lru_cache
from pathlib import Path

from bci_app.core.code_pages import read_words
from bci_app.core.errors import UserError
from bci_app.core.files import MEGABYTE
from bci_app.core.languages import usual_code, without_region
from bci_app.core.progress import ignore
from bci_app.core.sentences import in_small_letters, words_in
from bci_app.decisions.options import LANGUAGES
from bci_app.decisions.words.vocabulary import MOST_LETTERS, MOST_RARE_LETTERS
from bci_app.subjects.folder import data_folder

LARGEST_FILE, FEWEST_WORDS, LONGEST_WORD = 8 * MEGABYTE, 50, 40
STORED_BYTES = 400_000
"""The commonest words that fit so much JSON are used, since each recording holds them in its header."""
LEAST_TYPEABLE_SHARE = 0.99
_CODE = re.compile("[a-z]{2,3}(_[a-z0-9]{2,8})?")
_COUNTED = re.compile(r'"?([^\s,;"]+)"?[\s,;]+"?(\d{1,15}|\d{1,3}(?:[,.\s]\d{3}){1,4})(?:[.,]0)?"?[\s,;]*')
_LONGEST_ENTRY = 50
_LEAST_COUNTED_SHARE = 0.8
"""Of a list's lines. The others may be a title, a header or entries of several words."""


def _files() -> dict[str, Path]:
    paths = sorted(path for path in (data_folder() / "languages").glob("*") if path.suffix.lower() == ".txt")
    return {code: path for path in paths if _CODE.fullmatch(code := usual_code(path.stem))}


def spellable_languages() -> list[str]:
    """Return the codes of the languages that have a word list, shipped or added."""
    return sorted({*LANGUAGES, *_files()})


def can_be_spelt(language: str) -> bool:
    """Return whether the language has a word list. `pt_br` has that of `pt`, unless it has its own."""
    return not {usual_code(language), without_region(language)}.isdisjoint(spellable_languages())


def added_word_counts(language: str) -> dict[str, int]:
    """Return the commonest words of the user's file for the language; none if there is no such file."""
    files = _files()
    path = files.get(usual_code(language)) or files.get(without_region(language))
    return _read(path, without_region(language), path.stat().st_mtime_ns, path.stat().st_size) if path else {}


@lru_cache(maxsize=1)
def _read(path: Path, language: str, *_version: int) -> dict[str, int]:
    text = read_words(path, language, ignore, kind="list of words", limit=LARGEST_FILE)
    counts: Counter[str] = Counter()
    for entry, count in _entries(text, path).items():
        word = in_small_letters(entry, language).strip("'-‘’—–*_[]")
        if count and 0 < len(word) <= LONGEST_WORD and all(map(_is_part_of_a_word, word)):
            counts[word] += count
    kept, room = {}, STORED_BYTES
    for word, count in counts.most_common():
        if (room := room - len(json.dumps({word: count}))) < 0:
            break
        kept[word] = count
    if not _fits_the_screen(kept):
        raise UserError(f"{path} has more letters than fit the speller's rows. Write it in one alphabet.")
    if len(kept) < FEWEST_WORDS:
        raise UserError(f"{path} has {len(kept)} different words, and needs {FEWEST_WORDS}. Add a longer plain text.")
    return kept


def _entries(text: str, path: Path) -> Counter[str]:
    """Return the counts that a list gives after its words, or else count the words of a text."""
    lines = [line.strip() for line in text.splitlines() if line.strip(" \t,;")]
    counted = list(filter(None, map(_COUNTED.fullmatch, lines)))
    if len(counted) < _LEAST_COUNTED_SHARE * len(lines):
        with_numbers = [line for line in lines if len(line) <= _LONGEST_ENTRY and re.search(r"\d", line)]
        if len(with_numbers) >= _LEAST_COUNTED_SHARE * len(lines):
            raise UserError(
                f"{path} looks like a table. Give each line only a word, and then its count as a whole number."
            )
        return Counter(words_in(" ".join(text.split())))
    counts: Counter[str] = Counter()
    for entry in counted:
        counts[entry[1]] += int(re.sub(r"\D", "", entry[2]))
    return counts


def _is_part_of_a_word(character: str) -> bool:
    return unicodedata.category(character)[0] in "LM" or character in "'-"


def _fits_the_screen(counts: dict[str, int]) -> bool:
    letters = Counter("".join(counts))
    typeable = sum(count for _, count in letters.most_common(MOST_LETTERS + MOST_RARE_LETTERS))
    return typeable >= LEAST_TYPEABLE_SHARE * letters.total()
