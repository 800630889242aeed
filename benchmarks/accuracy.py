"""Our decoders beside other people's recipes, on real EEG. Usage: python benchmarks/accuracy.py [DECODER...]"""

import sys
from typing import Any

import numpy as np
from baselines import RECIPES, score_recipe
from common import SUBJECTS, biosig_sample, graz_2b, graz_iii, recordings, show
from joblib import Parallel, delayed

from bci_app.decoders.evidence.online import prior_model
from bci_app.recordings.inputs import Input
from bci_app.training.evaluation import evaluate
from bci_app.training.fitting import train

OURS: dict[str, tuple[str, dict[str, Any]]] = {
    **{name: (name, {}) for name in ("aar-evidence", "aar-lms", "aar-rls", "aar-kalman")},
    "aar-evidence, no bias adaptation": ("aar-evidence", {"adapt_bias": False}),
    **{f"aar-evidence, memory {s:g} s": ("aar-evidence", {"memory": s}) for s in (0.25, 1.0, 3.0)},
    "aar-evidence, with Cz": ("aar-evidence", {}),
}
COLUMNS = ("graz-2b 1–3 → 4–5", "graz-iii train → test", "sample.gdf CV", "PhysioNet CV")


def splits(with_cz: bool) -> list[list[tuple[list[Input], list[Input]]]]:
    graz = ("C3", "Cz", "C4") if with_cz else ()
    laplacians = ("C3-mean(FC3+CP3+C1+C5)", "Cz-mean(FCz+CPz+C1+C2)", "C4-mean(FC4+CP4+C2+C6)") if with_cz else ()
    return [
        [(graz_2b(subject, "123", graz), graz_2b(subject, "45", graz)) for subject in SUBJECTS],
        [(graz_iii("train", graz), graz_iii("test", graz))],
        [(biosig_sample(("1", "2", "3")) if with_cz else biosig_sample(), [])],
        [(recordings("physionet/*.edf", channels=laplacians), [])],
    ]


def score(name: str, training: list[Input], tests: list[Input]) -> dict[str, Any]:
    if name in RECIPES:
        return score_recipe(name, training, tests)
    if name == "coadaptive":
        return evaluate(prior_model(), (tests or training)[: 1 if tests else None]).traces.score()
    model = train(training, *OURS.get(name, (name, {}))).model
    return evaluate(model, tests).traces.score() if tests else model.training


def row(name: str) -> list[str]:
    cells = [name]
    for column in splits(with_cz=name.startswith(("MNE", "pyRiemann")) or name.endswith("Cz")):
        scores = [score(name, *split) for split in column]
        peak, fixed, bits = (
            np.mean([s[key] for s in scores]) for key in ("peak_accuracy", "accuracy", "mutual_information")
        )
        cells.append(f"{100 * peak:.1f} / {100 * fixed:.1f} / {bits:.2f}")
    return cells


if __name__ == "__main__":
    names = sys.argv[1:] or [*OURS, "coadaptive", *RECIPES]
    rows = Parallel(n_jobs=-1)(delayed(row)(name) for name in names)
    show(
        "Peak accuracy (%) / accuracy at the decision time (%) / peak mutual information (bit)", [("", *COLUMNS), *rows]
    )
    print("coadaptive has no training: it runs on graz-2b's session 4, graz-iii's test trials, and the rest whole.")
