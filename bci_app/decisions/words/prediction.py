"""The probability of the next word, from all that is known of words."""

import heapq
from collections import Counter
from collections.abc import Sequence

from bci_app.decisions.words.letters import BOUNDARY
from bci_app.decisions.words.sequences import COMMA, END, OwnSequences, Table, contexts_after
from bci_app.decisions.words.vocabulary import Vocabulary

# These are judgements.
MARK_CHANCES = {END: 0.13, COMMA: 0.02}
"""After a word that no table knows."""
RARE_WORD_SHARE = 2e-5
"""A word of the person's that is rarer in the language, as most names are, is also one of their rare words."""
RARE_WORDS_CHANCE, LATEST_RARE_WORDS = 0.02, 10
"""The probability of all those words together; and of the latest few again, since talk stays with its subject."""


class NextWord:
    """A mixture of tables, of the word list, and of words that are in neither. `mass` means probability in it."""

    def __init__(self, vocabulary: Vocabulary, tables: Sequence[Table]) -> None:
        self._words, self._spelling = vocabulary.words, vocabulary.unknown_words
        self._found: dict[str, dict[str, float]] = {}
        self._tables, left = [], 1.0
        for table in tables:
            self._tables.append((table.values, left * table.scale))
            left *= table.left
        self._tables.append((MARK_CHANCES, left))
        left *= 1 - sum(MARK_CHANCES.values())
        self._unknown = left * vocabulary.unknown_word_chance
        self._by_count = (left - self._unknown) / self._words.total

    def doubt(self, words: Sequence[str], share: float) -> None:
        """Leave these words only a share of their mass. The masses then add up to less than 1."""
        self._tables.append(({word: self.mass_of(word) for word in words}, share - 1))
        self._found.clear()

    def mass_of(self, token: str) -> float:
        mass = sum(weight * values.get(token, 0.0) for values, weight in self._tables)
        if token in MARK_CHANCES:
            return mass
        unknown = self._spelling.chance_of(token + BOUNDARY)
        return mass + self._by_count * self._words.count_of_whole(token) + self._unknown * unknown

    def following(self, beginning: str) -> dict[str, float]:
        """Return the mass of the words that go on with each letter. `BOUNDARY` has that of the word as it is."""
        unknown = self._unknown * self._spelling.chance_of(beginning)
        masses = {
            letter: unknown * chance + self._by_count * self._words.count_of(beginning + letter)
            for letter, chance in self._spelling.following(beginning).items()
        }
        for word, mass in self._in_tables(beginning).items():
            if letter := word[len(beginning) :][:1]:
                masses[letter] = masses.get(letter, 0.0) + mass
        return masses | {BOUNDARY: self.mass_of(beginning) if beginning else 0.0}

    def likeliest(self, beginning: str, most: int) -> dict[str, float]:
        """Return the likeliest words that begin so, with their masses."""
        in_tables = self._in_tables(beginning)
        words = [
            *heapq.nlargest(most, in_tables, key=in_tables.__getitem__),
            *self._words.ranked(beginning, most),
        ]
        return {word: self.mass_of(word) for word in words}

    def _in_tables(self, beginning: str) -> dict[str, float]:
        if beginning in self._found:
            return self._found[beginning]
        masses = self._found[beginning] = {}
        for values, weight in self._tables:
            for word, value in values.items():
                if word.startswith(beginning) and word not in MARK_CHANCES:
                    masses[word] = masses.get(word, 0.0) + weight * value
        return masses


class Predictor:
    """Joins a language's vocabulary with what it learns of one person."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary, self.own = vocabulary, OwnSequences()
        self._rare: Counter[str] = Counter()
        """The word that was used last comes last."""

    def add(self, tokens: Sequence[str], times: int = 1) -> None:
        """Learn a sentence; with −1, forget it."""
        self.own.add(tokens, times)
        for word in filter(self._is_rare, tokens):
            if count := self._rare.pop(word, 0) + times:
                self._rare[word] = count

    def _is_rare(self, token: str) -> bool:
        words = self._vocabulary.words
        return token not in MARK_CHANCES and words.count_of_whole(token) < RARE_WORD_SHARE * words.total

    def after(self, tokens: Sequence[str]) -> NextWord:
        """Return the next word's distribution. A rare word among the tokens counts at once, before it is said."""
        contexts = contexts_after(tokens)
        latest = [*self._rare, *filter(self._is_rare, tokens)][-LATEST_RARE_WORDS:]
        rare = [
            Table(counts, RARE_WORDS_CHANCE / counts.total(), 1 - RARE_WORDS_CHANCE)
            for counts in (self._rare, Counter(latest))
            if counts
        ]
        own, usual = self.own.tables(contexts), self._vocabulary.sequences.tables(contexts)
        return NextWord(self._vocabulary, [*own, *rare, *usual])
