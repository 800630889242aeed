"""What is likely to be typed next: from a language's words and word triples, and from the person's own sentences.

The probabilities mix these, in this order:

    1. the person's phrases and earlier sentences, whole
    2. their own words, pairs and triples, with extra weight on rare words such as names
    3. in English only, Kneser-Ney triples of everyday messages
    4. the language's word counts
    5. letter triples, so that any word can be spelt

An offered word that the person passes over becomes less likely.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from bci_app.core.languages import is_right_to_left, without_region
from bci_app.core.sentences import SENTENCE_ENDS, WORD_ENDS, words_in
from bci_app.decisions.obscenities import is_obscene
from bci_app.decisions.words.letters import BOUNDARY
from bci_app.decisions.words.prediction import NextWord, Predictor
from bci_app.decisions.words.sequences import COMMA, END, mark_contexts, tokens_of
from bci_app.decisions.words.vocabulary import added_vocabulary, shipped_vocabulary
from bci_app.decisions.words.word_list import alphabetically

DIGITS = "0123456789"
FURTHER_CHARACTERS = f"{DIGITS},!-':/@&+()"
LEAST_WORD_CHANCE = 0.05
"""A less likely completion is not offered. Tuned on a part of the sentences that gave the triples."""
# These are judgements, and were not tuned.
SURPRISE_CHANCE = 0.004
"""At each character, that it is any at all."""
PASSED_OVER_SHARE = 0.2
"""That someone who means an offered word has not noticed it, or has typed its next letter by mistake."""
END_MARK_CHANCES = {".": 0.68, "?": 0.27, "!": 0.05}
PHRASE_CHANCE = 0.3
"""That a sentence is one of the person's phrases."""
REPEAT_DISCOUNT, REPEAT_PRIOR_COUNT, MOST_REPEAT_CHANCE = 0.8, 10, 0.5
"""A sentence that was said n times of N comes again with the probability (n − discount) / (N + prior count)."""
LONGEST_OWN_SENTENCE = 80
"""A longer one is not offered whole."""
MOST_OWN_LETTERS = 10
"""So many foreign letters of the person's own sentences join the further characters."""
SPARE_CANDIDATES = 10
"""Further words that are looked up for a completion, since some may not be offered."""
LONGEST_CONTEXT = 400
"""Characters. No phrase is as long, and a step must stay quick."""
_WORD_END = re.compile(f"[{re.escape(WORD_ENDS)}]")
_QUESTION_MARKS = {"ar": "؟", "fa": "؟", "ur": "؟", "ps": "؟", "ckb": "؟"}


class _Outlook(NamedTuple):
    """What may follow a text: by words, after its tokens and its begun word; and as the rest of a known sentence."""

    tokens: list[str]
    word: str
    next_word: NextWord
    following: dict[str, float]
    rests: dict[str, float]


