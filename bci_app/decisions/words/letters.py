"""How a word that is in no list may be spelt: each letter's probability after the two before it."""

import math
from collections.abc import Sequence

import numpy as np

from bci_app.core.arrays import Floats

BOUNDARY = " "
"""It stands before a word's first letter, and for its end."""
PRIOR_COUNT, UNIGRAM_SHARE = 20.0, 0.1
"""The weight of the shorter context, in words; and the share of single letters, as names are unlike the list's words.

Both are judgements.
"""


class LetterTriples:
    """Counted over a list's words, each of them once, since unknown words are like the rare ones."""

    def __init__(self, words: Sequence[str], letters: str) -> None:
        self._index = {letter: index for index, letter in enumerate(BOUNDARY + letters)}
        self._other = len(self._index)
        size = self._other + 1
        codes = np.frombuffer((2 * BOUNDARY).join(["", *words, ""]).encode("utf-32-le"), dtype="<u4")
        table = np.full(max(int(codes.max()), *map(ord, letters)) + 1, self._other)
        table[list(map(ord, self._index))] = range(self._other)
        text = table[codes]
        triples = np.bincount((text[:-2] * size + text[1:-1]) * size + text[2:], minlength=size**3)
        counts = triples.reshape(size, size, size).astype(float)
        counts[:, 0, 0] = 0  # No word is empty.
        singles = _smoothed(counts.sum(axis=(0, 1)), np.full(size, 1 / size))
        pairs = _smoothed(counts.sum(axis=0), singles)
        self._chances = (1 - UNIGRAM_SHARE) * _smoothed(counts, pairs) + UNIGRAM_SHARE * singles

    def _after(self, beginning: str) -> Floats:
        first, second = (self._index.get(letter, self._other) for letter in beginning[-2:].rjust(2, BOUNDARY))
        return self._chances[first, second]

    def following(self, beginning: str) -> dict[str, float]:
        """Return the probability of each letter, and of `BOUNDARY`, after a word's beginning."""
        return dict(zip(self._index, self._after(beginning).tolist(), strict=False))

    def chance_of(self, beginning: str) -> float:
        """Return the probability that a word begins so. With `BOUNDARY` at its end, it is that of the whole word."""
        return math.prod(
            float(self._after(beginning[:place])[self._index.get(letter, self._other)])
            for place, letter in enumerate(beginning)
        )


def _smoothed(counts: Floats, prior: Floats) -> Floats:
    return (counts + PRIOR_COUNT * prior) / (counts.sum(axis=-1, keepdims=True) + PRIOR_COUNT)
