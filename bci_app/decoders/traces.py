"""Trials on one time axis, and their score."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, Self

import numpy as np

from bci_app.core import measures
from bci_app.core.arrays import RATE, Floats, Integers
from bci_app.core.classes import HANDS, Classes, class_indices
from bci_app.core.errors import UserError
from bci_app.core.files import write_atomically
from bci_app.decoders.model import Model
from bci_app.decoders.pipeline import Outcome
from bci_app.decoders.trial_probabilities import probabilities_of

FEWEST_FOR_DETAIL = 5
"""Trials of each class. With fewer, the measures below are mostly luck: two trials can show 11 bits."""
DETAILED_MEASURES = ("kappa", "auc", "bits_per_minute", "peak_accuracy", "peak_time", "mutual_information", "steepness")


def aligned(groups: Sequence[Sequence[Outcome]], *, lead: int = 0) -> tuple[Floats, int]:
    """Stack the stretch after the cue that all groups (recordings) share; also where it begins.

    A trial a little shorter than its group's median repeats its last output.
    """
    groups = [group for group in groups if group]
    first = max(trial.first for group in groups for trial in group)
    end = min(int(np.median([trial.first + trial.length for trial in group])) for group in groups)
    if end - first < RATE // 2:
        raise UserError(
            f"The trials share only {max(end - first, 0) / RATE:.2f} s after the cue, and 0.5 s are needed. "
            "Use recordings with longer trials, and check --rate."
        )
    trials = [trial for group in groups for trial in group]
    stack = np.empty((len(trials), lead + end - first, *trials[0].outputs.shape[1:]))
    for row, trial in zip(stack, trials, strict=True):
        wanted = np.arange(first, end + lead) - trial.first
        np.take(trial.outputs, wanted, axis=0, mode="clip", out=row)
    return stack, first


def pace_of(groups: Sequence[Sequence[Outcome]]) -> float:
    gaps = [later.cue_time - earlier.cue_time for group in groups for earlier, later in pairwise(group)]
    return float(np.median(gaps)) if gaps else 0.0


@dataclass(frozen=True)
class Traces:
    """D(t) of many trials, and the time at which the model decides."""

    times: Floats
    distance: Floats
    """trials × times, and × classes if there are more than two."""
    labels: Integers
    decision_time: float
    classes: Classes = HANDS
    pace: float = 0.0
    """Seconds from one cue to the next."""
    decisions: Floats = field(kw_only=True)
    """Each trial's D when it was decided."""
    trained_on: tuple[str, ...] = ()
    """The recordings among these that the model has learnt from."""
    probability: Floats | None = field(default=None, kw_only=True)
    """trials × classes, at the decision time."""

    @classmethod
    def of(cls, groups: Sequence[Sequence[Outcome]], model: Model, trained_on: tuple[str, ...] = ()) -> Self:
        distance, first = aligned(groups)
        trials = [trial for group in groups for trial in group]
        return cls(
            (first + np.arange(distance.shape[1])) / RATE,
            distance,
            np.array([trial.label for trial in trials]),
            model.decision_time,
            model.classes,
            pace_of(groups),
            trained_on,
            decisions=np.array([trial.at(model.decision_time) for trial in trials]),
            probability=probabilities_of(trials, model),
        )

    def in_order(self, classes: Classes) -> Self:
        """Return the same trials, with the same classes listed in another order."""
        if classes == self.classes:
            return self
        columns = [self.classes.index(name) for name in classes]
        probability = None if self.probability is None else self.probability[:, columns]
        renamed = replace(self, classes=classes, probability=probability)
        if len(classes) == 2:
            return replace(renamed, distance=-self.distance, decisions=-self.decisions, labels=-self.labels)
        distance, decisions = self.distance[..., columns], self.decisions[..., columns]
        labels = np.argsort(columns)[self.labels]
        return replace(renamed, distance=distance, decisions=decisions, labels=labels)

    def of_class(self, label: int) -> Floats:
        """D in a class's trials; with more than two classes, that class's own."""
        of_class = self.distance[self.labels == label]
        return of_class if of_class.ndim == 2 else of_class[:, :, label]

    def courses(self) -> dict[str, Floats]:
        information = measures.mutual_information(self.distance, self.labels)
        return {
            "error": 1 - measures.accuracy(self.distance, self.labels),
            "kappa": measures.kappa(self.distance, self.labels),
            "auc": measures.auc(self.distance, self.labels),
            "mutual_information": information,
            "steepness": measures.steepness(information, self.times),
        }

    def score(self) -> dict[str, Any]:
        return summarise(self, self.courses(), self.decisions[:, None])

    def save(self, path: Path) -> None:
        content = io.BytesIO()
        arrays: dict[str, Any] = {
            "times": self.times,
            "distance": self.distance,
            "labels": self.labels,
            "classes": np.array(self.classes),
            **self.courses(),
        }
        if self.probability is not None:
            arrays["probability"] = self.probability
        np.savez(content, **arrays)
        write_atomically(path, content.getvalue())


