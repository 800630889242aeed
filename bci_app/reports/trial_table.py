"""The table with a row for each trial, for R, pandas or a spreadsheet."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bci_app.core import measures
from bci_app.core.classes import HANDS, decided_class
from bci_app.core.errors import UserError
from bci_app.core.files import check_writable, write_atomically
from bci_app.core.text import spreadsheet
from bci_app.decoders.base import Passthrough
from bci_app.decoders.traces import Traces
from bci_app.recordings.playback import without_cut_samples
from bci_app.recordings.recording import Trial, cued_class
from bci_app.reports import trial_power
from bci_app.reports.session_columns import person_of, session_columns, session_numbers
from bci_app.reports.trial_columns import COLUMNS, NOTES
from bci_app.training.grouping import group_of
from bci_app.training.inputs import Input

Row = dict[str, Any]
"""By the names in `COLUMNS`. A value that is missing has no key."""


class Scored(NamedTuple):
    """The trials of these recordings, in order, as one decoder gave them."""

    inputs: Sequence[Input]
    traces: Traces
    method: str


def check_table_path(path: Path, *, overwrite: bool, taken: Path | None = None) -> None:
    """Refuse a table's path before the work starts. `taken` is that of a page's own numbers."""
    if path.suffix.lower() != ".csv":
        raise UserError(f"--table is {path}, and the table is CSV. End the name in .csv.")
    if taken and path.resolve() == taken.resolve():
        raise UserError(f"--table is {path}, where the page's own numbers go. Give the table another name.")
    for each in (path, columns_file(path)):
        check_writable(each, overwrite=overwrite)


def columns_file(table: Path) -> Path:
    return table.with_suffix(".columns.txt")


def write_table(rows: Sequence[Row], path: Path) -> None:
    """Write the table, and beside it the meaning of each column."""
    write_atomically(path, spreadsheet([list(COLUMNS), *([row.get(name) for name in COLUMNS] for row in rows)]))
    width = max(map(len, COLUMNS))
    lines = [f"{name.ljust(width)}  {meaning}" for name, meaning in COLUMNS.items()]
    write_atomically(columns_file(path), "\n".join([*lines, "", NOTES]).encode())


def trial_rows(inputs: Sequence[Input], scored: Sequence[Scored], person: str = "") -> list[Row]:
    """Return a row for every trial of these recordings. `person` is for those that name nobody."""
    decisions = {key: columns for each in scored for key, columns in _decisions(each)}
    by_person: dict[str, list[Input]] = {}
    for source in inputs:
        by_person.setdefault(person_of(source.recording, person), []).append(source)
    rows = []
    for name, own in by_person.items():
        recordings = [source.recording for source in own]
        group, numbers = group_of(recordings), session_numbers(recordings)
        for source, number in sorted(zip(own, numbers, strict=True), key=lambda pair: pair[1] or 0):
            about = {"person": name, "group": group, "session": number, "file": source.recording.name}
            rows += [_plain(about | row) for row in _rows_of(source, decisions)]
    return rows


def _decisions(scored: Scored) -> Iterator[tuple[tuple[Path, int], Row]]:
    """Yield each scored trial's file and first sample, with its columns."""
    traces = scored.traces
    keys = [(each.recording.path, trial.cue_sample) for each in scored.inputs for trial in each.outcomes(Passthrough())]
    trained_on = {each.recording.path for each in scored.inputs if each.recording.name in traces.trained_on}
    hits = measures.hits(traces.decisions[:, None], traces.labels)[:, 0]
    for index, (key, distance) in enumerate(zip(keys, traces.decisions, strict=True)):
        decided = decided_class(distance, traces.classes)
        method = scored.method + ", which was trained on it" * (key[0] in trained_on)
        columns = {"decision": decided, "correct": hits[index], "decoder": method}
        if traces.probability is not None:
            columns["probability"] = traces.probability[index, traces.classes.index(decided) if decided else 0]
        yield key, columns


def _rows_of(source: Input, decisions: Mapping[tuple[Path, int], Row]) -> Iterator[Row]:
    recording, hands = source.recording, source.over_the_hands()
    knows_the_hemispheres = hands is not source or len(source.montage.names) == 2
    hands, earliest = replace(hands, recording=without_cut_samples(recording)), 0
    for number, (trial, logged) in enumerate(zip(recording.trials, session_columns(recording), strict=True), start=1):
        row = {
            "trial": number,
            "onset": None if recording.epoch else trial.cue / recording.rate,
            "class": cued_class(recording, trial),
            "spoilt": trial.spoilt,
            "rejected": trial.rejected,
            "moved": trial.moved,
            "usable_seconds": (trial.usable_end - trial.cue) / recording.rate,
            **decisions.get((recording.path, trial.start), {}),
            **logged,
        }
        if knows_the_hemispheres and not trial.rejected:
            row |= _power_columns(hands, trial, trial.end - recording.epoch[0] if recording.epoch else earliest)
        earliest = trial.end
        yield row


def _power_columns(hands: Input, trial: Trial, earliest: int) -> Row:
    recording, montage = hands.recording, hands.montage
    task, reference = (part[:, [0, -1]] for part in trial_power.task_and_reference(recording, montage, trial, earliest))
    change, cued = trial_power.erd(task, reference), cued_class(recording, trial)
    row: Row = {"input_left": montage.names[0], "input_right": montage.names[-1]}
    for index, band in enumerate(trial_power.BANDS):
        for kind, values in (("erd", change), ("task", task), ("reference", reference)):
            row[f"{kind}_{band}_left"], row[f"{kind}_{band}_right"] = values[index]
        if cued in HANDS:
            same = HANDS.index(cued)
            row[f"laterality_{band}"] = trial_power.laterality(change[index, 1 - same], change[index, same])
    return row


def _plain(row: Row) -> Row:
    """Return the row without its missing values, with 0 and 1 for truth values, and numbers to seven digits."""
    plain: Row = {}
    for name, value in row.items():
        if isinstance(value, float | np.floating):
            if math.isfinite(value):
                plain[name] = int(value) if name.endswith("correct") and value in (0, 1) else float(f"{value:.7g}")
        elif value is not None:
            plain[name] = int(value) if isinstance(value, bool | np.bool_) else value
    return plain
