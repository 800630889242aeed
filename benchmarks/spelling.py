"""Spelling on real EEG, clean and with faults. Usage: python benchmarks/spelling.py [--development]"""

import sys
from typing import Any

import numpy as np
from common import fitted, physionet, priors_without_each, rounds, show, with_fault
from faults import FAULTS
from joblib import Parallel, delayed
from scipy import stats

from bci_app.decisions.evidence import Chooser, TrialEvidence
from bci_app.decisions.language import LanguageModel
from bci_app.decisions.posterior import Evidence
from bci_app.decoders.calibration import Calibration
from bci_app.decoders.cap.fitting import prior_model
from bci_app.decoders.cap.population import Population
from bci_app.training.physionet import NEW_PEOPLE, PRIOR_PEOPLE
from bci_app.training.rehearsal import rehearse_spelling, trials_to_draw

TEXTS = (
    "i am thirsty",
    "please turn me over",
    "the light is too bright",
    "thank you for coming",
    "can you call my sister",
)
SENTENCES = ("i am cold.", "call my sister.", "thank you.")
TRIED_FAULTS = (
    "none",
    "the left side × 0.5",
    "the right side × 0.7",
    "C3 dries out, to 40 µV of noise",
    "alpha grows to three times its size",
)


def one_person(person: str, others: Population | None) -> dict[str, Any]:
    """Each run in turn is the test."""
    spelt, language = [], LanguageModel("en")
    said: dict[str, list[tuple[str, list[str]]]] = {name: [] for name in TRIED_FAULTS}
    for training, (test,) in rounds(physionet(person)):
        model = fitted(training, others)
        for name in TRIED_FAULTS:
            chooser, drawn = Chooser(model), trials_to_draw(model, [with_fault(test, FAULTS[name])]).trials
            for seed, text in enumerate(SENTENCES):
                said[name].append((text, rehearse_spelling(chooser, drawn, language, text, seed)["sentences"]))
            if name == "none":
                spelt += [rehearse_spelling(chooser, drawn, language, text, seed) for seed, text in enumerate(TEXTS)]
    return {
        "said": said,
        "finished": all(result["finished"] for result in spelt),
        "trials": sum(result["trials"] for result in spelt) / (3 * sum(map(len, TEXTS))),
        "speed": np.mean([result["characters_per_minute"] for result in spelt]),
    }


def simulated_trials_a_character(accuracy: float) -> float:
    """D is Gaussian, with 80 trials to calibrate on, and there is no measure of effort."""
    random, shift, labels = np.random.default_rng(0), stats.norm.ppf(accuracy), np.tile([-1, 1], 40)
    untrained, texts, count = prior_model(("C3", "C4"), ("left", "right")), TEXTS * 10, 0
    for seed, text in enumerate(texts):
        calibration = Calibration(times=[untrained.decision_time]).with_trials(random.normal(labels * shift), labels)
        chooser = Chooser(untrained.model_copy(update={"calibration": calibration}))
        trials = {
            side: [
                TrialEvidence(side, [Evidence(chooser.output(output, 0))])
                for output in random.normal(side * shift, size=500)
            ]
            for side in (-1, 1)
        }
        count += rehearse_spelling(chooser, trials, LanguageModel("en"), text, seed)["trials"]
    return count / sum(map(len, texts))


if __name__ == "__main__":
    priors = priors_without_each() if "--development" in sys.argv else {}
    people = Parallel(n_jobs=-1)(
        delayed(one_person)(name, priors.get(name)) for name in (PRIOR_PEOPLE if priors else NEW_PEOPLE)
    )
    by_fault = [("fault", "tries", "said as meant", "anything else said")]
    for fault in TRIED_FAULTS:
        tries = [attempt for person in people for attempt in person["said"][fault]]
        right, wrong = sum(text in said for text, said in tries), sum(bool(set(said) - {text}) for text, said in tries)
        by_fault.append((fault, str(len(tries)), str(right), str(wrong)))
    show("Sentences", by_fault)
    by_speed = [("trials a character", "people", "characters a minute")]
    for most in (4, 6, 12):
        speeds = [person["speed"] for person in people if person["finished"] and person["trials"] <= most]
        by_speed.append(
            (f"at most {most}", str(len(speeds)), f"{min(speeds, default=0):.1f} to {max(speeds, default=0):.1f}")
        )
    show("Spelling, with no error left", by_speed)
    show(
        "A simulated person",
        [(f"{share:.0%} right", f"{simulated_trials_a_character(share):.1f}") for share in (0.8, 0.9)],
    )