def session_score(outcomes: Sequence[Outcome], model: Model | None, classes: Classes) -> dict[str, Any]:
    """Return a session's scores. They are None if there was no decoder, or no trial long enough to score."""
    valid = [trial for trial in outcomes if trial.valid]
    counts = {"rejected_trials": len(outcomes) - len(valid), "spoilt_trials": sum(trial.spoilt for trial in valid)}
    if model and valid and np.median([trial.length for trial in valid]) >= RATE // 2:
        return {**Traces.of([valid], model).score(), **counts}
    return {
        "trials": len(valid),
        "classes": list(classes),
        **dict.fromkeys(["accuracy", "balanced_accuracy", "confusion", "peak_accuracy", "kappa", "mutual_information"]),
        "bits_per_trial": None,
        **counts,
    }


def summarise(traces: Traces, courses: dict[str, Floats], decisions: Floats) -> dict[str, Any]:
    """Return the scores of `decisions`, which has a column for each repeat. The confusion matrix is the first's."""
    times, labels, count = traces.times, traces.labels, len(traces.classes)
    accuracy, balanced, kappa, auc = (
        float(measure(decisions, labels).mean())
        for measure in (measures.accuracy, measures.balanced_accuracy, measures.kappa, measures.auc)
    )
    chance, balanced_chance = measures.chance_level(labels, count), measures.balanced_chance_level(labels)
    peak, decision_time = int(np.argmin(courses["error"])), float(np.clip(traces.decision_time, times[0], times[-1]))
    score = {
        "trials": len(labels),
        "classes": list(traces.classes),
        "accuracy": accuracy,
        "balanced_accuracy": balanced,
        "confusion": measures.confusion(decisions[:, 0], labels).tolist(),
        "kappa": kappa,
        "auc": auc,
        "accuracy_interval": measures.confidence_interval(accuracy, len(labels)),
        "balanced_accuracy_interval": measures.confidence_interval(balanced, measures.balanced_trials(labels)),
        "chance_level": chance,
        "balanced_chance_level": balanced_chance,
        "above_chance": None if traces.trained_on else balanced > balanced_chance + 1e-9,
        "trained_on": list(traces.trained_on),
        "bits_per_minute": measures.bits_per_trial(balanced, count) * 60 / max(traces.pace, decision_time, 0.5),
        "bits_per_trial": None if traces.probability is None else measures.information_in(traces.probability, labels),
        "decision_time": decision_time,
        "peak_accuracy": max(float(1 - courses["error"][peak]), accuracy),
        "peak_time": float(times[peak]),
        "mutual_information": float(courses["mutual_information"].max()),
        "steepness": float(courses["steepness"].max()),
    }
    fewest = np.bincount(class_indices(labels), minlength=count).min()
    return score if fewest >= FEWEST_FOR_DETAIL else score | dict.fromkeys(DETAILED_MEASURES)


def merit(score: dict[str, Any]) -> tuple[float, float]:
    """Return the value by which scores are ranked."""
    return score["balanced_accuracy"], score["auc"] or 0.0
