"""One question: trials go on until an option is sure enough with either movement, or there is no answer.

A fault on one side of the head adds a constant to D. With fixed sides that constant would be an answer, so an option
must beat every other from the left and also from the right, which no constant can do.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.decisions.evidence import Chooser
from bci_app.decisions.options import TRIALS_A_BIT
from bci_app.decisions.posterior import FIXED_SIDES, SWAPPED_SIDES, Evidence, Posterior, sides_of

EARLY_DOUBT_SHARE = 0.4
"""To end a trial early the doubt must be this share of what is allowed, since looking many times finds more flukes."""
TRIALS_A_SIDE = 2
"""An answer needs so many trials with each movement. Tuned on eegmmidb: with one, flukes get through."""
LEAST_EFFORT_SHARE = 0.4
"""An answer's trials must show at least this share of the person's usual effort. Tuned on unbroken rest."""


class Answer(NamedTuple):
    time: float
    """Seconds of signal."""
    question: str
    answer: str | None
    imagery: str | None
    """Of two options, the movement that meant this one before the sides were swapped."""
    probability: float
    """That of the likeliest option."""
    trials: int
    trusted: bool = True
    """False while the test questions stand failed."""

    def as_json(self) -> dict[str, Any]:
        return {("class" if key == "imagery" else key): value for key, value in self._asdict().items()}


class QuestionView(NamedTuple):
    """What the person is shown of a question. `Question` explains the fields."""

    text: str
    options: tuple[str, ...]
    sides: tuple[float, ...]
    favourite: int | None
    has_just_swapped: bool
    repeats_a_trial: bool

    def side_of(self, option: str) -> float:
        return self.sides[self.options.index(option)]


class Step(NamedTuple):
    """A trial that counted."""

    sides: Floats
    """Each option's."""
    evidence: Evidence


class Label(NamedTuple):
    """The side that the person meant in a trial, as far as what they chose shows it."""

    trial: int
    side: float


def labels_of(steps: Sequence[Step], chosen: int) -> list[Label]:
    return [Label(evidence.trial, float(sides[chosen])) for sides, evidence in steps]


def _favouring_trials(steps: Sequence[Step], option: int, side: int) -> int:
    """Return how many trials had this option on this side, or 0 unless they put it ahead of every other option."""
    on_that_side = [step for step in steps if step.sides[option] == side]
    if not on_that_side:
        return 0
    leads = np.sum([(side - sides) * evidence.output for sides, evidence in on_that_side], axis=0)
    return len(on_that_side) if (np.delete(leads, option) > 0).all() else 0


def _shows_effort(steps: Sequence[Step]) -> bool:
    return sum(evidence.effort - LEAST_EFFORT_SHARE * evidence.expected_effort for _, evidence in steps) >= 0


