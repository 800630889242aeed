"""A recording, whatever file it came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from bci_app.core.arrays import Floats
from bci_app.core.classes import HANDS, Classes, labels_of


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

    @property
    def named_events(self) -> dict[str, str]:
        """By --left, --right and --classes together."""
        hands = {name: code for name, code in zip(HANDS, (self.left, self.right), strict=True) if code is not None}
        return hands | dict(self.codes)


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

    @property
    def usable_trials(self) -> Sequence[Trial]:
        return [trial for trial in self.trials if not trial.rejected]

    @property
    def trial_counts(self) -> dict[str, int]:
        labels = [trial.label for trial in self.usable_trials]
        return {name: labels.count(label) for name, label in zip(self.classes, labels_of(self.classes), strict=True)}
