"""Fitting a model that needs no cue, from ordinary cued recordings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from bci_app.core.arrays import RATE, Floats
from bci_app.core.classes import REST, Classes, ideal_outputs
from bci_app.core.errors import UserError, listing
from bci_app.core.progress import Notify, Progress, ignore
from bci_app.decoders import catalogue
from bci_app.decoders.base import Parameters, Passthrough
from bci_app.decoders.cap import prior
from bci_app.decoders.cap.features import HOP
from bci_app.decoders.cap.layout import Layout
from bci_app.decoders.cap.regression import Plan, Regression
from bci_app.decoders.cap.self_paced import SelfPacedOptions, Vigil, rise
from bci_app.decoders.cap.summaries import Summariser
from bci_app.decoders.model import Model, plain
from bci_app.decoders.pipeline import Pipeline
from bci_app.recordings.inputs import Input, Selection
from bci_app.recordings.playback import play
from bci_app.recordings.trials import with_classes
from bci_app.training.control_scores import GRACE_SECONDS, Control, Period, blind, periods_of
from bci_app.training.fitting import FEWEST_PER_CLASS, WARM_UP_SECONDS, on_one_cap, remembered

FOLDS = 10
HOPS_A_SECOND = RATE // HOP
LAG_SECONDS = {False: 0.5, True: 1.75}
"""From a period's start until the features show it: of imagery, and of rest."""
EXAMPLE_SECONDS = 4.0
DIFFERENCE_SHARE = 0.35
"""How much of what tells the classes from each other counts as evidence. To their common rise it adds mostly noise."""
PRIORS_TRIALS = 150
"""Rest varies more than imagery does, so the prior is held more firmly than for trials."""
CROSSINGS = 10.5
"""Commands a minute that noise gives at a threshold of zero and a memory of 1 s; fitted to simulated noise."""
BAR_SCALE = 2.0


class Hops(NamedTuple):
    features: Floats
    trusted: np.ndarray
    periods: list[Period]


def train_self_paced(
    inputs: Sequence[Input],
    options: Mapping[str, Any] | None = None,
    *,
    selection: Selection | None = None,
    progress: Progress = ignore,
    notify: Notify = ignore,
) -> tuple[Model, Control]:
    """Also its held-out evidence."""
    method = catalogue.method(catalogue.SELF_PACED, options)
    classes = tuple(dict.fromkeys([*inputs[0].recording.classes, REST]))
    inputs = [replace(source, recording=with_classes(source.recording, classes)) for source in inputs]
    inputs = on_one_cap([source.suited_to(method) for source in inputs], notify)
    _check_periods(inputs, classes)
    layout = Layout.of(inputs[-1].montage.names)
    with threadpool_limits(1):
        front, runs = _hops(inputs[0], prior.front_for(layout), method.options, WARM_UP_SECONDS)[1], []
        for source in inputs:
            run, front = _hops(source, front, method.options)
            runs.append(run)
            progress(len(runs) / (len(inputs) + 1))
        weights, evidence = _fit(runs, layout, classes, front["sources"], method.options)
    # The spread over imagery and rest together is never under that of rest alone, so the stated rate is a bound.
    spread = np.sqrt(np.mean(np.concatenate([own[own.any(axis=1)] for own in evidence]) ** 2)) + 1e-12
    evidence, crossings = [own / spread for own in evidence], CROSSINGS / method.options.memory**0.5
    control = Control(evidence, [run.periods for run in runs], classes, crossings)
    model = Model(
        decoder=catalogue.SELF_PACED,
        options=method.options.model_dump(),
        channels=inputs[-1].montage.names,
        classes=classes,
        **remembered(selection),
        decision_time=EXAMPLE_SECONDS / 2,
        bar_scale=BAR_SCALE,
        training={
            "files": [source.recording.path.name for source in inputs],
            "folds": FOLDS,
            "repeats": 1,
            **control.score(method.options.false_rate),
        },
        parameters=plain({**front, "weights": weights / spread, "crossings": np.array(crossings)}),
    )
    return model, control


