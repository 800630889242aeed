"""Opening recordings for analysis: the user's options first, then what a model or the file remembers."""

import itertools
import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.core.errors import UserError, listing
from bci_app.core.files import expanded
from bci_app.core.progress import Notify, ignore
from bci_app.core.score_text import trained_on_warning
from bci_app.decoders import catalogue
from bci_app.decoders.base import Method, Passthrough, Stage
from bci_app.decoders.model import Model
from bci_app.decoders.pipeline import Outcome, Pipeline
from bci_app.recordings.cued_classes import classes_in, no_cues_advice
from bci_app.recordings.grouping import main_classes, why_left_out
from bci_app.recordings.input_choice import choose_inputs
from bci_app.recordings.library import Subject
from bci_app.recordings.playback import play
from bci_app.recordings.provenance import has_learnt_from
from bci_app.recordings.readers import read_recording, recordings_in
from bci_app.recordings.recording import ReadOptions, Recording
from bci_app.recordings.trials import with_classes
from bci_app.signals.montage import Montage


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
    asked: Sequence[str] = ()

    def suited_to(self, method: Method) -> "Input":
        """With the inputs that another decoder would choose."""
        return replace(self, montage=choose_inputs(self.recording, self.asked, whole_cap=method.whole_cap))

    def over_the_hands(self) -> "Input":
        """With an input over each hand area, first and last, as far as the names tell where those are."""
        asked = self.asked if len(self.asked) <= 3 else ()
        try:
            return replace(self, montage=choose_inputs(self.recording, asked, whole_cap=False))
        except UserError:
            return self

    def read_by(self, model: Model) -> "Input":
        montage = choose_inputs(self.recording, self.asked, whole_cap=model.method.whole_cap, model=model)
        return replace(self, recording=with_classes(self.recording, model.classes), montage=montage)

    def outcomes(self, stage: Stage, *, lead: int = 0) -> list[Outcome]:
        """The stage's outputs in every trial that counts."""
        pipeline = Pipeline(self.montage, self.recording.rate, stage, classes=self.recording.classes, lead=lead)
        for _ in play(pipeline, self.recording):
            pass
        return [trial for trial in pipeline.outcomes if trial.valid and not (self.drop_spoilt and trial.spoilt)]


Named = str | Path | Recording | Subject
"""A file, a folder or a pattern; a recording that is open already; or all of a subject's sessions."""


def open_inputs(
    files: Sequence[Named],
    selection: Selection,
    *,
    model: Model | None = None,
    decoder: str = catalogue.DEFAULT,
    needs_trials: bool = True,
    every_group: bool = False,
    notify: Notify = ignore,
) -> list[Input]:
    """If others remain, a recording with no usable trial is passed over: a session, or a file found in a folder.

    Sessions of other classes than the main ones are left out, or with `every_group` keep their own classes. Every
    recording that is left out gets a note.
    """
    notes = Notes()
    recordings = read_all(files, selection, model=model, notify=notes.add)
    named = _named_paths(files)
    recordings = _without_rehearsals(recordings, named, notes)
    asked_classes = selection.reading.classes or (model.classes if model and model.parameters else ())
    if not asked_classes and not every_group:
        recordings = _of_main_classes(recordings, notes, needs_trials=needs_trials)
    whole_cap = (model.method if model else catalogue.method(decoder)).whole_cap
    usable = [not needs_trials or _has_trials(recording, selection) for recording in recordings]
    inputs = []
    for recording, has_trials in zip(recordings, usable, strict=True):
        if has_trials:
            for note in recording.notes:
                notes.add(f"{recording.name}: {note}", recording.name)
            about_it = partial(notes.add, name=recording.name)
            montage = choose_inputs(recording, selection.channels, whole_cap=whole_cap, model=model, notify=about_it)
            inputs.append(Input(recording, montage, selection.drop_spoilt, selection.channels))
        elif any(usable) and (recording.session or classes_in(recording) or recording.path not in named):
            wanted = listing(recording.classes)
            notes.add(f"{recording.name}: no usable trial of {wanted}, so it is left out.", recording.name)
        else:
            reason = "every trial is rejected, spoilt or cut off. If the signal is sound, pass --keep-rejected."
            clocks = [note for note in recording.notes if "another clock" in note]
            raise UserError(
                f"{recording.path}: {reason if recording.trials else (clocks or [no_cues_advice(recording)])[0]}"
            )
    notes.tell(notify)
    _warn_of_misleading_scores([source.recording for source in inputs], model, notify)
    return inputs


