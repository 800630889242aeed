"""Which of an XDF file's streams and channels hold events, and on which samples those fall."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.core.errors import UserError, listing
from bci_app.core.text import counted
from bci_app.cues.events import Event, events_from_runs, is_marker_channel
from bci_app.cues.labels import canonical, number_label
from bci_app.formats.options import ReadOptions
from bci_app.formats.readers.label_columns import cues_among, is_bookkeeping
from bci_app.recordings.recording import Recording

GAP_SECONDS = 1.0
DENSE_SECONDS = 0.2


class MarkerStream(NamedTuple):
    name: str
    kind: str
    channels: tuple[str, ...]
    series: Any
    times: Floats

    @property
    def dense(self) -> bool:
        """By its stamps, whatever rate it states."""
        return len(self.times) > 20 and bool(np.percentile(np.diff(self.times), 95) < DENSE_SECONDS)

    @property
    def holds_markers(self) -> bool:
        numeric = isinstance(self.series, np.ndarray)
        return not numeric or is_marker_channel(self.kind) or not (self.dense or len(self.channels) > 4)

    def labels(self, channel: int, count: int | None = None) -> list[str]:
        if isinstance(self.series, np.ndarray):
            return [number_label(value) for value in self.series[:count, channel].tolist()]
        return [row[channel] for row in self.series[:count]]


def choose_sources(
    channels: Sequence[str], streams: list[MarkerStream], options: ReadOptions, path: Path
) -> tuple[list[int], list[MarkerStream]]:
    """The EEG stream's channels that hold events, and the other streams that do."""
    marking = [index for index, name in enumerate(channels) if len(name) > 1 and is_marker_channel(name)]
    likely = [stream for stream in streams if stream.holds_markers]
    if not (wanted := (options.marker_column or "").casefold()):
        return marking, likely
    named = [s for s in streams if wanted in map(str.casefold, (s.name, *s.channels))]
    if named := named or [s for s in likely if wanted.isdecimal() and 0 < int(wanted) <= len(s.channels)]:
        return marking, named
    if own := [index for index, name in enumerate(channels) if wanted in (name.casefold(), str(index + 1))]:
        return own, []
    known = listing([*(name for s in streams for name in (s.name, *s.channels)), *channels], 70)
    raise UserError(f"{path} has no stream or channel '{options.marker_column}'. Give --marker-column one of {known}.")


def add_markers(recording: Recording, stream: MarkerStream, stamps: Floats, options: ReadOptions) -> None:
    """Each sample of a sparse stream is a marker. In a dense one, each change is."""
    channel = _cue_channel(stream, options)
    if len(stream.channels) > 1:
        recording.notes.append(
            f"the events of '{stream.name}' come from '{stream.channels[channel]}'; --marker-column names another."
        )
    labels, times = stream.labels(channel), stream.times
    if stream.dense:
        runs = events_from_runs(labels, zero=options.names_zero)
        labels, times = [run.label for run in runs], times[[run.sample for run in runs]]
    samples = np.searchsorted(stamps, times - 0.5 / recording.rate)
    placed = [
        Event(int(sample), label)
        for sample, time, label in zip(samples, times, labels, strict=True)
        if sample < len(stamps) and stamps[sample] - time < GAP_SECONDS
    ]
    recording.events += placed
    if outside := len(labels) - len(placed):
        apart = abs(np.median(times) - stamps[len(stamps) // 2])
        cause = f": they are on another clock, {apart:,.0f} s away. Stamp both with LSL's clock" * (not placed)
        recording.notes.append(
            f"it has {counted(outside, 'marker')} of '{stream.name}' outside the EEG's time, left out{cause}."
        )


def _cue_channel(stream: MarkerStream, options: ReadOptions) -> int:
    """The one that the user or its name points to; else one of a few whole values, as times and counts are not."""
    wanted = (options.marker_column or "").casefold()

    def likeness(index: int) -> tuple[float, ...]:
        name, labels = stream.channels[index], stream.labels(index, 5000)
        values = {canonical(label) for label in labels}
        timelike = any(value.replace(".", "", 1).isdecimal() and ("." in value or len(value) > 5) for value in values)
        return (
            wanted in (name.casefold(), str(index + 1)),
            not is_bookkeeping(name),
            not timelike,
            1 < len(values) < len(labels),
            cues_among(values, options) / len(values),
            "value" in name.casefold(),
            is_marker_channel(name),
            -len(values),
        )

    return max(range(len(stream.channels)), key=likeness)
