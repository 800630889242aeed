"""One question: trials go on until an option is sure enough, or there is no answer."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.decisions.evidence import Chooser
from bci_app.decisions.options import TRIALS_A_BIT
from bci_app.decisions.posterior import Evidence, sides_of

EARLY_DOUBT_SHARE = 0.4
"""To end a trial early the doubt must be this share of what is allowed, since looking many times finds more flukes."""


class Answer(NamedTuple):
    time: float
    """Seconds of signal."""
    question: str
    answer: str | None
    imagery: str | None
    probability: float
    """That of the likeliest option."""
    trials: int
    trusted: bool = True
    """False if today's check has failed."""

    def as_json(self) -> dict[str, Any]:
        return {("class" if key == "imagery" else key): value for key, value in self._asdict().items()}


class Question:
    def __init__(
        self, chooser: Chooser, text: str, options: Sequence[str], confidence: float, most_trials: int | None
    ) -> None:
        self.text, self.options, self._chooser, self._confidence = text, tuple(options), chooser, confidence
        self.most_trials = most_trials or TRIALS_A_BIT * math.ceil(math.log2(len(options)))
        self.posterior = chooser.prior(np.ones(len(options)))
        self.trials = self.spoilt_trials = 0
        self._offered = 0
        self.sides = self._next_sides()

    def _next_sides(self) -> Floats:
        """With one movement against rest, one option is offered at a time. Otherwise the list is cut at its median."""
        if resting_side := self._chooser.resting_side:
            return np.where(np.arange(len(self.options)) == self._offered, -resting_side, resting_side)
        return sides_of(self.posterior.split(), len(self.options))

    def is_enough(self, evidence: Evidence) -> bool:
        doubt = 1 - self.posterior.after(self.sides, evidence).options.max()
        return bool(doubt <= EARLY_DOUBT_SHARE * (1 - self._confidence))

    def take(self, evidence: Evidence | None) -> None:
        """None stands for a spoilt trial, which is repeated."""
        if evidence is None:
            self.spoilt_trials += 1
            return
        self.posterior, self.trials = self.posterior.after(self.sides, evidence), self.trials + 1
        if evidence.output * self._chooser.resting_side > 0:  # The person let this option pass.
            self._offered = (self._offered + 1) % len(self.options)
        self.sides = self._next_sides()

    def answer(self, time: float) -> Answer | None:
        """None while the question is open."""
        best, pair = int(self.posterior.options.argmax()), self._chooser.pair
        probability = float(self.posterior.options[best])
        if self.trials and probability >= self._confidence:
            two_way = pair[int(self._chooser.resting_side < 0)] if self._chooser.resting_side else pair[min(best, 1)]
            imagery = two_way if len(self.options) == 2 else None
            return Answer(time, self.text, self.options[best], imagery, probability, self.trials)
        if max(self.trials, self.spoilt_trials) >= self.most_trials:
            return Answer(time, self.text, None, None, probability, self.trials)
        return None
