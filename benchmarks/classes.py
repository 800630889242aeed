"""More classes than left and right, on real EEG. Usage: python benchmarks/classes.py"""

from collections.abc import Iterable, Sequence

import numpy as np
from common import physionet, priors_without_each, recordings, rounds, show
from joblib import Parallel, delayed

from bci_app.decoders.cap.population import Population, starting_from
from bci_app.decoders.learning import UNTRAINED
from bci_app.training.evaluation import evaluate
from bci_app.training.fitting import train
from bci_app.training.inputs import Input
from bci_app.training.pairs import for_pair, rank_pairs
from bci_app.training.physionet import PRIOR_PEOPLE, RUNS, feet_runs

ROWS = ("left, right, rest", "the same, coadaptive", "each one's own pair", "left, right, hands, feet")


def balanced(splits: Iterable[tuple[Sequence[Input], Sequence[Input]]]) -> float:
    scores = [evaluate(train(training).model, tests).traces.score() for training, tests in splits]
    return float(np.mean([score["balanced_accuracy"] for score in scores]))


def one_person(person: str, others: Population) -> list[float]:
    three = physionet(person, classes="left,right,rest")
    four = physionet(person, RUNS["imagined"] + feet_runs(person), classes="left,right,hands,feet")
    with starting_from(others):
        chosen = [(rank_pairs(training).best, training, tests) for training, tests in rounds(three)]
        return [
            balanced(rounds(three)),
            evaluate(UNTRAINED, three).traces.score()["balanced_accuracy"],
            balanced((for_pair(training, pair), for_pair(tests, pair)) for pair, training, tests in chosen),
            balanced((a + b, c + d) for (a, c), (b, d) in zip(rounds(four[:3]), rounds(four[3:]), strict=True))
            if len(four) == 6
            else np.nan,
        ]


if __name__ == "__main__":
    priors = priors_without_each()
    people = np.array(Parallel(n_jobs=-1)(delayed(one_person)(person, priors[person]) for person in PRIOR_PEOPLE))
    rows = [
        (name, f"{100 * np.nanmean(scores):.1f}", f"{(scores >= 0.7).sum()} of {np.isfinite(scores).sum()}")
        for name, scores in zip(ROWS, people.T, strict=True)
    ]
    idle = recordings("openbci/right-or-idle-*", classes="right,rest=OVTK_GDF_Tongue")
    rows.append(("right-or-idle, runs 1–2 → 3–4", f"{100 * balanced([(idle[:2], idle[2:])]):.1f}", ""))
    show("Balanced accuracy (%) at the decision time", [("", "mean", "people ≥ 70"), *rows])
