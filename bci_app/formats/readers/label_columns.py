"""Which of a table's columns hold events, and which hold neither events nor EEG."""

from collections.abc import Sequence

import numpy as np

from bci_app.core.errors import UserError, listing
from bci_app.cues.channel_names import is_bookkeeping, is_marker_channel
from bci_app.cues.events import Event
from bci_app.cues.labels import canonical, class_of
from bci_app.cues.triggers import events_in_column
from bci_app.formats.options import ReadOptions
from bci_app.formats.readers.table import Table
from bci_app.signals.electrodes import is_scalp_position

MOST_LABELS = 50


def choose_column(names: Sequence[str], wanted: str, where: object) -> int:
    for index, name in enumerate(names):
        if wanted.casefold() in (name.casefold(), str(index + 1)):
            return index
    known = listing((name or index + 1 for index, name in enumerate(names)), 70)
    raise UserError(f"{where} has no column '{wanted}'. Give --marker-column one of {known}.")


def label_columns(table: Table, among: Sequence[int], options: ReadOptions) -> tuple[list[int], list[Event], list[str]]:
    """Return the columns that hold labels, the events of those likeliest to hold the cues, and notes."""
    names = table.names or [""] * len(table.columns)
    found = [index for index in among if _holds_labels(table, index, names[index])]
    if options.marker_column:
        used = [choose_column(names, options.marker_column, table.path)]
    else:
        ranks = {index: _rank(table, index, names[index], options) for index in found}
        used = [index for index in found if ranks[index] == max(ranks.values())]
    events = [event for index in used for event in events_in_column(table.texts(index), options.cue_names)]
    titles, notes = listing(repr(names[index] or f"column {index + 1}") for index in used), []
    if set(found) - set(used) or len(used) > 1 or (used and not is_marker_channel(names[used[0]])):
        notes.append(f"its events come from {titles}; --marker-column names another.")
    blocks = any(event.duration > 50 for event in events)
    lacks_a_class = _cues_among({event.label for event in events}, options) < 2
    drops_zero = not options.cue_names.names_zero and any("0" in _values(table, index) for index in used)
    if blocks and lacks_a_class and drops_zero:
        notes.append(f"0 in {titles} is taken as no event. If it is a class, name it, as in --left 0.")
    return sorted({*found, *used}), events, notes


def _values(table: Table, column: int) -> set[str]:
    return {canonical(value) for value in set(table.columns[column])} - {"", "nan"}


def _cues_among(values: set[str], options: ReadOptions) -> int:
    names = options.cue_names
    return sum(bool(names.named_class(value) or class_of(value, names.classes)) for value in values)


def _holds_labels(table: Table, column: int, name: str) -> bool:
    """Return whether a column has few distinct values; and if they are numbers, whole ones that seldom change."""
    if is_bookkeeping(name) or is_scalp_position(name):
        return False
    if is_marker_channel(name):
        return True
    if len(set(table.columns[column])) > MOST_LABELS + 2 or not (values := _values(table, column)):
        return False
    if not table.is_numeric(column):
        return True
    cells = np.array(table.columns[column])
    steady = 0 < int(np.count_nonzero(cells[1:] != cells[:-1])) < 0.05 * len(cells)
    return steady and all(value.lstrip("-").isdecimal() and abs(int(value)) < 100_000 for value in values)


def _rank(table: Table, column: int, name: str, options: ReadOptions) -> tuple[float, ...]:
    """Return how likely a column is to hold the cues.

    In a tie, markers among blanks or zeros beat a number in every row.
    """
    values = _values(table, column)
    cues, sparse = _cues_among(values, options), "0" in values or len(values) < len(set(table.columns[column]))
    return cues > 0, is_marker_channel(name), "value" in name.casefold(), cues, sparse
