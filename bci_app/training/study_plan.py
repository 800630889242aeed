"""What a study understands of its files before it computes: people, sessions, tasks, classes, and what is left out."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bci_app.core.errors import listing
from bci_app.core.notes import Notes
from bci_app.recordings.people import Grouping
from bci_app.recordings.provenance import people_among
from bci_app.recordings.tasks import Task
from bci_app.training.grouping import choose_tasks, group_of, main_classes, other_task_reason, reasons_to_leave_out
from bci_app.training.selection import Selection
from bci_app.training.study import Source, open_person, sessions_of

Contents = dict[str, Any]
"""One person's recordings, as plain data that travels between computers and into JSON."""
NO_CONTENTS: Contents = {"recordings": [], "left_out": [], "group": None}


def contents_of(sources: Sequence[Source], selection: Selection) -> Contents:
    """Read one person's recordings, and return what they hold."""
    opened = open_person(sources, selection)
    recordings = [source.recording for source in opened.inputs]
    sessions = {id(each.recording): number for number, own in enumerate(sessions_of(opened.inputs)) for each in own}
    chooses_classes = recordings and not selection.reading.classes
    unscored = reasons_to_leave_out(recordings, main_classes(recordings)) if chooses_classes else {}
    return {
        "recordings": [
            {
                "path": str(recording.path),
                "file": recording.name,
                "session": sessions[id(recording)],
                "task": recording.task,
                "trials": recording.trial_counts,
                "rejected": len(recording.trials) - len(recording.usable_trials),
                "is_scored": recording.path not in unscored,
                "people": sorted(people_among([recording])) if recording.header else [],
                "notes": opened.notes[recording.path]
                + [f"{recording.name}: {unscored.get(recording.path)}"] * (recording.path in unscored),
            }
            for recording in recordings
        ],
        "left_out": opened.left_out,
        "group": group_of(recordings),
    }


@dataclass(frozen=True)
class PlannedPerson:
    name: str
    group: str | None
    recordings: list[dict[str, Any]]
    """Those that are used, as `contents_of` describes them."""
    left_out: list[tuple[str, str]]
    """Each file's name, and a sentence that names it and gives the reason."""

    def summary(self) -> dict[str, Any]:
        trials, tasks = Counter[str](), set(map(_task_of, self.recordings))
        for recording in self.recordings:
            trials.update(recording["trials"] if recording["is_scored"] else {})
        return {
            "name": self.name,
            "group": self.group,
            "sessions": len({recording["session"] for recording in self.recordings}),
            "files": [recording["file"] for recording in self.recordings],
            "tasks": sorted(str(task or "not named") for task in tasks) if any(tasks) else [],
            "trials": dict(trials),
            "rejected_trials": sum(recording["rejected"] for recording in self.recordings),
            "left_out": [{"file": file, "reason": reason} for file, reason in self.left_out],
        }


def notes_on(people: Sequence[PlannedPerson]) -> list[str]:
    """Return what is left out of these people's files and what was guessed, each once for all files that share it."""
    left_out, others = [], []
    for person in people:
        whose = "" if len(people) == 1 else person.name
        left_out += [_with_owner(file, note, whose) for file, note in person.left_out]
        others += [_with_owner(each["file"], note, whose) for each in person.recordings for note in each["notes"]]
    return [*(f"Left out: {text}" for text in _condensed(left_out)), *_condensed(others)]


def _with_owner(file: str, note: str, person: str) -> tuple[str, str]:
    """Return the file's name and the note on it, with the person's name if the file's does not hold that."""
    name = file if person in file else f"{person}'s {file}"
    return name, note.replace(file, name, 1)


def _condensed(notes_on_files: Sequence[tuple[str, str]]) -> list[str]:
    notes, told = Notes(), list[str]()
    for file, note in notes_on_files:
        notes.add(note, file if note.startswith(file) else "")
    notes.tell(told.append)
    return told


@dataclass(frozen=True)
class Plan:
    people: list[PlannedPerson]
    basis: str
    """How people were told apart, in words that follow "by"."""
    warnings: list[str]

    def summary(self) -> dict[str, Any]:
        return {"basis": self.basis, "people": [person.summary() for person in self.people], "warnings": self.warnings}


def plan_study(contents: Mapping[str, Contents], grouping: Grouping, tasks: Sequence[str]) -> Plan:
    """Choose the tasks for everyone at once, so that nobody's real movement stands beside the others' imagery."""
    warnings = list(grouping.doubts)
    found = {_task_of(recording) for own in contents.values() for recording in own["recordings"]}
    used, people = choose_tasks(found, tasks, warnings.append), []
    for name, own in contents.items():
        kept = [recording for recording in own["recordings"] if _task_of(recording) in used]
        others = [recording for recording in own["recordings"] if _task_of(recording) not in used]
        left_out = [(each["file"], f"{each['file']}: {other_task_reason(_task_of(each))}") for each in others]
        people.append(
            PlannedPerson(
                name, own["group"] or grouping.groups.get(name), kept, [*left_out, *map(tuple, own["left_out"])]
            )
        )
        if len(named := {person for recording in kept for person in recording["people"]}) > 1:
            warnings.append(f"The sessions of {name} name several people: {listing(sorted(named), 4)}. See --person.")
    return Plan(people, grouping.basis, warnings)


def _task_of(recording: Mapping[str, Any]) -> Task | None:
    return Task(*recording["task"]) if recording["task"] else None
