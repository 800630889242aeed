"""From D to probabilities, by way of outputs that did not see their own label.

D is scaled to unit mean square, x = D / rms. Given the class, x is Gaussian with mean m·u and variance 1 − m², where u
is ±1 for two classes and a corner of a simplex for more. The effect m lies between 0 (chance) and 1 (no noise). A few
dozen trials leave it uncertain, so each probability is averaged over its posterior:

    p(class | x) = Σₘ p(m | held-out trials) · softmax(m·uᵀx / (1 − m²))
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator
from scipy.special import softmax

from bci_app.core.arrays import Floats, Integers
from bci_app.core.classes import class_indices, ideal_outputs
from bci_app.core.settings import Settings

EFFECTS = np.linspace(0, 0.95, 39)
"""The values of m. Beyond 0.95 the probabilities are at their limit anyway."""
PRIOR_OF_NO_EFFECT = 0.1
"""The rest of the prior is spread evenly over `EFFECTS`."""
TRIAL_WEIGHT = 0.6
"""Held-out trials share most of their training, so each counts for less than one. Chosen on physionet-people."""
LARGEST_OUTPUT = 2.5
"""In root mean squares. A larger output is more often an artefact than a sure trial."""
LEAST_DOUBT = 0.02
"""No trial is taken as surer than 98 %, since even a good user's attention lapses."""
FEWEST_TRIALS, MOST_TRIALS = 4, 200
"""With fewer there is no scale, and all classes are equally likely. With more the oldest are dropped."""
FOLDS = 10
EARLIER_DAYS_WEIGHT = 0.5
"""A trial of another day counts as half of one of today's. This is a judgement, and was not tuned."""


class OutputModel(NamedTuple):
    """What the held-out trials say of D at one time after the cue."""

    scale: float
    effect_weights: Floats
    """The posterior over `EFFECTS`."""
    class_count: int

    @classmethod
    def fitted(cls, outputs: Floats, indices: Integers, class_count: int) -> Self:
        """Fit to `outputs`, which has a row for each trial. `indices` has each trial's class, counted from 0."""
        prior = np.full(len(EFFECTS), (1 - PRIOR_OF_NO_EFFECT) / len(EFFECTS))
        prior[0] += PRIOR_OF_NO_EFFECT
        dimensions = class_count - 1
        scale = math.sqrt((_centred(outputs) ** 2).sum(axis=1).mean() / dimensions) if len(outputs) else 0.0
        if len(outputs) < FEWEST_TRIALS or not scale:
            return cls(1.0, np.eye(len(EFFECTS))[0], class_count)
        unfitted = cls(scale, prior, class_count)
        squares = (unfitted.standardised(outputs) ** 2).sum()
        agreement = unfitted.agreements(outputs)[np.arange(len(outputs)), indices].sum()
        log_likelihoods = _log_likelihoods(float(squares), float(agreement), len(outputs) * dimensions)
        return cls(scale, softmax(TRIAL_WEIGHT * log_likelihoods + np.log(prior)), class_count)

    @property
    def effect(self) -> float:
        """The posterior mean of m."""
        return float((self.effect_weights * EFFECTS).sum())

    def effect_weights_after(self, agreements: Floats) -> Floats:
        """Return the effects' weights after today's two-class trials, each given as u·x. Earlier days count less."""
        today = _log_likelihoods(float((agreements**2).sum()), float(agreements.sum()), len(agreements))
        return softmax(today + EARLIER_DAYS_WEIGHT * np.log(self.effect_weights + 1e-300))

    def standardised(self, outputs: Floats) -> Floats:
        """x, as trials × outputs."""
        return np.clip(_centred(outputs) / self.scale, -LARGEST_OUTPUT, LARGEST_OUTPUT)

    def agreements(self, outputs: Floats) -> Floats:
        """uᵀx, as trials × classes."""
        return (self.standardised(outputs)[:, None] * class_directions(self.class_count)).sum(axis=2)

    def probabilities(self, outputs: Floats) -> Floats:
        """trials × classes."""
        slopes = EFFECTS / (1 - EFFECTS**2)
        given_effect = softmax(self.agreements(outputs)[:, None] * slopes[:, None], axis=2)
        averaged = (self.effect_weights[:, None] * given_effect).sum(axis=1)
        floor = LEAST_DOUBT / (self.class_count - 1)
        above_floor = np.maximum(averaged - floor, 0)
        return floor + above_floor / above_floor.sum(axis=1, keepdims=True) * (1 - self.class_count * floor)


