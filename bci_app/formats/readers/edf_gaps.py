"""EDF+D, whose records have gaps between them. MNE joins the records but keeps the events' clock times."""

import re
from pathlib import Path

import numpy as np
from edfio import read_bdf, read_edf

from bci_app.core.codes import Code
from bci_app.core.errors import UserError
from bci_app.cues.events import Event


def events_across_gaps(path: Path, rate: float) -> list[Event] | None:
    """Return the events, each on its own sample, with a break at each gap; None if there is no gap."""
    with path.open("rb") as file:
        kind = file.read(197)[192:]
    if kind not in (b"EDF+D", b"BDF+D"):
        return None
    edf = read_edf(path) if kind == b"EDF+D" else read_bdf(path)
    if edf.is_continuous:
        return None
    starts, seconds = _record_starts(path, kind[:3]), edf.data_record_duration
    starts -= starts[0]
    if (np.diff(starts) < seconds - 1e-3).any():
        raise UserError(f"{path} is EDF+D, but its records overlap in time. It is damaged; try another copy.")
    gaps = np.flatnonzero(np.diff(starts) > seconds + 1e-3) + 1
    events = [Event(round(record * seconds * rate), str(Code.NEW_SEGMENT)) for record in gaps.tolist()]
    for mark in edf.annotations:
        record = max(int(np.searchsorted(starts, mark.onset + 1e-6)) - 1, 0)
        within = mark.onset - starts[record]
        # One that falls in a gap has no sample.
        sample = round((record * seconds + within) * rate) if within <= seconds else -1
        events.append(Event(sample, mark.text, round((mark.duration or 0) * rate)))
    return events


def _record_starts(path: Path, kind: bytes) -> np.ndarray:
    """Return the time of each record, which is its first annotation."""
    with path.open("rb") as file:
        count = int(file.read(256)[252:])
        fields = file.read(256 * count)
        labels = [fields[16 * index :][:16].strip() for index in range(count)]
        sizes = [(2 if kind == b"EDF" else 3) * int(fields[216 * count + 8 * index :][:8]) for index in range(count)]
        offset, starts = sum(sizes[: labels.index(kind + b" Annotations")]), []
        while len(record := file.read(sum(sizes))) == sum(sizes):
            starts.append(float(re.split(b"[\x14\x15]", record[offset:], maxsplit=1)[0]))
    return np.array(starts)
