"""Spelling by posterior matching (Omar et al. 2010).

The person says only whether their symbol lies left or right of a caret, which stands at the posterior's median. A wrong
step is outweighed by later ones. Delete is a symbol too, whose prior is the doubt that was left in the last one.
"""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.decisions.evidence import Chooser
from bci_app.decisions.language import SENTENCE_ENDS, LanguageModel, last_sentence
from bci_app.decisions.posterior import Evidence, sides_of

COMMIT, COMMIT_DELETE, COMMIT_FOR_GOOD = 0.7, 0.85, 0.98
"""How sure a symbol must be; delete; and one that pauses, or ends a sentence, which cannot be unspoken.

The first was tuned on eegmmidb. It is low because deleting the odd mistake costs less than being sure of every letter.
"""
LEAST_EVIDENCE_OF_TRYING = 3.0
"""A symbol's trials must favour it so many times over not trying, so that the language model never types alone."""
COMMIT_BESIDE_PAUSE = 0.9
SURE_STEP = 1.5
"""A trial ends early once its standardised output is this large. Tuned on eegmmidb."""
# These are judgements, and were not tuned.
WORD_SLOTS, LEAST_WORD_CHANCE = 2, 0.15
OVERLOOKED_WORD_SHARE = 0.05
"""Of a word's probability, this stays with its next letter, for someone who has not seen it offered."""
PAUSE_CHANCE, LEAST_DELETE_CHANCE, LEAST_FURTHER_CHANCE = 0.005, 0.01, 0.002
STOPPING_CHANCE = 0.015
"""That the person stops trying after a symbol."""
FALL_ASLEEP_AT, WAKING_CHANCE, WAKE_AT = 0.98, 0.001, 0.95
FEWEST_TO_WAKE = 4
GIVE_UP_AT = 30
"""Trials a character, for a stand-in."""
MOST_SPOILT_IN_A_ROW, MOST_TRIALS_A_SYMBOL = 10, 60
"""After either, the speller goes to sleep too."""


class Kind(Enum):
    TEXT = auto()
    WORD = auto()
    DELETE = auto()
    PAUSE = auto()
    FURTHER = auto()
    """Shows the row of digits and rare characters, for one symbol."""


class Symbol(NamedTuple):
    kind: Kind
    text: str = ""
    """What it adds. An empty slot for a word adds nothing."""


class Page(NamedTuple):
    """What has been typed, and which row is shown."""

    text: str = ""
    shows_further: bool = False
    ends_with_own_space: bool = False
    """A completed word brings its space, which punctuation then replaces."""

    def after(self, symbol: Symbol) -> "Page":
        if symbol.kind is Kind.FURTHER:
            return self._replace(shows_further=True)
        if symbol.kind is Kind.WORD:
            spaced = symbol.text[-1] not in SENTENCE_ENDS
            return Page(self.text + symbol.text + " " * spaced, ends_with_own_space=spaced)
        closes_up = self.ends_with_own_space and symbol.text in (*SENTENCE_ENDS, ",", ":")
        return Page((self.text[:-1] if closes_up else self.text) + symbol.text)