def _named_paths(files: Sequence[Named]) -> set[Path]:
    """The recordings that the user named one by one, and not through a folder or a subject."""
    opened = {file.path for file in files if isinstance(file, Recording)}
    return opened | set(expanded(file for file in files if isinstance(file, str | Path)))


def _paths_of(files: Sequence[Named]) -> list[Path]:
    sessions = [path for file in files if isinstance(file, Subject) for path in file.sessions()]
    return recordings_in([*sessions, *(file for file in files if isinstance(file, str | Path))])


def _without_rehearsals(recordings: list[Recording], named: set[Path], notes: "Notes") -> list[Recording]:
    """Beside a person's recordings, a simulated one is used only if it is named."""
    simulated = [recording for recording in recordings if recording.is_simulated]
    if all(recording.is_simulated or any(_are_copies(recording, own) for own in simulated) for recording in recordings):
        return recordings
    kept = []
    for recording in recordings:
        if not recording.is_simulated or recording.path in named:
            kept.append(recording)
        if recording.is_simulated:
            fate = "used, since it is named" if recording.path in named else "left out; name the file to use it"
            notes.add(f"{recording.name}: it is simulated and the others are not. It is {fate}.", recording.name)
    return kept


def _of_main_classes(recordings: list[Recording], notes: "Notes", *, needs_trials: bool) -> list[Recording]:
    classes, kept = main_classes(recordings), []
    for recording in recordings:
        if needs_trials and (reason := why_left_out(recording, classes)):
            notes.add(f"{recording.name}: {reason}", recording.name)
        else:
            kept.append(with_classes(recording, classes))
    return kept


def _warn_of_misleading_scores(recordings: Sequence[Recording], model: Model | None, notify: Notify) -> None:
    for one, other in itertools.combinations(recordings, 2):
        if _are_copies(one, other):
            notify(f"{one.name} and {other.name} hold the same signal, which inflates every score. Drop one.")
    people = {found[0] for recording in recordings if (found := re.match(r"sub-\w+?_", recording.path.name))}
    if len(people) > 1:
        notify(f"These are the recordings of {len(people)} people. A model suits one; name that person's folder.")
    if model and (seen := [recording.name for recording in recordings if has_learnt_from(model, recording)]):
        notify(trained_on_warning(seen))
    if model and model.is_simulated and not all(recording.is_simulated for recording in recordings):
        notify("The model has learnt from the simulated subject, so it may not suit a person.")


class Notes:
    """Says once what holds for many files."""

    def __init__(self) -> None:
        self._names: dict[tuple[str, str], list[str]] = {}

    def add(self, text: str, name: str = "") -> None:
        before, found, after = text.partition(name) if name else (text, "", "")
        self._names.setdefault((before, after), []).append(found)

    def tell(self, notify: Notify) -> None:
        for (before, after), names in self._names.items():
            several = len(set(names)) > 1
            notify(f"{before}{f'Each of {listing(names, 2)}' if several else names[0]}{after}")


