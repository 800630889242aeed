"""From recordings to a model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from bci_app.core.arrays import LEFT, RIGHT, Floats
from bci_app.core.errors import UserError, listing
from bci_app.core.progress import Notify, Progress, ignore
from bci_app.decoders import catalogue
from bci_app.decoders.base import Examples, Method, Parameters
from bci_app.decoders.model import Model, plain
from bci_app.decoders.traces import aligned
from bci_app.recordings.inputs import Input, Selection, trial_signals
from bci_app.training.tuning import best_uc
from bci_app.training.validation import Validation, cross_validate

FEWEST_PER_CLASS = 4
BAR_PERCENTILE = 95


@dataclass(frozen=True)
class Training:
    model: Model
    validation: Validation


def train(
    inputs: Sequence[Input],
    decoder: str = catalogue.DEFAULT,
    options: Mapping[str, Any] | None = None,
    *,
    selection: Selection | None = None,
    decision_time: float | None = None,
    folds: int | None = None,
    repeats: int | None = None,
    progress: Progress = ignore,
    notify: Notify = ignore,
) -> Training:
    """`selection` is only remembered, for reading the files that the model will meet."""
    if decoder == catalogue.COADAPTIVE:
        raise UserError("coadaptive needs no training. Use `bci run` without --model, or `bci evaluate coadaptive`.")
    check_classes(inputs, notify)
    signals = trial_signals(inputs)
    method = _method(decoder, options or {}, signals, notify)
    _check_channels(inputs, decoder, method)
    # The matrices are small, and threads only slow them down.
    with threadpool_limits(1):
        calibration = method.calibrate(signals)
        examples = collect_examples(inputs, method, calibration)
        method.prepare(examples)
        folds, repeats = folds or method.folds, repeats or method.repeats
        validation = cross_validate(
            method, examples, folds=folds, repeats=repeats, decision_time=decision_time, progress=progress
        )
        fitted = method.finish(method.fit(examples, np.arange(len(examples.labels))), examples, validation.moment)
    score = validation.score()
    reading = (selection or Selection()).reading
    held_out = np.abs([traces.decisions for traces in validation.repeats])
    model = Model(
        decoder=decoder,
        options=method.options.model_dump(),
        channels=inputs[-1].montage.names,
        left=reading.left,
        right=reading.right,
        rate=reading.rate,
        decision_time=score["decision_time"],
        bar_scale=float(np.percentile(held_out, BAR_PERCENTILE)) or 1.0,
        training={
            "files": [source.recording.path.name for source in inputs],
            "folds": min(folds, len(examples.labels)),
            "repeats": repeats,
            **score,
            "times": validation.times.tolist(),
            "error": validation.courses()["error"].tolist(),
        },
        parameters=plain({**calibration, **fitted}),
    )
    return Training(model, validation)


def _method(decoder: str, options: Mapping[str, Any], signals: Sequence[Floats], notify: Notify) -> Method:
    if options.get("uc") != "auto":
        return catalogue.method(decoder, options)
    settings = catalogue.method(decoder, {**options, "uc": 0.01}).options
    uc = best_uc(signals, settings.estimator, settings.order)
    notify(f"The lowest REV is at UC = {uc:.2g}.")
    return catalogue.method(decoder, {**options, "uc": uc})


def check_classes(inputs: Sequence[Input], notify: Notify) -> None:
    usable = [trial for source in inputs for trial in source.recording.usable_trials]
    labels = [trial.label for trial in usable if not (inputs[0].drop_spoilt and trial.spoilt)]
    left, right = labels.count(LEFT), labels.count(RIGHT)
    if min(left, right) < FEWEST_PER_CLASS:
        problem = "only one class" if min(left, right) == 0 else "too few trials"
        raise UserError(
            f"{listing(source.recording.path.name for source in inputs)}: {problem} ({left} left, {right} right). "
            f"Training needs at least {FEWEST_PER_CLASS} trials of each; add sessions, or check --left and --right."
        )
    if rejected := sum(len(source.recording.trials) for source in inputs) - len(usable):
        notify(f"{rejected} trials are rejected (1023) or incomplete, and are left out; see --keep-rejected.")
    if spoilt := sum(trial.spoilt for trial in usable):
        fate = "are left out" if inputs[0].drop_spoilt else "are kept; --drop-spoilt leaves them out"
        notify(f"{spoilt} trials are marked as spoilt by artefacts, and {fate}.")


def _check_channels(inputs: Sequence[Input], decoder: str, method: Method) -> None:
    counts = {len(source.montage.names) for source in inputs}
    if len(counts) > 1 or max(counts) > method.max_channels:
        raise UserError(
            f"{decoder} takes 2 to {method.max_channels} channels, as many from each recording, "
            f"and got {listing(sorted(counts))}. Name them with --channels."
        )


def collect_examples(inputs: Sequence[Input], method: Method, calibration: Parameters) -> Examples:
    groups = [source.outcomes(method.front(calibration), lead=method.lead) for source in inputs]
    features, first = aligned(groups, lead=method.lead)
    labels = np.array([trial.label for group in groups for trial in group])
    sessions = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    return Examples(features, labels, sessions, first, method.lead)
