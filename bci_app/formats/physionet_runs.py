"""What T1 and T2 mean in a run of PhysioNet's EEG Motor Movement/Imagery set. Only the run's number tells.

    runs 3, 7, 11    left and right, really moved       runs 4, 8, 12     the same, imagined
    runs 5, 9, 13    hands and feet, really moved       runs 6, 10, 14    the same, imagined

The number is read from a name such as S001R06-raw.fif or sub-001_run-06_eeg.edf. If there is none, or the folder's runs
seem to be numbered anew, T1 and T2 are taken for left and right.
"""

import re
from pathlib import Path

from bci_app.core.classes import HANDS, REST
from bci_app.core.notes import Note, NoteCode
from bci_app.cues.labels import canonical, class_of
from bci_app.cues.names import CueNames
from bci_app.recordings.recording import Recording
from bci_app.recordings.tasks import EXECUTION, IMAGERY, Task

RATE = 160
FISTS_AND_FEET = ("hands", "feet")
FISTS_AND_FEET_RUNS = (5, 6, 9, 10, 13, 14)
TASKS = {run: Task("baseline") if run <= 2 else EXECUTION if run % 2 else IMAGERY for run in range(1, 15)}

_OWN_NAME = re.compile(r"(?<![a-z\d])s\d{3}[-_ ]?r(\d\d)(?!\d)", re.IGNORECASE)
_RUN = re.compile(r"(?<![a-z])(?:run|r)[-_ ]?(\d{1,3})(?!\d)", re.IGNORECASE)
_EVENT = re.compile(r"(?:task\d|base\d)?t([012])")
"""OpenNeuro's copy of the set puts the task's number before each."""


def interpret_run(recording: Recording, names: CueNames) -> bool:
    """Give a PhysioNet run its task, and its cues their true classes. Return whether any cue had to be corrected."""
    labels = {event.label for event in recording.events}
    numbers = {label: int(found[1]) for label in labels if (found := _EVENT.fullmatch(canonical(label)))}
    own_name = _OWN_NAME.search(recording.path.name)
    if own_name and (numbers or recording.rate == RATE):
        run = int(own_name[1])
    else:
        run = _number_of_converted_run(recording.path) if numbers else 0
    if run not in TASKS or len(_RUN.findall(recording.path.name)) > 1:  # Several runs are joined in it.
        if {0, 1, 2} <= set(numbers.values()) and not any(map(names.named_class, numbers)):
            text = (
                "T1 and T2 are taken for left and right, but its name does not say which of PhysioNet's runs it is. "
                "For runs 5, 6, 9, 10, 13 and 14, give --classes hands=T1,feet=T2."
            )
            recording.notes.append(Note(text, NoteCode.UNKNOWN_RUN))
        return False
    recording.task = TASKS[run]
    true, mistaken = (FISTS_AND_FEET, HANDS) if run in FISTS_AND_FEET_RUNS else (HANDS, FISTS_AND_FEET)
    corrected = {}
    for label in labels:
        taken_for = names.named_class(label) or class_of(label)
        if taken_for in mistaken and (numbers.get(label) or not class_of(label, true)):
            corrected[label] = true[numbers[label] - 1 if numbers.get(label) else mistaken.index(taken_for)]
        elif taken_for is None and label in numbers:
            corrected[label] = (REST, *true)[numbers[label]]
    recording.events = [event._replace(label=corrected.get(event.label, event.label)) for event in recording.events]
    are_wanted = any(name in recording.classes or names.named_class(name) for name in true)
    if corrected and true == FISTS_AND_FEET and not are_wanted:
        text = "in this PhysioNet run the cues mean both fists and both feet; --classes hands,feet uses them."
        recording.notes.append(Note(text, NoteCode.FISTS_AND_FEET))
    return bool(corrected)


def _number_of_converted_run(path: Path) -> int:
    """Return the number after `run` in the name; 0 if there is none, or if the folder's runs were numbered anew."""
    if not (found := _RUN.search(path.name)):
        return 0
    pattern = re.compile(rf"{re.escape(path.name[: found.start(1)])}(\d+){re.escape(path.name[found.end(1) :])}")
    runs = {int(other[1]) for file in path.parent.glob("*") if (other := pattern.fullmatch(file.name))}
    # A converter that takes some of the runs, which are at most the twelve with cues, numbers them from 0 or 1.
    return 0 if min(runs, default=0) <= 1 and max(runs, default=0) <= 12 else int(found[1])
