"""Trials on one time axis, and their score."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from bci_app.core import measures
from bci_app.core.arrays import RATE, Floats, Integers
from bci_app.core.errors import UserError
from bci_app.core.files import write_atomically
from bci_app.decoders.model import Model
from bci_app.decoders.pipeline import Outcome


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


@dataclass(frozen=True)
class Traces:
    """D(t) of many trials, and the time at which the model decides."""

    times: Floats
    distance: Floats
    """trials × times."""
    labels: Integers
    decision_time: float

    @classmethod
    def of(cls, groups: Sequence[Sequence[Outcome]], decision_time: float) -> Self:
        distance, first = aligned(groups)
        labels = np.array([trial.label for group in groups for trial in group])
        return cls((first + np.arange(distance.shape[1])) / RATE, distance, labels, decision_time)

    @property
    def decisions(self) -> Floats:
        """Each trial's D at the decision time, or as near to it as the trials reach."""
        return self.distance[:, np.argmin(np.abs(self.times - self.decision_time))]

    def courses(self) -> dict[str, Floats]:
        information = measures.mutual_information(self.distance, self.labels)
        return {
            "error": 1 - measures.accuracy(self.distance, self.labels),
            "kappa": measures.kappa(self.distance, self.labels),
            "auc": measures.auc(self.distance, self.labels),
            "mutual_information": information,
            "steepness": measures.steepness(information, self.times),
        }

    def score(self, decisions: Floats | None = None) -> dict[str, Any]:
        """`decisions` stands in for D at the decision time, where trials were not all decided at one."""
        decided = (self.decisions if decisions is None else decisions)[:, None]
        at_decision = {name: float(measure(decided, self.labels)[0]) for name, measure in AT_DECISION.items()}
        return summarise(self.times, self.courses(), at_decision, self.labels, self.decision_time)

    def save(self, path: Path) -> None:
        content = io.BytesIO()
        arrays: dict[str, Any] = {
            "times": self.times,
            "distance": self.distance,
            "labels": self.labels,
            **self.courses(),
        }
        np.savez(content, **arrays)
        write_atomically(path, content.getvalue())


AT_DECISION = {"accuracy": measures.accuracy, "kappa": measures.kappa, "auc": measures.auc}


def session_score(outcomes: Sequence[Outcome], model: Model | None) -> dict[str, Any]:
    """The scores are None if there was no decoder, or no trial long enough to score."""
    valid = [trial for trial in outcomes if trial.valid]
    counts = {"rejected_trials": len(outcomes) - len(valid), "spoilt_trials": sum(trial.spoilt for trial in valid)}
    if model and valid and np.median([trial.length for trial in valid]) >= RATE // 2:
        return {**Traces.of([valid], model.decision_time).score(), **counts}
    return {
        "trials": len(valid),
        **dict.fromkeys(["accuracy", "peak_accuracy", "kappa", "mutual_information"]),
        **counts,
    }


def summarise(
    times: Floats, courses: dict[str, Floats], at_decision: dict[str, float], labels: Integers, decision_time: float
) -> dict[str, Any]:
    peak = int(np.argmin(courses["error"]))
    return {
        "trials": len(labels),
        **at_decision,
        "accuracy_interval": measures.confidence_interval(at_decision["accuracy"], len(labels)),
        "chance_level": measures.chance_level(labels),
        "decision_time": float(np.clip(decision_time, times[0], times[-1])),
        "peak_accuracy": max(float(1 - courses["error"][peak]), at_decision["accuracy"]),
        "peak_time": float(times[peak]),
        "mutual_information": float(courses["mutual_information"].max()),
        "steepness": float(courses["steepness"].max()),
    }
