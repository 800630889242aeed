"""What the decoder gains from the communicator's own labels. Usage: python benchmarks/learning_in_use.py

The model of a first session is used on all the later ones. A stand-in answers, picks phrases and spells, and each
step is the day's next unused trial of the movement that it needs. Every trial is scored before it is learnt from.
"""

import itertools
import random
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from common import SUBJECTS, fitted, graz_2b, recordings, show
from joblib import Parallel, delayed

from bci_app.activities.spell.personal import personal_settings
from bci_app.activities.talk.person import side_wanted
from bci_app.activities.talk.settings import Talking
from bci_app.core.arrays import RATE, Floats
from bci_app.decisions.communicator import Communicator, Happening
from bci_app.decisions.evidence import Chooser, EvidenceCollector, TrialEvidence
from bci_app.decisions.options import YES_NO, Asked
from bci_app.decisions.questions import Label, QuestionView
from bci_app.decoders.cap.constants import HOP
from bci_app.decoders.learning import learning_in_use
from bci_app.decoders.model import Model
from bci_app.recordings.playback import play
from bci_app.training.inputs import Input
from bci_app.training.rehearsal import until_enough

QUESTION = "?"
"""Stands for a question of the carer's, among the things to say."""
WISHES = (QUESTION, "i am thirsty.", QUESTION, QUESTION, "no", QUESTION, QUESTION, "thank you")
SEEDS, TRIAL_SECONDS = 4, 7.5
SPOILERS: dict[str, Callable[[float, random.Random], float]] = {
    "in use": lambda side, coin: side,
    "labels turned round": lambda side, coin: -side,
    "labels at random": lambda side, coin: coin.choice((-1, 1)),
    "labels all left": lambda side, coin: -1,
}


class Trial(NamedTuple):
    evidence: TrialEvidence
    """With the first session's weights."""
    features: Floats


def trials_of(model: Model, source: Input) -> list[Trial]:
    source, decoder, found = source.read_by(model), learning_in_use(model), list[TrialEvidence]()
    assert decoder
    collector = EvidenceCollector(Chooser(model), source.montage, lambda trial, _: found.append(trial), decoder=decoder)
    for _ in play(collector.new_pipeline(source.recording.rate), source.recording):
        pass
    return [Trial(found[number], features) for number, features in decoder.trials.items() if found[number].moments]


def reweighted(trial: Trial, change: Floats, chooser: Chooser) -> TrialEvidence:
    """Return the trial as changed weights would give it. D is linear in them, so its change is simply added."""
    by_hop = (change[: len(trial.features), 0, :-1] * trial.features).sum(axis=1) + change[: len(trial.features), 0, -1]
    retention, moments = chooser.model.method.options.retention**HOP, []
    for moment, (seconds, evidence) in enumerate(zip(chooser.times, trial.evidence.moments, strict=False)):
        hops = by_hop[: max(round(seconds * RATE / HOP), 1)]
        added = np.asarray(np.average(hops, weights=retention ** np.arange(len(hops))[::-1]))
        moments.append(evidence._replace(output=evidence.output + chooser.output(chooser.distance(added), moment)))
    return TrialEvidence(trial.evidence.side, moments, trial.evidence.spoilt)


def wanted_sides(communicator: Communicator, coin: random.Random) -> Iterator[float]:
    """Yield the side of each step, as the stand-in goes through its wishes."""
    for wish in itertools.cycle(WISHES):
        if wish == QUESTION:
            communicator.ask(Asked("", YES_NO), 0.0)
        communicator.reports.clear()
        meant = coin.choice(YES_NO)
        while communicator.question or (wish != QUESTION and not _has_spoken(communicator)):
            _, task, known_answer = communicator.view()
            assert task
            yield (
                task.side_of(known_answer or meant)
                if isinstance(task, QuestionView)
                else side_wanted(task, wish, is_a_phrase=wish == WISHES[1])
            )


def _has_spoken(communicator: Communicator) -> bool:
    return any(report.happening in (Happening.SAID, Happening.SPELT) for report in communicator.reports)


def in_use(model: Model, days: Sequence[Sequence[Trial]], condition: str, seed: int) -> tuple[float, int, int]:
    """Return the accuracy, the number of labels that came, and how many of those were wrong."""
    chooser, decoder, coin, settings = (
        Chooser(model),
        learning_in_use(model),
        random.Random(seed),
        personal_settings(Talking, None, {}),
    )
    assert decoder
    start, used, hits, labels = np.array(model.parameters["weights"]), list[Trial](), [], list[bool]()

    def teach(given: Sequence[Label]) -> None:
        labels.extend(used[trial].evidence.side == side for trial, side in given)
        if spoil := SPOILERS.get(condition):
            decoder.fits.add([(used[trial].features, int(spoil(side, coin) > 0)) for trial, side in given])

    communicator = Communicator(chooser, settings.language_model(), settings.groups, seed=seed, teach=teach)
    sides = wanted_sides(communicator, coin)
    side = next(sides)
    for day in days:
        decks = {own: deque(trial for trial in day if trial.evidence.side == own) for own in (-1, 1)}
        while decks[round(side)]:
            trial = decks[round(side)].popleft()
            whole = reweighted(trial, decoder.fits.refits.newest() - start, chooser)
            hits.append(whole.moments[-1].output * side > 0)
            assert communicator.task
            seconds, evidence = until_enough(whole, chooser, communicator.task)
            used.append(trial._replace(features=trial.features[: round(seconds * RATE / HOP) + 1]))
            communicator.take(evidence and evidence._replace(trial=len(used) - 1), len(used) * TRIAL_SECONDS)
            if condition == "true labels":
                decoder.fits.add([(trial.features, int(side > 0))])
            side = next(sides)
        change = decoder.fits.refits.newest() - start
        left_over = (reweighted(trial, change, chooser) for deck in decks.values() for trial in deck)
        hits += [trial.moments[-1].output * trial.side > 0 for trial in left_over]
        communicator.release_labels()
    return float(np.mean(hits)), len(labels), labels.count(False)


def one_person(name: str) -> list[float]:
    if name == "ten-days":
        first, later = recordings("ten-days/day01*"), recordings("ten-days/day0[2-9]*", "ten-days/day10*")
    else:
        first, later = graz_2b(int(name[-1]), "1"), graz_2b(int(name[-1]), "2345")
    model = fitted(first)
    days = [trials_of(model, source) for source in later]
    found = {
        condition: np.mean(
            [in_use(model, days, condition, seed) for seed in range(SEEDS if condition == "in use" else 1)], axis=0
        )
        for condition in ("held", "true labels", *SPOILERS)
    }
    return [sum(map(len, days)), *found["in use"][1:], *(100 * accuracy for accuracy, _, _ in found.values())]


if __name__ == "__main__":
    names = [*(f"graz-2b {subject}" for subject in SUBJECTS), "ten-days"]
    figures = np.array(Parallel(n_jobs=-1)(delayed(one_person)(name) for name in names))
    heads = ("person", "trials", "labels", "wrong", "held", "true labels", *SPOILERS)
    rows = zip([*names, "mean"], [*figures, figures.mean(axis=0)], strict=True)
    show("Accuracy on later days, in %", [heads, *((name, *(f"{value:.1f}" for value in row)) for name, row in rows)])
