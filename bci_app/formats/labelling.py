"""Giving a recording's cues the classes that a file of labels lists.

The file lists the cues coded 783, or all cues. In a recording with neither, it belongs to the event that occurs as
often as there are labels. Cues that are not hidden show what each label means, and a file that contradicts them is
refused.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from bci_app.core.classes import REST
from bci_app.core.codes import Code
from bci_app.core.errors import UserError, listing
from bci_app.core.notes import Note, NoteCode
from bci_app.core.text import counted
from bci_app.cues.labels import canonical, class_of, code_of
from bci_app.cues.names import CueNames
from bci_app.formats.label_files import label_files_of, read_labels
from bci_app.recordings.recording import Recording

_GRAZ_CUES = {str(number): str(Code.TRIAL_START + number) for number in (1, 2, 3, 4)}
"""In GDF the cue of class n is 768 + n, and Graz's label files hold n: left, right, feet, tongue."""
_NO_CUES = frozenset(Code) - {Code.UNKNOWN_CUE}


def apply_own_labels(recording: Recording, names: CueNames) -> None:
    """If the cues do not tell the classes, take those from the label file that is named after the recording."""
    is_hidden = any(code_of(event.label) == Code.UNKNOWN_CUE for event in recording.events)
    classes = {names.named_class(e.label) or code_of(e.label) for e in recording.events if names.is_cue(e.label)}
    if not recording.events or (len(classes) > 1 and not is_hidden):
        return
    if not (recording.path.is_file() and (files := label_files_of(recording.path))):
        return
    try:
        if len({tuple(read_labels(file)) for file in files}) > 1:
            raise UserError(f"{listing(file.name for file in files)} differ. Name the right one with --labels.")
        apply_labels(recording, files[0], names)
    except UserError as error:
        recording.notes.append(Note(f"its label file is not used. {error}", NoteCode.UNUSED_LABELS))
    else:
        recording.notes.append(f"its classes are from the label file of its name, in {files[0].parent.name}.")


def apply_labels(recording: Recording, path: Path, names: CueNames) -> None:
    """Label the cues whose class is hidden. The file lists those, or all cues, as in BCI Competitions III and IV."""
    labels, events = read_labels(path), recording.events
    hidden = [index for index, event in enumerate(events) if code_of(event.label) == Code.UNKNOWN_CUE]
    known = [index for index, event in enumerate(events) if names.is_cue(event.label)]
    movements = [index for index in known if class_of(events[index].label) != REST]
    if len(labels) != len(hidden) + len(known):  # The pauses between the trials may be marked as rest.
        known = movements
    are_told = len({events[index].label for index in movements}) > 1
    spelling = _GRAZ_CUES if hidden and not recording.epoch and set(map(canonical, labels)) <= _GRAZ_CUES.keys() else {}
    if len(labels) == len(hidden) + len(known) and (hidden or len({events[index].label for index in known}) > 1):
        listed = dict(zip(sorted(hidden + known), labels, strict=True))
        spelling = spelling | _meanings([(listed[index], events[index].label) for index in known], path, recording)
        labels = [listed[index] for index in hidden]
    elif not hidden and not are_told:
        hidden = _events_of_one_code(recording, len(labels))
    if len(labels) != len(hidden):
        counts = Counter(event.label for event in events).most_common()
        has = f"{counted(len(hidden), 'cue')} of unknown class" if hidden else "no such number of cues"
        raise UserError(
            f"{path} holds {counted(len(labels), 'label')}, but {recording.path} has {has} "
            f"(its events are {listing((f'{label} × {count}' for label, count in counts), 8)}). "
            "Give --labels the file that belongs to this recording."
        )
    for index, label in zip(hidden, labels, strict=True):
        is_named = names.named_class(label)
        events[index] = events[index]._replace(label=label if is_named else spelling.get(canonical(label), label))
    if hidden and spelling == _GRAZ_CUES and not names.codes:
        recording.notes.append("its labels are read as in GDF: 1 is left, 2 right, 3 feet and 4 tongue.")


def _meanings(pairs: Sequence[tuple[str, str]], path: Path, recording: Recording) -> dict[str, str]:
    """Return the cue that each label stands for, from pairs of a label and a cue whose class is not hidden."""
    cues = defaultdict(set)
    for label, cue in pairs:
        cues[canonical(label)].add(class_of(cue) or canonical(cue))
    if any(len(found) > 1 or class_of(label) not in (None, *found) for label, found in cues.items()):
        raise UserError(
            f"The labels in {path} contradict the cues of {recording.path}. "
            "Give --labels the file that belongs to this recording."
        )
    return {canonical(label): cue for label, cue in pairs}


def _events_of_one_code(recording: Recording, count: int) -> list[int]:
    """Return the indices of the events that share a label and number so many; of several such, the likeliest cues."""
    by_label = defaultdict(list)
    for index, event in enumerate(recording.events):
        by_label[canonical(event.label)].append(index)
    fitting = [label for label, indices in by_label.items() if len(indices) == count]
    if not fitting:
        return []
    fitting.sort(key=lambda label: (code_of(label) in _NO_CUES, not any(word in label for word in ("cue", "imag"))))
    cue, *others = fitting
    onsets = {label: np.array([recording.events[index].sample for index in by_label[label]]) for label in fitting}
    delays = (f"'{label}' at {np.median(onsets[label] - onsets[cue]) / recording.rate:+.1f} s" for label in others)
    doubt = f" As frequent: {listing(delays, 6)}. If the imagery begins there, say when with --span." * bool(others)
    recording.notes.append(f"its events '{cue[:40]}' are taken for the cues that the labels belong to.{doubt}")
    return by_label[cue]
