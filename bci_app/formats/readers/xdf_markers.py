"""Which of an XDF file's streams and channels hold events, and on which samples those fall."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.core.errors import UserError, listing
from bci_app.core.notes import Note, NoteCode
from bci_app.core.text import counted
from bci_app.cues.channel_names import is_marker_channel
from bci_app.cues.events import Event
from bci_app.cues.interpreter import CueInterpreter, Meaning
from bci_app.cues.labels import class_of, number_label
from bci_app.cues.marker_streams import HELD_SECONDS, MarkerStreamDecoder, Row, StreamShape
from bci_app.formats.options import ReadOptions
from bci_app.recordings.header import Header
from bci_app.recordings.recording import Recording

GAP_SECONDS = 1.0


class MarkerStream(NamedTuple):
    shape: StreamShape
    series: Any
    times: Floats

    @property
    def may_hold_markers(self) -> bool:
        """Return whether it holds text, or a few numbers now and then."""
        if not isinstance(self.series, np.ndarray):
            return True
        sampled = len(self.times) > 20 and np.percentile(np.diff(self.times), 99) < HELD_SECONDS
        return not sampled and len(self.shape.channels) <= 4

    def rows(self) -> Iterator[Row]:
        if not isinstance(self.series, np.ndarray):
            return iter(self.series)
        text = lru_cache(256)(number_label)
        return ([text(value) for value in row.tolist()] for row in self.series)


def choose_sources(
    channels: Sequence[str], streams: list[MarkerStream], options: ReadOptions, path: Path
) -> tuple[list[int], list[MarkerStream]]:
    """Return the EEG stream's channels that hold events, and the other streams that do."""
    marking = [index for index, name in enumerate(channels) if len(name) > 1 and is_marker_channel(name)]
    typed_names = {stream.shape.name for stream in streams if stream.shape.is_typed_as_markers}
    # Of the streams that share a name, only the one whose type says so holds the markers.
    streams = [s for s in streams if s.shape.is_typed_as_markers or s.shape.name not in typed_names]
    likely = [stream for stream in streams if stream.shape.is_typed_as_markers or stream.may_hold_markers]
    if not (wanted := (options.marker_column or "").casefold()):
        return marking, likely
    named = [s for s in streams if wanted in map(str.casefold, (s.shape.name, *s.shape.channels))]
    if named := named or [s for s in likely if wanted.isdecimal() and 0 < int(wanted) <= len(s.shape.channels)]:
        return marking, named
    if chosen := [index for index, name in enumerate(channels) if wanted in (name.casefold(), str(index + 1))]:
        return chosen, []
    known = listing([*(name for s in streams for name in (s.shape.name, *s.shape.channels)), *channels], 70)
    raise UserError(f"{path} has no stream or channel '{options.marker_column}'. Give --marker-column one of {known}.")


def add_markers(recording: Recording, stream: MarkerStream, stamps: Floats, options: ReadOptions) -> None:
    """Put a stream's markers on the samples whose times are `stamps`."""
    name, channels = stream.shape.name, stream.shape.channels
    decoder = MarkerStreamDecoder(stream.shape, options.cue_names, options.marker_column)
    chooses_a_channel = len(channels) > 1 and not decoder.one_channel_each
    if chooses_a_channel:
        decoder.preview(row for row, _ in itertools.groupby(stream.rows()))
    markers = [marker for marker in map(decoder.feed, stream.rows(), stream.times.tolist()) if marker]
    if decoder.unclear:
        recording.notes.append(Note(decoder.unclear_advice(), NoteCode.UNCLEAR_CUE_CHANNEL))
        return
    if chooses_a_channel:
        chosen = channels[decoder.cue_channel.likeliest()[0]]
        recording.notes.append(f"the events of '{name}' come from '{chosen}'; --marker-column names another.")
    times = np.array([marker.start for marker in markers])
    samples = np.searchsorted(stamps, times - 0.5 / recording.rate).tolist()
    placed = [
        Event(sample, marker.label, round((marker.end - marker.start) * recording.rate))
        for sample, marker in zip(samples, markers, strict=True)
        if sample < len(stamps) and stamps[sample] - marker.start < GAP_SECONDS
    ]
    recording.events += placed
    if outside := len(markers) - len(placed):
        apart = abs(np.median(times) - stamps[len(stamps) // 2])
        cause = "" if placed else f": they are on another clock, {apart:,.0f} s away. Stamp both with LSL's clock"
        text = f"it has {counted(outside, 'marker')} of '{name}' outside the EEG's time, left out{cause}."
        recording.notes.append(Note(text, NoteCode.LEFT_OUT if placed else NoteCode.OTHER_CLOCK))


def cue_afterwards(session: Recording, stream: MarkerStream, stamps: Floats, options: ReadOptions) -> None:
    """Read the other program's markers in one of bci's sessions anew, if the user's codes give other cues from them.

    A session that took no cue gets them in any case. One that did keeps its own events otherwise, for an exact replay.
    """
    header, again = session.header or Header(), replace(session, events=[], notes=[])
    add_markers(again, stream, stamps, replace(options, marker_column=options.marker_column or header.marker_column))
    own_cues = [(event.sample, name) for event in session.events if (name := class_of(event.label, header.classes))]
    if own_cues and not _asks_for_other_cues(header, session.rate, again.events, own_cues, options):
        return
    session.events, session.cued_afterwards = session.breaks + again.events, True
    session.notes += again.notes


def _asks_for_other_cues(
    header: Header, rate: float, markers: list[Event], own_cues: list[tuple[int, str]], options: ReadOptions
) -> bool:
    same_codes = options.named_events in ({}, header.codes)
    same_classes = set(options.classes) <= set(header.classes)
    if "codes" in options.remembered or (same_codes and same_classes and not options.marker_column):
        return False
    interpreter = CueInterpreter(options.cue_names)
    cues = [
        (event.sample, interpreter.cued)
        for event in markers
        if interpreter.feed(event.label, event.sample / rate) is Meaning.CUE
    ]
    # Live, a cue is taken a few samples after its time stamp.
    are_the_same = len(cues) == len(own_cues) and all(
        name == own_name and abs(sample - own_sample) < GAP_SECONDS * rate
        for (sample, name), (own_sample, own_name) in zip(cues, own_cues, strict=True)
    )
    return bool(cues) and not are_the_same
