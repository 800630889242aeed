"""A recording, whatever file it came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from bci_app.core.arrays import Floats
from bci_app.core.classes import HANDS, Classes, labels_of
from bci_app.core.errors import UserError
from bci_app.recordings.layout import SIMULATED_DEVICES


class Event(NamedTuple):
    sample: int
    label: str
    duration: int = 0


class Trial(NamedTuple):
    """From the cue up to but excluding `end`, in samples. A file of separate trials may begin after its cues."""

    cue: int
    start: int
    end: int
    label: int
    rejected: bool = False
    spoilt: bool = False


@dataclass(frozen=True)
class ReadOptions:
    """What a file may not say for itself."""

    left: str | None = None
    right: str | None = None
    rate: float | None = None
    labels: Path | None = None
    """A file with the class of each cue coded 783."""
    stream: str | None = None
    """Which signal stream of an XDF file."""
    cue_at: float | None = None
    """Seconds from the start of a .mat trial to its cue."""
    keep_rejected: bool = False
    """Use trials marked 1023, if they ran their full length."""
    classes: Classes = ()
    """Without any: a session's own, else left and right."""
    codes: Mapping[str, str] = field(default_factory=dict)
    """The event of each class that has not its usual one."""
    names: tuple[str, ...] = ()
    """The channels' names, in order; `-` and those beyond the list are dropped."""
    span: tuple[float, float] | None = None
    """The imagery, in seconds from the cue."""
    marker_column: str | None = None
    """The column, channel or marker stream that holds the cues, by name or number."""
    remembered: frozenset[str] = frozenset()
    """Which of `rate` and `names` come from a model and not from the user, and so yield to what a file says."""

    @property
    def names_zero(self) -> bool:
        return any(code.strip() in ("0", "0.0") for code in self.named_events.values())

    @property
    def named_events(self) -> dict[str, str]:
        """By --left, --right and --classes together."""
        hands = {name: code for name, code in zip(HANDS, (self.left, self.right), strict=True) if code is not None}
        return hands | dict(self.codes)


def parse_span(text: str | Sequence[float] | None) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        start, end = map(float, text.split(",") if isinstance(text, str) else text)
    except ValueError:
        start = end = 0.0
    if not -60 <= start <= end - 0.5 <= 120:
        raise UserError(f"--span is '{text}'. Give START,END in seconds from the cue, at least 0.5 apart, as in 2,6.")
    return start, end


@dataclass
class Recording:
    path: Path
    rate: float
    channels: tuple[str, ...]
    signal: Floats = field(repr=False)
    """samples × channels, in µV. Separate trials lie end to end."""
    events: list[Event] = field(default_factory=list, repr=False)
    epoch: tuple[int, int] | None = None
    """For separate trials: the length of each, and how long after its cue it begins, in samples."""
    trials: list[Trial] = field(default_factory=list, repr=False)
    notes: list[str] = field(default_factory=list)
    session: dict[str, Any] = field(default_factory=dict, repr=False)
    """What bci's own recordings say about themselves."""
    distance: Floats | None = field(default=None, repr=False)
    """D(t) as it was computed live."""
    classes: Classes = HANDS
    """Those of `trials`."""
    bad: tuple[str, ...] = ()
    """The channels that the file marks as bad."""
    kinds: dict[str, str] = field(default_factory=dict, repr=False)
    """The channels that the file says are not EEG: eog, emg, ecg and so on."""
    gaps: dict[int, float] = field(default_factory=dict, repr=False)
    """The seconds of signal that are missing before a sample, where that is less than a pause."""
    span: tuple[float, float] | None = None
    """Where the imagery lies, if the user has said. A trial's `cue` is then the imagery's start."""
    started: datetime | None = None
    mains: float | None = None
    title: str = ""
    """Its name, with as much of its path as tells it from the others in use."""

    @property
    def name(self) -> str:
        return self.title or self.path.name

    @property
    def is_simulated(self) -> bool:
        return self.session.get("device") in SIMULATED_DEVICES

    @property
    def usable_trials(self) -> Sequence[Trial]:
        return [trial for trial in self.trials if not trial.rejected]

    @property
    def trial_counts(self) -> dict[str, int]:
        labels = [trial.label for trial in self.usable_trials]
        return {name: labels.count(label) for name, label in zip(self.classes, labels_of(self.classes), strict=True)}


def note_once(recording: Recording, text: str) -> None:
    if text not in recording.notes:
        recording.notes.append(text)
