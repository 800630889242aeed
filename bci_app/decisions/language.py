"""What is likely to be typed next: from pyspellchecker's word counts, and from the person's own phrases."""

import gzip
import json
import math
import unicodedata
from bisect import bisect_left
from collections.abc import Sequence
from functools import cache
from importlib import resources
from pathlib import Path

import numpy as np

from bci_app.core.errors import UserError, listing
from bci_app.core.files import MEGABYTE
from bci_app.core.text import read_text
from bci_app.decisions.options import LANGUAGES, one_line
from bci_app.subjects.folder import Subject

SENTENCE_ENDS = ".?!"
FURTHER_CHARACTERS = "0123456789,!-':/@&+()"
RAREST_LETTER_SHARE = 1e-4
"""A rarer letter of the language is not in the main row, but among the further characters."""
# These are judgements, and were not tuned.
UNKNOWN_WORD_CHANCE = 0.015
"""At each letter, that the word leaves the dictionary."""
AFTER_A_WORD = {" ": 0.84, ".": 0.1, "?": 0.03, ",": 0.02, "!": 0.01}
WORD_END_CHANCE = 0.2
"""At each letter of an unknown word."""
PHRASE_CHANCE = 0.3
"""That a sentence is one of the person's phrases."""
MOST_PHRASES, LONGEST_PHRASE = 1000, 200
_LATIN = "abcdefghijklmnopqrstuvwxyz"
_LAST_CHARACTER = chr(0x10FFFF)


def as_typed(text: str) -> str:
    """The speller has no capitals."""
    return one_line(text).lower().replace("\u2019", "'")


def phrases_of(subject: str | None, path: Path | None = None) -> tuple[str, ...]:
    """One on each line of the file, or else of the subject's own."""
    if path is None and subject and Subject(subject).phrases.exists():
        path = Subject(subject).phrases
    if path is None or (path.is_file() and not path.stat().st_size):
        return ()
    lines = read_text(path, kind="file of phrases", limit=MEGABYTE).splitlines()
    phrases = tuple(dict.fromkeys(filter(None, map(as_typed, lines))))
    if len(phrases) > MOST_PHRASES or any(len(phrase) > LONGEST_PHRASE for phrase in phrases):
        raise UserError(f"{path} may hold {MOST_PHRASES:,} lines of up to {LONGEST_PHRASE} characters. Shorten it.")
    return phrases


class Words:
    """A language's words in order, so that those with one beginning are a range."""

    def __init__(self, counts: dict[str, int]) -> None:
        self.words = sorted(counts)
        self._counts = np.array([counts[word] for word in self.words], dtype=float)
        self._running = np.append(0.0, np.cumsum(self._counts))
        characters = np.frombuffer("".join(self.words).encode("utf-32-le"), dtype="<u4")
        totals = np.bincount(characters, np.repeat(self._counts, [len(word) for word in self.words]))
        self.letter_shares = {chr(code): totals[code] / totals.sum() for code in np.flatnonzero(totals)}

    def _range(self, beginning: str) -> tuple[int, int]:
        return bisect_left(self.words, beginning), bisect_left(self.words, beginning + _LAST_CHARACTER)

    def count_of(self, beginning: str) -> float:
        first, end = self._range(beginning)
        return self._running[end] - self._running[first]

    def count_of_whole(self, word: str) -> float:
        first, end = self._range(word)
        return self._counts[first] if first < end and self.words[first] == word else 0.0

    def commonest(self, beginning: str, most: int) -> dict[str, float]:
        """Each with its share of the words that begin so."""
        first, end = self._range(beginning)
        counts = self._counts[first:end]
        rows = np.argpartition(-counts, most)[:most] if len(counts) > most else np.arange(len(counts))
        return {self.words[first + row]: counts[row] / counts.sum() for row in sorted(rows)}


@cache
def words_of(language: str) -> Words:
    if language not in LANGUAGES:
        raise UserError(f"There are no words for the language '{language[:20]}'. Use one of {listing(LANGUAGES)}.")
    packed = (resources.files("spellchecker") / "resources" / f"{language}.json.gz").read_bytes()
    return Words(json.loads(gzip.decompress(packed)))


