"""What is likely to be typed next: from pyspellchecker's word counts, and from the person's own phrases."""

import gzip
import json
import math
import re
import unicodedata
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from functools import cache
from importlib import resources

import numpy as np

from bci_app.core.errors import UserError, listing
from bci_app.decisions.obscenities import is_obscene
from bci_app.decisions.options import LANGUAGES

SENTENCE_ENDS = ".?!…؟۔。．？！｡।॥։።፧။។"
"""Those of Latin and Cyrillic, then of Arabic, Urdu, Chinese and Japanese, Hindi, Armenian, Amharic, Burmese, Khmer."""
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
SPARE_CANDIDATES = 20
"""Further words that are looked up for a completion, since some may not be offered."""
_LATIN = "abcdefghijklmnopqrstuvwxyz"
_LAST_CHARACTER = chr(0x10FFFF)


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
        """Return the commonest words that begin so, each with its share of all that do."""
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
    """Its methods take all the text so far, and `said`, the number of its characters that have been spoken."""

    sentence_ends, _decimal_marks = SENTENCE_ENDS, ".,"
    _question_marks: Mapping[str, str] = {"ar": "؟", "fa": "؟"}

    def __init__(self, language: str, phrases: Sequence[str] = (), characters: str = "") -> None:
        """Load a language's words. Its characters can be typed, and so can `characters` and those of the phrases."""
        self._language, self._words, self.phrases = language, words_of(language), tuple(phrases)
        question_mark = self._question_marks.get(language, "?")
        self._after_a_word = {question_mark if char == "?" else char: share for char, share in AFTER_A_WORD.items()}
        shares = self._words.letter_shares
        common = {letter for letter, share in shares.items() if letter.isalpha() and share > RAREST_LETTER_SHARE}
        common |= set(_LATIN) if "e" in common else set()
        self.letters = sorted(common, key=_alphabetically)
        apostrophe = ["'"] if shares.get("'", 0) > RAREST_LETTER_SHARE else []
        self.main_row = [" ", *self.letters, *apostrophe, ".", question_mark]
        rare = {letter for letter, share in shares.items() if letter.isalpha() and share > RAREST_LETTER_SHARE / 100}
        others = sorted(rare | set("".join(phrases) + characters), key=_alphabetically)
        self.further_row = [
            char for char in dict.fromkeys([*FURTHER_CHARACTERS, "?", *others]) if char not in self.main_row
        ]
        self.characters = self.main_row + self.further_row

    def learn(self, sentence: str) -> None:
        """Take in a sentence that the person has said."""

    def forget(self, sentence: str) -> None:
        """Undo the latest `learn` of this sentence, if there was one."""

    def next_characters(self, text: str, said: int = 0) -> dict[str, float]:
        """Return the probability of each character that can be typed. None is zero."""
        chances = self._from_words(text)
        phrases = self._phrase_chances(text, said)
        chances = {character: (1 - sum(phrases.values())) * chance for character, chance in chances.items()}
        for rest, chance in phrases.items():
            chances[(rest or ".")[0]] += chance
        return chances

    def completions(self, text: str, most: int, said: int = 0) -> dict[str, float]:
        """Return the likeliest ways to finish the word or the phrase: what each would add, and its probability."""
        phrases, word = self._phrase_chances(text, said), self.last_word(text)
        found = {rest: chance for rest, chance in phrases.items() if rest}
        of_words = (1 - sum(phrases.values())) * (1 - UNKNOWN_WORD_CHANCE)
        for whole, share in self._candidates(text, most + 1).items():
            found[whole[len(word) :]] = found.get(whole[len(word) :], 0.0) + of_words * share
        ranked = sorted((rest for rest in found if len(rest) > 1), key=lambda rest: -found[rest])
        return {rest: found[rest] for rest in ranked[:most]}

    def _candidates(self, text: str, most: int) -> dict[str, float]:
        """Return the commonest words that the last one may become and that may be offered, each with its share."""
        word = self.last_word(text)
        shares = self._words.commonest(word, most + SPARE_CANDIDATES) if word else {}
        return {whole: share for whole, share in shares.items() if self._may_offer(whole, text)}

    def _may_offer(self, word: str, text: str) -> bool:
        """Return whether to offer a word. An obscene one must be in a phrase, or have been spelt in this session."""
        return not is_obscene(word, self._language) or word in re.findall(r"[\w'-]+", " ".join([text, *self.phrases]))

    def last_word(self, text: str) -> str:
        return text[max(map(text.rfind, [*self._after_a_word, *self.sentence_ends])) + 1 :]

    def _from_words(self, text: str) -> dict[str, float]:
        word, shares = self.last_word(text), self._words.letter_shares
        unknown = {char: shares.get(char, 0) + 0.1 / len(self.characters) for char in self.characters}
        known = dict.fromkeys(self.characters, 0.0)
        if text[-1:].isdigit() or (text[-2:-1].isdigit() and text[-1] in self._decimal_marks):
            known |= dict.fromkeys("0123456789", 1.0) | {" ": 10.0}
        elif text and not word and text[-1] != " ":
            known[" "] = 1.0
        else:
            ends = self._after_a_word
            known |= {char: self._words.count_of(word + char) for char in self.characters if char not in ends}
            for end, share in ends.items() if word else ():
                known[end] = share * self._words.count_of_whole(word)
                unknown[end] += share * WORD_END_CHANCE / (1 - WORD_END_CHANCE)
        known_total, unknown_total = sum(known.values()), sum(unknown.values())
        weight = (1 - UNKNOWN_WORD_CHANCE) if known_total else 0.0
        return {
            char: weight * known[char] / (known_total or 1) + (1 - weight) * unknown[char] / unknown_total
            for char in self.characters
        }

    def _phrase_chances(self, text: str, said: int) -> dict[str, float]:
        """Return what is left of each phrase that the sentence may be, and its probability by Bayes' rule."""
        sentence = text[said:].lstrip()
        rests = [phrase[len(sentence) :] for phrase in self.phrases if phrase.startswith(sentence)]
        if not rests or (text and said == len(text)):
            return {}
        by_words = math.prod(self._from_words(sentence[:place])[char] for place, char in enumerate(sentence))
        each = PHRASE_CHANCE / len(self.phrases)
        share = (1 - UNKNOWN_WORD_CHANCE) * each / (each * len(rests) + (1 - PHRASE_CHANCE) * by_words)
        return dict.fromkeys(rests, share)


def _alphabetically(letter: str) -> tuple[str, str]:
    """Return a sort key by which a letter with an accent follows its plain form."""
    return unicodedata.normalize("NFD", letter.casefold())[:1], letter