class Question:
    _assumptions = SWAPPED_SIDES

    def __init__(
        self,
        chooser: Chooser,
        text: str,
        options: Sequence[str],
        confidence: float,
        most_trials: int | None,
        odds: Floats | None = None,
    ) -> None:
        """Without `odds`, the options are equally likely."""
        self._odds = np.ones(len(options)) if odds is None else odds
        self.text, self.options, self._chooser, self._confidence = text, tuple(options), chooser, confidence
        self.most_trials = most_trials or TRIALS_A_BIT * math.ceil(math.log2(len(options)))
        self._trials_a_side = max(min(TRIALS_A_SIDE, self.most_trials // 2), 1)
        self.held_seconds = 0
        """For how long trouble with the signal has kept it waiting."""
        self.start_again()

    def start_again(self) -> None:
        """Forget all its trials."""
        self.posterior = self._chooser.prior(self._odds, self._assumptions)
        self._steps: list[Step] = []
        self.spoilt_trials = self._offered = 0
        self.favourite: int | None = None
        """In a list, the option that stands alone against all the others, once it is likelier than they are."""
        self.sides = self._next_sides()
        """For each option, −1 for the left or +1 for the right."""
        self.has_just_swapped = False
        """Whether every option is on the other side than in the last trial."""
        self.repeats_a_trial = False

    @property
    def trials(self) -> int:
        return len(self._steps)

    def view(self) -> QuestionView:
        sides = tuple(self.sides.tolist())
        return QuestionView(self.text, self.options, sides, self.favourite, self.has_just_swapped, self.repeats_a_trial)

    def _next_sides(self) -> Floats:
        if len(self.options) == 2:
            # Two trials, and then four at a time. That is few swaps, and a steady drift cancels too.
            swaps = (self.trials + self._trials_a_side) // (2 * self._trials_a_side)
            return np.array([-1.0, 1.0]) * (self._chooser.resting_side or 1.0) * (-1) ** swaps
        chances = self.posterior.options
        self.favourite = best = int(chances.argmax()) if 2 * chances.max() > chances.sum() else None
        if best is None:
            return self._searching_sides()
        side = int(self.sides[best]) if self._steps else int(-self._chooser.resting_side or -1)
        if self._has_won(self._steps, best, side) and not self._has_won(self._steps, best, -side):
            side = -side
        return np.where(np.arange(len(chances)) == best, side, -side).astype(float)

    def _searching_sides(self) -> Floats:
        """Return sides that cut the list at its median; with one movement against rest, that offer one option."""
        if resting_side := self._chooser.resting_side:
            return np.where(np.arange(len(self.options)) == self._offered, -resting_side, resting_side)
        return sides_of(self.posterior.split(), len(self.options))

    def _has_won(self, steps: Sequence[Step], option: int, side: int) -> bool:
        return _favouring_trials(steps, option, side) >= self._trials_a_side

    def _is_confirmed(self, posterior: Posterior, steps: Sequence[Step]) -> bool:
        best = int(posterior.options.argmax())
        return _shows_effort(steps) and all(self._has_won(steps, best, side) for side in (-1, 1))

    def is_enough(self, evidence: Evidence) -> bool:
        """Return whether the trial under way may end early with this evidence."""
        evidence = self._chooser.offset.removed_from(evidence)
        after = self.posterior.after(self.sides, evidence)
        is_sure = 1 - after.options.max() <= EARLY_DOUBT_SHARE * (1 - self._confidence)
        return bool(is_sure and self._is_confirmed(after, [*self._steps, Step(self.sides, evidence)]))

    def take(self, evidence: Evidence | None) -> None:
        """Update the posterior, and choose the next sides. `None` is a spoilt trial, which is repeated."""
        self.repeats_a_trial = evidence is None
        if evidence is None:
            self.spoilt_trials, self.has_just_swapped = self.spoilt_trials + 1, False
            return
        evidence = self._chooser.offset.removed_from(evidence)
        self.posterior = self.posterior.after(self.sides, evidence)
        self._steps.append(Step(self.sides, evidence))
        if evidence.output * self._chooser.resting_side > 0 and self.favourite is None:  # The option was let pass.
            self._offered = (self._offered + 1) % len(self.options)
        self.sides = self._next_sides()
        self.has_just_swapped = bool((self.sides == -self._steps[-1].sides).all())

    def answer(self, time: float, confidence: float | None = None, most_trials: int | None = None) -> Answer | None:
        """Return the outcome, or None while the question is open. It is judged by its own limits, unless given."""
        confidence, most_trials = confidence or self._confidence, most_trials or self.most_trials
        best, pair = int(self.posterior.options.argmax()), self._chooser.pair
        probability = float(self.posterior.options[best])
        if probability >= confidence and self._is_confirmed(self.posterior, self._steps):
            two_way = pair[int(self._chooser.resting_side < 0)] if self._chooser.resting_side else pair[min(best, 1)]
            imagery = two_way if len(self.options) == 2 else None
            return Answer(time, self.text, self.options[best], imagery, probability, self.trials)
        return self.no_answer(time) if max(self.trials, self.spoilt_trials) >= most_trials else None

    def inform_later_choices(self) -> None:
        """Tell the chooser whether the person was trying, and how biased D was. Call it once the question has ended."""
        if self.most_trials > 1:  # One weak trial is common in someone who is trying, and should not cost the next.
            self._chooser.was_not_trying = self.posterior.not_trying
        self._update_the_offset()

    def _update_the_offset(self) -> None:
        """Tell the chooser the bias, which lies midway between the mean outputs of the two arrangements."""
        best = int(self.posterior.options.argmax())
        by_side = [[evidence.output for sides, evidence in self._steps if sides[best] == side] for side in (-1, 1)]
        if all(by_side):
            remainder = float(np.mean([np.mean(outputs) for outputs in by_side]))
            self._chooser.offset.update(remainder, self.trials * (1 - self.posterior.not_trying))

    def labels(self) -> list[Label]:
        """Return its trials, each with the side that the likeliest option had."""
        return labels_of(self._steps, int(self.posterior.options.argmax()))

    def no_answer(self, time: float) -> Answer:
        return Answer(time, self.text, None, None, float(self.posterior.options.max()), self.trials)


class FixedSidesQuestion(Question):
    """For a recording whose person was shown no swap. A lasting bias in D can answer it, so it is never put live."""

    _assumptions = FIXED_SIDES._replace(resting_effort_spread=SWAPPED_SIDES.resting_effort_spread)

    def _next_sides(self) -> Floats:
        return self._searching_sides()

    def _is_confirmed(self, posterior: Posterior, steps: Sequence[Step]) -> bool:
        return bool(steps) and _shows_effort(steps)

    def _update_the_offset(self) -> None:
        """Do nothing: with fixed sides, a bias cannot be told from the answer."""
