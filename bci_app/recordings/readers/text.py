"""Recordings in text: OpenBCI GUI, BrainFlow dumps, OpenViBE CSV, and plain tables."""

import json
import re
from collections.abc import Iterable
from itertools import takewhile
from pathlib import Path

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.core.classes import HANDS, cue_labels
from bci_app.core.codes import Code
from bci_app.core.errors import UserError, listing
from bci_app.recordings.cues import code_of, events_from_runs, is_marker_channel
from bci_app.recordings.readers.table import Table, read_table
from bci_app.recordings.recording import Event, ReadOptions, Recording
from bci_app.signals.electrodes import channel_names

GAP_SECONDS = 1.0
BRAINFLOW_LAYOUTS = Path(__file__).with_name("brainflow_layouts.json")
"""Which column is which for each board, so that reading a dump loads no driver. A test compares it with BrainFlow."""
_COMMON_RATES = np.array([100, 125, 128, 160, 200, 250, 256, 300, 500, 512, 600, 1000, 1024, 1200, 2000, 2048])
_TIME = re.compile(r"(unix|lsl)?[\s_]*(time|timestamp|time stamp|seconds|secs|ms|t)s?([\s_(\[:].*)?", re.IGNORECASE)
_COUNTER = re.compile(r"|index|sample([\s_]*(index|number|no|id))?|counter|epoch|trial|run|unnamed.*", re.IGNORECASE)


def read(path: Path, options: ReadOptions) -> Recording:
    table = read_table(path)
    if "OpenBCI" in table.preamble:
        return _openbci(table, options)
    if table.names and (
        re.fullmatch(r"time:[\d.]+hz", table.names[0].lower()) or table.names[-1].lower() == "sampling rate"
    ):
        return _openvibe(table)
    return (None if table.names else _brainflow(table, options)) or _plain(table, options)


def _recording(table: Table, rate: float, columns: Iterable[int], events: list[Event]) -> Recording:
    columns = list(columns)
    if not columns:
        raise UserError(f"{table.path} has no column of samples. Check that it is the right file.")
    names = channel_names([table.names[column] for column in columns] if table.names else [], len(columns))
    return Recording(table.path, rate, names, np.column_stack([table.numbers(column) for column in columns]), events)


def _openbci(table: Table, options: ReadOptions) -> Recording:
    """A sample counter, the channels, then up to three auxiliary numbers and the time."""
    stated_rate = re.search(r"Sample Rate\s*=\s*(\d+(?:\.\d+)?)", table.preamble, re.IGNORECASE)
    stated_count = re.search(r"Number of channels\s*=\s*(\d+)", table.preamble, re.IGNORECASE)
    rate = float(stated_rate[1]) if stated_rate else options.rate or _ask_for_rate(table)
    named = sum(name.lower().startswith("exg") for name in table.names)
    numeric = sum(1 for _ in takewhile(table.is_numeric, range(1, len(table.columns))))
    fitting = max((count for count in (4, 8, 16) if count <= numeric), default=0)
    count = named or (int(stated_count[1]) if stated_count else fitting)
    markers = [index for index, name in enumerate(table.names) if is_marker_channel(name)]
    events = [event for index in markers for event in events_from_runs(table.numbers(index))]
    return _recording(table, rate, range(1, 1 + count), events)


def _openvibe(table: Table) -> Recording:
    names = [name.lower() for name in table.names]
    if names[-1] == "sampling rate":  # Before version 2, with the events in another file.
        return _recording(table, float(table.numbers(len(names) - 1)[0]), range(1, len(names) - 1), [])
    rate, times, end = float(names[0][5:-2]), table.numbers(0), names.index("event id")
    events = [
        Event(round((float(date.replace(",", ".")) - times[0]) * rate), code)
        for codes, dates in zip(table.texts(end), table.texts(end + 1), strict=True)
        if codes
        for code, date in zip(codes.split(":"), dates.split(":"), strict=True)
    ]
    return _recording(table, rate, range(2, end), events)


def _brainflow(table: Table, options: ReadOptions) -> Recording | None:
    """A dump names no board, so find those whose layout and rate it has."""
    boards = [
        board
        for board in json.loads(BRAINFLOW_LAYOUTS.read_bytes())
        if board["num_rows"] == len(table.columns)
        and table.is_numeric(board["timestamp_channel"])
        and 1e9 < np.nanmedian(table.numbers(board["timestamp_channel"])) < 5e9
    ]
    if not boards:
        return None
    measured = _measured_rate(table.numbers(boards[0]["timestamp_channel"]))
    closest = min(abs(board["sampling_rate"] - (options.rate or measured)) for board in boards)
    boards = [board for board in boards if abs(board["sampling_rate"] - (options.rate or measured)) == closest]
    board = max(boards, key=lambda board: len(board["eeg_channels"]))
    if not options.rate and abs(measured / board["sampling_rate"] - 1) > 0.15:
        _ask_for_rate(table, measured)
    events = events_from_runs(table.numbers(board["marker_channel"]))
    recording = _recording(table, float(options.rate or board["sampling_rate"]), board["eeg_channels"], events)
    # Boards with one layout may have different electrodes, and then only the numbers are certain.
    namings = {other["eeg_names"] for other in boards if other.get("eeg_names")}
    certain = board.get("eeg_names", "") if len(namings) == 1 else ""
    recording.channels = channel_names(certain.split(","), len(recording.channels))
    kinds = " or ".join(dict.fromkeys(other["name"] for other in boards))
    advice = ", with its default channel names. If yours was wired otherwise," if certain else ";"
    recording.notes.append(
        f"read as a BrainFlow dump of a {kinds} board{advice} pick channels by number: --channels 3,4."
    )
    return recording