def _log_likelihoods(squares: float, agreement: float, values: int) -> Floats:
    """Return the log likelihood of each of `EFFECTS`, from Σ|x|² and Σuᵀx over so many independent values."""
    residuals, variances = squares - 2 * EFFECTS * agreement + values * EFFECTS**2, 1 - EFFECTS**2
    return -(residuals / variances + values * np.log(variances)) / 2


def class_directions(class_count: int) -> Floats:
    """u, as classes × outputs. Its square is 1 for each of the K − 1 dimensions that K outputs span."""
    ideal = ideal_outputs(class_count)
    return ideal * math.sqrt((class_count - 1) / (ideal[0] ** 2).sum())


def _centred(outputs: Floats) -> Floats:
    """Return trials × outputs, less their mean, since adding one number to every class's output changes nothing."""
    rows = np.nan_to_num(np.reshape(outputs, (len(outputs), -1)))
    return rows if rows.shape[1] == 1 else rows - rows.mean(axis=1, keepdims=True)


def cross_fitted(outputs: Floats, labels: Integers, class_count: int) -> Floats:
    """Return each held-out output's probabilities, from a calibration on other trials."""
    indices, fold_of = class_indices(labels), np.arange(len(labels)) % FOLDS
    probabilities = np.empty((len(labels), class_count))
    for fold in np.unique(fold_of):
        others = OutputModel.fitted(outputs[fold_of != fold], indices[fold_of != fold], class_count)
        probabilities[fold_of == fold] = others.probabilities(outputs[fold_of == fold])
    return probabilities


class Calibration(Settings):
    """The held-out outputs themselves, so that later trials can be added to them."""

    times: list[float] = Field(min_length=1)
    """Seconds after the cue."""
    outputs: list[list[list[float]]] = Field(default_factory=list, repr=False)
    """trials × times × outputs."""
    cued: list[int] = Field(default_factory=list, repr=False)
    """Each trial's class, counted from 0."""

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        widths = {len(moment) for trial in self.outputs for moment in trial}
        lengths = {len(trial) for trial in self.outputs}
        if len(self.outputs) != len(self.cued) or len(widths) > 1 or lengths - {len(self.times)}:
            raise ValueError("the calibration's outputs, times and classes do not fit together")
        return self

    def fits(self, class_count: int) -> bool:
        width = ideal_outputs(class_count).shape[1]
        return all(
            0 <= index < class_count and len(trial[0]) == width
            for index, trial in zip(self.cued, self.outputs, strict=True)
        )

    def with_trials(self, outputs: Sequence[Floats] | Floats, labels: Sequence[int] | Integers) -> Self:
        """Return a copy with these trials added. `outputs` has D at each of `times` for each trial."""
        rows = [np.nan_to_num(np.reshape(trial, (len(self.times), -1))) for trial in outputs]
        added = [[[float(f"{value:.5g}") for value in moment] for moment in trial] for trial in rows]
        indices = [int(class_indices(label)) for label in labels]
        return self.model_copy(
            update={"outputs": (self.outputs + added)[-MOST_TRIALS:], "cued": (self.cued + indices)[-MOST_TRIALS:]}
        )

    def column(self, seconds: float) -> int:
        """Return the index of the time that is nearest."""
        return int(np.argmin(np.abs(np.array(self.times) - seconds)))

    def at(self, seconds: float, class_count: int) -> OutputModel:
        column = self.column(seconds)
        outputs = np.array([trial[column] for trial in self.outputs])
        return OutputModel.fitted(outputs, np.array(self.cued, dtype=int), class_count)
