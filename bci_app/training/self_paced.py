"""Fitting a model that needs no cue, from ordinary cued recordings."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import helmert
from threadpoolctl import threadpool_limits

from bci_app.core.arrays import RATE, Floats, Integers
from bci_app.core.classes import FEWEST_PER_CLASS, HANDS, REST, Classes, ideal_outputs
from bci_app.core.errors import UserError, listing
from bci_app.core.progress import Notify, Progress, ignore, part_of
from bci_app.decisions.command_scores import Period
from bci_app.decoders import catalogue
from bci_app.decoders.base import Parameters, Passthrough
from bci_app.decoders.cap.constants import HOP
from bci_app.decoders.cap.electrode_places import ElectrodePlaces
from bci_app.decoders.cap.prior import prior_weights, starting_parameters
from bci_app.decoders.cap.prior_covariance import PriorCovariance
from bci_app.decoders.cap.regression import BayesianRegression
from bci_app.decoders.cap.self_paced import HopFeatures, SelfPacedOptions
from bci_app.decoders.cap.state_filter import StateFilter
from bci_app.decoders.cap.trial_features import TrialFeatures
from bci_app.decoders.model import Model, plain
from bci_app.decoders.pipeline import Pipeline
from bci_app.recordings.playback import play
from bci_app.recordings.provenance import provenance_of
from bci_app.recordings.trials.finding import with_classes
from bci_app.signals.resampler import output_count
from bci_app.training.control_evaluation import ControlEvaluation, periods_of, without_events
from bci_app.training.fitting import WARM_UP_SECONDS, on_one_cap, remembered
from bci_app.training.inputs import Input
from bci_app.training.selection import Selection

FOLDS = 10
HOPS_A_SECOND = RATE // HOP
# These were tuned on eegmmidb.
IMAGERY_LAG_SECONDS, REST_LAG_SECONDS = 0.75, 1.75
"""Until the features show imagery that has begun, and until they no longer show imagery that has ended."""
EXAMPLE_HOPS = 4
PRIORS_TRIALS = 50
"""Rest varies more than imagery does, so the prior is held more firmly than for trials."""
MOST_EXAMPLES = 1200
"""The regression's cost grows with their cube, so longer recordings get longer examples."""
BLOCK_HOPS = 512
"""So many are multiplied at a time, which bounds the memory."""


class Hops(NamedTuple):
    """A recording, hop by hop."""

    features: Floats
    """hops × features, as known at each hop's end; NaN where they cannot be trusted."""
    periods: list[Period]


class Example(NamedTuple):
    hops: Integers
    """Counted through all the recordings."""
    class_index: int
    period_start: int
    """The first hop of the period that it is a piece of, or of the first that it joins."""


def train_self_paced(
    inputs: Sequence[Input],
    options: Mapping[str, Any] | None = None,
    *,
    selection: Selection | None = None,
    progress: Progress = ignore,
    notify: Notify = ignore,
) -> tuple[Model, ControlEvaluation]:
    """Return a model for commands with no cue, and its held-out evidence."""
    method = catalogue.method(catalogue.TRAINED_SELF_PACED, options)
    classes = tuple(dict.fromkeys([*inputs[0].recording.classes, REST]))
    inputs = [replace(source, recording=with_classes(source.recording, classes)) for source in inputs]
    inputs = on_one_cap([source.suited_to(method) for source in inputs], notify)
    _check_periods(inputs, classes)
    places = ElectrodePlaces.of(inputs[-1].montage.names)
    with threadpool_limits(1):
        adapting = method.options.model_copy(update={"adapt_bias": True})
        front, runs = _warmed_up(inputs[0], TrialFeatures(starting_parameters(places), adapting)), []
        steps = len(inputs) + 0.25  # The fits come last, and take less than a recording's features.
        for number, source in enumerate(inputs):
            run, front = _hops(
                source, front, adapting, progress=part_of(progress, number / steps, (number + 1) / steps)
            )
            runs.append(run)
        tests = runs if method.options.adapt_bias else [_hops(source, front, method.options)[0] for source in inputs]
        examples = _examples(runs, classes)
        weights, held_out = _fit(runs, tests, examples, places, classes, front["sources"])
    scale, effects, rest_level = _emissions(held_out, examples, classes)
    by_run = np.split(held_out / scale, np.cumsum([len(run.features) for run in runs])[:-1])
    periods = [run.periods for run in runs]
    del run, runs, tests  # Their features are a third of the samples' size.
    model = Model(
        decoder=catalogue.TRAINED_SELF_PACED,
        options=method.options.model_dump(),
        channels=inputs[-1].montage.names,
        classes=classes,
        **remembered(selection),
        decision_time=2.0,
        bar_scale=1.0,
        parameters=plain(
            {
                **front,
                "weights": weights / scale[:, None],
                "effects": effects,
                "rest_level": rest_level,
            }
        ),
    )
    evidence = [_filtered(contrasts, effects, rest_level, classes) for contrasts in by_run]
    control = ControlEvaluation(evidence, periods, model, HOP * int(np.isnan(held_out[:, 0]).sum()))
    learnt_from = provenance_of([(source.recording, source.montage) for source in inputs])
    training = {**learnt_from, "folds": FOLDS, "repeats": 1, **control.score()}
    return model.model_copy(update={"training": training}), control


