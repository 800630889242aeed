"""A recording, whatever file it came from."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.core.classes import HANDS, KNOWN, Classes, class_indices, cue_code, labels_of
from bci_app.core.codes import Code
from bci_app.cues.events import Event
from bci_app.cues.labels import class_of, code_of
from bci_app.recordings.header import Header, parse_header
from bci_app.recordings.media import Media
from bci_app.recordings.tasks import Task
from bci_app.signals.electrodes import electrode_names, is_scalp_position
from bci_app.signals.emg import emg_channels
from bci_app.signals.quality import mains_frequency

if TYPE_CHECKING:
    import mne

SIMULATED_DEVICES = ("simulated", "synthetic")
"""A session of one of these is a rehearsal: no person gave its signal."""
SHAM_LABEL = "sham: the feedback and triggers are another person's"
"""The event by which the export of a sham says so."""


class Trial(NamedTuple):
    """From the cue up to but excluding `end`, in samples. A file of separate trials may begin after its cues."""

    cue: int
    start: int
    end: int
    label: int
    rejected: bool = False
    spoilt: bool = False
    cut: int | None = None
    """The sample at which a trigger's rule was met. No later one of the trial may teach a decoder or be scored."""
    moved: bool | None = None
    """Whether an EMG channel shows real movement; None if there is no such channel."""

    @property
    def usable_end(self) -> int:
        return self.end if self.cut is None else self.cut


class Sent(NamedTuple):
    """Something that left through an output, such as `serial`."""

    sample: int
    output: str
    text: str


@dataclass
class Recording:
    """A signal with its events and trials, as `read_recording` gives it."""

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
    """What bci's own recordings say about themselves, as it is stored. `header` gives it with types."""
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
    cued_afterwards: bool = False
    """For a session of bci's: its events are another program's markers, read anew with the user's codes."""
    has_lost_chunks: bool = False
    """For a session of bci's: its file is damaged in the middle, so `distance` no longer lines up with `signal`."""
    shown: Floats | None = field(default=None, repr=False)
    """For a sham: the donor's D(t) as it was shown and sent, in line with `distance`."""
    sent: list[Sent] = field(default_factory=list, repr=False)
    """For a session of bci's: all that its outputs were given."""
    outside_markers: list[Event] = field(default_factory=list, repr=False)
    """For a session of bci's: another program's markers, as they came."""
    media: Media = field(default_factory=dict, repr=False)
    """For a session of bci's: the pictures and sounds of its cues."""
    task: Task | None = None
    """What the person was asked to do, if the file's name or place says."""
    counters: tuple[str, ...] = ()
    """The channels that count samples or time."""

    @property
    def name(self) -> str:
        return self.title or self.path.name

    @property
    def header(self) -> Header | None:
        """Return `session` with types, and without any damaged value. Other programs' files have none."""
        return parse_header(self.session)[0] if self.session else None

    @property
    def subject(self) -> str:
        """Return the person whom the header names; empty if there is none."""
        return self.header.subject if self.header else ""

    @property
    def has_own_events(self) -> bool:
        """Return whether its events are exactly those that a live session of bci's gave its decoder."""
        return bool(self.header) and not self.cued_afterwards

    @property
    def is_simulated(self) -> bool:
        return self.header is not None and self.header.device in SIMULATED_DEVICES

    @property
    def is_sham(self) -> bool:
        return bool(self.header.sham) if self.header else any(event.label == SHAM_LABEL for event in self.events)

    @property
    def emg_channels(self) -> list[str]:
        return emg_channels(self.channels, [name for name, kind in self.kinds.items() if kind == "emg"])

    @property
    def counters_named_as_electrodes(self) -> list[str]:
        names = zip(self.channels, electrode_names(self.channels), strict=True)
        return [name for name, electrode in names if name in self.counters and is_scalp_position(electrode)]

    @property
    def breaks(self) -> list[Event]:
        """Return the events at which the signal is cut."""
        return [event for event in self.events if code_of(event.label) == Code.NEW_SEGMENT]

    @property
    def usable_trials(self) -> Sequence[Trial]:
        return [trial for trial in self.trials if not trial.rejected]

    def to_raw(self) -> "mne.io.RawArray":
        """Return MNE's Raw, in volts, with the bad channels and the events. Separate trials lie end to end."""
        return as_raw(self)

    @property
    def trial_counts(self) -> dict[str, int]:
        labels = [trial.label for trial in self.usable_trials]
        return {name: labels.count(label) for name, label in zip(self.classes, labels_of(self.classes), strict=True)}


def own_classes(recording: Recording) -> Classes:
    """Return the classes that a session of bci's was run with, and the hands for any other file."""
    return recording.header.classes if recording.header else HANDS


def cued_class(recording: Recording, trial: Trial) -> str:
    return recording.classes[class_indices(trial.label)]


def as_raw(recording: Recording, *, numbered_cues: bool = False) -> "mne.io.RawArray":
    """Return the recording as MNE's Raw. With `numbered_cues`, every class that has a GDF code is cued by it."""
    from bci_app.recordings.to_mne import annotated_raw, mne_info

    info = mne_info(recording.channels, recording.rate, recording.kinds, recording.bad)
    info["line_freq"] = recording.mains or mains_frequency(recording.signal, recording.rate)
    info.set_meas_date(recording.started and recording.started.astimezone(UTC))
    return annotated_raw(recording.signal, info, _portable_events(recording, numbered_cues))


def _portable_events(recording: Recording, numbered_cues: bool) -> list[Event]:
    """Return the events as other programs can read them. Codes of bci's own making would mean nothing to those."""

    def spelt(name: str) -> str:
        return str(cue_code(name)) if name in (KNOWN if numbered_cues else HANDS) else name

    events = recording.events
    if recording.epoch:
        starts = [Event(start, str(Code.NEW_SEGMENT)) for start in range(0, len(recording.signal), recording.epoch[0])]
        return starts + [Event(t.start, spelt(cued_class(recording, t)), t.end - t.start) for t in recording.trials]
    if numbered_cues or recording.header:
        classes = (*own_classes(recording), *recording.classes)
        events = [e._replace(label=spelt(name)) if (name := class_of(e.label, classes)) else e for e in events]
    if (recording.gaps or not np.isfinite(recording.signal).all()) and not recording.header:
        # A format that fills gaps would make such trials look sound.
        return events + [Event(trial.cue, str(Code.REJECTED)) for trial in recording.trials if trial.rejected]
    return events


def note_once(recording: Recording, text: str) -> None:
    if text not in recording.notes:
        recording.notes.append(text)
