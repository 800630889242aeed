"""Yes or no on real EEG: clean, with faults, and at rest. Usage: python benchmarks/answers.py [--development]

With --development it scores the people of eegmmidb, on whom the constants were tuned.
"""

import random
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, pairwise
from typing import Any

import numpy as np
from common import (
    DATA,
    RESTING,
    fitted,
    has,
    physionet,
    priors_without_each,
    recordings,
    rounds,
    show,
    unbroken_rest,
    with_fault,
)
from faults import FAULTS, mirrored
from joblib import Parallel, delayed

from bci_app.activities.ask.settings import Asking
from bci_app.activities.conversing.timing import PAUSE_SECONDS
from bci_app.decisions.evidence import Chooser
from bci_app.decisions.options import CHECKS
from bci_app.decoders.cap.population import Population
from bci_app.decoders.model import Model
from bci_app.recordings.recording import Trial
from bci_app.training.inputs import Input
from bci_app.training.opening import open_inputs
from bci_app.training.physionet import NEW_PEOPLE, PRIOR_PEOPLE
from bci_app.training.rehearsal import Drawable, rehearse_answers, trials_to_draw
from bci_app.training.selection import Selection

QUESTIONS = 20
"""For each model and test run."""
LABELLINGS = 8
"""A recording of rest holds few trials, so one random labelling can be lucky."""
TESTED = "the same, with the opening test questions"

Outcomes = list[tuple[int, int]]
"""For each question: +1 right, −1 wrong or 0 unanswered; and its trials."""


def outcomes_of(result: dict[str, Any]) -> Outcomes:
    return [
        ((answer["answer"] == answer["meant"]) * 2 - 1 if answer["answer"] else 0, answer["trials"])
        for answer in result["answers"]
    ]


def rehearsed(model: Model, source: Input, seed: int, checks: int = 0) -> Outcomes:
    """As `bci ask --rehearse` does it."""
    drawable = trials_to_draw(model, [source])
    return outcomes_of(rehearse_answers(Chooser(model), drawable, Asking(checks=checks), QUESTIONS, seed))


def cued_at_random(source: Input, spans: Sequence[tuple[int, int]], seed: int) -> Input:
    """Return the recording with these stretches as its trials, half of them labelled as each class."""
    labels = np.random.default_rng(seed).permutation(np.resize([-1, 1], len(spans)))
    trials = [Trial(start, start, end, int(label)) for (start, end), label in zip(spans, labels, strict=True)]
    return replace(source, recording=replace(source.recording, trials=trials))


def one_person(person: str, others: Population | None) -> dict[str, Outcomes]:
    """Each run in turn is the test, and carries the fault."""
    outcomes: dict[str, Outcomes] = {name: [] for name in (*FAULTS, TESTED, "pauses")}
    for number, (training, (test,)) in enumerate(rounds(physionet(person))):
        model, seed = fitted(training, others), 3 * int(person[1:]) + number
        test = test.read_by(model)
        for name, fault in FAULTS.items():
            outcomes[name] += rehearsed(model, with_fault(test, fault), seed)
        outcomes[TESTED] += rehearsed(model, with_fault(test, mirrored), seed, CHECKS)
        pauses = [(one.end, other.cue) for one, other in pairwise(test.recording.trials)]
        outcomes["pauses"] += rehearsed(model, cued_at_random(test, pauses, seed), seed)
    return outcomes


