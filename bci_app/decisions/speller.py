"""Spelling by posterior matching (Omar et al. 2010).

The person says only whether their symbol lies left or right of a caret, which stands at the posterior's median. A wrong
step is outweighed by later ones. Delete is a symbol too, whose prior is the doubt that was left in the last one.

A lasting bias in D would walk the caret to one end of the row. So the bias is learnt from the steps and taken off, a
symbol needs recent steps that were right with each movement, and a sentence is said only after a question.
"""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.decisions.evidence import Chooser
from bci_app.decisions.language import LEAST_WORD_CHANCE, LanguageModel
from bci_app.decisions.options import CONFIDENCE
from bci_app.decisions.posterior import FIXED_SIDES, Evidence, sides_of
from bci_app.decisions.questions import Question, QuestionView, Step

COMMIT, COMMIT_DELETE, COMMIT_FOR_GOOD = 0.7, 0.85, 0.98
"""How sure a symbol must be; delete; and one that pauses, or ends a sentence, which cannot be unspoken.

The first was tuned on eegmmidb. It is low because deleting the odd mistake costs less than being sure of every letter.
"""
LEAST_EVIDENCE_OF_TRYING = 3.0
"""A symbol's trials must favour it so many times over not trying, so that the language model never types alone."""
SURE_STEP = 1.5
"""A trial ends early once its standardised output is this large. Tuned on eegmmidb."""
WORD_SLOTS = 3
"""A third saved 4 % of the trials on held-out sentences. More would be more to read after each symbol."""
# These are judgements, and were not tuned.
OVERLOOKED_WORD_SHARE = 0.05
"""Of a word's probability, this stays with its next letter, for someone who has not seen it offered."""
PAUSE_CHANCE, LEAST_DELETE_CHANCE, LEAST_FURTHER_CHANCE = 0.005, 0.01, 0.002
DELETE_AFTER_NOT_YET = 0.3
"""That a stop which the person would not have said was typed by mistake."""
STOPPING_CHANCE = 0.015
"""That the person stops trying after a symbol."""
FALL_ASLEEP_AT, WAKING_CHANCE, WAKE_AT = 0.98, 0.001, 0.95
FEWEST_TO_WAKE = 4
PROVING_STEPS = 8
"""Within so many steps, those to the left and those to the right must each have favoured what was chosen."""
SAY_IT, NOT_YET = "say_it", "not_yet"
"""The options of the question at a sentence's end, as keys of `instructions.toml`."""
MOST_TRIALS_TO_CONFIRM = 14
"""Twice as many as for yes or no, since a whole sentence is at stake."""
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
    said: int = 0
    """How many characters of the text have been spoken."""
    passed_over: tuple[str, ...] = ()
    """What is left of each word that was offered, and whose letters were typed in its place."""

    @property
    def unsaid(self) -> str:
        return self.text[self.said :].lstrip()

    def after(self, symbol: Symbol, sentence_ends: str) -> "Page":
        if symbol.kind is Kind.FURTHER:
            return self._replace(shows_further=True)
        if symbol.kind is Kind.WORD:
            spaced = symbol.text[-1] not in sentence_ends
            return Page(self.text + symbol.text + " " * spaced, ends_with_own_space=spaced, said=self.said)
        closes_up = self.ends_with_own_space and symbol.text in (*sentence_ends, ",", ":")
        return Page((self.text[:-1] if closes_up else self.text) + symbol.text, said=self.said)


class SpellerView(NamedTuple):
    """What the person is shown, and knows, of the speller."""

    page: Page
    row: tuple[Symbol, ...]
    """In reading order, so that for some scripts the first lies at the right."""
    sides: tuple[float, ...]
    """For each symbol, −1 for the left or +1 for the right. While it sleeps, only the side that wakes it."""
    asleep: bool
    confirmation: QuestionView | None
    trials: int
    sentence_ends: str
    phrases: tuple[str, ...]


class Typed(NamedTuple):
    text: str
    """All of it, after a symbol was added or taken away."""


class Said(NamedTuple):
    sentence: str


class SleepChanged(NamedTuple):
    asleep: bool


SpellerNews = Typed | Said | SleepChanged


