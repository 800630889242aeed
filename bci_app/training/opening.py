"""From what the user names to what training and scoring work on, in one pass.

files → recordings with their trials → those that belong together → those with usable trials → their channels
"""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from bci_app.core.errors import UserError, listing
from bci_app.core.notes import Note, NoteCode, Notes, first_note, note_code
from bci_app.core.progress import Notify, Progress, ignore
from bci_app.core.score_text import IN_PRIOR, trained_on_warning
from bci_app.core.shell import command_line
from bci_app.decoders import catalogue
from bci_app.decoders.model import Model
from bci_app.formats.folders import recordings_in
from bci_app.recordings.channel_choice import choose_inputs
from bci_app.recordings.cued_classes import classes_in, no_cues_advice
from bci_app.recordings.provenance import CopyFinder, has_learnt_from, is_in_prior, people_among
from bci_app.recordings.recording import Recording
from bci_app.recordings.unbroken_rest import is_unbroken_rest
from bci_app.subjects.ownership import another_persons_model
from bci_app.training.grouping import of_main_classes, of_one_task, without_rehearsals
from bci_app.training.inputs import Input
from bci_app.training.selection import Named, Selection, named_paths, paths_of, read_all


def open_inputs(
    files: Sequence[Named],
    selection: Selection,
    *,
    model: Model | None = None,
    decoder: catalogue.Choice = catalogue.DEFAULT,
    needs_trials: bool = True,
    every_group: bool = False,
    on_rest: Callable[[Recording], None] | None = None,
    progress: Progress = ignore,
    notify: Notify = ignore,
) -> list[Input]:
    """Read the recordings, keep those that belong together, and choose the inputs of each.

    If others remain, a recording with no usable trial is passed over: a session, or a file found in a folder.

    Sessions of other classes than the main ones are left out, or with `every_group` keep their own classes. Every
    recording that is left out gets a note. With `on_rest`, recordings of unbroken rest go there instead.
    """
    notes = Notes()
    recordings = read_all(files, selection, model=model, progress=progress, notify=notes.add)
    named = named_paths(files)
    recordings = without_rehearsals(recordings, named, notes)
    if on_rest and not all(map(is_unbroken_rest, recordings)):
        for rest in filter(is_unbroken_rest, recordings):
            notes.about(rest.name, "it is taken for unbroken rest, in which false commands are counted.")
            on_rest(rest)
        recordings = [recording for recording in recordings if not is_unbroken_rest(recording)]
    recordings = of_one_task(recordings, selection.tasks, notes)
    asked_classes = selection.reading.classes or (model.classes if model and model.parameters else ())
    if not asked_classes and not every_group:
        recordings = of_main_classes(recordings, notes, needs_trials=needs_trials)
    if needs_trials:
        recordings = _with_usable_trials(recordings, selection, named, notes)
    method, inputs = model.method if model else catalogue.method(decoder), []
    whole_cap = method.whole_cap if model else method.chooses_the_cap
    for recording in recordings:
        # Where trials are needed, a session without cues has been refused or left out by now.
        notes.about(recording.name, *(n for n in recording.notes if note_code(n) is not NoteCode.UNCUED_SESSION))
        about_it = partial(notes.add, name=recording.name)
        montage = choose_inputs(recording, selection.channels, whole_cap=whole_cap, model=model, notify=about_it)
        inputs.append(Input(recording, montage, selection.drop_spoilt, selection.channels, model or method))
        if method.whole_cap and is_in_prior(recording):
            notes.about(recording.name, Note(IN_PRIOR, NoteCode.IN_PRIOR))
    notes.tell(notify)
    _warn_of_misleading_scores(recordings, model, notify)
    return inputs


def _with_usable_trials(
    recordings: list[Recording], selection: Selection, named: set[Path], notes: Notes
) -> list[Recording]:
    """Return the recordings that have usable trials.

    A named file with no cue at all is an error even among others, since it needs an option.
    """
    usable = [recording for recording in recordings if _has_trials(recording, selection)]
    for recording in recordings:
        if _has_trials(recording, selection):
            continue
        if not usable or (recording.path in named and not recording.header and not classes_in(recording)):
            raise UserError(f"{recording.path}: {_why_no_trials(recording)}")
        if cause := first_note(recording.notes, NoteCode.FISTS_AND_FEET):
            notes.about(recording.name, cause)
        reason = f"no usable trial of {listing(recording.classes)}, so it is left out."
        notes.about(recording.name, Note(reason, NoteCode.LEFT_OUT))
    for recording in usable:
        if shifted := first_note(recording.notes, NoteCode.NAMED_COUNTER):
            raise UserError(f"{recording.path}: {shifted}")
    return usable


def _why_no_trials(recording: Recording) -> str:
    if recording.trials:
        return "every trial is rejected, spoilt or cut off. If the signal is sound, pass --keep-rejected."
    return no_cues_advice(recording)


def _warn_of_misleading_scores(recordings: Sequence[Recording], model: Model | None, notify: Notify) -> None:
    copies = CopyFinder()
    for other in recordings:
        if one := copies.original_of(other):
            notify(f"{one.name} and {other.name} hold the same signal, which inflates every score. Drop one.")
    if len(people := people_among(recordings)) > 1:
        folder = os.path.commonpath([recording.path.absolute().parent for recording in recordings])
        command = command_line("bci", "study", folder, "--out", "study.html")
        warning = f"These are the recordings of {len(people)} people, and a model or a report suits one."
        notify(Note(f"{warning} To score each apart: {command}", NoteCode.SEVERAL_PEOPLE))
    if model and (seen := [recording.name for recording in recordings if has_learnt_from(model, recording)]):
        notify(trained_on_warning(seen))
    if model:
        warn_of_other_people(model, recordings, notify)
    if model and model.is_simulated and not all(recording.is_simulated for recording in recordings):
        notify("The model has learnt from the simulated person, so it may not suit a person.")


def warn_of_other_people(model: Model, recordings: Sequence[Recording], notify: Notify) -> None:
    for person in sorted(people_among(recordings)):
        if warning := another_persons_model(model, person):
            notify(warning)
            return


def open_split(
    training: Sequence[Named],
    tests: Sequence[Path],
    selection: Selection,
    *,
    needs_trials: bool = True,
    progress: Progress = ignore,
    notify: Notify = ignore,
) -> tuple[list[Input], list[Input]]:
    """Open training and test recordings. If there is one label file for each test recording, all go to the tests."""
    test_files = recordings_in(tests)
    is_for_the_tests = len(selection.label_files) == len(test_files) and all(map(Path.is_file, selection.label_files))
    first = selection.with_labels_paired(test_files if is_for_the_tests else [*paths_of(training), *test_files])
    inputs = open_inputs(training, first, needs_trials=needs_trials, progress=progress, notify=notify)
    second = replace(first, reading=replace(first.reading, classes=inputs[0].recording.classes))
    return inputs, open_inputs(tests, second, needs_trials=needs_trials, notify=notify) if tests else []


def _has_trials(recording: Recording, selection: Selection) -> bool:
    return any(not (selection.drop_spoilt and trial.spoilt) for trial in recording.usable_trials)
