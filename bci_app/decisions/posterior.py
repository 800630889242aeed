"""A posterior over options, which each trial updates. Answers and letters both rest on it.

A trial gives each option a side, −1 or +1: the imagery with which the person would choose it. One more hypothesis says
that the person is not trying. Under each hypothesis, a trial's evidence is Gaussian:

    output  ~ N(m·side + a, 1 − m²)         the decoder's standardised D; `decoders/calibration.py` explains m
    effort  ~ N(μ·trying + b, s²)           how far imagery against rest has risen since before the cue

The offsets a and b are unknown and shared by the trials of one choice, so that a drift is not counted again at every
trial. Now and then a trial says nothing at all, which limits what any one of them can do.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.decoders.calibration import EFFECTS

# These were tuned on eegmmidb. Spreads are standard deviations.
LAPSE_CHANCE, LAPSE_SPREAD = 0.02, 1.2


class Assumptions(NamedTuple):
    """What is believed before a choice's first trial."""

    output_offset_spread: float
    effort_offset_spread: float
    not_trying: tuple[float, float]
    """Its probability for a modest and for a good person. The better the person, the less the rival option guards
    against a fluke, and the less a cautious prior costs them."""
    noise_share: float
    """Of the variance 1 − m². The rest of it was offset in the calibration's trials, and a swap takes that out."""
    resting_effort_spread: float
    """s for someone who is not trying; otherwise it is 1. The rhythms wax and wane more in unbroken rest."""


# Tuned on eegmmidb, lab and ten-days. With swapped sides the output's offset can be wide, as the swap measures it.
FIXED_SIDES = Assumptions(0.15, 0.2, (0.05, 0.5), 1.0, 1.0)
SWAPPED_SIDES = Assumptions(0.5, 0.2, (0.05, 0.5), 0.8, 1.4)


class Evidence(NamedTuple):
    """What one trial gave. `effort` and `expected_effort` are in standard deviations, and zero if it is unknown."""

    output: float
    effort: float = 0.0
    expected_effort: float = 0.0
    trial: int = -1
    """Its number in the session, by which a decoder that learns in use is later told its side."""


class Offset(NamedTuple):
    """The Gaussian belief about an offset."""

    mean: Floats
    variance: Floats

    def after(self, residual: Floats, noise_variance: Floats | float) -> tuple[Floats, "Offset"]:
        """Return the likelihood of a residual, and the belief after it: one step of a Kalman filter."""
        variance, surprise = self.variance + noise_variance, residual - self.mean
        density = _gaussian(surprise, variance)
        gain = self.variance / variance
        return density, Offset(self.mean + gain * surprise, (1 - gain) * self.variance)


def _gaussian(value: Floats | float, variance: Floats | float) -> Floats:
    return np.exp(-np.square(value) / (2 * variance)) / np.sqrt(2 * math.pi * variance)


@dataclass(frozen=True)
class Posterior:
    """Its arrays have a row for each option and a last one for not trying, and a column for each value of m."""

    joint: Floats
    output_offset: Offset
    effort_offset: Offset
    resting_side: float
    """What someone who is not trying looks like: 0, or the side of `rest` if that is one of the two classes."""
    noise_variance: Floats
    resting_effort_spread: float

    @classmethod
    def before_any_trial(
        cls, options: Floats, not_trying: float, effect_weights: Floats, resting_side: float, assumptions: Assumptions
    ) -> Self:
        """Return the prior. `options` holds their odds, and `not_trying` is a probability."""
        prior = np.append(options / options.sum() * (1 - not_trying), not_trying)
        output, effort = (
            Offset(np.zeros((len(prior), 1)), np.array(spread**2))
            for spread in (assumptions.output_offset_spread, assumptions.effort_offset_spread)
        )
        noise = assumptions.noise_share * (1 - EFFECTS**2)
        joint = prior[:, None] * effect_weights
        return cls(joint, output, effort, resting_side, noise, assumptions.resting_effort_spread)

    @property
    def options(self) -> Floats:
        return self.joint[:-1].sum(axis=1)

    @property
    def not_trying(self) -> float:
        return float(self.joint[-1].sum())

    def after(self, sides: Floats, evidence: Evidence) -> Self:
        expected = np.append(sides, self.resting_side)[:, None] * EFFECTS
        output, output_offset = self.output_offset.after(evidence.output - expected, self.noise_variance)
        expected_effort = np.append(np.full(len(sides), evidence.expected_effort), 0.0)[:, None]
        resting_variance = self.resting_effort_spread**2 if evidence.expected_effort else 1.0
        effort_variance = np.append(np.ones(len(sides)), resting_variance)[:, None]
        effort, effort_offset = self.effort_offset.after(evidence.effort - expected_effort, effort_variance)
        output = (1 - LAPSE_CHANCE) * output + LAPSE_CHANCE * _gaussian(evidence.output, LAPSE_SPREAD**2)
        effort = (1 - LAPSE_CHANCE) * effort + LAPSE_CHANCE * effort.max()
        joint = self.joint * output * effort
        return replace(self, joint=joint / joint.sum(), output_offset=output_offset, effort_offset=effort_offset)

    def split(self) -> int:
        """Return how many options of a row lie left of its median. Not trying counts at the end that is rest."""
        left, total = np.cumsum(np.append(0.0, self.options)), float(self.options.sum())
        if self.resting_side:
            left, total = left + self.not_trying * (self.resting_side < 0), 1.0
        # Unless one side is rest, both must hold an option.
        first, last = int(self.resting_side >= 0), len(left) - (self.resting_side <= 0)
        return first + int(np.argmin(np.abs(left[first:last] - total / 2)))


def sides_of(split: int, count: int) -> Floats:
    return np.where(np.arange(count) < split, -1.0, 1.0)
