"""The language models of rules 1 and 2, for replays. They knew single words, from pyspellchecker's counts.

Nothing here may change, which is why it has constants of its own.
"""

import gzip
import json
import math
import re
from collections.abc import Mapping, Sequence
from functools import cache
from importlib import resources

from bci_app.core.errors import UserError
from bci_app.core.sentences import SENTENCE_ENDS
from bci_app.decisions.language import LanguageModel
from bci_app.decisions.obscenities import is_obscene
from bci_app.decisions.words.word_list import Words, alphabetically

FIRST_SENTENCE_ENDS = ".?!"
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
_LANGUAGES = ("ar", "de", "en", "es", "eu", "fa", "fr", "it", "lv", "nl", "pt", "ru")


def spellchecker_counts(language: str) -> dict[str, float]:
    packed = (resources.files("spellchecker") / "resources" / f"{language}.json.gz").read_bytes()
    return json.loads(gzip.decompress(packed))


@cache
def _words_of(language: str) -> Words:
    if language not in _LANGUAGES:
        raise UserError(f"This recording's rules had no language '{language[:20]}'. Use another copy of it.")
    return Words(spellchecker_counts(language))


class SecondLanguageModel(LanguageModel):
    """It takes the place of the live model, and shares only its interface."""

    is_right_to_left = False
    sentence_ends, _decimal_marks = SENTENCE_ENDS, ".,"
    _question_marks: Mapping[str, str] = {"ar": "؟", "fa": "؟"}

    def __init__(self, language: str, phrases: Sequence[str] = (), characters: str = "") -> None:
        """Load a language's words. Its characters can be typed, and so can `characters` and those of the phrases."""
        self.code, self._words, self.phrases = language, _words_of(language), tuple(phrases)
        question_mark = self._question_marks.get(language, "?")
        self._after_a_word = {question_mark if char == "?" else char: share for char, share in AFTER_A_WORD.items()}
        shares = self._words.letter_shares
        common = {letter for letter, share in shares.items() if letter.isalpha() and share > RAREST_LETTER_SHARE}
        common |= set(_LATIN) if "e" in common else set()
        self.letters = sorted(common, key=alphabetically)
        apostrophe = ["'"] if shares.get("'", 0) > RAREST_LETTER_SHARE else []
        self.main_row = [" ", *self.letters, *apostrophe, ".", question_mark]
        rare = {letter for letter, share in shares.items() if letter.isalpha() and share > RAREST_LETTER_SHARE / 100}
        others = sorted(rare | set("".join(phrases) + characters), key=alphabetically)
        self.further_row = [
            char for char in dict.fromkeys([*FURTHER_CHARACTERS, "?", *others]) if char not in self.main_row
        ]
        self.characters = self.main_row + self.further_row

    def learn(self, sentence: str) -> None:
        """Do nothing: it learnt no words."""

    def forget(self, sentence: str) -> None:
        """Do nothing: it learnt no words."""

    def next_characters(self, text: str, said: int = 0, passed_over: Sequence[str] = ()) -> dict[str, float]:
        """Return the probability of each character that can be typed. None is zero."""
        chances = self._from_words(text)
        phrases = self._phrase_chances(text, said)
        chances = {character: (1 - sum(phrases.values())) * chance for character, chance in chances.items()}
        for rest, chance in phrases.items():
            chances[(rest or ".")[0]] += chance
        return chances

    def completions(self, text: str, most: int, said: int = 0, passed_over: Sequence[str] = ()) -> dict[str, float]:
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
        return not is_obscene(word, self.code) or word in re.findall(r"[\w'-]+", " ".join([text, *self.phrases]))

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


class FirstLanguageModel(SecondLanguageModel):
    """It offered any word, and a sentence was what followed the last stop."""

    sentence_ends, _decimal_marks, _question_marks = FIRST_SENTENCE_ENDS, "", {}

    def _candidates(self, text: str, most: int) -> dict[str, float]:
        return self._words.commonest(word, most) if (word := self.last_word(text)) else {}

    def _phrase_chances(self, text: str, said: int) -> dict[str, float]:
        return super()._phrase_chances(text, max(map(text.rfind, FIRST_SENTENCE_ENDS)) + 1)
