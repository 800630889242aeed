"""Which classes a recording cues, whether or not they were asked for."""

import re
from collections import Counter

from bci_app.core.classes import HANDS, KNOWN, REST
from bci_app.core.codes import Code
from bci_app.core.errors import listing
from bci_app.core.notes import Note, NoteCode, first_note, note_code
from bci_app.cues.labels import canonical, class_of
from bci_app.recordings.recording import Recording, own_classes


def classes_in(recording: Recording) -> dict[str, int]:
    """Return every class that is cued, whether or not it was asked for, with its number of cues."""
    candidates = tuple(dict.fromkeys([*own_classes(recording), *recording.classes, *KNOWN]))
    counts = Counter(class_of(event.label, candidates) for event in recording.events)
    return {name: counts[name] for name in dict.fromkeys([*KNOWN, *candidates]) if counts[name]}


def _uncued_session_advice(activity: str) -> str:
    if activity in ("control", "race"):
        return "it is a control session, which has no cues. `bci control M.json --recording FILE` lists its commands."
    if activity == REST:
        return "it is unbroken rest, which has no cues. `bci train FILES --rest FILE` counts false commands in it."
    if activity in ("ask", "spell", "talk"):
        return (
            "it is a session of answers or spelling, which has no cues. `bci replay FILE`, with no other model, gives "
            "them again."
        )
    return "it is a session without cues. `bci replay FILE`, with no other model, shows what happened in it."


def no_cues_advice(recording: Recording) -> str:
    if (header := recording.header) and not header.has_cues:
        return Note(_uncued_session_advice(header.activity_name), NoteCode.UNCUED_SESSION)
    if cause := first_note(
        recording.notes, NoteCode.OTHER_CLOCK, NoteCode.UNCLEAR_CUE_CHANNEL, NoteCode.FISTS_AND_FEET
    ):
        return cause
    counts = Counter(canonical(event.label) for event in recording.events)
    if str(Code.UNKNOWN_CUE) in counts:
        if unused := first_note(recording.notes, NoteCode.UNUSED_LABELS):
            return unused
        return "its cues are coded 783 (class unknown). Give the file of true labels with --labels FILE."
    advice, name = _advice_on_events(recording, counts), re.fullmatch(r"(sub-.*)_eeg\.\w+", recording.path.name)
    if name and not classes_in(recording) and not recording.path.with_name(f"{name[1]}_events.tsv").exists():
        return Note(f"{advice} BIDS keeps cues in _events.tsv, and it has none beside it.", note_code(advice))
    return advice


def _advice_on_events(recording: Recording, counts: Counter[str]) -> str:
    if not counts:
        return "it holds no events, so no cues. Use a recording that was made with cues."
    cued = classes_in(recording)
    wanted = " or ".join(name for name in recording.classes if name not in cued)
    if len(cued) >= 2 and wanted:
        return Note(
            f"it has no cue for {wanted}, but has {listing(f'{n} × {c}' for n, c in cued.items())}. "
            f"Use those with --classes {','.join(cued)}; NAME=CODE there says that an event stands for another class.",
            NoteCode.OTHER_CLASSES,
        )
    found = listing(f"'{label}' × {count}" for label, count in counts.most_common())
    unclear = f"no event is clearly a {wanted} cue; it has {found}."
    texts = [label for label in counts if not label.isdecimal()]
    if 2 * len({re.sub(r"\d+", "", label) for label in texts}) < len(texts):  # They hold their trials' numbers.
        return f'{unclear} Name the classes by patterns: --left "*left*".'
    example = "--left CODE --right CODE, or " * (recording.classes == HANDS)
    return Note(f"{unclear} Name them with {example}--classes NAME=CODE,NAME=CODE.", NoteCode.OTHER_CLASSES)
