"""A language's words with their counts, and the lists that ship with bci."""

import gzip
import unicodedata
from bisect import bisect_left
from collections.abc import Mapping
from pathlib import Path

import msgpack
import numpy as np

from bci_app.decisions.options import SHIPPED

LISTS = Path(__file__).with_name("lists")
_LAST_CHARACTER = chr(0x10FFFF)
_HALF_SPACE = "\u200c"
"""Persian has it within words. It cannot be seen in a row, and is often left out, so it is not typed."""


class Words:
    """A language's words in order, so that those with one beginning are a range."""

    def __init__(self, counts: Mapping[str, float]) -> None:
        self.words = sorted(counts)
        self._counts = np.array([counts[word] for word in self.words], dtype=float)
        self._running = np.append(0.0, np.cumsum(self._counts))
        self.total = float(self._running[-1])
        characters = np.frombuffer("".join(self.words).encode("utf-32-le"), dtype="<u4")
        totals = np.bincount(characters, np.repeat(self._counts, [len(word) for word in self.words]))
        self.letter_shares = {chr(code): float(totals[code] / totals.sum()) for code in np.flatnonzero(totals)}

    def _range(self, beginning: str) -> tuple[int, int]:
        return bisect_left(self.words, beginning), bisect_left(self.words, beginning + _LAST_CHARACTER)

    def count_of(self, beginning: str) -> float:
        first, end = self._range(beginning)
        return float(self._running[end] - self._running[first])

    def count_of_whole(self, word: str) -> float:
        first, end = self._range(word)
        return float(self._counts[first]) if first < end and self.words[first] == word else 0.0

    def commonest(self, beginning: str, most: int) -> dict[str, float]:
        """Return the commonest words that begin so, each with its share of all that do."""
        first, end = self._range(beginning)
        counts = self._counts[first:end]
        rows = np.argpartition(-counts, most)[:most] if len(counts) > most else np.arange(len(counts))
        return {self.words[first + row]: counts[row] / counts.sum() for row in sorted(rows)}

    def ranked(self, beginning: str, most: int) -> list[str]:
        """Return the commonest words that begin so. Unlike `commonest`, it breaks ties alike on every computer."""
        first, end = self._range(beginning)
        counts = self._counts[first:end]
        least = np.partition(counts, -most)[-most] if len(counts) > most else 0.0
        rows = np.flatnonzero(counts >= least)
        return [self.words[first + row] for row in rows[np.argsort(-counts[rows], kind="stable")][:most]]


def shipped_counts(code: str) -> dict[str, float]:
    if (path := LISTS / f"{code}.txt.gz").exists():
        # After the credit, each line has a count and the words that have it.
        lines = map(str.split, gzip.decompress(path.read_bytes()).decode().splitlines()[1:])
        return {word: float(count) for count, *words in lines for word in words}
    return _wordfreq_counts(code)


def _wordfreq_counts(code: str) -> dict[str, float]:
    """Read a file of wordfreq's. After its header, the nth list holds the words of frequency 10^(−n/100)."""
    _, *bands = msgpack.unpackb(gzip.decompress((LISTS / f"small_{code}.msgpack.gz").read_bytes()))
    alphabet = set(SHIPPED[code].letters + SHIPPED[code].rare)
    counts: dict[str, float] = {}
    for centibels, band in enumerate(bands):
        for word in (word.replace(_HALF_SPACE, "") for word in band):
            if word and alphabet.issuperset(word):
                counts[word] = counts.get(word, 0) + round(10 ** (9 - centibels / 100))
    return counts


def alphabetically(letter: str) -> tuple[str, str]:
    """Return a sort key by which a letter with an accent follows its plain form."""
    return unicodedata.normalize("NFD", letter.casefold())[:1], letter