class LanguageModel:
    """Its methods take all the text so far, and `said`, the number of its characters that have been spoken.

    `passed_over` holds the rests of words that were offered, and that the person has gone on to spell.
    """

    sentence_ends = SENTENCE_ENDS

    def __init__(
        self,
        language: str,
        phrases: Sequence[str] = (),
        characters: str = "",
        *,
        own_sentences: Sequence[str] = (),
        word_counts: Mapping[str, int] | None = None,
    ) -> None:
        """Load a language's words, or take `word_counts`. Any of `characters` and of the phrases can be typed."""
        self.code, self.phrases = without_region(language), tuple(phrases)
        self.is_right_to_left = is_right_to_left(language)
        self._vocabulary = added_vocabulary(word_counts) if word_counts else shipped_vocabulary(language)
        self.sample, self._question_mark = self._vocabulary.sample, _QUESTION_MARKS.get(self.code, "?")
        self.main_row = [" ", *self._vocabulary.letters, ".", self._question_mark]
        others = {*self._vocabulary.rare_letters, *"".join(phrases), *characters}
        used = Counter("".join(own_sentences)).most_common()
        others.update([char for char, _ in used if char.isalpha() and char not in self.main_row][:MOST_OWN_LETTERS])
        further = dict.fromkeys([*FURTHER_CHARACTERS, "?", *sorted(others, key=alphabetically)])
        self.further_row = [char for char in further if char not in self.main_row]
        self.characters = self.main_row + self.further_row
        self._can_type = set(self.characters).issuperset
        self._predictor = Predictor(self._vocabulary)
        self._said: Counter[str] = Counter()
        for phrase in self.phrases:
            self._predictor.add(_whole(phrase))
        self._sentence_priors: dict[str, float] | None = None
        # The speller asks several times about each page.
        self._outlook = lru_cache(maxsize=4)(self._new_outlook)
        for sentence in own_sentences:
            self.learn(sentence)

    def learn(self, sentence: str) -> None:
        """Take in a sentence that the person has said, as the speller types it."""
        self._said[sentence] += 1
        self._count(sentence, 1)

    def forget(self, sentence: str) -> None:
        """Undo one `learn` of this sentence, if there was any."""
        if sentence in self._said:
            self._said -= Counter([sentence])
            self._count(sentence, -1)

    def _count(self, sentence: str, times: int) -> None:
        self._predictor.add(_whole(sentence), times)
        self._sentence_priors = None
        self._outlook.cache_clear()

    def next_characters(self, text: str, said: int = 0, passed_over: Sequence[str] = ()) -> dict[str, float]:
        """Return the probability of each character that can be typed. None is zero."""
        outlook = self._outlook(text, said, tuple(passed_over))
        of_words = 1 - sum(outlook.rests.values())
        chances = {char: of_words * chance for char, chance in self._by_words(text, said, outlook).items()}
        for rest, chance in outlook.rests.items():
            chances[rest[:1] or "."] += chance
        surprise = SURPRISE_CHANCE / len(chances)
        return {char: (1 - SURPRISE_CHANCE) * chance + surprise for char, chance in chances.items()}

    def completions(self, text: str, most: int, said: int = 0, passed_over: Sequence[str] = ()) -> dict[str, float]:
        """Return the likeliest ways to finish the word or the sentence, or the likeliest next words.

        Each is given as what it would add, with its probability.
        """
        if _needs_a_space(text, said):
            return {}
        tokens, word, next_word, following, rests = self._outlook(text, said, tuple(passed_over))
        total = sum(following.values())
        of_words = (1 - sum(rests.values())) / total if total else 0.0
        found = {
            whole[len(word) :]: of_words * mass
            for whole, mass in next_word.likeliest(word, most + SPARE_CANDIDATES).items()
            if self._is_offerable(whole, tokens)
        }
        for rest, chance in rests.items():  # A sentence that is too unlikely to be offered still favours its next word.
            offered = rest if chance >= LEAST_WORD_CHANCE else rest[: _first_word_end(rest)]
            found[offered] = found.get(offered, 0.0) + chance
        ranked = sorted((rest for rest in found if rest.strip(WORD_ENDS)), key=lambda rest: (-found[rest], rest))
        return {rest: found[rest] for rest in ranked[:most]}

    def _new_outlook(self, text: str, said: int, passed_over: tuple[str, ...]) -> _Outlook:
        tokens, word = _split(text, said)
        next_word = self._predictor.after(tokens)
        next_word.doubt([word + rest for rest in passed_over if words_in(rest) == [rest]], PASSED_OVER_SHARE)
        return _Outlook(tokens, word, next_word, next_word.following(word), self._rests(text, said))

    def _is_offerable(self, word: str, tokens: Sequence[str]) -> bool:
        """Return whether to offer a word. An obscene one must be one that the person has used."""
        is_own = word in self._predictor.own or word in tokens
        return self._can_type(word) and (is_own or not is_obscene(word, self.code))

    def _by_words(self, text: str, said: int, outlook: _Outlook) -> dict[str, float]:
        if text[-1:].isdigit() or (text[-2:-1].isdigit() and text[-1] in ".,"):
            masses = dict.fromkeys(DIGITS, 1.0) | {" ": 10.0, ".": 1.0}
        elif _needs_a_space(text, said):
            masses = {" ": 1.0}
        else:
            masses = dict(outlook.following)
            if whole := masses.pop(BOUNDARY):
                ends = self._ways_to_end([*outlook.tokens, outlook.word])
                masses |= {char: whole * chance for char, chance in ends.items()}
        total = sum(masses.get(char, 0.0) for char in self.characters)
        return {char: masses.get(char, 0.0) / total if total else 1 / len(self.characters) for char in self.characters}

    def _ways_to_end(self, tokens: Sequence[str]) -> dict[str, float]:
        """Return the probabilities of a space and of each mark. A sentence's first word tells a question."""
        end, comma = map(self._predictor.after(tokens).mass_of, (END, COMMA))
        marks = END_MARK_CHANCES
        for table in reversed(self._vocabulary.sequences.tables(mark_contexts(tokens))):
            marks = {mark: table.values.get(mark, 0.0) + table.left * chance for mark, chance in marks.items()}
        ends = {mark.replace("?", self._question_mark): end * chance for mark, chance in marks.items()}
        return {" ": 1 - end - comma, ",": comma, **ends}

    def _rests(self, text: str, said: int) -> dict[str, float]:
        """Return what is left of each phrase or own sentence that this may be, and its probability by Bayes' rule."""
        if text and said == len(text):
            return {}
        if self._sentence_priors is None:
            self._sentence_priors = self._new_sentence_priors()
        begun, priors = text[said:].lstrip(), self._sentence_priors
        fitting = {known: prior for known, prior in priors.items() if known.startswith(begun)}
        if not fitting:
            return {}
        total = sum(fitting.values()) + (1 - sum(priors.values())) * self._chance_by_words(begun)
        return {known[len(begun) :]: prior / total for known, prior in fitting.items()}

    def _new_sentence_priors(self) -> dict[str, float]:
        repeats = {
            sentence: count - REPEAT_DISCOUNT
            for sentence, count in self._said.items()
            if len(sentence) <= LONGEST_OWN_SENTENCE and self._can_type(sentence)
        }
        total = max(self._said.total() + REPEAT_PRIOR_COUNT, sum(repeats.values()) / MOST_REPEAT_CHANCE)
        priors = {sentence: count / total for sentence, count in repeats.items()}
        for phrase in self.phrases:
            priors[phrase] = priors.get(phrase, 0.0) + PHRASE_CHANCE / len(self.phrases)
        return priors

    def _chance_by_words(self, begun: str) -> float:
        """Return the probability that a sentence which is none of the known ones begins so."""
        tokens, word = _split(begun, 0)
        chance = sum(self._predictor.after(tokens).following(word).values()) if word else 1.0
        for place in range(1, len(tokens)):
            chance *= self._predictor.after(tokens[:place]).mass_of(tokens[place])
        return chance


def _split(text: str, said: int) -> tuple[list[str], str]:
    """Return the finished tokens of what is unsaid, and the word that has been begun."""
    unsaid = text[said:][-LONGEST_CONTEXT:]
    start = max(map(unsaid.rfind, WORD_ENDS)) + 1
    return tokens_of(unsaid[:start]), unsaid[start:]


def _needs_a_space(text: str, said: int) -> bool:
    return bool(text) and text[-1] != " " and (said == len(text) or text[-1] in f"{SENTENCE_ENDS},،:;)")


def _first_word_end(text: str) -> int:
    return end.start() if (end := _WORD_END.search(text)) else len(text)


def _whole(sentence: str) -> list[str]:
    """Return a sentence's tokens, with its end even if it has no mark."""
    tokens = tokens_of(sentence)
    return tokens if tokens[-1] == END else [*tokens, END]
