"""Probabilities, and commands with no cue, on real EEG. Usage: python benchmarks/control.py [--development]

With --development it scores the people of eegmmidb, on whom the constants were tuned, and their unbroken rest.
"""

import contextlib
import sys
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from common import (
    DATA,
    RESTING,
    SUBJECTS,
    graz_2b,
    has,
    physionet,
    priors_without_each,
    recordings,
    rounds,
    show,
    unbroken_rest,
)
from joblib import Parallel, delayed

from bci_app.core import measures
from bci_app.decoders.cap.population import Population, starting_from
from bci_app.decoders.cap.self_paced import DEFAULT_FALSE_RATE
from bci_app.decoders.traces import Traces
from bci_app.training.control_evaluation import ControlEvaluation
from bci_app.training.evaluation import evaluate
from bci_app.training.fitting import train
from bci_app.training.forecast import with_forecast
from bci_app.training.inputs import Input
from bci_app.training.physionet import NEW_PEOPLE, PRIOR_PEOPLE
from bci_app.training.self_paced import train_self_paced

RATES = (0.25, 1.0, DEFAULT_FALSE_RATE, 6.0)


def traces_of(training: list[Input], tests: list[Input]) -> Traces:
    return evaluate(train(training).model, tests).traces


def one_person(
    person: str, others: Population | None
) -> tuple[list[Traces], ControlEvaluation, list[ControlEvaluation]]:
    """Each run in turn is the test. The last of the three results is the person's unbroken rest, where there is any."""
    runs = physionet(person)
    with starting_from(others) if others else contextlib.nullcontext():
        traces = [traces_of(*split) for split in rounds(runs)]
        models = [train_self_paced(training)[0] for training, _ in rounds(runs)]
    tried = [ControlEvaluation.of(model, [run]) for model, run in zip(models, runs, strict=True)]
    resting = [ControlEvaluation.of(model, rests) for model in models if (rests := unbroken_rest(person, model))]
    return traces, together(tried), resting


def together(controls: Sequence[ControlEvaluation]) -> ControlEvaluation:
    evidence = [run for control in controls for run in control.evidence]
    return replace(controls[0], evidence=evidence, periods=[run for control in controls for run in control.periods])


def probability_row(name: str, traces: Sequence[Traces]) -> list[str]:
    probability = np.concatenate([run.probability for run in traces if run.probability is not None])
    labels = np.concatenate([run.labels for run in traces])
    rows = measures.reliability(probability, labels)
    excess = sum(row.trials * (row.stated - row.right) for row in rows) / len(labels)
    error, bits = measures.calibration_error(probability, labels), measures.information_in(probability, labels)
    surest = f"{100 * rows[-1].right:.1f} % of {rows[-1].trials}"
    return [name, str(len(labels)), f"{error:.3f}", f"{excess:+.3f}", f"{bits:.3f}", surest]


def command_row(name: str, control: ControlEvaluation, rate: float) -> list[str]:
    score = control.score(rate)
    shares = (f"{100 * score[key] / max(score['trials'], 1):.1f}" for key in ("hits", "wrong_class"))
    return [name, f"{rate:g}", *shares, f"{score['false_per_minute']:.2f}", f"{score['median_delay'] or 0:.1f}"]


def forecast_row(folder: str, pattern: str) -> list[str]:
    assert DATA
    model = train_self_paced(recordings(f"{folder}/{pattern}"))[0]
    score = with_forecast(model, [DATA / folder / "rest_raw.fif"]).training
    rates = (score.get(key) for key in ("false_per_minute", "rest_false_per_minute"))
    return [f"{folder}/{pattern}", *("too little rest" if rate is None else f"{60 * rate:.0f}" for rate in rates)]


if __name__ == "__main__":
    development = "--development" in sys.argv
    priors = priors_without_each() if development else {}
    names, title = (PRIOR_PEOPLE, "eegmmidb") if development else (NEW_PEOPLE, "physionet-people")
    people = Parallel(n_jobs=-1)(delayed(one_person)(name, priors.get(name)) for name in names)
    by_data = {title: [run for traces, _, _ in people for run in traces]}
    if lab := has("lab", "graz-2b") and (recordings("lab/calibration-*"), recordings("lab/feedback*")):
        by_data["lab, later"] = [traces_of(*lab)]
        by_data["graz-2b, later days"] = [traces_of(graz_2b(code, "123"), graz_2b(code, "45")) for code in SUBJECTS]
    heading = ("", "trials", "calibration error", "stated − right", "bit a trial", "right when surest")
    show("Probabilities", [heading, *(probability_row(name, traces) for name, traces in by_data.items())])
    ranked = sorted((control for _, control, _ in people), key=lambda control: -control.score()["hit_rate"])
    sets = {
        title: together(ranked),
        "its best quarter": together(ranked[: round(len(ranked) / 4)]),
    }
    if lab:
        sets["lab"] = ControlEvaluation.of(train_self_paced(lab[0])[0], lab[1])
    if resting := [rest for _, _, rests in people for rest in rests]:
        sets["unbroken rest"] = together(resting)
    heading = ("", "--false-rate", "right (%)", "wrong (%)", "false a minute", "delay (s)")
    show("Commands", [heading, *(command_row(name, control, rate) for name, control in sets.items() for rate in RATES)])
    print("\nRight, by person (%):", *(f"{100 * control.score()['hit_rate']:.0f}" for control in ranked))
    print("Ready for free control:", sum(control.score()["ready"] for control in ranked), "of", len(ranked))
    if has(*RESTING):
        rows = [forecast_row(folder, pattern) for folder, patterns in RESTING.items() for pattern in patterns]
        show("False commands an hour", [("trained on", "between tries", "in unbroken rest"), *rows])