def rest_as_trials(model: Model, rests: Sequence[Input], fault: str) -> Iterator[tuple[Drawable, int]]:
    """Yield the rest as trials, with a seed. The cues fall at eight different times, and are labelled in many ways."""
    for source in rests:
        rate, samples = source.recording.rate, len(source.recording.signal)
        length, pace = (round(rate * (model.decision_time + extra)) for extra in (0.1, PAUSE_SECONDS))
        for first in range(pace // 8, pace + 1, pace // 8):
            spans = [(cue, cue + length) for cue in range(first, samples - length, pace)]
            drawable = trials_to_draw(model, [cued_at_random(with_fault(source, FAULTS[fault]), spans, first)])
            trials = [*drawable.trials[-1], *drawable.trials[1]]
            for seed in range(first, first + LABELLINGS):
                random.Random(seed).shuffle(trials)
                yield drawable._replace(trials={-1: trials[::2], 1: trials[1::2]}), seed


def at_rest(model: Model, rests: Sequence[Input], fault: str) -> Outcomes:
    chooser, outcomes = Chooser(model), []
    for drawable, seed in rest_as_trials(model, rests, fault):
        outcomes += outcomes_of(rehearse_answers(chooser, drawable, Asking(checks=0), QUESTIONS, seed))
    return outcomes


def on_first_resting(model: Model, rests: Sequence[Input]) -> Outcomes:
    """The worst case: no earlier question has shown that the person rests, and no test question comes first."""
    chooser, outcomes = Chooser(model), []
    for drawable, seed in rest_as_trials(model, rests, "none"):
        unnoticed = drawable._replace(signal_changed=False)
        for own_seed in range(seed * QUESTIONS, (seed + 1) * QUESTIONS):
            outcomes += outcomes_of(rehearse_answers(chooser, unnoticed, Asking(checks=0), 1, own_seed))
    return outcomes


def resting_people(priors: dict[str, Population]) -> dict[str, list[tuple[Model, list[Input]]]]:
    found: dict[str, list[tuple[Model, list[Input]]]] = {"eegmmidb": []}
    for person in ("S001", "S003", "S015"):
        models = [fitted(training, priors[person]) for training, _ in rounds(physionet(person))]
        found["eegmmidb"] += [(model, unbroken_rest(person, model)) for model in models]
    for folder, patterns in RESTING.items() if DATA and has(*RESTING) else ():
        models = [fitted(recordings(f"{folder}/{pattern}")) for pattern in patterns]
        path = f"{DATA}/{folder}/rest_raw.fif"
        found[folder] = [(model, open_inputs([path], Selection(), model=model, needs_trials=False)) for model in models]
    return found


def share_answered(outcomes: Outcomes) -> str:
    return f"{100 * np.mean([outcome != 0 for outcome, _ in outcomes]):.1f} % of {len(outcomes)}"


def fault_row(name: str, outcomes: Outcomes) -> list[str]:
    outcome, trials = np.array(outcomes).T
    shares = (f"{100 * (outcome == value).mean():.1f}" for value in (1, -1))
    return [name, *shares, f"{trials[outcome != 0].mean():.1f}" if outcome.any() else ""]


def show_rest(priors: dict[str, Population]) -> None:
    faults = ("none", "the left side × 0.7", "alpha grows to three times its size")
    measures = [*(partial(at_rest, fault=fault) for fault in faults), on_first_resting]
    rows = [["", *faults, "a first question, with no test before it"]]
    for name, pairs in resting_people(priors).items():
        columns = [Parallel(n_jobs=-1)(delayed(measure)(*pair) for pair in pairs) for measure in measures]
        rows.append([name, *(share_answered(list(chain(*by_model))) for by_model in columns)])
    show("Answered in unbroken rest", rows)


if __name__ == "__main__":
    priors, development = priors_without_each(), "--development" in sys.argv
    names = PRIOR_PEOPLE if development else NEW_PEOPLE
    people = Parallel(n_jobs=-1)(delayed(one_person)(name, priors.get(name)) for name in names)
    rows = [fault_row(name, [outcome for person in people for outcome in person[name]]) for name in (*FAULTS, TESTED)]
    heading = ("fault", "right (%)", "wrong (%)", "trials an answer")
    show(f"{3 * QUESTIONS * len(people)} questions each, of at most seven trials", [heading, *rows])
    shares = np.array([np.mean([outcome > 0 for outcome, _ in person["none"]]) for person in people])
    print(f"\nWith no fault, {(shares >= 5 / 6).sum()} of {len(people)} people had five in six right.")
    print(f"Standard error of the share right, over people: {100 * shares.std(ddof=1) / len(people) ** 0.5:.1f}")
    print("Answered in the pauses:", share_answered([answer for person in people for answer in person["pauses"]]))
    show_rest(priors)