class Speller:
    """While it is `asleep` there is one option, to wake, and its side changes with every trial."""

    _word_slots, _least_word_chance = WORD_SLOTS, LEAST_WORD_CHANCE

    def __init__(
        self,
        chooser: Chooser,
        language: LanguageModel,
        *,
        is_trying: bool,
        tell: Callable[[SpellerNews], None] = lambda _: None,
    ) -> None:
        """Open an empty page. `is_trying` means that the person was just seen to try, and `tell` gets the news."""
        self._chooser, self.language, self._tell = chooser, language, tell
        self.page, self.asleep = Page(), False
        self._direction = -1 if language.is_right_to_left else 1
        self.sentences: list[str] = []
        """Those that were said, even if they were deleted later."""
        self.confirmation: Question | None = None
        """Open from a sentence's end until the person has said whether to speak it."""
        self.trials = 0
        self._past_steps: deque[tuple[float, float]] = deque(maxlen=PROVING_STEPS)
        """For the symbols already chosen: each step's side, and its output."""
        self._earlier: list[tuple[Page, Floats]] = []
        """For deleting: each earlier page, with its posterior when it was left."""
        self._spoilt_in_a_row = 0
        self._open(self._page_prior(LEAST_DELETE_CHANCE), STOPPING_CHANCE if is_trying else 0.5)

    @property
    def steps_in_a_row(self) -> int:
        """The steps so far towards the next symbol; 0 after a spoilt trial, in a question, and asleep."""
        return 0 if self.asleep or self.confirmation or self._spoilt_in_a_row else len(self._steps)

    def view(self) -> SpellerView:
        return SpellerView(
            self.page,
            tuple(self.row),
            tuple(self.sides.tolist()),
            self.asleep,
            self.confirmation.view() if self.confirmation else None,
            self.trials,
            self.language.sentence_ends,
            tuple(self.language.phrases),
        )

    def _set_asleep(self, asleep: bool) -> None:
        if asleep != self.asleep:
            self._tell(SleepChanged(asleep))
        self.asleep = asleep

    def _turn_to(self, page: Page) -> None:
        if page.text.rstrip() != self.page.text.rstrip():
            self._tell(Typed(page.text.rstrip()))
        self.page = page

    def _row(self) -> list[Symbol]:
        if self.page.shows_further:
            return [Symbol(Kind.DELETE), *(Symbol(Kind.TEXT, character) for character in self.language.further_row)]
        words = [rest for rest, chance in self._completions().items() if chance >= self._least_word_chance]
        return [
            *(Symbol(kind) for kind in (Kind.DELETE, Kind.PAUSE, Kind.FURTHER)),
            *(Symbol(Kind.TEXT, character) for character in self.language.main_row),
            *(Symbol(Kind.WORD, rest) for rest in [*words, *[""] * self._word_slots][: self._word_slots]),
        ]

    def _completions(self) -> dict[str, float]:
        text, said, passed_over = self.page.text, self.page.said, self.page.passed_over
        found = self.language.completions(text, self._word_slots, said, passed_over)
        goes_on = self.language.next_characters(text[:-1], said)[" "] if self.page.ends_with_own_space else 1.0
        return {rest: goes_on * chance for rest, chance in found.items()}

    def _page_prior(self, delete_chance: float) -> Floats:
        text, said, completions = self.page.text, self.page.said, self._completions()
        chances = self.language.next_characters(text, said, self.page.passed_over)
        if self.page.ends_with_own_space:
            before, ends = self.language.next_characters(text[:-1], said), self.language.sentence_ends
            chances = {mark: before[" "] * chance + before[mark] * (mark in ends) for mark, chance in chances.items()}
        further = sum(chances[character] for character in self.language.further_row)
        prior = {Symbol(Kind.TEXT, character): chance for character, chance in chances.items()}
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
        self._set_asleep(False)
        self.row = self._row()
        self._steps: list[Step] = []
        self._always_beside_pause = np.full(len(self.row), Symbol(Kind.PAUSE) in self.row)
        """For each symbol, whether no caret has yet stood between it and pause."""
        self.posterior = self._prior = self._chooser.prior(prior, FIXED_SIDES, not_trying)
        self._place_the_caret()

    def _place_the_caret(self, split: int | None = None) -> None:
        """Put it after so many symbols, or where it tells most. From right to left, the first symbols take side +1."""
        self.sides = self._direction * sides_of(self._next_split() if split is None else split, len(self.row))

    def _next_split(self) -> int:
        """Return the median's place. A symbol that spans it is first parted from pause, as it must be to be typed."""
        best = int(self.posterior.options.argmax())
        if self.posterior.options[best] > 0.5 and self._may_be_a_way_to_pause(best):
            return max(best, 1)
        return replace(self.posterior, resting_side=self._direction * self.posterior.resting_side).split()

    def _may_be_a_way_to_pause(self, symbol: int) -> bool:
        """Return whether someone who is heading for pause would have made the same steps as for this other symbol."""
        return bool(self._always_beside_pause[symbol]) and self.row[symbol].kind is not Kind.PAUSE

    def fall_asleep(self) -> None:
        if self.confirmation:
            self._take_back_the_end()
        self._followed = 0
        """Trials in a row on the side that wakes it."""
        self._set_asleep(True)
        self.sides = np.array([-self._chooser.resting_side or -1.0])
        self.posterior = self._chooser.prior(np.ones(1), FIXED_SIDES, 1 - WAKING_CHANCE)

    def start_again(self) -> None:
        """Forget the steps towards the next symbol, and that the earlier ones were right."""
        self._past_steps.clear()
        if self.asleep:
            self.fall_asleep()
            return
        if self.confirmation:
            self.confirmation.start_again()
        self._open(self._prior.options, self._prior.not_trying)

    def is_enough(self, evidence: Evidence) -> bool:
        if self.confirmation:
            return self.confirmation.is_enough(evidence)
        return abs(self._chooser.offset.removed_from(evidence).output) >= SURE_STEP

    def take(self, evidence: Evidence | None) -> None:
        """Update the posterior; then type, sleep or move the caret. `None` is a spoilt trial, which is repeated."""
        self.trials += 1
        self._spoilt_in_a_row = 0 if evidence else self._spoilt_in_a_row + 1
        if evidence is None:
            if self._spoilt_in_a_row == MOST_SPOILT_IN_A_ROW:
                self.fall_asleep()
        elif self.confirmation:
            self._consider_saying(self.confirmation, evidence)
        elif self.asleep:
            self._consider_waking(self._chooser.offset.removed_from(evidence))
        else:
            self._step(self._chooser.offset.removed_from(evidence))

    def _step(self, evidence: Evidence) -> None:
        self.posterior = self.posterior.after(self.sides, evidence)
        self._steps.append(Step(self.sides, evidence))
        if self._always_beside_pause.any():
            self._always_beside_pause &= self.sides == self.sides[self.row.index(Symbol(Kind.PAUSE))]
        chosen = self._chosen()
        unproven = 0 if chosen is None else self._unproven_side(chosen)
        if chosen is not None and not unproven:
            self._commit(chosen)
        elif self.posterior.not_trying >= FALL_ASLEEP_AT or len(self._steps) >= MOST_TRIALS_A_SYMBOL:
            self.fall_asleep()
        elif chosen is not None:  # The caret goes just past the symbol, which then takes the other movement.
            self._place_the_caret(chosen + (self._direction * unproven < 0))
        else:
            self._place_the_caret()

    def _steps_towards(self, symbol: int) -> list[tuple[float, float]]:
        return [(sides[symbol], evidence.output) for sides, evidence in self._steps]

    def _unproven_side(self, symbol: int) -> int:
        """Return a side on which the latest steps, if they were meant for this symbol, did not go that way; or 0."""
        steps = [*self._past_steps, *self._steps_towards(symbol)][-PROVING_STEPS:]
        return next((side for side in (-1, 1) if side * sum(output for at, output in steps if at == side) <= 0), 0)

    def _consider_waking(self, evidence: Evidence) -> None:
        """Wake once enough trials in a row followed the side shown. The sides take turns, so no drift can wake it."""
        self.posterior = self.posterior.after(self.sides, evidence)
        self._followed = self._followed + 1 if evidence.output * self.sides[0] > 0 else 0
        self._past_steps.append((self.sides[0], evidence.output))
        self.sides, waking = -self.sides, self.posterior.options[0]
        if waking >= WAKE_AT and self._followed >= FEWEST_TO_WAKE:
            self._open(self._page_prior(LEAST_DELETE_CHANCE), STOPPING_CHANCE)
        elif waking < WAKING_CHANCE:
            self.posterior = self._chooser.prior(np.ones(1), FIXED_SIDES, 1 - WAKING_CHANCE)

    def _chosen(self) -> int | None:
        now, before = self.posterior, self._prior
        best = int(now.options.argmax())
        symbol = self.row[best]
        for_good = symbol.kind is Kind.PAUSE or self._ends_a_sentence(symbol)
        tried = (
            now.options[best] / before.options[best] >= LEAST_EVIDENCE_OF_TRYING * now.not_trying / before.not_trying
        )
        needed = COMMIT_FOR_GOOD if for_good else COMMIT_DELETE if symbol.kind is Kind.DELETE else COMMIT
        return best if tried and now.options[best] >= needed and not self._may_be_a_way_to_pause(best) else None

    def _ends_a_sentence(self, symbol: Symbol) -> bool:
        return symbol.text.endswith(tuple(self.language.sentence_ends))

    def _commit(self, chosen: int) -> None:
        symbol, options = self.row[chosen], self.posterior.options / self.posterior.options.sum()
        not_trying, doubt = STOPPING_CHANCE + self.posterior.not_trying, max(1 - options[chosen], LEAST_DELETE_CHANCE)
        self._learn_from(self._steps_towards(chosen))
        if symbol.kind is Kind.PAUSE:
            self.fall_asleep()
        elif symbol.kind is Kind.DELETE:
            page, restored = self._earlier.pop()
            self._turn_to(page)
            # Part of the language model's prior, since the person may have changed their mind.
            self._open((1 - doubt) * restored + doubt * self._page_prior(LEAST_DELETE_CHANCE), not_trying)
        else:
            others = np.where(np.arange(len(options)) == chosen, 0.0, options + 1e-12 * (options > 0))
            self._earlier.append((self.page, others / others.sum()))
            page = self.page.after(symbol, self.language.sentence_ends)
            self._turn_to(page._replace(passed_over=self._passed_over_by(symbol)))
            if self._ends_a_sentence(symbol):
                self._sentence_ended()
            self._open(self._page_prior(doubt), not_trying)

    def _passed_over_by(self, symbol: Symbol) -> tuple[str, ...]:
        rests = [*self.page.passed_over, *(word.text for word in self.row if word.kind is Kind.WORD)]
        fitting = (rest[1:] for rest in rests if symbol.kind is Kind.TEXT and rest.startswith(symbol.text))
        return tuple(dict.fromkeys(filter(None, fitting)))

    def _learn_from(self, steps: list[tuple[float, float]]) -> None:
        """Take in the side and the output of each step that led to a symbol."""
        self._past_steps.extend(steps)
        remainder = np.mean([output - side * self._chooser.effect for side, output in steps])
        self._chooser.offset.update(float(remainder), len(steps))

    def _sentence_ended(self) -> None:
        """Ask whether to say it. Only the person can tell a sentence's end from the stop in "2.5" or "dr."."""
        if self.page.unsaid.strip(f"{self.language.sentence_ends} "):
            self.confirmation = Question(self._chooser, "", (SAY_IT, NOT_YET), CONFIDENCE, MOST_TRIALS_TO_CONFIRM)
        else:
            self.page = self.page._replace(said=len(self.page.text))

    def _consider_saying(self, question: Question, evidence: Evidence) -> None:
        question.take(evidence)
        if not (outcome := question.answer(0.0)):
            return
        if outcome.answer is None:
            self.fall_asleep()
            return
        if outcome.answer == SAY_IT:
            self.sentences.append(self.page.unsaid)
            self.language.learn(self.page.unsaid)
            self._tell(Said(self.page.unsaid))
            self.page = self.page._replace(said=len(self.page.text))
        self.confirmation = None
        self._open(
            self._page_prior(LEAST_DELETE_CHANCE if outcome.answer == SAY_IT else DELETE_AFTER_NOT_YET), STOPPING_CHANCE
        )

    def _take_back_the_end(self) -> None:
        """Leave a sentence that got no answer unfinished, so that the person can end it again."""
        self._turn_to(self._earlier.pop()[0])
        self.confirmation = None
