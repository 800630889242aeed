"""Left against right on the data that shaped the defaults. Usage: python benchmarks/accuracy.py [ROW...]"""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from baselines import RECIPES, hits_of
from common import (
    SUBJECTS,
    graz_2b,
    graz_iii,
    has,
    paired,
    physionet,
    priors_without_each,
    recordings,
    rounds,
    show,
)
from joblib import Parallel, delayed

from bci_app.core import measures
from bci_app.core.arrays import Floats
from bci_app.decoders.cap.population import Population, starting_from
from bci_app.decoders.learning import UNTRAINED
from bci_app.training.evaluation import evaluate
from bci_app.training.fitting import train
from bci_app.training.inputs import Input
from bci_app.training.physionet import PRIOR_PEOPLE

OURS: dict[str, tuple[str, dict[str, Any]]] = {
    "aar-cap": ("aar-cap", {}),
    "memory 0.05": ("aar-cap", {"memory": 0.05}),
    "aar-evidence": ("aar-evidence", {}),
}
EIGHT = ("FC3", "CP3", "C3", "C4", "FC4", "CP4", "Cz", "Pz")
Split = tuple[list[Input], list[Input]]


def hits(name: str, splits: Sequence[Split]) -> Floats:
    """The share of trials that are right at the decision time, and 1.5 s after the cue."""
    if name in RECIPES:
        return np.array([np.concatenate([hits_of(name, *split) for split in splits]).mean(), np.nan])
    if name == "coadaptive":
        all_traces = [evaluate(UNTRAINED, [source for _, tests in splits for source in tests]).traces]
    else:
        all_traces = [evaluate(train(training, *OURS[name]).model, tests).traces for training, tests in splits]
    moments = [np.stack([t.decisions, t.distance[:, np.argmin(np.abs(t.times - 1.5))]], axis=1) for t in all_traces]
    return measures.accuracy(np.concatenate(moments), np.concatenate([traces.labels for traces in all_traces]))


def one_person(names: Sequence[str], person: str, others: Population) -> Floats:
    """rows × (the whole cap, eight electrodes) × moments."""
    whole, eight = (list(rounds(physionet(person, channels=cap))) for cap in ((), EIGHT))
    with starting_from(others):
        takes_eight = [OURS.get(name, ("aar-cap",))[0] == "aar-cap" for name in names]
        return np.array(
            [
                [hits(n, whole), hits(n, eight) if takes else [np.nan] * 2]
                for n, takes in zip(names, takes_eight, strict=True)
            ]
        )


def other_sets(name: str) -> list[Floats]:
    if not has("lab", "graz-2b", "graz-iii"):
        return [np.array([np.nan])] * 3
    return [
        hits(name, [(recordings("lab/calibration-*"), recordings("lab/feedback*"))]),
        np.mean([hits(name, [(graz_2b(subject, "123"), graz_2b(subject, "45"))]) for subject in SUBJECTS], axis=0),
        hits(name, [(graz_iii("train"), graz_iii("test"))]),
    ]


def cell(shares: Floats) -> str:
    return " / ".join(f"{100 * share:.1f}" for share in shares if np.isfinite(share)) or "–"


if __name__ == "__main__":
    names, priors = sys.argv[1:] or [*OURS, "coadaptive", *RECIPES], priors_without_each()
    people = np.array(
        Parallel(n_jobs=-1)(delayed(one_person)(names, person, priors[person]) for person in PRIOR_PEOPLE)
    )
    others = Parallel(n_jobs=-1)(delayed(other_sets)(name) for name in names)
    rows: list[Sequence[str]] = [
        ("", "eegmmidb", f"less {names[0]}", "people ≥ 70", "8 electrodes", "lab", "graz-2b", "graz-iii")
    ]
    for name, scores, rest in zip(names, people.swapaxes(0, 1), others, strict=True):
        whole, eight = scores.mean(axis=0)
        reach = f"{(scores[:, 0, 0] >= 0.7).sum()} of {len(scores)}"
        rows.append(
            (name, cell(whole), paired(scores[:, 0, 0] - people[:, 0, 0, 0]), reach, cell(eight), *map(cell, rest))
        )
    show("Accuracy (%) at the decision time / 1.5 s after the cue", rows)
