"""Fitting a model that needs no cue, from ordinary cued recordings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from bci_app.core.arrays import RATE, Floats
from bci_app.core.classes import FEWEST_PER_CLASS, REST, Classes, ideal_outputs
from bci_app.core.errors import UserError, listing
from bci_app.core.progress import Notify, Progress, ignore
from bci_app.decisions.command_scores import GRACE_SECONDS, Period
from bci_app.decoders import catalogue
from bci_app.decoders.base import Parameters, Passthrough
from bci_app.decoders.cap.artefact_gate import ArtefactGate
from bci_app.decoders.cap.constants import HOP
from bci_app.decoders.cap.electrode_places import ElectrodePlaces
from bci_app.decoders.cap.prior import prior_weights, starting_parameters
from bci_app.decoders.cap.prior_covariance import PriorCovariance
from bci_app.decoders.cap.regression import BayesianRegression
from bci_app.decoders.cap.self_paced import RiseState, SelfPacedOptions, rise
from bci_app.decoders.cap.trial_features import TrialFeatures
from bci_app.decoders.model import Model, plain
from bci_app.decoders.pipeline import Pipeline
from bci_app.recordings.playback import play
from bci_app.recordings.provenance import provenance_of
from bci_app.recordings.trials.finding import with_classes
from bci_app.training.control_evaluation import ControlEvaluation, periods_of, without_events
from bci_app.training.fitting import WARM_UP_SECONDS, on_one_cap, remembered
from bci_app.training.inputs import Input
from bci_app.training.selection import Selection

FOLDS = 10
HOPS_A_SECOND = RATE // HOP
IMAGERY_LAG_SECONDS, REST_LAG_SECONDS = 0.5, 1.75
"""From a period's start until the features show it: of imagery, and of rest."""
EXAMPLE_SECONDS = 4.0
DIFFERENCE_SHARE = 0.35
"""The classes' weights are shrunk towards their mean, to this share of their differences, which are mostly noise."""
PRIORS_TRIALS = 150
"""Rest varies more than imagery does, so the prior is held more firmly than for trials."""
CROSSINGS = 10.5
"""Commands a minute that noise gives at a threshold of zero and a memory of 1 s; fitted to simulated noise."""
BAR_SCALE = 2.0


class Hops(NamedTuple):
    """A recording, hop by hop."""

    spectra: Floats
    """The mean over the hop, and so known only at its end."""
    covariances: Floats
    """As they stand when the hop begins."""
    gate_open: np.ndarray
    periods: list[Period]

    def example(self, hops: slice) -> Floats:
        """The features of those of these hops that can be trusted."""
        features = np.hstack([self.spectra[hops], self.covariances[hops]])
        return features[self.gate_open[hops] & np.isfinite(features).all(axis=1)]

    def known_at_start(self) -> Floats:
        """hops × features, from no later sample than each hop's first; NaN where they cannot be trusted."""
        earlier_spectra = np.vstack([np.full_like(self.spectra[:1], np.nan), self.spectra[:-1]])
        return np.where(self.gate_open[:, None], np.hstack([earlier_spectra, self.covariances]), np.nan)


