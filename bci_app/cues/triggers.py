"""Markers from a sampled channel, such as a parallel port's: one for each run of a code.

Bits that change a sample apart, as in 0, 2, 3, 3, are one code. If the line rests at a large or round value, such as
65280, that is subtracted, so 65281 becomes 1. This is not done if the user has named 65281 as a cue.
"""

import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.cues.events import Event
from bci_app.cues.labels import canonical, number_label
from bci_app.cues.names import CueNames

PORT_BITS = 16
"""An amplifier keeps its own status in the bits above a trigger's."""
GDF_CUE_CODES = range(768, 1024)
"""These are written by software, so two in a row are two events, and none is an offset."""


@dataclass
class Marker:
    """`start` and `end` are in the unit that the samples' positions were given in: samples, or seconds."""

    label: str
    start: float
    end: float


class TriggerDecoder:
    """Takes one sample at a time, and gives each code a sample after it has appeared, when its bits have settled.

    `resting` is the value between codes, if that is known. Without it the first sample is taken for it.
    """

    def __init__(self, names: CueNames, *, resting: float | None = None, zero_is_event: bool = False) -> None:
        self._names, self._zero_is_event = names, zero_is_event or names.names_zero
        self._offset = None if resting is None else self._as_offset(resting)
        self._settled_code: float = math.nan
        self.held: Marker | None = None
        self._new_code: float | None = None
        """The latest sample's code, if that differs from the one before."""
        self._changed_at = 0.0

    def feed(self, value: float, position: float) -> Marker | None:
        """Take a sample, and return the marker that has just settled, if any.

        Its `end` grows while its code is held. NaN is no code.
        """
        code, settled = self._code(value), None
        if self._new_code is not None and _is_on_the_way(self._settled_code, self._new_code, code):
            self._new_code = code
            return None
        if self._new_code is not None:
            settled = self._settle(self._new_code)
        if self.held:
            self.held.end = position
        if code != self._settled_code and not (math.isnan(code) and math.isnan(self._settled_code)):
            self._new_code, self._changed_at = code, position
        return settled

    def _settle(self, code: float) -> Marker | None:
        is_event = not math.isnan(code) and (code != 0 or self._zero_is_event)
        self._settled_code, self._new_code = code, None
        self.held = Marker(number_label(code), self._changed_at, self._changed_at) if is_event else None
        return self.held

    def _code(self, value: float) -> float:
        """Return the value without the resting offset, unless it is a cue as it stands."""
        if not math.isfinite(value):
            return math.nan
        if self._offset is None:
            self._offset = self._as_offset(value)
        if not self._offset or not float(value).is_integer() or self._names.is_cue(number_label(value)):
            return value
        if abs(self._offset) >= 2**PORT_BITS:
            return (int(value) - self._offset) % 2**PORT_BITS
        if value < self._offset:  # The first sample fell within a code.
            self._offset = self._as_offset(value)
        return value - self._offset

    def _as_offset(self, value: float) -> int:
        return int(value) if is_offset(value, self._names) else 0


def is_offset(value: float, names: CueNames) -> bool:
    """Return whether a resting value is large or round, as unconnected lines and status bits make it.

    Others are labels.
    """
    if not float(value).is_integer() or int(value) in GDF_CUE_CODES or names.is_cue(number_label(value)):
        return False
    return abs(value) >= 1024 or value % 16 == 0 or value % 100 == 0


def _is_on_the_way(before: float, code: float, after: float) -> bool:
    """Return whether a code of one sample has changed just some of the bits in which its neighbours differ."""
    before = 0 if math.isnan(before) else before
    if not all(value >= 0 and float(value).is_integer() for value in (before, code, after)):
        return False
    before, code, after = int(before), int(code), int(after)
    if code in (0, before, after) or code in GDF_CUE_CODES:
        return False
    return code & before & after == before & after and code | before | after == before | after


class ChannelDecoder:
    """`TriggerDecoder` for chunks of a channel. It skips the samples in which nothing can happen."""

    def __init__(self, decoder: TriggerDecoder) -> None:
        self._decoder, self._last_two = decoder, np.full(2, np.inf)

    def feed(self, values: Floats, positions: Floats) -> list[Marker]:
        with_earlier = np.concatenate([self._last_two, values])
        self._last_two = with_earlier[-2:]
        changed = with_earlier[1:] != with_earlier[:-1]
        rows = np.flatnonzero(changed[1:] | changed[:-1])
        markers = map(self._decoder.feed, values[rows].tolist(), positions[rows].tolist())
        return [marker for marker in markers if marker]


def events_in_channel(values: Floats, names: CueNames, *, zero_is_event: bool = False) -> list[Event]:
    """Return the events of a file's whole channel, in which the resting value can be seen beforehand."""
    if not len(values):
        return []
    runs = values[np.append(True, values[1:] != values[:-1])]
    levels, counts = np.unique(runs[np.isfinite(runs)], return_counts=True)
    # A trigger line returns to its lowest value after nearly every code. A column of labels does not.
    if len(levels) and np.abs(levels).min() >= 2**PORT_BITS:
        levels, counts = np.unique(runs[np.isfinite(runs)] % 2**PORT_BITS + 2**PORT_BITS, return_counts=True)
    returns = len(levels) > 1 and 5 * counts[0] >= 2 * counts.sum() and np.isfinite(values).mean() > 0.5
    resting = float(levels[0]) if returns else 0.0
    decoder = ChannelDecoder(TriggerDecoder(names, resting=resting, zero_is_event=zero_is_event))
    # The NaN that is added ends the last code.
    markers = decoder.feed(np.append(values, np.nan), np.arange(len(values) + 1.0))
    return [Event(int(marker.start), marker.label, int(marker.end - marker.start)) for marker in markers]


def events_in_column(cells: Sequence[str], names: CueNames) -> list[Event]:
    """Return an event for each run of equal cells in a column. Where a blank stands for no event, 0 is one."""
    zero_is_event = names.names_zero or 2 * cells.count("") > len(cells)
    labels = {cell: canonical(cell) for cell in set(cells)}
    if all(re.fullmatch(r"-?[0-9]{1,15}(\.0*)?|nan|", label) for label in labels.values()):
        numbers = {cell: float(label or "nan") for cell, label in labels.items()}
        return events_in_channel(np.array([numbers[cell] for cell in cells]), names, zero_is_event=zero_is_event)
    events, sample = [], 0
    for cell, run in itertools.groupby(cells):
        length = len(list(run))
        if labels[cell] not in ("", "nan") and (labels[cell] != "0" or zero_is_event):
            events.append(Event(sample, cell, length))
        sample += length
    return events
