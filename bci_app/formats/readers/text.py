"""Recordings in text: OpenBCI GUI, BrainFlow dumps, OpenViBE CSV, and plain tables.

A column of times gives the rate, if they are evenly spaced or come near a common rate. They may be in s, ms, µs or ns,
or look like 12:00:53.329. A column of markers needs no name, and may be empty at first. Counters, accelerometers,
contact quality and Emotiv's MC.* and FE.* columns are ignored.

A BrainFlow dump is known by its columns and its rate, even with up to three columns added. An OpenBCI file is refused
if its decimal commas cannot be told from separators. OpenViBE's cues are in the column Event Id, which files from
before OpenViBE 2 lack.
"""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.core.errors import UserError, listing
from bci_app.core.notes import Note, NoteCode
from bci_app.cues.channel_names import is_bookkeeping
from bci_app.cues.events import Event
from bci_app.cues.triggers import events_in_channel
from bci_app.formats import stamps
from bci_app.formats.options import ReadOptions
from bci_app.formats.readers.label_columns import label_columns
from bci_app.formats.readers.table import Table, read_table
from bci_app.recordings.recording import Recording
from bci_app.signals.electrodes import channel_names

BRAINFLOW_LAYOUTS = Path(__file__).with_name("brainflow_layouts.json")
"""Which column is which for each board, so that reading a dump loads no driver. A test compares it with BrainFlow."""
MOST_ADDED_COLUMNS = AUXILIARY_COLUMNS = 3
_UNIX_TIME = re.compile(r"(1\d{9}|1\d{12})([.,]\d*)?|1[.,]\d+E\+?(0?9|12)", re.IGNORECASE)
_TIME = re.compile(r"(unix|lsl)?[\s_]*(time|timestamp|time stamp|seconds|secs|ms|t)s?([\s_(\[:].*)?", re.IGNORECASE)


def read(path: Path, options: ReadOptions) -> Recording:
    table = read_table(path)
    if "OpenBCI" in table.preamble:
        return _openbci(table, options)
    if table.names and (
        re.fullmatch(r"time:[\d.]+hz", table.names[0].lower()) or table.names[-1].lower() == "sampling rate"
    ):
        return _openvibe(table, options)
    if labels := re.search(r"\blabels:\s*([^,;\n]+)", table.preamble):
        return _plain(_with_emotivs_labels(table, labels[1].split()), options)
    return _brainflow(table, options) or _plain(table, options)


def _with_emotivs_labels(table: Table, labels: list[str]) -> Table:
    """Return an old EmotivPRO table with the names from its first row, and without its two columns of time."""
    kept = [index for index, label in enumerate(labels[: len(table.columns)]) if not label.upper().startswith("TIME")]
    return replace(table, names=[labels[index] for index in kept], columns=[table.columns[index] for index in kept])


def _recording(table: Table, rate: float, columns: Sequence[int], events: list[Event], notes: list[str]) -> Recording:
    if not columns:
        raise UserError(f"{table.path} has no column of samples. Check that it is the right file.")
    labels = [table.names[column].removeprefix("EEG.") for column in columns] if table.names else []
    signal = np.column_stack([table.numbers(column) for column in columns])
    return Recording(table.path, rate, channel_names(labels, len(columns)), signal, events, notes=notes)


def _openbci(table: Table, options: ReadOptions) -> Recording:
    """Read OpenBCI's columns: a sample counter, the channels, then up to three auxiliary numbers and the time."""
    stated_rate = re.search(r"Sample Rate\s*=\s*(\d+(?:\.\d+)?)", table.preamble, re.IGNORECASE)
    stated_count = re.search(r"Number of channels\s*=\s*(\d+)", table.preamble, re.IGNORECASE)
    rate = float(stated_rate[1]) if stated_rate else options.rate or _ask_for_rate(table)
    named = [index for index, name in enumerate(table.names) if name.lower().startswith("exg")]
    numeric = sum(1 for _ in takewhile(table.is_numeric, range(1, len(table.columns))))
    fitting = max((count for count in (4, 8, 16) if count <= numeric), default=0)
    count = len(named) or (int(stated_count[1]) if stated_count else fitting)
    signals = named or list(range(1, 1 + count))
    has_marks = any(re.search("[.,]", cell) for column in table.columns[1:3] for cell in column[:200])
    if not has_marks and len(table.lines) > 20 and (not named or table.names.count("") > 1):
        raise UserError(
            f"{table.path} is an OpenBCI file with decimal commas, which cannot be told from the commas between its "
            "cells. Record it again with the computer's decimal mark set to a point, or as BDF."
        )
    rest = [index for index in range(not named, len(table.columns)) if index not in signals]
    free = [i for i in rest if table.names or i > count + AUXILIARY_COLUMNS or not table.is_numeric(i)]
    _, events, notes = label_columns(table, free, options)
    clocks = [index for index in rest if _is_unix_time(table, index)]
    clock = table.numbers(clocks[0]) if clocks else _written_clock(table, rest)
    return _timed(_recording(table, rate, signals, events, notes), clock, options)


