"""The speller's language model, with a simulated person. Usage: python benchmarks/words.py

The messages are dev.txt of Vertanen and Kristensson's corpus, in small letters and without commas.

Their writers are not among those of the word triples. The speed counts each pause as a live session makes it, and 3 s
to find each symbol.
"""

import math
import re
import sys
from collections.abc import Sequence
from importlib import resources
from typing import Any

import numpy as np
import polib
from common import DATA, has, show
from scipy import stats

from bci_app.core.sentences import in_small_letters, sentences_in
from bci_app.decisions.evidence import Chooser, TrialEvidence
from bci_app.decisions.language import LanguageModel
from bci_app.decisions.legacy_language import SecondLanguageModel
from bci_app.decisions.posterior import Evidence
from bci_app.decoders.calibration import Calibration
from bci_app.decoders.cap.fitting import prior_model
from bci_app.training.rehearsal import rehearse_spelling

NAMES = ("siobhan", "kwabena", "agnieszka", "thandiwe", "yusuf", "marjorie")
TRANSLATED = ("de", "es", "fa", "fr", "it", "nl", "pt", "ru")
"""The languages that had a word list under rules 2, and that bci is translated into."""


def messages(*, with_ends: bool) -> list[str]:
    """Return those that can be typed. With its end, a message is also confirmed and said."""
    assert DATA
    lines = (DATA / "sentences" / "dev.txt").read_text("utf-8").splitlines()
    texts = [in_small_letters(line.replace(",", " ")) for line in lines]
    typeable = filter(set(LanguageModel("en").characters).issuperset, texts)
    return [text if with_ends else text.rstrip(".?! ") for text in typeable]


def bits_a_character(language: LanguageModel, texts: Sequence[str]) -> float:
    chances = [language.next_characters(text[:place])[char] for text in texts for place, char in enumerate(text)]
    return -sum(map(math.log2, chances)) / len(chances)


def simulated(accuracy: float, language: LanguageModel, texts: Sequence[str]) -> list[dict[str, Any]]:
    """D is Gaussian, with 80 trials to calibrate on. Each trial takes 5 s, and there is no measure of effort."""
    random, shift, labels = np.random.default_rng(0), stats.norm.ppf(accuracy), np.tile([-1, 1], 40)
    untrained, results = prior_model(("C3", "C4"), ("left", "right")), []
    for seed, text in enumerate(texts):
        calibration = Calibration(times=[untrained.decision_time]).with_trials(random.normal(labels * shift), labels)
        chooser = Chooser(untrained.model_copy(update={"calibration": calibration}))
        outputs = {side: random.normal(side * shift, size=300) for side in (-1, 1)}
        trials = {
            side: [TrialEvidence(side, [Evidence(chooser.output(output, 0))]) for output in own]
            for side, own in outputs.items()
        }
        results.append(rehearse_spelling(chooser, trials, language, text, seed))
    return results


def speed(accuracy: float, texts: Sequence[str]) -> str:
    results = simulated(accuracy, LanguageModel("en"), texts)
    trials = sum(result["trials"] for result in results)
    rates = [(len(text), result["characters_per_minute"]) for text, result in zip(texts, results, strict=True)]
    finished = [rate for rate, result in zip(rates, results, strict=True) if result["finished"]]
    a_minute = sum(length for length, _ in finished) / sum(length / rate for length, rate in finished)
    return f"{trials / sum(map(len, texts)):.2f}; {a_minute:.2f}; {len(texts) - len(finished)}"


def trials_for_a_name(name: str, said: Sequence[str]) -> float:
    results = simulated(0.9, LanguageModel("en", own_sentences=said), [name] * 20)
    return float(np.mean([result["trials"] for result in results]))


def translated_sentences(code: str) -> list[str]:
    """Return bci's own machine-translated sentences, which shaped no word list, with only letters and spaces."""
    catalogue = polib.pofile((resources.files("bci_app.activities") / "languages" / f"{code}.po").read_text("utf-8"))
    found = [
        sentence for entry in catalogue if "{" not in entry.msgstr for sentence in sentences_in(entry.msgstr, code)
    ]
    return [" ".join(re.sub(r"[^\w' -]", " ", sentence.replace("\u200c", "")).split()) for sentence in found]


if __name__ == "__main__":
    rows = [("language", "sentences", "rules 2", "now")]
    for code in TRANSLATED:
        models = SecondLanguageModel(code), LanguageModel(code)
        texts = [text for text in translated_sentences(code) if all(set(text) <= set(own.characters) for own in models)]
        if texts:
            before, now = (f"{bits_a_character(own, texts):.2f}" for own in models)
            rows.append((code, str(len(texts)), before, now))
    show("Bits a character in bci's own instructions", rows)
    if not has("sentences"):
        sys.exit("Point BCI_DATA_DIR at the data that docs/figures.md describes, for the other figures.")
    bare, whole = messages(with_ends=False), messages(with_ends=True)
    show(
        "Trials for a name, at 90 %",
        [("name", "first time", "second time", f"second time, {len(whole)} sentences later")]
        + [
            (name, *(f"{trials_for_a_name(name, said):.0f}" for said in ([], [used], [used, *whole])))
            for name, used in ((name, f"please call {name}.") for name in NAMES)
        ],
    )
    show(
        f"{len(bare)} messages. The speeds are trials a character; characters a minute; messages given up",
        [("", "bits a character", "90 % right", "80 % right")]
        + [
            (title, f"{bits_a_character(LanguageModel('en'), texts):.2f}", speed(0.9, texts), speed(0.8, texts))
            for title, texts in (("words only", bare), ("with their ends", whole))
        ],
    )
