"""From recordings to a model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from bci_app.core.arrays import RATE, Floats
from bci_app.core.classes import FEWEST_PER_CLASS, labels_of
from bci_app.core.errors import UserError, listing
from bci_app.core.notes import Note, NoteCode
from bci_app.core.progress import Notify, Progress, ignore, part_of
from bci_app.core.text import counted
from bci_app.decoders import catalogue
from bci_app.decoders.base import GRID_STEP, Examples, Method, Parameters, Stage
from bci_app.decoders.model import Model, plain
from bci_app.decoders.outside.method import OutsideMethod
from bci_app.decoders.outside.timing import measure
from bci_app.decoders.pipeline import Outcome, Pipeline
from bci_app.decoders.traces import aligned, pace_of
from bci_app.recordings.cued_classes import classes_in
from bci_app.recordings.playback import play
from bci_app.recordings.provenance import provenance_of
from bci_app.signals.caps import choose_cap
from bci_app.signals.montage import Montage
from bci_app.signals.units import amplitude
from bci_app.training.inputs import Input, trial_signals
from bci_app.training.selection import Selection
from bci_app.training.tuning import best_uc
from bci_app.training.validation import Validation, cross_validate

BAR_PERCENTILE = 95
WARM_UP_SECONDS = 120
FEATURES_SHARE = 0.5
"""Of the progress. For the default decoder, the features take about as long as the folds."""
READING_KEYS = ("codes", "left", "right", "rate", "names", "span")


@dataclass(frozen=True)
class Training:
    model: Model
    validation: Validation


def train(
    inputs: Sequence[Input],
    decoder: catalogue.Choice = catalogue.DEFAULT,
    options: Mapping[str, Any] | None = None,
    *,
    selection: Selection | None = None,
    decision_time: float | None = None,
    folds: int | None = None,
    repeats: int | None = None,
    trial_weights: Floats | None = None,
    progress: Progress = ignore,
    notify: Notify = ignore,
) -> Training:
    """Fit a model and cross-validate it. `selection` is only remembered, for reading the files that it will meet."""
    if str(decoder) in catalogue.LEARNERS.values():
        raise UserError("coadaptive needs no training. Use `bci run` without --model, or `bci evaluate coadaptive`.")
    if str(decoder) in catalogue.NEEDING_NO_CUE:
        raise UserError("self-paced is not scored by trials. Use `bci train --self-paced`.")
    check_classes(inputs, notify)
    kind, classes = catalogue.method(decoder), inputs[0].recording.classes
    if len(classes) > kind.max_classes:
        raise UserError(
            f"{decoder} tells only two classes apart, and got {listing(classes)}. Name two with --classes, "
            f"or use {catalogue.DEFAULT}."
        )
    if not kind.whole_cap and (cut := [s.recording.name for s in inputs if any(t.cut for t in s.recording.trials)]):
        raise UserError(
            f"A trigger cut trials short in {listing(cut)}, and {decoder} learns only from whole ones. Name sessions "
            f"without a trigger, or use {catalogue.DEFAULT}, which learns from the samples before each trigger."
        )
    inputs = [source.suited_to(kind) for source in inputs]
    inputs = on_one_cap(inputs, notify, needs_every_input=not kind.whole_cap) if kind.chooses_the_cap else inputs
    signals = [] if kind.whole_cap and (options or {}).get("uc") != "auto" else trial_signals(inputs)
    method = _method(decoder, options or {}, signals, notify)
    method.channels, method.classes = inputs[-1].montage.names, classes
    _check_channels(inputs, decoder, method)
    with threadpool_limits(method.threads):
        examples, front_parameters = collect_examples(
            inputs, method, method.calibrate(signals), part_of(progress, 0, FEATURES_SHARE)
        )
        examples = replace(examples, weights=trial_weights)
        tests = _frozen_examples(inputs, method, front_parameters)
        asked_time, decision_time = decision_time, method.fix_decision_time(examples, decision_time)
        method.prepare(examples)
        folds, repeats = folds or method.folds, repeats or method.repeats
        validation = cross_validate(
            method,
            examples,
            folds=folds,
            repeats=repeats,
            decision_time=decision_time,
            tests=tests,
            progress=part_of(progress, FEATURES_SHARE, 1),
        )
        fitted = method.finish(method.fit(examples, np.arange(len(examples.labels))), examples, validation.moment)
    score = validation.score()
    held_out = np.concatenate([traces.decisions for traces in validation.repeats])
    held_out = np.abs(held_out) if held_out.ndim == 1 else held_out.max(axis=1)
    model = Model(
        decoder=decoder if isinstance(decoder, str) else decoder.name,
        options=method.options.model_dump(),
        channels=inputs[-1].montage.names,
        classes=classes,
        **remembered(selection),
        decision_time=score["decision_time"],
        bar_scale=float(np.percentile(held_out, BAR_PERCENTILE)) or 1.0,
        training={
            **provenance_of([(source.recording, source.montage) for source in inputs]),
            "folds": min(folds, len(examples.labels)),
            "repeats": repeats,
            **score,
            "times": validation.times.tolist(),
            "error": validation.courses()["error"].tolist(),
        },
        parameters=plain({**front_parameters, **fitted}),
        calibration=validation.calibration(),
    )
    if isinstance(method, OutsideMethod):
        _note_an_odd_decision_time(model, method, asked_time, notify)
        model = _with_outside_decoder(model, method, signals[method.sound_trial], notify)
    return Training(model, validation)


def _note_an_odd_decision_time(model: Model, method: OutsideMethod, asked: float | None, notify: Notify) -> None:
    if asked is not None and abs(asked - model.decision_time) > GRID_STEP / RATE:
        notify(
            f"The trials do not reach {asked:g} s after the cue, so they are decided at {model.decision_time:.2f} s."
        )
    if method.kind == "classifier" and method.options.window > model.decision_time:
        notify("The window that it learns from begins before the cue. A shorter --window would hold only imagery.")


def _with_outside_decoder(model: Model, method: OutsideMethod, signal: Floats, notify: Notify) -> Model:
    """Return the model with the user's fitted decoder, and the time that this takes. Warn if it is too slow."""
    timing = measure(method, signal)
    if timing.warning:
        notify(Note(timing.warning, NoteCode.TOO_SLOW))
    model = model.model_copy(update={"format_version": 3, "outside": method.stored}).trusted(None, ignore)
    return model.with_training(call_ms=1000 * timing.seconds, keeps_up=not timing.warning)


