"""Small tables with named columns, as people and spreadsheets save them."""

import contextlib
import csv
import io
import re
from collections.abc import Collection

DELIMITERS = "\t,;"


def column_name(text: str) -> str:
    """Return a column's name in the one spelling by which it is looked up: `Trial Type` gives `trial_type`."""
    return re.sub(r"[\s_]+", "_", text.strip().casefold())


def named_rows(text: str, columns: Collection[str]) -> dict[int, dict[str, str]] | None:
    """Return each row that is not empty by its line's number, or None if no row names all these columns.

    The names may stand below a title, or below Excel's `sep=`.
    """
    for delimiter in DELIMITERS:
        with contextlib.suppress(csv.Error):
            reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
            for cells in reader:
                if set(columns) <= set(header := list(map(column_name, cells))):
                    numbered = [(reader.line_num, list(map(str.strip, row))) for row in reader]
                    empty = dict.fromkeys(header, "")
                    return {line: empty | dict(zip(header, row, strict=False)) for line, row in numbered if any(row)}
    return None
