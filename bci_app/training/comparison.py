"""Decoders side by side, on the same folds or the same test recordings."""

import contextlib
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from bci_app.core.arrays import RATE, Floats, Integers
from bci_app.core.errors import MissingExtraError, UserError
from bci_app.core.notes import NoteCode, note_code
from bci_app.core.progress import Notify, Progress, ignore
from bci_app.core.score_text import trained_on_warning
from bci_app.decoders import catalogue
from bci_app.decoders.model import Model
from bci_app.decoders.traces import merit
from bci_app.training.evaluation import evaluate
from bci_app.training.fitting import check_classes, train
from bci_app.training.inputs import Input, trial_signals

FOLDS = 5


@dataclass(frozen=True)
class Contender:
    decoder: str
    score: dict[str, Any]
    """With `training_seconds`, and `cost`: seconds of computing per second of signal."""
    decisions: Floats
    labels: Integers
    warning: str = ""
    """Set if it is too slow for a live session."""


def compare(
    inputs: Sequence[Input],
    tests: Sequence[Input] = (),
    decoders: Sequence[catalogue.Choice] = catalogue.TRAINABLE,
    *,
    outside_options: Mapping[str, Any] | None = None,
    folds: int = FOLDS,
    progress: Progress = ignore,
    notify: Notify = ignore,
) -> list[Contender]:
    """Return the decoders' scores, best first. One that cannot take these channels or classes is left out."""
    check_classes(inputs, notify)
    refusals = {name: _refusal(name, inputs[0]) for name in dict.fromkeys(decoders)}
    able = [name for name, refusal in refusals.items() if not refusal]
    if not able:
        raise UserError(f"None of these decoders can be used: each {next(iter(refusals.values()))}")
    for name in sorted(set(decoders) - set(able), key=str):
        notify(f"{name} is left out: it {refusals[name]}")
    progress(0.0)
    contenders = []
    # Mapped arrays would be read-only, and slow ones start first so that the cores finish together.
    run = Parallel(n_jobs=-1 if len(able) > 1 else 1, return_as="generator_unordered", max_nbytes=None)
    jobs = (delayed(_contend)(name, outside_options, inputs, tests, folds) for name in reversed(able))
    for done, contender in enumerate(run(jobs), start=1):
        if isinstance(contender, Contender):
            contenders.append(contender)
            if contender.warning:
                notify(contender.warning)
        elif contenders or done < len(able):
            notify(str(contender))
        else:
            raise contender
        progress(done / len(able))
    if seen := contenders[0].score["trained_on"]:
        notify(trained_on_warning(seen))
    return sorted(contenders, key=lambda contender: merit(contender.score), reverse=True)


def conclusion(ranked: Sequence[Contender]) -> str:
    best = ranked[0].score
    if best["trained_on"]:
        return "The models were trained on the test recordings, so this ranking says nothing."
    return (
        f"Decoders above {100 * best['balanced_accuracy_interval'][0]:.1f} % lie within the best one's 95 % interval."
    )


def _refusal(decoder: catalogue.Choice, source: Input) -> str | None:
    method = catalogue.method(decoder)
    if len(source.recording.classes) > method.max_classes:
        return "tells only two classes apart. Name two with --classes."
    try:
        channels = len(source.suited_to(method).montage.names)
    except UserError:
        return "needs to know which channels lie over the motor cortex. Name two with --channels."
    return f"does not take {channels} channels. Name two with --channels." if channels > method.max_channels else None


def _contend(
    decoder: catalogue.Choice,
    outside_options: Mapping[str, Any] | None,
    inputs: Sequence[Input],
    tests: Sequence[Input],
    folds: int,
) -> Contender | UserError:
    """Return the decoder's score, or the error that need not end the comparison of the others."""
    try:
        with contextlib.redirect_stdout(sys.stderr):  # What an outside decoder prints must not get into the JSON.
            return _scored(decoder, None if isinstance(decoder, str) else outside_options, inputs, tests, folds)
    except UserError as error:
        if isinstance(decoder, str) and not isinstance(error, MissingExtraError):
            raise
        return error


def _scored(
    decoder: catalogue.Choice,
    options: Mapping[str, Any] | None,
    inputs: Sequence[Input],
    tests: Sequence[Input],
    folds: int,
) -> Contender:
    began, notes = time.perf_counter(), list[str]()
    training = train(inputs, decoder, options, folds=folds, repeats=1, notify=notes.append)
    warning = next((str(note) for note in notes if note_code(note) is NoteCode.TOO_SLOW), "")
    timings = {
        "training_seconds": time.perf_counter() - began,
        "cost": decoding_cost(training.model, inputs[-1].read_by(training.model)),
    }
    if tests:
        traces = evaluate(training.model, [source.read_by(training.model) for source in tests]).traces
        return Contender(str(decoder), {**traces.score(), **timings}, traces.decisions, traces.labels, warning)
    validation = training.validation
    return Contender(
        str(decoder),
        {**validation.score(), **timings},
        validation.decisions[:, 0],
        validation.repeats[0].labels,
        warning,
    )


def decoding_cost(model: Model, source: Input) -> float:
    """Seconds of computing per second of signal, in chunks of 1/16 s as a live session gets them."""
    signals, chunk = trial_signals([source])[:8], RATE // 16
    model.rehearse()
    decoder, began = model.start(), time.perf_counter()
    for signal in signals:
        decoder.cue()
        for piece in np.array_split(signal, len(signal) // chunk):
            decoder.process(piece)
        decoder.end_trial()
    return (time.perf_counter() - began) * RATE / sum(map(len, signals))
