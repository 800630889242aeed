"""Opening recordings for analysis: the user's options first, then what a model or the file remembers."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.core.errors import UserError, listing
from bci_app.core.files import expanded
from bci_app.core.progress import Notify, ignore
from bci_app.decoders.base import Passthrough, Stage
from bci_app.decoders.model import Model
from bci_app.decoders.pipeline import Outcome, Pipeline
from bci_app.recordings.playback import play
from bci_app.recordings.readers import read_recording, recordings_in
from bci_app.recordings.recording import ReadOptions, Recording
from bci_app.recordings.trials import no_cues_advice
from bci_app.signals.montage import Montage, choose_montage
from bci_app.signals.units import amplitude


@dataclass(frozen=True)
class Selection:
    """How to read recordings, and which of their channels and trials to use."""

    channels: Sequence[str] = ()
    reading: ReadOptions = field(default_factory=ReadOptions)
    label_files: Sequence[Path] = ()
    """One for each recording, in order."""
    drop_spoilt: bool = False


@dataclass(frozen=True)
class Input:
    """A recording, and the decoder's inputs in it."""

    recording: Recording
    montage: Montage
    drop_spoilt: bool = False

    def outcomes(self, stage: Stage, *, lead: int = 0) -> list[Outcome]:
        """The stage's outputs in every trial that counts."""
        pipeline = Pipeline(self.montage, self.recording.rate, stage, lead=lead)
        for _ in play(pipeline, self.recording):
            pass
        return [trial for trial in pipeline.outcomes if trial.valid and not (self.drop_spoilt and trial.spoilt)]


def open_inputs(
    files: Sequence[str | Path | Recording],
    selection: Selection,
    *,
    model: Model | None = None,
    needs_trials: bool = True,
    notify: Notify = ignore,
) -> list[Input]:
    """Sessions that ended before their first trial are passed over if others remain."""
    recordings = read_all(files, selection, model=model)
    empty = [recording for recording in recordings if needs_trials and not _has_trials(recording, selection)]
    for recording in empty:
        if not recording.session or len(empty) == len(recordings):
            reason = "every trial is rejected, spoilt or cut off. If the signal is sound, pass --keep-rejected."
            raise UserError(f"{recording.path}: {reason if recording.trials else no_cues_advice(recording)}")
        notify(f"{recording.path.name} has no usable trial, and is left out.")
    inputs = []
    for recording in recordings:
        if not any(recording is other for other in empty):
            for note in recording.notes:
                notify(f"{recording.path.name}: {note}")
            inputs.append(Input(recording, _montage(recording, selection, model, notify), selection.drop_spoilt))
    for one, other in itertools.combinations((source.recording for source in inputs), 2):
        if _are_copies(one, other):
            notify(f"{one.path.name} and {other.path.name} hold the same signal, which inflates every score. Drop one.")
    return inputs


def _are_copies(one: Recording, other: Recording) -> bool:
    """Equal to within what an export rounds away."""
    if one.signal.shape != other.signal.shape:
        return False
    first, second = (recording.signal[:: len(one.signal) // 500 + 1] for recording in (one, other))
    return bool(np.isclose(first, second, rtol=0, atol=0.1, equal_nan=True).mean() > 0.95)


def open_split(
    training: Sequence[Path], tests: Sequence[Path], selection: Selection, *, notify: Notify = ignore
) -> tuple[list[Input], list[Input]]:
    """Training and test recordings. Label files as many as the test recordings belong to those."""
    training, tests, labels = recordings_in(training), recordings_in(tests), selection.label_files
    cut = 0 if len(labels) == len(tests) else len(training)
    first, second = (replace(selection, label_files=part) for part in (labels[:cut], labels[cut:]))
    return open_inputs(training, first, notify=notify), open_inputs(tests, second, notify=notify) if tests else []


def read_one(file: Path, selection: Selection, *, model: Model | None = None) -> Recording:
    if file.is_dir():
        raise UserError(f"{file} is a folder. Name one recording.")
    if len(matches := expanded([file])) > 1:
        raise UserError(f"{file} fits {listing(matches)}. Name one recording.")
    return read_all(matches, selection, model=model)[0]


def read_all(
    files: Sequence[str | Path | Recording], selection: Selection, *, model: Model | None = None
) -> list[Recording]:
    given = [file for file in files if isinstance(file, Recording)]
    paths = recordings_in([file for file in files if not isinstance(file, Recording)])
    if not given and not paths:
        raise UserError("No recording was named. Give files, a folder, or --subject NAME.")
    if selection.label_files and len(selection.label_files) != len(paths):
        raise UserError(
            f"There are {len(paths)} recordings and {len(selection.label_files)} label files. "
            "Give --labels once for each recording, in the same order."
        )
    reading = selection.reading
    if model:
        if reading.left is None and reading.right is None:
            reading = replace(reading, left=model.left, right=model.right)
        reading = replace(reading, rate=reading.rate or model.rate)
    labels: Sequence[Path | None] = selection.label_files or [reading.labels] * len(paths)
    return given + [
        read_recording(path, replace(reading, labels=file)) for path, file in zip(paths, labels, strict=True)
    ]


def _has_trials(recording: Recording, selection: Selection) -> bool:
    return any(not (selection.drop_spoilt and trial.spoilt) for trial in recording.usable_trials)


def _montage(recording: Recording, selection: Selection, model: Model | None, notify: Notify) -> Montage:
    own = recording.session.get("montage", ())
    trained = model.channels if model else ()
    replaying = model is not None and model.model_dump(mode="json") == recording.session.get("model")
    montage = choose_montage(
        recording.channels,
        asked=selection.channels,
        preferred=[own] if replaying else [trained, own],
        where=recording.path.name,
        notify=notify,
    )
    if model:
        model.check_inputs(montage.names)
    for electrode in montage.electrodes:
        if not amplitude(recording.signal[:, electrode : electrode + 1], recording.rate):
            notify(f"{recording.path.name}: {recording.channels[electrode]} is flat or missing most of the time.")
    return montage


def own_model(recording: Recording) -> Model | None:
    """The model as it stood when the session began."""
    values = recording.session.get("model")
    return Model.from_values(values, what=f"The model inside {recording.path}") if values else None


def trial_signals(inputs: Sequence[Input]) -> list[Floats]:
    """Every trial's inputs at 128 Hz."""
    return [trial.outputs for source in inputs for trial in source.outcomes(Passthrough())]
