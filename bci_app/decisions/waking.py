"""Waking the communicator: the person follows a side that a coin picks for each trial.

Each trial adds to a score, which never falls under zero (Page's cumulative sum):

    score += weight · [log(1 + STAKE·tanh(SLOPE·side·output)) + the log likelihood ratio of effort against rest]

The coin is independent of the EEG. So for any signal that does not follow the screen, be it sleep, a fault or imagery
of something else, 1 + STAKE·tanh(…) has a mean of exactly 1, and its logs add up to h at most once in e^h trials.
"""

import math
import random
from typing import NamedTuple

from bci_app.decisions.evidence import Chooser
from bci_app.decisions.posterior import Evidence
from bci_app.decisions.speller import SURE_STEP

# These were tuned on eegmmidb, lab, ten-days and graz-2b.
SLOPE = 1.6
"""m / (1 − m²) for the effect m = 0.74, which is a person at 86 %."""
STAKE = 0.96
"""Under 1, so that one lapse does not cost the whole score."""
LARGEST_EXPECTED_EFFORT, EFFORT_VARIANCE, EFFORT_LIMITS = 2.0, 1.3, (-3.0, 0.7)
"""Effort has no coin to guard it, and imagery at a steady pace can fall into step with trials. So it is capped."""
WAKE_AT = 7.5
WEIGHT_WITH_EFFORT, USEFUL_EFFORT = 1.5, 0.5
"""A trial has this weight if its expected effort is at least so many standard deviations, and 1 if it has none.

In someone who is not trying, the lack of effort pulls the score down. So fewer trials are as safe.
"""
ALERT_AT = 9.0
"""For two unweighted scores: one with the sides exchanged, and one without effort. Each fetches the carer."""


class WakingView(NamedTuple):
    side: float


class Waking:
    def __init__(self, chooser: Chooser, coin: random.Random) -> None:
        self._chooser, self._coin = chooser, coin
        self.score = self._opposite_score = self._score_without_effort = 0.0
        self.steps: list[tuple[float, Evidence]] = []
        """The side and the evidence of each trial since the score was last zero."""
        self.spans_a_change = False
        """Whether the signal has changed since the first of `steps`."""
        self._toss()

    def _toss(self) -> None:
        self.side = -1.0 if self._coin.random() < 0.5 else 1.0

    def view(self) -> WakingView:
        return WakingView(self.side)

    def start_again(self) -> None:
        """Keep the score, since no change in the signal can foresee the coin."""
        self.spans_a_change = bool(self.steps)

    def is_enough(self, evidence: Evidence) -> bool:
        return abs(self._chooser.offset.removed_from(evidence).output) >= SURE_STEP

    def take(self, evidence: Evidence | None) -> None:
        """Update the score, and pick the next side. `None` is a spoilt trial, which counts for nothing."""
        if self.is_followed_in_vain:  # That has been reported. The person keeps their score, and may yet wake it.
            self._score_without_effort = 0.0
        if evidence:
            chooser = self._chooser
            evidence = chooser.offset.removed_from(evidence)
            weight = 1 + (WEIGHT_WITH_EFFORT - 1) * min(evidence.expected_effort / USEFUL_EFFORT, 1.0)
            self.score = max(self.score + weight * _gain(self.side, evidence), 0.0)
            self._opposite_score = max(self._opposite_score + _gain(-self.side, evidence), 0.0)
            self._score_without_effort = max(self._score_without_effort + _gain_by_side(self.side, evidence), 0.0)
            if self.score:
                self.steps.append((self.side, evidence))
            else:
                self.steps, self.spans_a_change = [], False
                chooser.offset.update(evidence.output - chooser.resting_side * chooser.effect, 1)
        self._toss()

    @property
    def is_awake(self) -> bool:
        """Whether the score is high enough, and each movement's trials have followed by themselves."""
        followed = (side * sum(evidence.output for at, evidence in self.steps if at == side) for side in (-1, 1))
        return self.score >= WAKE_AT and min(followed) > 0

    @property
    def is_turned_over(self) -> bool:
        """Whether the person follows and the decoder gives the other side, as when leads are exchanged."""
        return self._opposite_score >= ALERT_AT

    @property
    def is_followed_in_vain(self) -> bool:
        """Whether the person surely follows and yet it sleeps, as when they do not relax between trials."""
        return self._score_without_effort >= ALERT_AT and not self.is_awake


def _gain_by_side(side: float, evidence: Evidence) -> float:
    return math.log1p(STAKE * math.tanh(SLOPE * side * evidence.output))


def _gain(side: float, evidence: Evidence) -> float:
    expected, (least, most) = min(evidence.expected_effort, LARGEST_EXPECTED_EFFORT), EFFORT_LIMITS
    by_effort = expected * (evidence.effort - expected / 2) / EFFORT_VARIANCE
    return _gain_by_side(side, evidence) + min(max(by_effort, least), most)
