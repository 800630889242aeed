"""Events, and how a column or channel of values gives them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.cues.labels import canonical, number_label


class Event(NamedTuple):
    sample: int
    label: str
    duration: int = 0


def events_from_runs(labels: Sequence[str] | Floats, *, zero: bool = False) -> list[Event]:
    """One event for each run of equal values in a column or channel; blank is none, nor 0 unless `zero`."""
    values = np.asarray(labels)
    if values.dtype.kind == "f":
        values = np.where(np.isnan(values), np.inf, values)
    starts = np.flatnonzero(np.append(True, values[1:] != values[:-1]))[: len(values)]
    lengths = np.diff(starts, append=len(values))
    named = [value if isinstance(value, str) else number_label(value) for value in values[starts].tolist()]
    return [
        Event(int(start), label, int(length))
        for start, label, length in zip(starts, named, lengths, strict=True)
        if canonical(label) not in ("", "nan", "inf", "0" * (not zero))
    ]


def is_marker_channel(name: str) -> bool:
    words = r"label|class|direction|marker|event|trigger|trig|stim|stimulus|sti|cue|target|condition|task|status"
    unit, kind = r"((trial|block|epoch)[\s_-]*)", r"(channel|code|id|type|name|value(int)?|\d+)"
    return re.fullmatch(rf"{unit}?(({words})s?[\s_-]*)+{kind}?|{unit}type|y", name.strip().casefold()) is not None
