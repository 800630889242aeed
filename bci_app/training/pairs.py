"""Which two of a person's classes are easiest to tell apart."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bci_app.core import measures
from bci_app.core.classes import FEWEST_PER_CLASS, Classes
from bci_app.core.errors import UserError, listing
from bci_app.core.progress import Progress, ignore
from bci_app.core.score_text import trained_on_warning
from bci_app.core.shell import command_line
from bci_app.decoders import catalogue
from bci_app.decoders.traces import merit
from bci_app.recordings.cued_classes import classes_in
from bci_app.recordings.trials.finding import with_classes
from bci_app.training.evaluation import evaluate
from bci_app.training.fitting import train
from bci_app.training.inputs import Input

DRAWS = 20_000


@dataclass(frozen=True)
class Ranking:
    scores: list[dict[str, Any]]
    """Best first. Each has `chance_best`, and an `interval` and `above_chance` that allow for the number of pairs."""

    @property
    def best(self) -> Classes:
        return tuple(self.scores[0]["classes"])

    @property
    def trained_on(self) -> list[str]:
        """The test recordings that were also trained on."""
        return list(dict.fromkeys(name for score in self.scores for name in score["trained_on"]))

    def verdict(self) -> str:
        if self.trained_on:
            return trained_on_warning(self.trained_on)
        best, name = self.scores[0], " against ".join(self.best)
        low, high = (f"{100 * share:.0f}" for share in best["interval"])
        size = f"{100 * best['balanced_accuracy']:.0f} % ({low} to {high} %"
        if len(self.scores) == 1:
            return f"Only {name} was cued, and scores {size}). The paradigm screening tries other classes."
        size += f", allowing for {len(self.scores)} pairs)"
        if not best["above_chance"]:
            return f"No pair is clearly better than chance yet. The likeliest is {name}, at {size}."
        sure = f"The chance that it is truly this person's best is about {100 * best['chance_best']:.0f} %."
        return f"The best pair is {name}, at {size}. {sure}"

    def classes_option(self, codes: dict[str, str]) -> str:
        return ",".join(f"{name}={codes[name]}" if name in codes else name for name in self.best)

    def command(self, recordings: Sequence[str], codes: dict[str, str]) -> str:
        return command_line("bci", "train", *recordings, "--classes", self.classes_option(codes))


def rank_pairs(
    inputs: Sequence[Input],
    tests: Sequence[Input] = (),
    *,
    classes: Classes = (),
    decoder: catalogue.Choice = catalogue.DEFAULT,
    options: Mapping[str, Any] | None = None,
    progress: Progress = ignore,
) -> Ranking:
    """Rank the pairs among `classes`, or else among all classes that have trials enough."""
    cued = [classes_in(source.recording) for source in inputs]
    counts = {
        name: sum(in_file.get(name, 0) for in_file in cued) for name in classes or dict.fromkeys(itertools.chain(*cued))
    }
    pairs = list(itertools.combinations([name for name, count in counts.items() if count >= FEWEST_PER_CLASS], 2))
    if not pairs:
        raise UserError(
            f"There is no pair to rank: the recordings have {listing(f'{n} {name}' for name, n in counts.items())}. "
            "Record the paradigm `screening`, or name the cues with --classes."
        )
    scores = []
    for pair in pairs:
        training = train(for_pair(inputs, pair), decoder, options, repeats=1)
        unseen = for_pair(tests, pair)
        scores.append(evaluate(training.model, unseen).traces.score() if unseen else training.validation.score())
        progress(len(scores) / len(pairs))
    return Ranking(_ranked(scores))


def for_pair(inputs: Sequence[Input], pair: Classes) -> list[Input]:
    each = (replace(source, recording=with_classes(source.recording, pair)) for source in inputs)
    return [source for source in each if source.recording.usable_trials]


def _ranked(scores: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Rank the pairs. The best of several looks better than it is, so each is held to Bonferroni's level."""
    confidence, random, draws = 1 - (1 - measures.CONFIDENCE) / len(scores), np.random.default_rng(0), []
    for score in scores:
        cued = np.sum(score["confusion"], axis=1)
        labels = np.repeat([-1, 1], cued)
        share, trials = score["balanced_accuracy"], measures.balanced_trials(labels)
        score["interval"] = measures.confidence_interval(share, trials, confidence)
        if not score["trained_on"]:
            score["above_chance"] = share > measures.balanced_chance_level(labels, confidence) + 1e-9
        draws.append(random.beta(1 + share * trials, 1 + (1 - share) * trials, DRAWS))
    for score, wins in zip(scores, np.bincount(np.argmax(draws, axis=0), minlength=len(scores)), strict=True):
        score["chance_best"] = wins / DRAWS
    return sorted(scores, key=merit, reverse=True)