def _check_periods(inputs: Sequence[Input], classes: Classes) -> None:
    if separate := [source.recording.path.name for source in inputs if source.recording.epoch]:
        raise UserError(f"{listing(separate)}: separate trials hold no pauses. Train on continuous recordings.")
    names = [period.name for source in inputs for period in periods_of(source) if period.counts]
    if min(map(names.count, classes)) < FEWEST_PER_CLASS:
        raise UserError(
            f"There are too few periods ({listing(f'{names.count(name)} {name}' for name in classes)}). Self-paced "
            f"training needs {FEWEST_PER_CLASS} of each; rest must be cued, or the pauses last 2.5 s or more."
        )


def _samples(source: Input, most: float = np.inf) -> tuple[int, Iterator[Floats]]:
    """Return the number of whole hops in the first `most` seconds, and their samples at 128 Hz, block by block."""
    recording = without_events(source.recording)
    count = int(min(output_count(len(recording.signal), recording.rate) // HOP, most * HOPS_A_SECOND))

    def blocks() -> Iterator[Floats]:
        lacking = count * HOP
        for samples in play(Pipeline(source.montage, recording.rate, Passthrough(), keep=False), recording):
            yield samples[:lacking]
            if (lacking := lacking - len(samples)) <= 0:
                return

    return count, blocks()


def _warmed_up(source: Input, front: TrialFeatures) -> Parameters:
    for samples in _samples(source, WARM_UP_SECONDS)[1]:
        front.process(samples)
    return front.reached()


def _hops(
    source: Input, front: Parameters, options: SelfPacedOptions, progress: Progress = ignore
) -> tuple[Hops, Parameters]:
    """Return the recording's hops, and the parameters that the front has reached."""
    (count, blocks), stage = _samples(source), TrialFeatures(front, options)
    features = np.zeros((count, len(stage.features.mean)), np.float32)
    hops, done = HopFeatures(stage.features, source.montage.names), 0
    for samples in blocks:
        for row, values in hops.finished_hops(samples):
            features[(done + row) // HOP] = values
        done += len(samples)
        progress(done / max(count * HOP, 1))
    return Hops(features, periods_of(source)), stage.reached()


def _examples(runs: Sequence[Hops], classes: Classes) -> list[Example]:
    """Return the hops of each period that can be trusted, in short pieces, in order of time."""
    whole, offset = [], 0
    for features, periods in runs:
        trusted, imagery_ended = np.isfinite(features.sum(axis=1)), -np.inf
        for start, end, name, counts in periods:
            first = max(start, imagery_ended + REST_LAG_SECONDS) if name == REST else start + IMAGERY_LAG_SECONDS
            hops = np.arange(round(first * HOPS_A_SECOND), min(round(end * HOPS_A_SECOND) + 1, len(features)))
            if counts and trusted[hops].sum() >= 2:
                whole.append(Example(offset + hops[trusted[hops]], classes.index(name), offset + hops[0]))
            imagery_ended = imagery_ended if name == REST else end
        offset += len(features)
    if len({example.class_index for example in whole}) < len(classes):
        raise UserError("A class has no period free of artefacts and failing electrodes. Record a cleaner session.")
    if (per_example := math.ceil(len(whole) / MOST_EXAMPLES)) > 1:
        return _joined(whole, per_example)
    length = max(EXAMPLE_HOPS, sum(len(example.hops) for example in whole) / MOST_EXAMPLES)
    return [
        example._replace(hops=piece)
        for example in whole
        for piece in np.array_split(example.hops, max(1, round(len(example.hops) / length)))
    ]


def _joined(periods: Sequence[Example], count: int) -> list[Example]:
    """Return the periods with each `count` of a class in a row as one example, in order of time."""
    joined = []
    for class_index in {period.class_index for period in periods}:
        own = [period for period in periods if period.class_index == class_index]
        for first in range(0, len(own), count):
            hops = np.unique(np.concatenate([period.hops for period in own[first : first + count]]))
            joined.append(own[first]._replace(hops=hops))
    return sorted(joined, key=lambda example: example.period_start)


def _contrasts(classes: Classes) -> Floats:
    """contrasts × outputs. The first is the mean imagery against rest, and the others are among the imageries."""
    ideal, rest = ideal_outputs(len(classes)), classes.index(REST)
    return helmert(len(classes) - 1, full=True) @ np.delete(ideal - ideal[rest], rest, axis=0)


def _fit(
    runs: Sequence[Hops],
    tests: Sequence[Hops],
    examples: Sequence[Example],
    places: ElectrodePlaces,
    classes: Classes,
    sources: Floats,
) -> tuple[Floats, Floats]:
    """Return each contrast's weights; and hops × contrasts, from weights that did not see that stretch of signal.

    `tests` are the same runs as the finished model will see them.
    """
    covariance = PriorCovariance(places, len(sources), hops=None)
    regression = BayesianRegression(
        covariance, classes, prior_weights(places, classes, sources, covariance), PRIORS_TRIALS
    )
    means = [_rows(runs, example.hops).mean(axis=0, keepdims=True) for example in examples]
    regression.add(means, [example.class_index for example in examples])
    hop_count = sum(len(run.features) for run in runs)
    # A fold begins with a period, so that no period has pieces on both sides. Joined ones that do are left out.
    when = np.array([example.period_start for example in examples])
    starts, ends = np.unique(when), np.array([example.hops[-1] for example in examples])
    cuts = [0, *starts[len(starts) * np.arange(1, FOLDS) // FOLDS], hop_count]
    contrasts = _contrasts(classes)
    held_out = np.zeros((hop_count, len(contrasts)))
    for first, last in pairwise(cuts):
        others = np.flatnonzero((ends < first) | (when >= last))
        weights = contrasts @ regression.weights(others)[0, :, :-1]
        for start in range(first, last, BLOCK_HOPS):
            hops = np.arange(start, min(start + BLOCK_HOPS, last))
            held_out[hops] = _rows(tests, hops) @ weights.T
    return contrasts @ regression.weights()[0, :, :-1], held_out


def _rows(runs: Sequence[Hops], hops: Integers) -> Floats:
    """Return the features of these hops, which rise and are counted through all the runs, without joining those."""
    starts = np.cumsum([0, *(len(run.features) for run in runs)])
    by_run = np.split(hops, np.searchsorted(hops, starts[1:-1]))
    return np.concatenate([run.features[own - start] for run, own, start in zip(runs, by_run, starts, strict=False)])


def _emissions(held_out: Floats, examples: Sequence[Example], classes: Classes) -> tuple[Floats, Floats, Floats]:
    """Return each contrast's spread (SD) within a class; and in those units, each class's effect and the rest level."""
    by_class = [
        held_out[np.concatenate([example.hops for example in examples if example.class_index == index])]
        for index in range(len(classes))
    ]
    means = np.array([np.nanmean(hops, axis=0) for hops in by_class])
    scale = np.nanstd(np.concatenate([hops - mean for hops, mean in zip(by_class, means, strict=True)]), axis=0) + 1e-12
    rest_level = means[classes.index(REST)] / scale
    effects = means / scale - rest_level
    # Either hand weakens the rhythms about as much, so a difference in effort between them is mostly luck.
    if hands := [classes.index(name) for name in HANDS if name in classes]:
        effects[hands, 0] = max(effects[hands, 0].mean(), 0)
    return scale, effects, rest_level


def _filtered(contrasts: Floats, effects: Floats, rest_level: Floats, classes: Classes) -> Floats:
    """samples × classes other than rest, as the running decoder gives it: each hop's from that hop's last sample."""
    states = StateFilter(effects, rest_level, classes.index(REST))
    by_hop = np.array([states.probabilities, *(states.step(hop) for hop in contrasts)])
    return np.repeat(np.delete(by_hop, classes.index(REST), axis=1), HOP, axis=0)[1 : 1 + HOP * len(contrasts)]
