"""Markers from a stream of its own, live or in XDF, which may have several channels and may repeat itself.

Of several channels, the cues are taken from the one that is no time or counter. If the channels are named for events,
each gives its own event.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from bci_app.core.errors import listing
from bci_app.cues.channel_names import is_bookkeeping, is_marker_channel
from bci_app.cues.labels import canonical
from bci_app.cues.names import CueNames
from bci_app.cues.triggers import Marker, TriggerDecoder, is_offset

HELD_SECONDS = 0.2
"""A value that comes again sooner than this is being held, or sent on every frame."""
SAMPLED_AFTER = 3
"""So many equal numbers in quick succession show a sampled stream, whose bits may need to settle."""

Row = Sequence[str]


class StreamShape(NamedTuple):
    name: str
    kind: str
    channels: tuple[str, ...]

    @property
    def is_typed_as_markers(self) -> bool:
        return is_marker_channel(self.kind) or self.kind.casefold() == "annotations"


class CueChannel:
    """Which of a stream's channels holds the cues, judged from the rows so far. `wanted` is the user's choice."""

    def __init__(self, channels: Sequence[str], names: CueNames, wanted: str | None) -> None:
        self._channels, self._names, self._wanted = channels, names, (wanted or "").casefold()
        self._values: list[set[str]] = [set() for _ in channels]
        self._cue_count = [0] * len(channels)
        self._is_time, self._never_falls = [False] * len(channels), [True] * len(channels)
        self._last = [-math.inf] * len(channels)

    def observe(self, row: Row) -> None:
        for index, cell in enumerate(row):
            value, number = canonical(cell), _number(cell)
            self._is_time[index] |= math.isfinite(number) and (not number.is_integer() or abs(number) >= 1e5)
            self._never_falls[index] &= number >= self._last[index]
            self._last[index] = number
            if not self._is_time[index] and value not in self._values[index]:
                self._values[index].add(value)
                self._cue_count[index] += self._names.is_cue(cell)

    def likeliest(self) -> list[int]:
        """Return the channel that is likeliest to hold the cues; more than one if it is not clear."""
        ranks = [self._rank(index) for index in range(len(self._channels))]
        return [index for index, rank in enumerate(ranks) if rank == max(ranks)]

    def _rank(self, index: int) -> tuple[bool, ...]:
        """Return the evidence that a channel holds the cues, strongest first."""
        name, values = self._channels[index], self._values[index]
        counts_trials = self._never_falls[index] and len(values) > len(self._names.classes)
        return (
            self._wanted in (name.casefold(), str(index + 1)),
            not is_bookkeeping(name),
            not self._is_time[index],
            not counts_trials,
            self._cue_count[index] > 0,
            "value" in name.casefold(),
            is_marker_channel(name),
            self._cue_count[index] > 1,
            self._cue_count[index] == len(values - {"0", ""}),
        )


class MarkerStreamDecoder:
    """Takes a stream's rows one at a time, as text, and gives its markers with their times in seconds."""

    def __init__(self, shape: StreamShape, names: CueNames, wanted: str | None = None) -> None:
        self.shape, self._names = shape, names
        picks_a_channel = (wanted or "").casefold() in map(str.casefold, shape.channels)
        cue_channels = sum(map(names.is_cue, shape.channels))
        self.one_channel_each = shape.kind.casefold() == "annotations" or (cue_channels >= 2 and not picks_a_channel)
        """Whether each channel is named for an event, and is not zero when that occurs, as in MNE-LSL's player."""
        self.cue_channel = CueChannel(shape.channels, names, wanted)
        self.unclear: list[str] = []
        """The channels between which a cue could not be decided, if that has happened."""
        self._is_previewed = False
        self._last_row: Row = ()
        self._last_time, self._equal_rows = -math.inf, 0
        self._held: Marker | None = None
        self._trigger: TriggerDecoder | None = None

    def preview(self, rows: Iterable[Row]) -> None:
        """Judge the channels from all of a file's rows beforehand, so that even the first cue's channel is known."""
        for row in rows:
            self.cue_channel.observe(row)
        self._is_previewed = True

    def feed(self, row: Row, time: float) -> Marker | None:
        """Take a row, and return the marker that it begins, if any. A marker's `end` grows while it is held."""
        follows_closely = time - self._last_time < HELD_SECONDS
        self._equal_rows = self._equal_rows + 1 if follows_closely and row == self._last_row else 1
        self._last_row, self._last_time = row, time
        if not follows_closely:
            self._held = self._trigger = None
        if self._equal_rows > SAMPLED_AFTER:  # Nothing can be new, and a sampled stream has millions of such rows.
            return self._still_held(time)
        label, seconds = self._label(row)
        if self._trigger:
            settled = self._trigger.feed(_number(label), time)
            self._held = self._trigger.held
            return settled
        if self._equal_rows == SAMPLED_AFTER and self._rests_at(label):
            self._held, self._trigger = None, TriggerDecoder(self._names)
            self._trigger.feed(_number(label), time)
            return self._trigger.feed(_number(label), time)
        if self._held and self._held.label == label:
            return self._still_held(time)
        is_blank = canonical(label) in ("", "nan") or (canonical(label) == "0" and not self._names.names_zero)
        self._held = None if is_blank else Marker(label, time, time + seconds)
        return self._held

    def _still_held(self, time: float) -> Marker | None:
        if self._held:
            self._held.end = time
        return None

    def _rests_at(self, label: str) -> bool:
        """Return whether a held label is the number that a trigger line rests at: zero, or an offset."""
        number = _number(label)
        if not number.is_integer() or self._names.is_cue(label):
            return False
        return number == 0 or is_offset(number, self._names)

    def _label(self, row: Row) -> tuple[str, float]:
        """Return the row's label, which is empty if it has none; and its duration, if the row states one."""
        if self.one_channel_each and not any(math.isnan(_number(cell)) for cell in row):
            active = {name: _number(cell) for name, cell in zip(self.shape.channels, row, strict=True) if _number(cell)}
            label = self._names.best_label(list(active)) or next(iter(active), "")
            states_duration = self.shape.kind.casefold() == "annotations"
            return label, max(active[label], 0.0) if label and states_duration else 0.0
        if len(row) == 1:
            return row[0], 0.0
        if not self._is_previewed:
            self.cue_channel.observe(row)
        likeliest = self.cue_channel.likeliest()
        if len({self._names.class_of(row[index]) for index in likeliest}) > 1:
            self.unclear = [self.shape.channels[index] for index in likeliest]
            return "", 0.0
        return row[likeliest[0]], 0.0

    def unclear_advice(self) -> str:
        return (
            f"it is not clear which channel of '{self.shape.name}' holds the cues: {listing(self.unclear)}. "
            "Name it, or give its number, with --marker-column."
        )


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
