"""Commands with no cue, on real EEG. Usage: python benchmarks/control.py"""

from collections.abc import Sequence

import numpy as np
from common import PEOPLE, priors_without_each, recordings, rounds, show
from joblib import Parallel, delayed

from bci_app.decoders.cap.population import Population, starting_from
from bci_app.decoders.cap.self_paced import DEFAULT_FALSE_RATE
from bci_app.training.control_evaluation import ControlEvaluation
from bci_app.training.self_paced import train_self_paced

CLASSES = "left,right,rest"
RATES = (1.0, 3.0, DEFAULT_FALSE_RATE)


def one_person(person: str, others: Population) -> list[ControlEvaluation]:
    runs = recordings(f"eegmmidb/{person}-imagined-*", classes=CLASSES)
    with starting_from(others):
        return [ControlEvaluation.of(train_self_paced(training)[0], tests) for training, tests in rounds(runs)]


def row(name: str, controls: Sequence[ControlEvaluation], rate: float) -> list[str]:
    together = ControlEvaluation(
        [own for control in controls for own in control.evidence],
        [own for control in controls for own in control.periods],
        controls[0].classes,
        controls[0].crossings,
    )
    score = together.score(rate)
    imagery, rests = 1 - score["misses"] / score["trials"], score["rests_with_command"] / score["rests"]
    figures = np.array(
        [imagery, rests, imagery - rests, score["hit_rate"], score["false_per_minute"], score["median_delay"]],
        dtype=float,
    )
    return [name, f"{rate:g}", *(f"{figure:.3f}" for figure in figures)]


if __name__ == "__main__":
    priors = priors_without_each()
    people = Parallel(n_jobs=-1)(delayed(one_person)(person, priors[person]) for person in PEOPLE)
    model = train_self_paced(recordings("lab/calibration-*", classes=CLASSES))[0]
    sets = {
        "eegmmidb": [run for person in people for run in person],
        "lab": [ControlEvaluation.of(model, recordings("lab/feedback*", classes=CLASSES))],
    }
    heading = ("", "--false-rate", "imagery", "rests", "difference", "right class", "false a minute", "delay (s)")
    show("Periods with a command", [heading, *(row(name, own, rate) for name, own in sets.items() for rate in RATES)])
