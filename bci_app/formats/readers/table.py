"""Delimited text as people and spreadsheets save it, parsed into columns.

Cells may be separated by commas, semicolons, tabs, bars or spaces, and the text may be UTF-8, UTF-16, UTF-32 or
Windows-1252. Decimal commas, title rows and empty rows do no harm. An empty cell is a missing sample.
"""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, islice
from pathlib import Path

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.core.errors import UserError
from bci_app.core.files import MEGABYTE, check_readable
from bci_app.core.text import read_text
from bci_app.formats.memory_limit import check_fits

SIZE_LIMIT = 512 * MEGABYTE
MEMORY_PER_BYTE = 15
MOST_COLUMNS = 1024
LONGEST_LINE = 64 * MOST_COLUMNS
_SEPARATORS = ("\t", ";", "|", ",", " ")
_MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "?", "–", "—"})
_NUMBER = re.compile(r"[-+−]?(\d[\d.,' \u00a0\u202f]*|[.,]\d+)([eE][-+]?\d+)?")
_COMMENT = re.compile(r'[" ]*(%|#(?!N/A|[A-Z/0]+[!?]))')  # Not a spreadsheet's error, such as #DIV/0!
_TIME_OF_DAY = re.compile(r"(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)")
_GROUPING = str.maketrans({"−": "-", "'": None, " ": None, "\u00a0": None, "\u202f": None})