def train_self_paced(
    inputs: Sequence[Input],
    options: Mapping[str, Any] | None = None,
    *,
    selection: Selection | None = None,
    progress: Progress = ignore,
    notify: Notify = ignore,
) -> tuple[Model, ControlEvaluation]:
    """Also its held-out evidence."""
    method = catalogue.method(catalogue.TRAINED_SELF_PACED, options)
    classes = tuple(dict.fromkeys([*inputs[0].recording.classes, REST]))
    inputs = [replace(source, recording=with_classes(source.recording, classes)) for source in inputs]
    inputs = on_one_cap([source.suited_to(method) for source in inputs], notify)
    _check_periods(inputs, classes)
    places = ElectrodePlaces.of(inputs[-1].montage.names)
    with threadpool_limits(1):
        adapting = method.options.model_copy(update={"adapt_bias": True})
        front, runs = _hops(inputs[0], starting_parameters(places), adapting, WARM_UP_SECONDS)[1], []
        for source in inputs:
            run, front = _hops(source, front, adapting)
            runs.append(run)
            progress(len(runs) / (len(inputs) + 1))
        tests = runs if method.options.adapt_bias else [_hops(source, front, method.options)[0] for source in inputs]
        weights, evidence = _fit(runs, tests, places, classes, front["sources"], method.options)
    # The spread over imagery and rest together is never under that of rest alone, so the stated rate is a bound.
    spread = np.sqrt(np.mean(np.concatenate([own[own.any(axis=1)] for own in evidence]) ** 2)) + 1e-12
    evidence, crossings = [own / spread for own in evidence], CROSSINGS / method.options.memory**0.5
    held_back_hops = sum(int((~run.gate_open).sum()) for run in tests)
    control = ControlEvaluation(evidence, [run.periods for run in runs], classes, crossings, HOP * held_back_hops)
    model = Model(
        decoder=catalogue.TRAINED_SELF_PACED,
        options=method.options.model_dump(),
        channels=inputs[-1].montage.names,
        classes=classes,
        **remembered(selection),
        decision_time=EXAMPLE_SECONDS / 2,
        bar_scale=BAR_SCALE,
        training={
            **provenance_of([(source.recording, source.montage) for source in inputs]),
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
    names = [period.name for source in inputs for period in periods_of(source) if period.counts]
    if min(map(names.count, classes)) < FEWEST_PER_CLASS:
        raise UserError(
            f"There are too few periods ({listing(f'{names.count(name)} {name}' for name in classes)}). Self-paced "
            f"training needs {FEWEST_PER_CLASS} of each; rest must be cued, or the pauses last 2.5 s or more."
        )


def _hops(source: Input, front: Parameters, options: SelfPacedOptions, most: float = np.inf) -> tuple[Hops, Parameters]:
    recording = without_events(replace(source.recording, session={}))
    samples = np.concatenate([*play(Pipeline(source.montage, recording.rate, Passthrough(), keep=False), recording)])
    count, stage = int(min(len(samples) // HOP, most * HOPS_A_SECOND)), TrialFeatures(front, options)
    features, gate = stage.features, ArtefactGate(stage.features, source.montage.names)
    run = Hops(
        spectra=np.zeros((count, features.spectrum_count), np.float32),
        covariances=np.zeros((count, len(features.covariances)), np.float32),
        gate_open=np.zeros(count, dtype=bool),
        periods=periods_of(source),
    )
    for hop in range(count):
        run.covariances[hop], run.gate_open[hop] = features.covariances, not gate.closed_because
        (spectra,) = features.spectra_by_hop(samples[hop * HOP : (hop + 1) * HOP])
        run.spectra[hop] = spectra.mean(axis=0)
        gate.end_hop()
    return run, stage.reached()


def _fit(
    runs: Sequence[Hops],
    tests: Sequence[Hops],
    places: ElectrodePlaces,
    classes: Classes,
    sources: Floats,
    options: SelfPacedOptions,
) -> tuple[Floats, list[Floats]]:
    """Each class's weights against rest, and each run's evidence from weights that did not see that stretch of it.

    `tests` are the same runs as the finished model will see them.
    """
    covariance = PriorCovariance(places, len(sources), hops=None)
    regression = BayesianRegression(
        covariance, classes, prior_weights(places, classes, sources, covariance), PRIORS_TRIALS
    )
    starts = np.cumsum([0, *(len(run.gate_open) for run in runs)])
    means, labels, when = [], [], []
    for run, offset in zip(runs, starts, strict=False):
        for start, end, name, _ in (period for period in run.periods if period.counts):
            for early in np.arange(start, end - 0.9, EXAMPLE_SECONDS + 1):
                span = (
                    early + (REST_LAG_SECONDS if name == REST else IMAGERY_LAG_SECONDS),
                    min(early + EXAMPLE_SECONDS + 1, end) + GRACE_SECONDS,
                )
                hops = slice(*(round(time * HOPS_A_SECOND) for time in span))
                if len(clean := run.example(hops)) >= 2:
                    means.append(clean.mean(axis=0, keepdims=True))
                    labels.append(classes.index(name))
                    when.append(offset + hops.start)
    if len(set(labels)) < len(classes):
        raise UserError("A class has no period free of artefacts and failing electrodes. Record a cleaner session.")
    regression.add(means, labels)
    ideal = ideal_outputs(len(classes))
    against_rest = np.delete(ideal - ideal[classes.index(REST)], classes.index(REST), axis=0)
    against_rest = DIFFERENCE_SHARE * against_rest + (1 - DIFFERENCE_SHARE) * against_rest.mean(axis=0)
    # A fold begins with an example, so that none is cut in two.
    cuts = np.array([0, *np.sort(when)[len(when) * np.arange(1, FOLDS) // FOLDS], starts[-1]])
    features, raw = np.concatenate([run.known_at_start() for run in tests]), np.zeros((starts[-1], len(against_rest)))
    for first, last in pairwise(cuts):
        others = np.flatnonzero((np.array(when) < first) | (np.array(when) >= last))
        raw[first:last] = features[first:last] @ (against_rest @ regression.weights(others)[0, :, :-1]).T
    evidence = [
        rise(np.repeat(own, HOP, axis=0), options.retention, RiseState.at_start(len(against_rest)))
        for own in np.split(raw, starts[1:-1])
    ]
    return against_rest @ regression.weights()[0, :, :-1], evidence