class LanguageModel:
    def __init__(self, language: str, phrases: Sequence[str] = (), characters: str = "") -> None:
        """Any of `characters`, and any character of the phrases, can be typed as well as the language's own."""
        self._words, self._phrases = words_of(language), tuple(phrases)
        shares = self._words.letter_shares
        common = {letter for letter, share in shares.items() if letter.isalpha() and share > RAREST_LETTER_SHARE}
        common |= set(_LATIN) if "e" in common else set()
        self.letters = sorted(common, key=_alphabetically)
        apostrophe = ["'"] if shares.get("'", 0) > RAREST_LETTER_SHARE else []
        self.main_row = [" ", *self.letters, *apostrophe, ".", "?"]
        rare = {letter for letter, share in shares.items() if letter.isalpha() and share > RAREST_LETTER_SHARE / 100}
        others = sorted(rare | set("".join(phrases) + characters), key=_alphabetically)
        self.further_row = [own for own in dict.fromkeys([*FURTHER_CHARACTERS, *others]) if own not in self.main_row]
        self._characters = self.main_row + self.further_row

    def next_characters(self, text: str) -> dict[str, float]:
        """The probability of each character that can be typed. None is zero."""
        chances = self._from_words(text)
        phrases = self._phrase_chances(text)
        chances = {character: (1 - sum(phrases.values())) * chance for character, chance in chances.items()}
        for rest, chance in phrases.items():
            chances[(rest or ".")[0]] += chance
        return chances

    def completions(self, text: str, most: int) -> dict[str, float]:
        """The likeliest ways to finish the word or the phrase: what each would add, and its probability."""
        phrases, word = self._phrase_chances(text), _last_word(text)
        found = {rest: chance for rest, chance in phrases.items() if rest}
        of_words = (1 - sum(phrases.values())) * (1 - UNKNOWN_WORD_CHANCE)
        for whole, share in self._words.commonest(word, most + 1).items() if word else ():
            found[whole[len(word) :]] = found.get(whole[len(word) :], 0.0) + of_words * share
        ranked = sorted((rest for rest in found if len(rest) > 1), key=lambda rest: -found[rest])
        return {rest: found[rest] for rest in ranked[:most]}

    def _from_words(self, text: str) -> dict[str, float]:
        word, shares = _last_word(text), self._words.letter_shares
        unknown = {own: shares.get(own, 0) + 0.1 / len(self._characters) for own in self._characters}
        known = dict.fromkeys(self._characters, 0.0)
        if text[-1:].isdigit():
            known |= dict.fromkeys("0123456789", 1.0) | {" ": 10.0}
        elif text and text[-1] in AFTER_A_WORD and text[-1] != " ":
            known[" "] = 1.0
        else:
            known |= {own: self._words.count_of(word + own) for own in self._characters if own not in AFTER_A_WORD}
            for end, share in AFTER_A_WORD.items() if word else ():
                known[end] = share * self._words.count_of_whole(word)
                unknown[end] += share * WORD_END_CHANCE / (1 - WORD_END_CHANCE)
        known_total, unknown_total = sum(known.values()), sum(unknown.values())
        weight = (1 - UNKNOWN_WORD_CHANCE) if known_total else 0.0
        return {
            own: weight * known[own] / (known_total or 1) + (1 - weight) * unknown[own] / unknown_total
            for own in self._characters
        }

    def _phrase_chances(self, text: str) -> dict[str, float]:
        """For each phrase that the sentence may be: what is left of it, and its probability by Bayes' rule."""
        sentence = last_sentence(text)
        rests = [phrase[len(sentence) :] for phrase in self._phrases if phrase.startswith(sentence)]
        if not rests or (text and text[-1] in SENTENCE_ENDS):
            return {}
        by_words = math.prod(self._from_words(sentence[:place])[own] for place, own in enumerate(sentence))
        each = PHRASE_CHANCE / len(self._phrases)
        share = (1 - UNKNOWN_WORD_CHANCE) * each / (each * len(rests) + (1 - PHRASE_CHANCE) * by_words)
        return dict.fromkeys(rests, share)


def last_sentence(text: str) -> str:
    """What follows the last full stop, question mark or exclamation mark."""
    return text[max(map(text.rfind, SENTENCE_ENDS)) + 1 :].lstrip()


def _last_word(text: str) -> str:
    return text[max(map(text.rfind, AFTER_A_WORD)) + 1 :]


def _alphabetically(letter: str) -> tuple[str, str]:
    """A letter with an accent follows its plain form."""
    return unicodedata.normalize("NFD", letter.casefold())[:1], letter