def _check_periods(inputs: Sequence[Input], classes: Classes) -> None:
    if separate := [source.recording.path.name for source in inputs if source.recording.epoch]:
        raise UserError(f"{listing(separate)}: separate trials hold no pauses. Train on continuous recordings.")
    names = [period.name for source in inputs for period in periods_of(source.recording)]
    if min(map(names.count, classes)) < FEWEST_PER_CLASS:
        raise UserError(
            f"There are too few periods ({listing(f'{names.count(name)} {name}' for name in classes)}). Self-paced "
            f"training needs {FEWEST_PER_CLASS} of each; rest must be cued, or the pauses last 2.5 s or more."
        )


def _hops(source: Input, front: Parameters, options: SelfPacedOptions, most: float = np.inf) -> tuple[Hops, Parameters]:
    recording, periods = blind(replace(source.recording, session={})), periods_of(source.recording)
    samples = np.concatenate([*play(Pipeline(source.montage, recording.rate, Passthrough(), keep=False), recording)])
    count = int(min(len(samples) // HOP, most * HOPS_A_SECOND))
    stage = Summariser(front, options.model_copy(update={"adapt_bias": True}))
    run = Hops(np.zeros((count, len(stage.features.mean)), np.float32), np.zeros(count, dtype=bool), periods)
    vigil = Vigil(stage.features)
    for hop in range(count):
        covariances = stage.features.covariances
        (spectra,) = stage.features.pieces(samples[hop * HOP : (hop + 1) * HOP])
        run.features[hop] = np.concatenate([np.nan_to_num(spectra).mean(axis=0), covariances])
        run.trusted[hop] = not vigil.blank and np.isfinite(spectra).all()
        vigil.end_hop()
    return run, stage.reached()


def _fit(
    runs: Sequence[Hops], layout: Layout, classes: Classes, sources: Floats, options: SelfPacedOptions
) -> tuple[Floats, list[Floats]]:
    """Each class's weights against rest, and each run's evidence from weights that did not see that stretch of it."""
    plan = Plan(layout, len(sources), hops=None)
    regression = Regression(plan, classes, prior.weights_for(layout, classes, sources, plan), PRIORS_TRIALS)
    starts = np.cumsum([0, *(len(run.trusted) for run in runs)])
    means, places, when = [], [], []
    for run, offset in zip(runs, starts, strict=False):
        for start, end, name in run.periods:
            for early in np.arange(start, end - 0.9, EXAMPLE_SECONDS + 1):
                span = early + LAG_SECONDS[name == REST], min(early + EXAMPLE_SECONDS + 1, end) + GRACE_SECONDS
                hops = slice(*(round(time * HOPS_A_SECOND) for time in span))
                if len(clean := run.features[hops][run.trusted[hops]]) >= 2:
                    means.append(clean.mean(axis=0, keepdims=True))
                    places.append(classes.index(name))
                    when.append(offset + hops.start)
    if len(set(places)) < len(classes):
        raise UserError("A class has no period free of artefacts and failing electrodes. Record a cleaner session.")
    regression.add(means, places)
    ideal = ideal_outputs(len(classes))
    against_rest = np.delete(ideal - ideal[classes.index(REST)], classes.index(REST), axis=0)
    against_rest = DIFFERENCE_SHARE * against_rest + (1 - DIFFERENCE_SHARE) * against_rest.mean(axis=0)
    # A fold begins with an example, so that none is cut in two.
    cuts = np.array([0, *np.sort(when)[len(when) * np.arange(1, FOLDS) // FOLDS], starts[-1]])
    features, raw = np.concatenate([run.features for run in runs]), np.zeros((starts[-1], len(against_rest)))
    for first, last in pairwise(cuts):
        others = np.flatnonzero((np.array(when) < first) | (np.array(when) >= last))
        raw[first:last] = features[first:last] @ (against_rest @ regression.weights(others)[0, :, :-1]).T
    raw[~np.concatenate([run.trusted for run in runs])] = np.nan
    evidence = [
        rise(np.repeat(own, HOP, axis=0), options.retention, np.zeros((len(against_rest), 4)))
        for own in np.split(raw, starts[1:-1])
    ]
    return against_rest @ regression.weights()[0, :, :-1], evidence
