"""Notes for the user: codes by which logic can tell them apart, and saying once what holds for many files."""

from collections.abc import Iterable
from enum import Enum, auto
from typing import Self

from bci_app.core.errors import listing
from bci_app.core.progress import Notify


class NoteCode(Enum):
    """What a note is about. Only a note that some logic looks for needs one."""

    DEFAULT_NAMES = auto()
    """The channels' names are a guess."""
    NO_NAMES = auto()
    """The channels need --names."""
    NAMED_COUNTER = auto()
    """--names gives an electrode's name to a counter, so the other names are shifted."""
    OTHER_CLASSES = auto()
    """The cues may be of other classes than those that were asked for."""
    FISTS_AND_FEET = auto()
    """A PhysioNet run in which T1 and T2 are not the left and the right hand."""
    UNKNOWN_RUN = auto()
    """One of PhysioNet's runs, whose name does not say which."""
    UNUSED_LABELS = auto()
    """A label file has the recording's name, but does not fit it."""
    UNCUED_SESSION = auto()
    UNCLEAR_CUE_CHANNEL = auto()
    TASKS = auto()
    """Several tasks are pooled, or real movement is used."""
    IN_PRIOR = auto()
    SEVERAL_PEOPLE = auto()
    LEFT_OUT = auto()
    """A file, a channel, a trial or an event is not used."""
    OTHER_CLOCK = auto()
    """All of a stream's markers are left out, since none falls within the EEG's time."""
    TOO_SLOW = auto()
    """An outside decoder cannot keep up with a live session."""
    DECODER_FAILED = auto()
    """A session's outside decoder failed in some trials."""
    EDF_GAPS = auto()
    """The file is EDF+D, and trials that span a gap are left out."""


class Note(str):
    """A note's text, with its code. It compares, prints and serialises as the text alone."""

    code: NoteCode | None

    def __new__(cls, text: str, code: NoteCode | None = None) -> Self:
        note = super().__new__(cls, text)
        note.code = code
        return note


def note_code(note: str) -> NoteCode | None:
    """Return the code of a `Note`, and None for plain text."""
    return note.code if isinstance(note, Note) else None


def first_note(notes: Iterable[str], *codes: NoteCode) -> str | None:
    """Return the first of the notes that has one of these codes."""
    return next((note for note in notes if note_code(note) in codes), None)


class Notes:
    """Gathers notes, and says once what holds for many files."""

    def __init__(self) -> None:
        self._names: dict[tuple[str, str, NoteCode | None], list[str]] = {}

    def add(self, note: str, name: str = "") -> None:
        """Keep a note. `name` is the file's name, where the note's text holds it."""
        before, found, after = note.partition(name) if name else (note, "", "")
        self._names.setdefault((before, after, note_code(note)), []).append(found)

    def about(self, name: str, *notes: str) -> None:
        """Keep these notes, each with the file's name before it."""
        for note in notes:
            self.add(Note(f"{name}: {note}", note_code(note)), name)

    def tell(self, notify: Notify) -> None:
        for (before, after, code), names in self._names.items():
            several = len(set(names)) > 1
            notify(Note(f"{before}{f'Each of {listing(names, 2)}' if several else names[0]}{after}", code))
