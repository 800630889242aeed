"""Storing rows whose lists and texts go on from those of an earlier row, without repeating the beginnings.

Each model lists all the sessions before it, so the plain lists of a year's models would name 270,000 sessions.
"""

from collections.abc import Iterable, Sequence
from typing import Any

Row = dict[str, Any]
"""Its values are JSON's, with tuples for lists, and none is a dict."""
LOOKED_BACK_ROWS = 16
"""Enough for a few lines of models that take turns, as with several caps or pairs of movements. A judgement."""
SHORTEST_SHARED = 16
"""Items or characters. To refer to fewer saves nothing."""


def shortened_rows(rows: Iterable[Row]) -> list[Row]:
    """Return the rows with `{"row": n, "then": rest}` for each value that begins with all of row n's value."""
    whole = list(rows)
    return [{key: _shortened(whole, number, key) for key in row} for number, row in enumerate(whole)]


def _shortened(rows: Sequence[Row], number: int, key: str) -> Any:
    value = rows[number][key]
    if isinstance(value, str | tuple) and len(value) >= SHORTEST_SHARED:
        for earlier in reversed(range(max(number - LOOKED_BACK_ROWS, 0), number)):
            start = rows[earlier].get(key) or ()
            if len(start) >= SHORTEST_SHARED and value[: len(start)] == start:
                return {"row": earlier, "then": value[len(start) :]}
    return value


def expanded_rows(shortened: Iterable[Row]) -> list[Row]:
    """Return the whole rows, from shortened ones that have been through JSON."""
    rows: list[Row] = []
    for row in shortened:
        rows.append({key: rows[v["row"]][key] + v["then"] if isinstance(v, dict) else v for key, v in row.items()})
    return rows
