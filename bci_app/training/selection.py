"""Which files the user means, and reading them: by the user's options first, and then by what a model remembers."""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from bci_app.core.errors import UserError, listing
from bci_app.core.files import expanded
from bci_app.core.notes import Note, NoteCode
from bci_app.core.progress import Notify, Progress, ignore
from bci_app.decoders.model import Model
from bci_app.formats.folders import recordings_in
from bci_app.formats.label_files import pair_label_files
from bci_app.formats.options import ReadOptions
from bci_app.formats.reading import from_mne, is_mne_object, read_recording
from bci_app.recordings.recording import Recording
from bci_app.recordings.trials.finding import with_classes
from bci_app.subjects.folder import Subject
from bci_app.subjects.names import current_names
from bci_app.subjects.summaries import is_a_communicators

Named = str | Path | Recording | Subject
"""A file, a folder or a pattern; a recording that is open already; or all of a subject's sessions."""


@dataclass(frozen=True)
class Selection:
    """How to read recordings, and which of their channels and trials to use."""

    channels: Sequence[str] = ()
    reading: ReadOptions = field(default_factory=ReadOptions)
    label_files: Sequence[Path] = ()
    """As --labels gives them: files or folders."""
    drop_spoilt: bool = False
    tasks: Sequence[str] = ()
    """As --task gives them."""
    labels_by_recording: Mapping[Path, Path] = field(default_factory=dict)

    def with_labels_paired(self, recordings: Sequence[Path]) -> "Selection":
        """Return it with each label file given to one of these recordings, so that they can be read one by one."""
        if not self.label_files:
            return self
        pairs = pair_label_files(recordings, self.label_files)
        by_recording = {recording.absolute(): file.absolute() for recording, file in pairs.items()}
        return replace(self, label_files=(), labels_by_recording=by_recording)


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
    progress: Progress = ignore,
    notify: Notify = ignore,
) -> list[Recording]:
    given = [file for file in files if isinstance(file, Recording)]
    paths = paths_of(files)
    objects = [file for file in files if is_mne_object(file)]
    if not (given or paths or objects):
        raise UserError("No recording was named. Give files, a folder, or --subject NAME.")
    labels = selection.with_labels_paired(paths).labels_by_recording
    reading = _as_remembered(selection.reading, model) if model and model.parameters else selection.reading
    named, recordings, failures = named_paths(files), [*given, *(from_mne(data, reading) for data in objects)], []
    day_long = {path for path in paths if path not in named and is_a_communicators(path)}
    for number, path in enumerate(paths):
        progress(number / len(paths))
        if path in day_long and len(day_long) < len(paths):  # They have no cues, and would fill the memory.
            continue
        try:
            recordings.append(read_recording(path, replace(reading, labels=labels.get(path.absolute()))))
        except UserError as error:
            if path in named:
                raise
            failures.append(error)
    if failures and not recordings:
        raise failures[0]
    for failure in failures:
        notify(Note(f"A file is passed over. {failure}", NoteCode.LEFT_OUT))
    recordings = _under_current_names(recordings)
    _tell_namesakes_apart(recordings)
    return [with_classes(recording, reading.classes or recording.classes) for recording in recordings]


def named_paths(files: Sequence[Named]) -> set[Path]:
    """Return the recordings that the user named one by one, and not through a folder or a subject."""
    opened = {file.path for file in files if isinstance(file, Recording)}
    return opened | set(expanded(file for file in files if isinstance(file, str | Path)))


def paths_of(files: Sequence[Named]) -> list[Path]:
    sessions = [path for file in files if isinstance(file, Subject) for path in file.sessions()]
    return recordings_in([*sessions, *(file for file in files if isinstance(file, str | Path))])


def _as_remembered(reading: ReadOptions, model: Model) -> ReadOptions:
    """Return the options, with what the user left unsaid filled in from how the model's recordings were read."""
    if reading.classes and set(reading.classes) != set(model.classes):
        raise UserError(
            f"The model knows {listing(model.classes)}, and --classes names {listing(reading.classes)}. "
            "Leave --classes out, or train a model with it."
        )
    unsaid = {name: getattr(model, name) for name in ("rate", "names", "span") if not getattr(reading, name)}
    if not reading.named_events:
        unsaid |= {"left": model.left, "right": model.right, "codes": model.codes}
    return replace(reading, classes=model.classes, remembered=frozenset(unsaid), **unsaid)


def _under_current_names(recordings: Sequence[Recording]) -> list[Recording]:
    """Return the recordings, with those of a renamed person under the new name. Their files stay as they are."""
    stored = [recording.subject for recording in recordings]
    return [
        recording if now == then else replace(recording, session=recording.session | {"subject": now})
        for recording, then, now in zip(recordings, stored, current_names(stored), strict=True)
    ]


def _tell_namesakes_apart(recordings: Sequence[Recording]) -> None:
    by_name = defaultdict(list)
    for recording in recordings:
        by_name[recording.path.name].append(recording.path)
    for recording in recordings:
        recording.title = title_among(recording.path, by_name[recording.path.name]) or recording.title


def title_among(path: Path, paths: Sequence[Path]) -> str:
    """Return as much of the path as tells it from others of the same name; empty if there are none."""
    namesakes = [other.absolute() for other in paths if other.name == path.name]
    if len(namesakes) < 2:
        return ""
    return str(path.absolute().relative_to(os.path.commonpath(namesakes))).removeprefix(".")