def _plain(table: Table, options: ReadOptions) -> Recording:
    names = table.names or [""] * len(table.columns)
    times = [index for index, name in enumerate(table.names) if _TIME.fullmatch(name)]
    counters = [index for index, name in enumerate(table.names) if _COUNTER.fullmatch(name)]
    if 0 not in times + counters and (step := _ramp_step(table)):
        (counters if step == 1 else times).append(0)
    rest = [index for index in range(len(names)) if index not in times + counters]
    notes: list[str] = []
    labels = [index for index in rest if is_marker_channel(names[index]) or _holds_labels(table, index, options)]
    signals = [index for index in rest if index not in labels and table.is_numeric(index)]
    if ignored := [names[index] or index + 1 for index in rest if index not in labels + signals]:
        notes = [f"the columns {listing(ignored)} hold neither plain numbers nor labels, and are left out."]
    events = [event for index in labels for event in events_from_runs(table.texts(index))]
    clocks = [table.numbers(index) for index in times if table.is_numeric(index)]
    if times and not clocks and not options.rate:
        raise UserError(
            f"The column '{names[times[0]]}' of {table.path} holds '{table.texts(times[0])[0][:40]}', not plain "
            "numbers, so the sampling rate is unknown. Give it with --rate HZ."
        )
    measured = _measured_rate(clocks[0]) if clocks else 0.0
    recording = _recording(table, options.rate or _nominal_rate(table, clocks, measured), signals, events)
    recording.notes += notes
    if measured:
        _mark_gaps(recording, clocks[0])
    if measured and abs(measured / recording.rate - 1) > 0.02:
        recording.notes.append(f"its time stamps give {measured:.1f} samples a second, so samples were lost or added.")
    return recording


def _ramp_step(table: Table) -> float:
    """A first column that only ever rises is a clock or a counter, whatever its name; else 0."""
    steps = np.diff(table.numbers(0)) if table.is_numeric(0) and len(table.lines) > 50 else np.zeros(1)
    return float(np.median(steps)) if (steps >= 0).all() else 0.0


def _mark_gaps(recording: Recording, times: Floats) -> None:
    """Rows that are missing for over a second break the signal, and any trial that spans them."""
    if len(gaps := np.flatnonzero(_steps_in_seconds(times) > GAP_SECONDS) + 1):
        recording.events += [Event(int(row), str(Code.NEW_SEGMENT)) for row in gaps]
        recording.notes.append(f"its time column jumps {len(gaps)} times; a trial that spans a jump is left out.")


def _holds_labels(table: Table, column: int, options: ReadOptions) -> bool:
    """Few distinct values; and if they are numbers, some that name a cue."""
    values = set(table.columns[column])
    if len(values) > 50:
        return False
    if not table.is_numeric(column):
        return any(value.strip() for value in values)
    cues = {*cue_labels(options.classes or HANDS), *map(code_of, options.named_events.values())}
    codes = {code_of(value) for value in values if value.strip()}
    return None not in codes and len(codes & cues) >= 2 and len(values) < len(table.lines) / 20


def _steps_in_seconds(times: Floats) -> Floats:
    """A clock counts in s, ms, µs or ns: whichever gives a rate that EEG has."""
    steps = np.diff(times)
    rising = steps[steps > 0]
    typical = steps[(steps >= 0) & (steps < 500 * rising.mean())].mean() if len(rising) else np.inf
    return steps / next((unit for unit in (1, 1e3, 1e6, 1e9) if unit / typical >= 20), np.nan)


def _measured_rate(times: Floats) -> float:
    """Pauses, and a clock that starts again with each trial, are not part of it. 0 if there is none."""
    steps = _steps_in_seconds(times)
    within = steps[(steps >= 0) & (steps <= GAP_SECONDS)]
    return float(1 / within.mean()) if within.any() else 0.0


def _nominal_rate(table: Table, clocks: list[Floats], measured: float) -> float:
    nearest = _COMMON_RATES[np.argmin(np.abs(_COMMON_RATES - measured))]
    if abs(measured / nearest - 1) < 0.011:
        return float(nearest)
    steps = np.diff(clocks[0]) if clocks else np.zeros(0)
    if measured and np.nanstd(steps) < 0.05 * np.nanmean(steps):
        return round(measured, 2)
    return _ask_for_rate(table, measured)


def _ask_for_rate(table: Table, measured: float = 0.0) -> float:
    hint = f" (its uneven time stamps give {measured:.1f} samples a second)" if measured else ""
    raise UserError(f"{table.path} does not state its sampling rate{hint}. Give the nominal rate with --rate HZ.")
