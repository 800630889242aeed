"""Which recordings belong together: real ones apart from rehearsals, by their tasks, and by their classes."""

from collections.abc import Collection, Sequence
from pathlib import Path

from bci_app.core.classes import FEWEST_PER_CLASS, Classes
from bci_app.core.errors import UserError, listing
from bci_app.core.notes import Note, NoteCode, Notes
from bci_app.core.progress import Notify
from bci_app.formats.readers.bids import participants_group
from bci_app.recordings.header import group_in
from bci_app.recordings.provenance import are_copies
from bci_app.recordings.recording import Recording
from bci_app.recordings.tasks import Task, tasks_to_use
from bci_app.recordings.trials.finding import with_classes


def by_classes(recordings: Sequence[Recording]) -> dict[Classes, list[Recording]]:
    """Group the recordings that have trials by their classes.

    The groups are in order of their latest recordings, and each takes that one's order of the classes.
    """
    groups: dict[frozenset[str], list[Recording]] = {}
    for recording in recordings:
        if recording.trials:
            key = frozenset(recording.classes)
            groups[key] = [*groups.pop(key, []), recording]
    return {group[-1].classes: group for group in groups.values()}


def main_classes(recordings: Sequence[Recording]) -> Classes:
    """Return the latest classes that have trials enough to train on; failing that, those with the most trials.

    So a person who has moved on to other classes is followed, and a false start is not.
    """
    counts = {
        classes: [sum(recording.trial_counts[name] for recording in group) for name in classes]
        for classes, group in by_classes(recordings).items()
    }
    enough = [classes for classes, per_class in counts.items() if min(per_class) >= FEWEST_PER_CLASS]
    if enough:
        return enough[-1]
    return max(reversed(counts), key=lambda classes: sum(counts[classes]), default=recordings[-1].classes)


def _why_left_out(recording: Recording, classes: Classes, among_others: bool) -> str | None:
    """Return why one of bci's sessions has no place among these classes, if it has none.

    One that shares a single class with them would teach the difference between days, and not between classes.
    """
    if recording.header and recording.header.is_neurofeedback and among_others:
        return "it is neurofeedback, whose trials are of one class, so it is left out."
    if not recording.header or not recording.trials or len(set(recording.classes) & set(classes)) >= 2:
        return None
    its = ",".join(recording.classes)
    return f"its classes are {its} and not {','.join(classes)}, so it is left out; --classes {its} uses it."


def without_rehearsals(recordings: list[Recording], named: set[Path], notes: Notes) -> list[Recording]:
    """Return the recordings without simulated ones that lie beside a person's, unless those are named."""
    simulated = [recording for recording in recordings if recording.is_simulated]
    others = [recording for recording in recordings if not recording.is_simulated]
    if all(any(are_copies(other, rehearsal) for rehearsal in simulated) for other in others):
        return recordings
    reason = "it is simulated and the others are not."
    left_out = Note(f"{reason} It is left out; name the file to use it.", NoteCode.LEFT_OUT)
    for recording in simulated:
        notes.about(recording.name, f"{reason} It is used, since it is named." if recording.path in named else left_out)
    return [recording for recording in recordings if not recording.is_simulated or recording.path in named]


def reasons_to_leave_out(recordings: Sequence[Recording], classes: Classes) -> dict[Path, str]:
    """Return why each session that has no place among these classes has none."""
    has_others = not all(recording.header and recording.header.is_neurofeedback for recording in recordings)
    return {each.path: reason for each in recordings if (reason := _why_left_out(each, classes, has_others))}


def of_main_classes(recordings: list[Recording], notes: Notes, *, needs_trials: bool) -> list[Recording]:
    classes, kept = main_classes(recordings), []
    reasons = reasons_to_leave_out(recordings, classes) if needs_trials else {}
    for recording in recordings:
        if reason := reasons.get(recording.path):
            notes.about(recording.name, Note(reason, NoteCode.LEFT_OUT))
        else:
            kept.append(with_classes(recording, classes))
    return kept


def of_one_task(recordings: list[Recording], asked: Sequence[str], notes: Notes) -> list[Recording]:
    """Return the recordings less those of other tasks. Real movement is easier to decode than imagery, and flatters."""
    found = {recording.task for recording in recordings if recording.trials}
    used = choose_tasks(found, asked, notes.add)
    for recording in recordings:
        if recording.task not in used and recording.trials:
            notes.about(
                recording.name, Note(f"it is left out, since {other_task_reason(recording.task)}", NoteCode.LEFT_OUT)
            )
    return [recording for recording in recordings if recording.task in used or not recording.trials]


def choose_tasks(found: Collection[Task | None], asked: Sequence[str], notify: Notify) -> set[Task | None]:
    """Return the tasks to use among those found, and say so if they are several, or are real movement."""
    used, names = tasks_to_use(found, asked), sorted({str(task) for task in found if task})
    if unknown := [name for name in asked if found and not tasks_to_use(found, [name])]:
        known = f"The recordings' tasks are {listing(names)}" if names else "No recording names a task"
        raise UserError(f"--task is '{unknown[0][:60]}'. {known}. Name one of those, or leave --task out.")
    pooled = sorted({str(task) if task else "one that is not named" for task in used})
    if len(pooled) > 1:
        notify(Note(f"These tasks are used together: {listing(pooled)}. --task NAME picks one.", NoteCode.TASKS))
    if any(task and task.is_real_movement for task in used):
        notify(Note("Trials of real movement are used. They usually score higher than imagery does.", NoteCode.TASKS))
    return used


def other_task_reason(task: Task | None) -> str:
    if task is None:
        return "it names no task; --task all uses it."
    return f"its task is {task}; --task {task.name} uses it."


def group_of(recordings: Sequence[Recording]) -> str | None:
    """Return the group of one person's recordings, as bci's sessions or a BIDS data set give it."""
    listed = (participants_group(recording.path) for recording in recordings)
    return group_in([each.header for each in recordings if each.header]) or next(filter(None, listed), None)
