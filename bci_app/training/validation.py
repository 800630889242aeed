"""Cross-validation, with the decision time chosen inside the folds."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np

from bci_app.core import measures
from bci_app.core.arrays import Floats, Integers
from bci_app.core.progress import Progress, ignore
from bci_app.decoders.base import Examples, Method
from bci_app.decoders.traces import AT_DECISION, Traces, summarise

NESTED_REPEATS = 3


@dataclass(frozen=True)
class Validation:
    repeats: list[Traces]
    """Every trial's held-out D, once per repeat."""
    moment: int
    """The column at which a model of all trials should decide."""
    decisions: Floats
    """trials × nested repeats: held-out D at a time that was chosen without that trial."""

    @property
    def times(self) -> Floats:
        return self.repeats[0].times

    def courses(self) -> dict[str, Floats]:
        each = [traces.courses() for traces in self.repeats]
        return {name: np.mean([courses[name] for courses in each], axis=0) for name in each[0]}

    def score(self) -> dict[str, Any]:
        labels = self.repeats[0].labels
        at_decision = {name: float(measure(self.decisions, labels).mean()) for name, measure in AT_DECISION.items()}
        return summarise(self.times, self.courses(), at_decision, labels, float(self.times[self.moment]))


def assign_folds(labels: Integers, folds: int, seed: int) -> Integers:
    """Each trial's fold, at random, with both classes spread evenly."""
    shuffled = np.random.default_rng(seed).permutation(len(labels))
    by_class = shuffled[np.argsort(labels[shuffled], kind="stable")]
    assigned = np.empty(len(labels), dtype=int)
    assigned[by_class] = np.arange(len(labels)) % folds
    return assigned


def best_moment(outputs: Floats, labels: Integers) -> int:
    """The column of held-out outputs with the lowest error; mutual information breaks ties."""
    merit = measures.accuracy(outputs, labels) + 1e-6 * measures.mutual_information(outputs, labels)
    return int(np.argmax(merit))


def cross_validate(
    method: Method,
    examples: Examples,
    *,
    folds: int,
    repeats: int,
    decision_time: float | None = None,
    progress: Progress = ignore,
) -> Validation:
    """A fit without folds i and j scores j for i's choice of time, and i for j's, which halves the work."""
    labels, times = examples.labels, examples.times
    folds = min(folds, len(labels))
    nested = 0 if decision_time is not None else min(repeats, NESTED_REPEATS)
    pairs = list(itertools.combinations(range(folds), 2))
    done, total = itertools.count(1), repeats * folds + nested * len(pairs)

    def held_out(mask: Any) -> Floats:
        outputs = method.outputs(method.fit(examples, np.flatnonzero(~mask)), examples, np.flatnonzero(mask))
        progress(next(done) / total)
        return outputs

    outer = np.empty((repeats, len(labels), len(times)))
    decisions = np.empty((len(labels), nested))
    for repeat in range(repeats):
        fold_of = assign_folds(labels, folds, seed=repeat)
        for fold in range(folds):
            outer[repeat, fold_of == fold] = held_out(fold_of == fold)
        if repeat < nested:
            inner = np.empty((folds, len(labels), len(times)))
            for one, other in pairs:
                mask = (fold_of == one) | (fold_of == other)
                inner[one, mask] = inner[other, mask] = held_out(mask)
            for fold in range(folds):
                rest = fold_of != fold
                moment = best_moment(inner[fold, rest], labels[rest])
                decisions[~rest, repeat] = outer[repeat, ~rest, moment]

    if decision_time is None:
        moment = best_moment(outer.reshape(-1, len(times)), np.tile(labels, repeats))
    else:
        moment = int(np.argmin(np.abs(times - decision_time)))
        decisions = outer[:, :, moment].T
    return Validation([Traces(times, outputs, labels, times[moment]) for outputs in outer], moment, decisions)