def _are_copies(one: Recording, other: Recording) -> bool:
    """Equal to within what an export rounds away."""
    if one.signal.shape != other.signal.shape:
        return False
    first, second = (recording.signal[:: len(one.signal) // 500 + 1] for recording in (one, other))
    return bool(np.isclose(first, second, rtol=0, atol=0.1, equal_nan=True).mean() > 0.95)


def open_split(
    training: Sequence[Named],
    tests: Sequence[Path],
    selection: Selection,
    *,
    needs_trials: bool = True,
    notify: Notify = ignore,
) -> tuple[list[Input], list[Input]]:
    """Training and test recordings. Label files as many as the test recordings belong to those."""
    labels = selection.label_files
    cut = 0 if len(labels) == len(recordings_in(tests)) else len(_paths_of(training))
    first, second = (replace(selection, label_files=part) for part in (labels[:cut], labels[cut:]))
    inputs = open_inputs(training, first, needs_trials=needs_trials, notify=notify)
    second = replace(second, reading=replace(second.reading, classes=inputs[0].recording.classes))
    return inputs, open_inputs(tests, second, needs_trials=needs_trials, notify=notify) if tests else []


def read_one(file: Path, selection: Selection, *, model: Model | None = None) -> Recording:
    if file.is_dir():
        raise UserError(f"{file} is a folder. Name one recording.")
    if len(matches := expanded([file])) > 1:
        raise UserError(f"{file} fits {listing(matches)}. Name one recording.")
    return read_all(matches, selection, model=model)[0]


def read_all(
    files: Sequence[Named],
    selection: Selection,
    *,
    model: Model | None = None,
    notify: Notify = ignore,
) -> list[Recording]:
    given = [file for file in files if isinstance(file, Recording)]
    paths = _paths_of(files)
    if not given and not paths:
        raise UserError("No recording was named. Give files, a folder, or --subject NAME.")
    if selection.label_files and len(selection.label_files) != len(paths):
        raise UserError(
            f"There are {len(paths)} recordings and {len(selection.label_files)} label files. "
            "Give --labels once for each recording, in the same order."
        )
    reading = selection.reading
    if model and model.parameters:
        if reading.classes and set(reading.classes) != set(model.classes):
            raise UserError(
                f"The model knows {listing(model.classes)}, and --classes names {listing(reading.classes)}. "
                "Leave --classes out, or train a model with it."
            )
        if not reading.named_events:
            reading = replace(reading, left=model.left, right=model.right, codes=model.codes)
        unsaid = {name: getattr(model, name) for name in ("rate", "names", "span") if not getattr(reading, name)}
        reading = replace(reading, classes=model.classes, remembered=frozenset(unsaid), **unsaid)
    labels: Sequence[Path | None] = selection.label_files or [reading.labels] * len(paths)
    named, recordings, failures = _named_paths(files), [*given], []
    for path, file in zip(paths, labels, strict=True):
        try:
            recordings.append(read_recording(path, replace(reading, labels=file)))
        except UserError as error:
            if path in named:
                raise
            failures.append(error)
    if failures and not recordings:
        raise failures[0]
    for failure in failures:
        notify(f"A file is passed over. {failure}")
    names = Counter(recording.path.name for recording in recordings)
    for recording in recordings:
        if names[recording.path.name] > 1:
            shared = os.path.commonpath(
                [other.path.absolute() for other in recordings if other.path.name == recording.path.name]
            )
            recording.title = str(recording.path.absolute().relative_to(shared)).removeprefix(".")
    return [with_classes(recording, reading.classes or recording.classes) for recording in recordings]


def _has_trials(recording: Recording, selection: Selection) -> bool:
    return any(not (selection.drop_spoilt and trial.spoilt) for trial in recording.usable_trials)


def own_model(recording: Recording) -> Model | None:
    """The model as it stood when the session began."""
    values = recording.session.get("model")
    return Model.from_values(values, what=f"The model inside {recording.path}") if values else None


def trial_signals(inputs: Sequence[Input]) -> list[Floats]:
    """Every trial's inputs at 128 Hz."""
    return [trial.outputs for source in inputs for trial in source.outcomes(Passthrough())]
