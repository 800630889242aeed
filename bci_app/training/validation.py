"""Cross-validation, with the decision time chosen inside the folds."""

import itertools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bci_app.core import measures
from bci_app.core.arrays import Floats, Integers
from bci_app.core.classes import output_shape
from bci_app.core.progress import Progress, ignore
from bci_app.decoders.base import Examples, Method
from bci_app.decoders.calibration import Calibration, cross_fitted
from bci_app.decoders.traces import Traces, summarise

NESTED_REPEATS = 3
MOST_NESTED_TRIALS = 300
CLEARLY = 2.6
"""Standard errors, in McNemar's test."""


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

    def calibration(self) -> Calibration:
        """Return the calibration. The decision time gets nested outputs, since the best of many moments flatters."""
        outputs = self.repeats[0].distance.copy()
        outputs[:, self.moment] = self.decisions[:, 0]
        return Calibration(times=self.times.tolist()).with_trials(outputs, self.repeats[0].labels)

    def score(self) -> dict[str, Any]:
        return summarise(self.repeats[0], self.courses(), self.decisions)


def assign_folds(labels: Integers, folds: int, seed: int) -> Integers:
    """Return each trial's fold, at random, with the classes spread evenly.

    StratifiedKFold would draw other folds and so change every score, and it refuses more folds than a class has trials.
    """
    shuffled = np.random.default_rng(seed).permutation(len(labels))
    by_class = shuffled[np.argsort(labels[shuffled], kind="stable")]
    assigned = np.empty(len(labels), dtype=int)
    assigned[by_class] = np.arange(len(labels)) % folds
    return assigned


def best_moment(outputs: Floats, labels: Integers, *, late: bool = False) -> int:
    """Return the column of held-out outputs with the lowest error; mutual information breaks ties.

    With `late` it is the last, unless that one is clearly worse: the best of many moments is mostly luck.
    """
    if not late:
        return int(np.argmax(measures.accuracy(outputs, labels) + 1e-6 * measures.mutual_information(outputs, labels)))
    best = int(np.argmax(measures.balanced_accuracy(outputs, labels)))
    hits = measures.hits(outputs, labels)
    gain = hits[:, best] - hits[:, -1]
    return best if gain.sum() > CLEARLY * np.sqrt(np.abs(gain).sum()) else outputs.shape[1] - 1


def cross_validate(
    method: Method,
    examples: Examples,
    *,
    folds: int,
    repeats: int,
    decision_time: float | None = None,
    tests: Examples | None = None,
    progress: Progress = ignore,
) -> Validation:
    """Nested cross-validation: each fold is decided at the time that inner folds of the other trials find best.

    The fit that leaves out folds i and j serves as an inner fit for both, which halves the work.

    `tests` holds the same trials as the finished model will see them, where that is not as training saw them.
    """
    labels, times = examples.labels, examples.times
    folds = min(folds, len(labels))
    # With many trials, a late decision is hardly ever moved by luck, and the inner fits would be most of the work.
    settled = method.decides_late and len(labels) > MOST_NESTED_TRIALS
    nested = 0 if decision_time is not None or settled else min(repeats, NESTED_REPEATS)
    pairs = list(itertools.combinations(range(folds), 2))
    done, total = itertools.count(1), repeats * folds + nested * len(pairs)

    def held_out(mask: Any) -> Floats:
        outputs = method.outputs(method.fit(examples, np.flatnonzero(~mask)), tests or examples, np.flatnonzero(mask))
        progress(next(done) / total)
        return outputs

    each, late = output_shape(len(method.classes)), method.decides_late
    outer = np.empty((repeats, len(labels), len(times), *each))
    decisions = np.empty((len(labels), nested, *each))
    for repeat in range(repeats):
        fold_of = assign_folds(labels, folds, seed=repeat)
        for fold in range(folds):
            outer[repeat, fold_of == fold] = held_out(fold_of == fold)
        if repeat < nested:
            inner = np.empty((folds, *outer.shape[1:]))
            for one, other in pairs:
                mask = (fold_of == one) | (fold_of == other)
                inner[one, mask] = inner[other, mask] = held_out(mask)
            for fold in range(folds):
                rest = fold_of != fold
                moment = best_moment(inner[fold, rest], labels[rest], late=late)
                decisions[~rest, repeat] = outer[repeat, ~rest, moment]

    if decision_time is None:
        moment = (
            best_moment(outer[0], labels, late=True)
            if late
            else best_moment(np.concatenate(outer), np.tile(labels, repeats))
        )
    else:
        moment = int(np.argmin(np.abs(times - decision_time)))
    if not nested:
        decisions = outer[:, :, moment].swapaxes(0, 1)
    traces = [
        Traces(times, outputs, labels, times[moment], method.classes, examples.pace, decisions=outputs[:, moment])
        for outputs in outer
    ]
    traces[0] = replace(traces[0], probability=cross_fitted(decisions[:, 0], labels, len(method.classes)))
    return Validation(traces, moment, decisions)
