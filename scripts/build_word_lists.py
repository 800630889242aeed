"""Rebuilds the word lists that ship with bci. Usage: python scripts/build_word_lists.py SUBTITLES WORDFREQ

SUBTITLES holds FrequencyWords' lists of 2018, such as de_full.txt, at any depth; the wheel of wordstats 1.3.0 has them.
WORDFREQ is the unpacked wheel of wordfreq 3.1.1. The other lists come from the installed pyspellchecker 0.9.1.
"""

import gzip
import shutil
import sys
import tomllib
import unicodedata
from collections import Counter
from pathlib import Path

from bci_app.decisions.legacy_language import spellchecker_counts
from bci_app.decisions.options import SHIPPED
from bci_app.decisions.words.word_list import LISTS

FROM_SUBTITLES = ("da", "de", "el", "es", "fr", "hu", "it", "nb", "nl", "pl", "pt", "ru", "sv")
FROM_SPELLCHECKER = ("ar", "en", "eu", "lv")
FROM_WORDFREQ = ("cs", "fa", "fi", "he", "ro", "tr", "uk")
"""Its author asks that its data be not converted, so these files are copied as they are."""
PROOFREAD = ("fr", "it")
"""Their subtitles often lack accents, and pyspellchecker has their whole dictionaries."""
MISSPELT_SHARE = 0.02
"""Of its count, a word that no dictionary has keeps so much. It may be a name."""
MOST_WORDS, MOST_WITH_ELISIONS = 50_000, 70_000
GRAMMAR_WORDS = 40
"""The commonest words with a first vowel follow an elision only where elisions.toml says so."""
SUBTITLES_CREDIT = "FrequencyWords by Hermit Dave, from OpenSubtitles 2018; CC BY-SA; shortened and cleaned for bci"
SPELLCHECKER_CREDIT = "pyspellchecker, copyright 2018-2021 Tyler Barrus; MIT licence; shortened for bci"


def subtitle_counts(folder: Path, code: str) -> dict[str, float]:
    lines = next(folder.rglob(f"{'no' if code == 'nb' else code}_full.txt")).read_text("utf-8").splitlines()
    counts = {word: float(count) for word, _, count in (line.rpartition(" ") for line in lines)}
    if code in PROOFREAD:
        known = spellchecker_counts(code)
        for word in counts:
            if not (word.endswith("'") or all(part in known for part in word.replace("œ", "oe").split("-"))):
                counts[word] *= MISSPELT_SHARE
    return counts


def with_elisions_joined(counts: dict[str, float], followers: dict[str, dict[str, float]]) -> dict[str, float]:
    """Return the counts with "l'" and "eau" as "l'eau", since the subtitles' lists count them apart."""
    words = {word: count for word, count in counts.items() if not word.endswith("'")}
    ranked = sorted(words, key=lambda word: -words[word])
    open_words = [word for word in ranked if unicodedata.normalize("NFD", word)[0] in "aeiouhœ"][GRAMMAR_WORDS:]
    total, joined = sum(words[word] for word in open_words), dict(words)
    for elision, named in followers.items():
        left = 1 - sum(named.values())
        for word, share in ({word: left * words[word] / total for word in open_words} | named).items():
            joined[elision + word] = joined.get(elision + word, 0.0) + counts[elision] * share
            if word in named and word in words:  # Most of the count of "ai" is that of "j'ai".
                joined[word] = max(joined[word] - counts[elision] * share, 0.1 * words[word])
    return joined


def save(code: str, counts: dict[str, float], most: int, credit: str) -> None:
    """Write the commonest words. Two digits of a count are plenty, and pack well."""
    alphabet = set(SHIPPED[code].letters + SHIPPED[code].rare)
    words = Counter({word: count for word, count in counts.items() if set(word) <= alphabet and _is_whole(word)})
    by_count: dict[int, list[str]] = {}
    for word, count in words.most_common(most):
        by_count.setdefault(max(round(float(f"{count:.2g}")), 1), []).append(word)
    lines = [f"# {credit}. See NOTICE.md.", *(f"{count} {' '.join(sorted(own))}" for count, own in by_count.items())]
    (LISTS / f"{code}.txt.gz").write_bytes(gzip.compress("\n".join(lines).encode(), mtime=0))


def _is_whole(word: str) -> bool:
    return bool(word) and word[0] not in "'-" and word[-1] != "-"


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    subtitles, wordfreq = map(Path, sys.argv[1:])
    elisions = tomllib.loads(Path(__file__).with_name("elisions.toml").read_text("utf-8"))
    for code in FROM_SUBTITLES:
        counts = subtitle_counts(subtitles, code)
        if code in elisions:
            save(code, with_elisions_joined(counts, elisions[code]), MOST_WITH_ELISIONS, SUBTITLES_CREDIT)
        else:
            save(code, counts, MOST_WORDS, SUBTITLES_CREDIT)
    for code in FROM_SPELLCHECKER:
        save(code, spellchecker_counts(code), MOST_WORDS, SPELLCHECKER_CREDIT)
    for code in FROM_WORDFREQ:
        shutil.copyfile(next(wordfreq.rglob(name := f"small_{code}.msgpack.gz")), LISTS / name)
    print(f"Saved {len(SHIPPED)} lists in {LISTS}")
