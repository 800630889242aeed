"""Spelling on real EEG, clean and with faults. Usage: python benchmarks/spelling.py [--development]"""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from common import fitted, has, physionet, priors_without_each, rounds, show, with_fault
from faults import FAULTS
from joblib import Parallel, delayed
from words import messages

from bci_app.decisions.evidence import Chooser
from bci_app.decisions.language import LanguageModel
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
"""Spelt in place of the corpus's messages, if it is not at hand."""
EVERY_NTH_MESSAGE = 56
"""It gives ten."""
SENTENCES = ("i am cold.", "call my sister.", "thank you.")
TRIED_FAULTS = (
    "none",
    "the left side × 0.5",
    "the right side × 0.7",
    "C3 dries out, to 40 µV of noise",
    "alpha grows to three times its size",
)


def one_person(person: str, others: Population | None, texts: Sequence[str]) -> dict[str, Any]:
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
                spelt += [rehearse_spelling(chooser, drawn, language, text, seed) for seed, text in enumerate(texts)]
    return {
        "said": said,
        "finished": all(result["finished"] for result in spelt),
        "trials": sum(result["trials"] for result in spelt) / (3 * sum(map(len, texts))),
        "speed": np.mean([result["characters_per_minute"] for result in spelt]),
    }


if __name__ == "__main__":
    priors = priors_without_each() if "--development" in sys.argv else {}
    texts = messages(with_ends=False)[::EVERY_NTH_MESSAGE] if has("sentences") else TEXTS
    people = Parallel(n_jobs=-1)(
        delayed(one_person)(name, priors.get(name), texts) for name in (PRIOR_PEOPLE if priors else NEW_PEOPLE)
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