def _written_clock(table: Table, among: Iterable[int]) -> Floats | None:
    return next((times for index in among if (times := table.times_of_day(index)) is not None), None)


def _timed(recording: Recording, clock: Floats | None, options: ReadOptions) -> Recording:
    """Return the recording, checked against a column of times in any unit, if there is one."""
    if clock is not None and (seconds := stamps.in_seconds(clock)) is not None:
        stamps.check_against(recording, seconds, options)
    return recording


def _openvibe(table: Table, options: ReadOptions) -> Recording:
    names = [name.lower() for name in table.names]
    if names[-1] == "sampling rate":  # Before version 2, with the events in another file.
        return _recording(table, float(table.numbers(len(names) - 1)[0]), range(1, len(names) - 1), [], [])
    rate, times, end = float(names[0][5:-2]), table.numbers(0), names.index("event id")
    events = [
        Event(int(np.searchsorted(times, float(date.replace(",", ".")) - 0.5 / rate)), code)
        for codes, dates in zip(table.texts(end), table.texts(end + 1), strict=True)
        if codes
        for code, date in zip(codes.split(":"), dates.split(":"), strict=True)
    ]
    return _timed(_recording(table, rate, range(2, end), events, []), times, options)


def _brainflow(table: Table, options: ReadOptions) -> Recording | None:
    """Read a BrainFlow dump, or return None if the table is none.

    A dump names no board, so the boards are found by their layout and rate. A user may have added columns.
    """
    if sum(bool(re.search("[a-z]", name, re.IGNORECASE)) for name in table.names) > MOST_ADDED_COLUMNS:
        return None
    if not table.names and [cell[0].strip() for cell in table.columns[1:4]] in (["0", "1", "2"], ["1", "2", "3"]):
        # pandas has numbered the columns.
        table = replace(table, columns=[column[1:] for column in table.columns], lines=table.lines[1:])
    fitting = [
        (added, first, board)
        for board in json.loads(BRAINFLOW_LAYOUTS.read_bytes())
        if 0 <= (added := len(table.columns) - board["num_rows"]) <= MOST_ADDED_COLUMNS
        for first in range(added + 1)
        if table.is_numeric(clock := first + board["timestamp_channel"])
        and any(1e9 < np.nanmedian(table.numbers(clock)) / per_second < 5e9 for per_second in (1, 1000))
    ]
    if not fitting:
        return None
    times = table.numbers(fitting[0][1] + fitting[0][2]["timestamp_channel"])
    seconds = stamps.in_seconds(times)
    measured = 0.0 if seconds is None else stamps.measured_rate(seconds)

    counters = {index for index in range(len(table.columns)) if _counts_packets(table, index)}

    def misfit(added: int, first: int, board: dict) -> tuple[bool, float, int, bool]:
        counter_as_eeg = any(first + channel in counters for channel in board["eeg_channels"])
        return counter_as_eeg, abs(board["sampling_rate"] - (options.rate or measured)), added, first not in counters

    best = min(misfit(*each) for each in fitting)
    first = max(first for added, first, board in fitting if misfit(added, first, board) == best)
    boards = [board for added, at, board in fitting if misfit(added, at, board) == best and at == first]
    board = max(boards, key=lambda board: len(board["eeg_channels"]))
    rate = float(board["sampling_rate"])
    if not options.rate and abs(measured / rate - 1) > 0.15 and (seconds is None or not stamps.even_rate(seconds)):
        _ask_for_rate(table, measured)
    added = [index for index in range(len(table.columns)) if not first <= index < first + board["num_rows"]]
    _, events, notes = label_columns(table, added, options)
    if not options.marker_column:
        events += events_in_channel(table.numbers(first + board["marker_channel"]), options.cue_names)
    signals = [first + channel for channel in board["eeg_channels"]]
    recording = _timed(_recording(table, rate, signals, events, notes), times, options)
    # Boards with one layout may have different electrodes, and then only the numbers are certain.
    namings = {other["eeg_names"] for other in boards if other.get("eeg_names")}
    certain = board.get("eeg_names", "") if len(namings) == 1 else ""
    recording.channels = channel_names(certain.split(","), len(recording.channels))
    kinds = " or ".join(dict.fromkeys(other["name"] for other in boards))
    advice = ", with its default channel names. If yours was wired otherwise," if certain else ";"
    text = f"read as a BrainFlow dump of a {kinds} board{advice} name the channels with --names."
    recording.notes.append(Note(text, NoteCode.DEFAULT_NAMES if certain else NoteCode.NO_NAMES))
    return recording