def remembered(selection: Selection | None) -> dict[str, Any]:
    """Return what a model keeps of how its recordings were read, for those that it will meet."""
    reading = (selection or Selection()).reading
    return {name: getattr(reading, name) for name in READING_KEYS}


def _method(decoder: catalogue.Choice, options: Mapping[str, Any], signals: Sequence[Floats], notify: Notify) -> Method:
    if options.get("uc") != "auto":
        return catalogue.method(decoder, options)
    settings = catalogue.method(decoder, {**options, "uc": 0.01}).options
    uc = best_uc(signals, settings.estimator, settings.order)
    notify(f"The lowest REV is at UC = {uc:.2g}.")
    return catalogue.method(decoder, {**options, "uc": uc})


def check_classes(inputs: Sequence[Input], notify: Notify) -> None:
    usable = [trial for source in inputs for trial in source.recording.usable_trials]
    labels = [trial.label for trial in usable if not (inputs[0].drop_spoilt and trial.spoilt)]
    classes = inputs[0].recording.classes
    counts = {name: labels.count(label) for name, label in zip(classes, labels_of(classes), strict=True)}
    if min(counts.values()) < FEWEST_PER_CLASS:
        problem = "only one class" if sum(map(bool, counts.values())) == 1 else "too few trials"
        others = [name for source in inputs for name in classes_in(source.recording) if name not in classes]
        cued = dict.fromkeys([*(name for name in classes if counts[name]), *others])
        remedy = (
            f"or use the classes that are there, with --classes {','.join(cued)}" if others else "or check the cues"
        )
        raise UserError(
            f"{listing(source.recording.name for source in inputs)}: {problem} "
            f"({listing(f'{count} {name}' for name, count in counts.items())}). "
            f"Training needs at least {FEWEST_PER_CLASS} trials of each; add sessions, {remedy}."
        )
    if rejected := sum(len(source.recording.trials) for source in inputs) - len(usable):
        notify(f"Left out as rejected or incomplete: {counted(rejected, 'trial')}; see --keep-rejected.")
    if spoilt := sum(trial.spoilt for trial in usable):
        fate = "left out" if inputs[0].drop_spoilt else "kept; --drop-spoilt leaves them out"
        notify(f"Marked as spoilt by artefacts: {counted(spoilt, 'trial')}, {fate}.")