class Speller:
    """While it is `asleep` there is one option, to wake, and its side changes with every trial."""

    def __init__(self, chooser: Chooser, language: LanguageModel, *, is_trying: bool) -> None:
        """`is_trying` says that the person has just been seen to try."""
        self._chooser, self._language = chooser, language
        self.page, self.asleep = Page(), False
        self.sentences: list[str] = []
        """Those that were finished, even if they were deleted later."""
        self._earlier: list[tuple[Page, Floats]] = []
        """For deleting: each earlier page, with its posterior when it was left."""
        self._spoilt_in_a_row = 0
        self._open(self._page_prior(LEAST_DELETE_CHANCE), STOPPING_CHANCE if is_trying else 0.5)

    def _row(self) -> list[Symbol]:
        if self.page.shows_further:
            return [Symbol(Kind.DELETE), *(Symbol(Kind.TEXT, own) for own in self._language.further_row)]
        words = [rest for rest, chance in self._completions().items() if chance >= LEAST_WORD_CHANCE]
        return [
            *(Symbol(kind) for kind in (Kind.DELETE, Kind.PAUSE, Kind.FURTHER)),
            *(Symbol(Kind.TEXT, own) for own in self._language.main_row),
            *(Symbol(Kind.WORD, rest) for rest in [*words, *[""] * WORD_SLOTS][:WORD_SLOTS]),
        ]

    def _completions(self) -> dict[str, float]:
        return self._language.completions(self.page.text, WORD_SLOTS)

    def _page_prior(self, delete_chance: float) -> Floats:
        text, completions = self.page.text, self._completions()
        chances = self._language.next_characters(text)
        if self.page.ends_with_own_space:
            before = self._language.next_characters(text[:-1])
            chances = {
                own: before[" "] * chance + before[own] * (own in SENTENCE_ENDS) for own, chance in chances.items()
            }
        further = sum(chances[own] for own in self._language.further_row)
        prior = {Symbol(Kind.TEXT, own): chance for own, chance in chances.items()}
        prior |= {Symbol(Kind.FURTHER): max(further, LEAST_FURTHER_CHANCE), Symbol(Kind.PAUSE): PAUSE_CHANCE}
        row = self._row()
        for symbol in row:
            if symbol.kind is Kind.WORD and symbol.text:
                letter = Symbol(Kind.TEXT, symbol.text[0])
                prior[symbol] = (1 - OVERLOOKED_WORD_SHARE) * min(completions[symbol.text], prior.get(letter, 0.0))
                prior[letter] = prior.get(letter, 0.0) - prior[symbol]
        odds = np.array([prior.get(symbol, 0.0) for symbol in row])
        odds[0] = odds.sum() * delete_chance / (1 - delete_chance) * bool(self._earlier)
        return odds / odds.sum()

    def _open(self, prior: Floats, not_trying: float) -> None:
        self.row, self.asleep, self._trials = self._row(), False, 0
        self._always_beside_pause = np.full(len(self.row), Symbol(Kind.PAUSE) in self.row)
        """For each symbol, whether no caret has yet stood between it and pause."""
        self.posterior = self._prior = self._chooser.prior(prior, not_trying)
        self.sides = sides_of(self.posterior.split(), len(self.row))

    def _fall_asleep(self) -> None:
        self._followed = 0
        """Trials in a row on the side that wakes it."""
        self.asleep, self.sides = True, np.array([-self._chooser.resting_side or -1.0])
        self.posterior = self._chooser.prior(np.ones(1), 1 - WAKING_CHANCE)

    def is_enough(self, evidence: Evidence) -> bool:
        return abs(evidence.output) >= SURE_STEP

    def take(self, evidence: Evidence | None) -> None:
        """None stands for a spoilt trial, which is repeated."""
        self._spoilt_in_a_row = 0 if evidence else self._spoilt_in_a_row + 1
        if evidence is None:
            if self._spoilt_in_a_row == MOST_SPOILT_IN_A_ROW:
                self._fall_asleep()
            return
        self.posterior, self._trials = self.posterior.after(self.sides, evidence), self._trials + 1
        if self.asleep:
            self._consider_waking(evidence)
            return
        if self._always_beside_pause.any():
            self._always_beside_pause &= self.sides == self.sides[self.row.index(Symbol(Kind.PAUSE))]
        if (chosen := self._chosen()) is not None:
            self._commit(chosen)
        elif self.posterior.not_trying >= FALL_ASLEEP_AT or self._trials >= MOST_TRIALS_A_SYMBOL:
            self._fall_asleep()
        else:
            self.sides = sides_of(self.posterior.split(), len(self.row))

    def _consider_waking(self, evidence: Evidence) -> None:
        """The sides take turns, so that no drift can wake it."""
        self._followed = self._followed + 1 if evidence.output * self.sides[0] > 0 else 0
        self.sides, waking = -self.sides, self.posterior.options[0]
        if waking >= WAKE_AT and self._followed >= FEWEST_TO_WAKE:
            self._open(self._page_prior(LEAST_DELETE_CHANCE), STOPPING_CHANCE)
        elif waking < WAKING_CHANCE:
            self.posterior = self._chooser.prior(np.ones(1), 1 - WAKING_CHANCE)

    def _chosen(self) -> int | None:
        now, before = self.posterior, self._prior
        best = int(now.options.argmax())
        symbol = self.row[best]
        for_good = symbol.kind is Kind.PAUSE or symbol.text.endswith(tuple(SENTENCE_ENDS))
        tried = (
            now.options[best] / before.options[best] >= LEAST_EVIDENCE_OF_TRYING * now.not_trying / before.not_trying
        )
        needed = COMMIT_FOR_GOOD if for_good else COMMIT_DELETE if symbol.kind is Kind.DELETE else COMMIT
        if self._always_beside_pause[best]:  # Or someone on their way to it would type letters as they went.
            needed = max(needed, COMMIT_BESIDE_PAUSE)
        return best if tried and now.options[best] >= needed else None

    def _commit(self, chosen: int) -> None:
        symbol, options = self.row[chosen], self.posterior.options / self.posterior.options.sum()
        not_trying, doubt = STOPPING_CHANCE + self.posterior.not_trying, max(1 - options[chosen], LEAST_DELETE_CHANCE)
        if symbol.kind is Kind.PAUSE:
            self._fall_asleep()
        elif symbol.kind is Kind.DELETE:
            self.page, restored = self._earlier.pop()
            # Part of the language model's prior, since the person may have changed their mind.
            self._open((1 - doubt) * restored + doubt * self._page_prior(LEAST_DELETE_CHANCE), not_trying)
        else:
            others = np.where(np.arange(len(options)) == chosen, 0.0, options + 1e-12 * (options > 0))
            self._earlier.append((self.page, others / others.sum()))
            self.page = self.page.after(symbol)
            text = self.page.text
            if symbol.text.endswith(tuple(SENTENCE_ENDS)) and (sentence := last_sentence(text[:-1])):
                self.sentences.append(sentence + text[-1])
            self._open(self._page_prior(doubt), not_trying)


def side_wanted(speller: Speller, target: str) -> float:
    """What someone who means to type `target` does next, for a rehearsal and for the simulated person."""
    if speller.asleep:
        return float(speller.sides[0])
    page, best, longest = speller.page, 0, -1
    for place, symbol in enumerate(speller.row):
        if symbol.text and _leads_to(page.after(symbol), target) and len(page.after(symbol).text) > longest:
            best, longest = place, len(page.after(symbol).text)
    if longest < 0 and _leads_to(page, target) and not page.shows_further:
        best = speller.row.index(Symbol(Kind.FURTHER))
    return float(speller.sides[best])


def _leads_to(page: Page, target: str) -> bool:
    ends_a_word = page.ends_with_own_space and target[len(page.text) - 1 :][:1] in ("", *SENTENCE_ENDS, ",", ":")
    return target.startswith(page.text[:-1] if ends_a_word else page.text)
