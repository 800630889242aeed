"""Answers and letters, on real EEG. Usage: python benchmarks/choices.py"""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from common import physionet, priors_without_each, rounds, show, unbroken_rest
from joblib import Parallel, delayed
from scipy import stats

from bci_app.core.classes import class_indices
from bci_app.decisions.dialogue import Dialogue
from bci_app.decisions.evidence import Chooser, TrialEvidence
from bci_app.decisions.language import LanguageModel
from bci_app.decisions.options import Asking
from bci_app.decisions.posterior import Evidence
from bci_app.decoders.calibration import Calibration
from bci_app.decoders.cap.fitting import prior_model
from bci_app.decoders.cap.population import Population, starting_from
from bci_app.decoders.model import Model
from bci_app.recordings.playback import play
from bci_app.recordings.recording import Trial
from bci_app.training.fitting import train
from bci_app.training.for_control import with_control
from bci_app.training.inputs import Input
from bci_app.training.physionet import NEW_PEOPLE
from bci_app.training.rehearsal import rehearse, trials_to_draw

TEXTS = (
    "i am thirsty",
    "please turn me over",
    "the light is too bright",
    "thank you for coming",
    "can you call my sister",
)
TRIAL_SECONDS, PACE_SECONDS = 4.1, 8.3
"""Those of the runs with cues, for the cues that are put into unbroken rest."""


def answers(model: Model, source: Input, trials: list[Trial]) -> list[str | None]:
    """The imagery of each answer, with these trials as the only cues. A question that is left open has none."""
    dialogue = Dialogue(source.montage, source.recording.rate, model, Asking(checks=0))
    for _ in play(dialogue, replace(source.recording, trials=trials)):
        pass
    return [answer.imagery for answer in dialogue.answers] or [None]


def one_person(person: str) -> dict[str, Any]:
    """Each run in turn is the test. Its trials of one class are one question, and so are its pauses."""
    outcomes, resting, spelt = [], [], []
    for training, (test,) in rounds(physionet(person)):
        model, trials = with_control(train(training).model, training), test.recording.trials
        test = test.read_by(model)
        for name in model.classes:
            given = answers(model, test, [own for own in trials if model.classes[class_indices(own.label)] == name])[0]
            outcomes.append(0 if given is None else 1 if given == name else -1)
        resting += answers(model, test, [Trial(one.end, one.end, other.cue, 1) for one, other in pairwise(trials)])
        drawn, language = trials_to_draw(model, [test]), LanguageModel("en")
        spelt += [rehearse(Chooser(model), drawn, language, text, seed) for seed, text in enumerate(TEXTS)]
    return {
        "outcomes": outcomes,
        "resting": resting,
        "finished": all(own["finished"] for own in spelt),
        "trials": sum(own["trials"] for own in spelt) / (3 * sum(map(len, TEXTS))),
        "speed": np.mean([own["characters_per_minute"] for own in spelt]),
    }


def in_unbroken_rest(person: str, others: Population) -> list[str | None]:
    runs, given = physionet(person), []
    with starting_from(others):
        models = [with_control(train(training).model, training) for training, _ in rounds(runs)]
    for model in models:
        for source in unbroken_rest(person, model):
            rate, length = source.recording.rate, round(TRIAL_SECONDS * source.recording.rate)
            for first in np.arange(1, PACE_SECONDS, 2.0):
                cues = range(round(first * rate), len(source.recording.signal) - length, round(PACE_SECONDS * rate))
                given += answers(model, source, [Trial(cue, cue, cue + length, 1) for cue in cues])
    return given


def simulated_trials_a_character(accuracy: float) -> float:
    """D is Gaussian, with 80 trials to calibrate on, and there is no measure of effort."""
    random, shift, labels = np.random.default_rng(0), stats.norm.ppf(accuracy), np.tile([-1, 1], 40)
    untrained, texts, count = prior_model(("C3", "C4"), ("left", "right")), TEXTS * 10, 0
    for seed, text in enumerate(texts):
        calibration = Calibration(times=[untrained.decision_time]).with_trials(random.normal(labels * shift), labels)
        chooser = Chooser(untrained.model_copy(update={"calibration": calibration}))
        trials = {
            side: [
                TrialEvidence(side, [Evidence(chooser.output(own, 0))]) for own in random.normal(side * shift, size=500)
            ]
            for side in (-1, 1)
        }
        count += rehearse(chooser, trials, LanguageModel("en"), text, seed)["trials"]
    return count / sum(map(len, texts))


def share_answered(given: list[str | None]) -> str:
    return f"{100 * np.mean([own is not None for own in given]):.1f} % of {len(given)}"


if __name__ == "__main__":
    people = Parallel(n_jobs=-1)(delayed(one_person)(person) for person in NEW_PEOPLE)
    outcomes, priors = np.array([own["outcomes"] for own in people]), priors_without_each()
    unbroken = [given for person in ("S001", "S003", "S015") for given in in_unbroken_rest(person, priors[person])]
    rows = [
        ("right", f"{100 * (outcomes > 0).mean():.1f} % of {outcomes.size}"),
        ("wrong", f"{100 * (outcomes < 0).mean():.1f} %"),
        ("people with at least 5 of 6 right", str(((outcomes > 0).sum(axis=1) >= 5).sum())),
        ("answered in the pauses", share_answered([given for own in people for given in own["resting"]])),
        ("answered in unbroken rest", share_answered(unbroken)),
    ]
    show("Yes or no, in at most seven trials", rows)
    by_speed = [("trials a character", "people", "characters a minute")]
    for most in (4, 6, 12):
        speeds = [own["speed"] for own in people if own["finished"] and own["trials"] <= most]
        by_speed.append((f"at most {most}", str(len(speeds)), f"{min(speeds):.1f} to {max(speeds):.1f}"))
    show("Spelling, with no error left", by_speed)
    show(
        "A simulated person",
        [(f"{share:.0%} right", f"{simulated_trials_a_character(share):.1f}") for share in (0.8, 0.9)],
    )