@dataclass
class Table:
    path: Path
    preamble: str
    """Comments and titles above the columns."""
    names: list[str]
    """Empty if the columns have none."""
    columns: list[Sequence[str]]
    lines: list[int]

    def texts(self, column: int) -> list[str]:
        return [cell.strip() for cell in self.columns[column]]

    def is_numeric(self, column: int) -> bool:
        filled = (cell for cell in self.columns[column] if cell.strip().lower() not in _MISSING)
        sample = list(islice(filled, 200))
        return 2 * sum(map(is_number, sample)) > len(sample)

    def numbers(self, column: int, count: int | None = None) -> Floats:
        """Return a column as numbers. Missing values become NaN, and any other text is refused."""
        cells = self.columns[column][:count]
        if not self._decimal_comma:
            try:
                return np.array(cells, dtype=float)
            except ValueError:
                pass
        return np.array([self._number(cell, line) for cell, line in zip(cells, self.lines, strict=False)])

    def times_of_day(self, column: int) -> Floats | None:
        """Return a column in seconds, if its cells hold times such as 12:00:53.329."""
        if not _TIME_OF_DAY.search(self.columns[column][len(self.lines) // 2]):
            return None
        found = map(_TIME_OF_DAY.search, self.columns[column])
        return np.array(
            [3600 * int(t[1]) + 60 * int(t[2]) + float(t[3].replace(",", ".")) if t else np.nan for t in found]
        )

    @cached_property
    def _decimal_comma(self) -> bool:
        """Return whether the decimal mark is a comma.

        `1,5` and `1.234,5` show that it is; `1,234` counts for nothing.
        """
        cells = [cell.strip() for column in self.columns for cell in column[:500] if is_number(cell)]
        comma = sum(bool(re.search(r",(\d{1,2}|\d{4,})([eE].*)?$|\..*,|(^-?0|\d{4}),\d+$", cell)) for cell in cells)
        point = sum(bool(re.search(r"\.\d*([eE].*)?$", cell)) for cell in cells)
        return comma > 0 if point == 0 and not any("," in cell for cell in cells) else comma > point or point == 0

    def _number(self, cell: str, line: int) -> float:
        text = unicodedata.normalize("NFKC", cell).strip().translate(_GROUPING)
        if text.lower() in _MISSING:
            return np.nan
        if self._decimal_comma and "," in text:
            text = text.replace(".", "").replace(",", ".")
        elif re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?|[-+]?[1-9]\d{0,2}(\.\d{3}){2,}", text):
            text = text.replace("," if "," in text else ".", "")
        try:
            return float(text)
        except ValueError:
            raise UserError(
                f"Line {line} of {self.path} has '{cell.strip()[:40]}' where a number belongs. "
                "Correct it, or leave the cell empty."
            ) from None


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell.strip()) is not None or cell.strip().lower() in ("nan", "inf", "-inf")


def read_table(path: Path) -> Table:
    check_readable(path, kind="table", limit=SIZE_LIMIT)
    check_fits(path, MEMORY_PER_BYTE * path.stat().st_size)
    text = read_text(path, kind="table", limit=SIZE_LIMIT)
    if text.startswith("%OpenBCI") and re.search(r"\d,\d+, ", text[:5000]):
        # The old GUI wrote the computer's decimal mark, and a comma and a space between cells.
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    lines = text.split("\n")
    if max(map(len, lines)) > LONGEST_LINE:
        raise UserError(f"{path} has a line of over {LONGEST_LINE:,} characters. Save it with one sample per row.")
    separator = _separator(lines)
    rows = list(_rows(lines, separator))
    widths = Counter(len(cells) for _, cells in rows[:5000] if _is_data(cells))
    if not widths:
        raise UserError(f"{path} has no rows of numbers. Save it with one sample per row and one channel per column.")
    width = widths.most_common(1)[0][0]
    if width > MOST_COLUMNS:
        raise UserError(f"{path} has {width} columns, past the limit of {MOST_COLUMNS}. Save one sample per row.")
    first, header = _start(rows, width)
    body = [row for row in rows[first:] if row[1] != header]
    # A title or total under the table, or a row that a crash cut short.
    while body and not _is_data(body[-1][1]):
        body.pop()
    if len(body) > 1 and len(body[-1][1]) < min(width, len(body[-2][1])):
        body.pop()
    width = max(width, len(header))
    width += _has_marks_beyond(body, width)
    for line, cells in body:
        if any(cell.strip() for cell in cells[width:]):
            raise UserError(
                f"Line {line} of {path} has {len(cells)} cells where others have {width}. "
                "Mend it; with decimal commas, separate cells by semicolons."
            )
        cells[:] = cells[:width] + [""] * (width - len(cells))
    columns: list[Sequence[str]] = list(zip(*(cells for _, cells in body), strict=True))
    names = [" ".join(name.split()) for name in header + [""] * (width - len(header))]
    filled = [index for index, column in enumerate(columns) if names[index] or any(map(str.strip, column))]
    # Without names, a column is known only by its place.
    used = filled if header else list(range(filled[0], filled[-1] + 1))
    return Table(
        path,
        "\n".join(lines[: rows[first][0] - 1]),
        [names[index] for index in used] if header else [],
        [columns[index] for index in used],
        [line for line, _ in body],
    )


def _has_marks_beyond(body: list[tuple[int, list[str]]], width: int) -> bool:
    """Return whether rows with one more cell end in a marker, and are not numbers split at a decimal comma."""
    longer = [cells for _, cells in body if len(cells) == width + 1 and cells[-1].strip()]
    whole = all(re.search(r"\d\.\d", cells[-2]) or not is_number(cells[-1]) for cells in longer)
    kinds = len({cells[-1] for cells in longer})
    return (whole or 2 * kinds <= len(longer) < 0.05 * len(body)) and 0 < kinds <= 50


def _start(rows: list[tuple[int, list[str]]], width: int) -> tuple[int, list[str]]:
    """Return the first row of numbers, and the column names above it, if any."""
    first = next(index for index, (_, cells) in enumerate(rows) if _is_data(cells) and _filled(cells) > width / 3)
    # Channels named 1, 2, 3 look like numbers; but then all are whole, and a word stands over a column of numbers.
    cells, below = rows[first][1], rows[first + 1][1] if first + 1 < len(rows) else []
    words = [cell.strip()[:1].isalpha() and cell.strip().lower() not in _MISSING for cell in cells]
    if not any(re.search(r"\d[.,]\d", cell) for cell in cells) and any(map(is_number, compress(below, words))):
        return first + 1, rows[first][1]
    above = [cells for _, cells in rows[max(0, first - 2) : first] if _filled(cells) > max(1, width / 2)]
    # Of two such rows the lower may hold units, all alike.
    return first, max(reversed(above), key=lambda cells: len(set(cells)), default=[])


def _rows(lines: list[str], separator: str) -> Iterator[tuple[int, list[str]]]:
    for number, line in enumerate(lines, start=1):
        if line.strip(f'{separator} \t\u00a0"') and not _COMMENT.match(line):
            if separator == " ":
                line = " ".join(line.split())
            if '"' in line:
                yield number, next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            else:
                yield number, line.split(separator)


def _separator(lines: list[str]) -> str:
    """Return the first separator that splits most rows into numbers.

    A comma comes late, since it may be a decimal mark.
    """
    head = lines[:300]
    scores = {mark: sum(_is_data(cells) for _, cells in _rows(head, mark)) for mark in _SEPARATORS}
    return next(mark for mark in _SEPARATORS if 2 * scores[mark] >= max(scores.values()))


def _filled(cells: list[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _is_data(cells: list[str]) -> bool:
    numbers = sum(map(is_number, cells))
    return numbers >= 2 and 2 * numbers >= _filled(cells)