def _check_channels(inputs: Sequence[Input], decoder: catalogue.Choice, method: Method) -> None:
    counts = {len(source.montage.names) for source in inputs}
    if len(counts) > 1 or max(counts) > method.max_channels:
        raise UserError(
            f"{decoder} takes 2 to {method.max_channels} channels, as many from each recording, "
            f"and got {listing(sorted(counts))}. Name them with --channels."
        )


def on_one_cap(inputs: Sequence[Input], notify: Notify, *, needs_every_input: bool = False) -> list[Input]:
    """Give each recording the inputs of the latest, less those that are dead in every recording.

    With `needs_every_input`, those that are dead in any recording are left out.
    """
    names, matched = inputs[-1].montage.names, []
    for source in inputs:
        recording, montage = source.recording, source.montage
        if montage.names != names and (set(montage.names) & set(names) or len(montage.names) != len(names)):
            montage = choose_cap(
                recording.channels,
                trained=names,
                wiring=montage.names if len(montage.names) == 2 else (),
                where=recording.path.name,
                notify=notify,
            )
        dead = [
            index
            for index in montage.electrodes
            if recording.channels[index] in recording.bad
            or not amplitude(recording.signal[:, index : index + 1], recording.rate)
        ]
        matched.append(montage.without(dead))
    enough, where = (all, "a") if needs_every_input else (any, "every")
    kept = [place for place in range(len(names)) if enough(alive.terms[place] for alive in matched)]
    dropped = listing(name for place, name in enumerate(names) if place not in kept)
    if len(kept) < 2:
        raise UserError(
            f"{dropped}: flat, bad or missing in {where} recording, and training needs two inputs. "
            "Name working electrodes with --channels."
        )
    if needs_every_input and len(kept) < len(names):
        notify(f"{dropped}: flat, bad or missing in a recording, and so left out. This decoder needs every input.")
    names = tuple(names[place] for place in kept)
    return [
        replace(source, montage=Montage(names, tuple(alive.terms[place] for place in kept)))
        for source, alive in zip(inputs, matched, strict=True)
    ]


def collect_examples(
    inputs: Sequence[Input], method: Method, front_parameters: Parameters, progress: Progress = ignore
) -> tuple[Examples, Parameters]:
    """Return the training trials, and the front's last parameters. One that adapts carries on between recordings."""
    if method.whole_cap:
        front_parameters = _warmed_up(inputs[0], method.front(front_parameters))
    groups = []
    for number, source in enumerate(inputs):
        front, own = method.front(front_parameters), part_of(progress, number / len(inputs), (number + 1) / len(inputs))
        groups.append(source.outcomes(front, lead=method.lead, progress=own))
        front_parameters = front.reached() or front_parameters
    return _examples(groups, method), front_parameters


def _frozen_examples(inputs: Sequence[Input], method: Method, front_parameters: Parameters) -> Examples | None:
    """Return the trials as a model that does not adapt will see them; None if it sees them as training did."""
    groups = [source.outcomes(front) for source in inputs if (front := method.frozen_front(front_parameters))]
    return _examples(groups, method) if groups else None


def _examples(groups: Sequence[Sequence[Outcome]], method: Method) -> Examples:
    features, first = aligned(groups, lead=method.lead)
    trials = [trial for group in groups for trial in group]
    labels, hop_features = (
        np.array([t.label for t in trials]),
        [t.hop_features for t in trials if t.hop_features is not None],
    )
    sessions = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    return Examples(features, labels, sessions, first, method.lead, hop_features, pace_of(groups))


def _warmed_up(source: Input, front: Stage) -> Parameters:
    recording, done = source.recording, 0
    for outputs in play(
        Pipeline(source.montage, recording.rate, front, classes=recording.classes, keep=False), recording
    ):
        if (done := done + len(outputs)) > WARM_UP_SECONDS * RATE:
            break
    return front.reached()