def _counts_packets(table: Table, column: int) -> bool:
    """Return whether a column rises in steps of one, or of two with a Daisy."""
    steps = np.diff(table.numbers(column, 500)) if table.is_numeric(column) else np.zeros(1)
    return bool(np.isin(steps, (1, 2)).sum() > 0.8 * len(steps))


def _is_unix_time(table: Table, column: int) -> bool:
    return _UNIX_TIME.fullmatch(table.columns[column][len(table.lines) // 2].strip()) is not None


def _plain(table: Table, options: ReadOptions) -> Recording:
    names = table.names or [""] * len(table.columns)
    times = [index for index, name in enumerate(names) if _TIME.fullmatch(name)]
    if 0 not in times and _rises(table) and not (is_bookkeeping(names[0]) and "time" not in names[0].lower()):
        times.append(0)
    times += [index for index in range(len(names)) if not names[index] and _is_unix_time(table, index)]
    rest = [index for index in range(len(names)) if index not in times and not is_bookkeeping(names[index])]
    labels, events, notes = label_columns(table, rest, options)
    rest = [index for index in rest if index not in labels]
    signals = [
        i for i in rest if table.is_numeric(i) and not (table.names and re.fullmatch("|unnamed.*", names[i].lower()))
    ]
    signals = [index for index in signals if not _counts_rows(table.numbers(index), "")]
    if not table.names and times and max(times) > 8 and _counts_packets(table, 0):
        text = "it looks like a BrainFlow dump of no known board, so not all its columns are EEG; see --names."
        notes.append(Note(text, NoteCode.NO_NAMES))
    if ignored := [names[index] or index + 1 for index in rest if index not in signals and (index or names[0])]:
        text = f"the columns {listing(ignored)} hold neither a named channel nor labels, and are left out."
        notes.append(Note(text, NoteCode.LEFT_OUT))
    clocks = [table.numbers(i) for i in times if table.is_numeric(i) and not _counts_rows(table.numbers(i), names[i])]
    clock = clocks[0] if clocks else _written_clock(table, [*times, 0])
    if times and not table.is_numeric(times[0]) and clock is None and not options.rate:
        raise UserError(
            f"The column '{names[times[0]]}' of {table.path} holds '{table.texts(times[0])[0][:40]}', not plain "
            "numbers, so the sampling rate is unknown. Give it with --rate HZ."
        )
    seconds = None if clock is None else stamps.in_seconds(clock)
    stated = re.search(
        r"sampl(?:\w+ (?:rate|frequency)\W+|ing:\s*)(?:eeg_)?(\d+(?:\.\d+)?)", table.preamble, re.IGNORECASE
    )
    even = None if seconds is None else stamps.even_rate(seconds)
    rate = float(stated[1]) if stated else even or options.rate
    rate = rate or _ask_for_rate(table, 0 if seconds is None else stamps.measured_rate(seconds))
    return _timed(_recording(table, rate, signals, events, notes), clock, options)


def _rises(table: Table) -> bool:
    """Return whether the first column only ever rises, and so is a clock or a counter, whatever its name."""
    steps = np.diff(table.numbers(0)) if table.is_numeric(0) and len(table.lines) > 50 else np.zeros(1)
    return bool(np.mean(steps >= 0) > 0.99 and (steps > 0).sum() > 3 * (steps < 0).sum())


def _counts_rows(values: Floats, name: str) -> bool:
    """Return whether a column only numbers the rows.

    Milliseconds at 1,000 Hz look the same, but say so or start far from zero.
    """
    counts = len(values) > 4 and np.mean(np.diff(values) == 1) > 0.9
    return bool(counts and values[0] < 1e9) and not re.search(r"(?<![a-z])ms\b|milli", name.lower())


def _ask_for_rate(table: Table, measured: float = 0.0) -> float:
    hint = f" (its uneven time stamps give {measured:.1f} samples a second)" if measured else ""
    raise UserError(f"{table.path} does not state its sampling rate{hint}. Give the nominal rate with --rate HZ.")
