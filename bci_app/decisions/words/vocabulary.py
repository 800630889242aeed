"""All that is known of a language before the person has said anything."""

import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from bci_app.core.errors import UserError, listing
from bci_app.core.languages import without_region
from bci_app.decisions.options import SHIPPED
from bci_app.decisions.words.letters import LetterTriples
from bci_app.decisions.words.sequences import Sequences, shipped_sequences
from bci_app.decisions.words.word_list import Words, alphabetically, shipped_counts

UNKNOWN_WORD_CHANCE = 0.05
"""That a word which no context predicts is not in a shipped list. A judgement."""
MOST_LETTERS, MOST_RARE_LETTERS = 46, 34
"""So many fit the main row, and the row of further characters."""
RAREST_LETTER_SHARE = 1e-4
"""A rarer letter of an added language is among the further characters."""
SAMPLE_WORDS = 5


class Vocabulary(NamedTuple):
    words: Words
    letters: str
    rare_letters: str
    unknown_word_chance: float
    unknown_words: LetterTriples
    sequences: Sequences
    sample: str
    """A few words for a rehearsal."""


@lru_cache(maxsize=2)
def shipped_vocabulary(language: str) -> Vocabulary:
    if (code := without_region(language)) not in SHIPPED:
        raise UserError(
            f"There are no words for the language '{language[:20]}'. Use one of {listing(sorted(SHIPPED), 30)}; or "
            "add a text or a list of words in it to the folder `languages`, as the manual's page on words says."
        )
    words, (_, letters, rare, sample) = Words(shipped_counts(code)), SHIPPED[code]
    spelling = LetterTriples(words.words, letters + rare)
    return Vocabulary(words, letters, rare, UNKNOWN_WORD_CHANCE, spelling, shipped_sequences(code), sample)


def added_vocabulary(counts: Mapping[str, int]) -> Vocabulary:
    """Return that of a user's list. As many words are unknown as it has words that were seen once (Good-Turing)."""
    words = Words(counts)
    shares = words.letter_shares
    ranked = sorted(shares, key=lambda letter: (-shares[letter], letter))
    common = [letter for letter in ranked[:MOST_LETTERS] if shares[letter] >= RAREST_LETTER_SHARE]
    letters, rare = (_in_order(part) for part in (common, ranked[len(common) :][:MOST_RARE_LETTERS]))
    unknown = min(max(sum(count == 1 for count in counts.values()) / words.total, UNKNOWN_WORD_CHANCE), 0.5)
    spelling = LetterTriples(words.words, letters + rare)
    return Vocabulary(words, letters, rare, unknown, spelling, Sequences({}), _sample_of(counts, letters + rare))


def _in_order(letters: list[str]) -> str:
    """Return them in the order of the alphabet, with an apostrophe or a hyphen last."""
    return "".join(sorted(letters, key=lambda letter: (unicodedata.category(letter)[0] == "P", alphabetically(letter))))


def _sample_of(counts: Mapping[str, int], letters: str) -> str:
    """Return words from the common to the rare, as often as a text has them. The commonest alone would flatter."""
    ranked = sorted(filter(set(letters).issuperset, counts), key=lambda word: (-counts[word], word))
    step, passed = sum(counts[word] for word in ranked) / SAMPLE_WORDS, 0
    sample: list[str] = []
    for word in ranked:
        passed += counts[word]
        if passed > (len(sample) + 0.5) * step:
            sample.append(word)
    return " ".join(sample)
