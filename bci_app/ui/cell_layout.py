"""Where the speller's symbols and a menu's items lie. No place depends on a side, and no letter's on a word."""

import math
from collections.abc import Sequence
from itertools import count

from PySide6.QtCore import QRectF

from bci_app.activities.view import Cell

LETTER_WIDTH, LETTER_HEIGHT = 1.2, 1.3
"""The least room for a letter, against the type's size. The widest letters are about as wide as that size."""
TALLEST_CELL = 1.7
"""Against the type's size, so that small letters keep close together."""
MOST_LINES = 8
MOST_IN_ONE_COLUMN = 4
SHORT_PHRASE = 40
"""Characters. A menu's line with a longer phrase gets more of the height."""


def speller_boxes(row: Sequence[Cell], area: QRectF, pixels: float) -> tuple[list[QRectF], float]:
    """Return each cell's box, from the left, and the letters' size: `pixels`, or as near as fits.

    The letters take the fewest lines that allow that size. The line below them is kept for the words.
    """
    spans = [2 if len(cell.label) > 1 else 1 for cell in row if not cell.is_word]

    def size_in(lines: int) -> float:
        width, height = area.width() / _columns(spans, lines), area.height() / (lines + 1)
        return min(pixels, width / LETTER_WIDTH, height / LETTER_HEIGHT)

    lines = max(range(1, MOST_LINES + 1), key=size_in)
    columns, size, words = _columns(spans, lines), size_in(lines), len(row) - len(spans)
    width, height = area.width() / columns, min(area.height() / (lines + 1), TALLEST_CELL * size)
    top = area.bottom() - (lines + 1) * height
    letter_boxes = (
        QRectF(area.left() + column * width, top + line * height, span * width, height)
        for (line, column), span in zip(_flow(spans, columns), spans, strict=True)
    )
    word_boxes = (
        QRectF(area.left() + place * area.width() / words, area.bottom() - height, area.width() / words, height)
        for place in range(words)
    )
    return [next(word_boxes if cell.is_word else letter_boxes) for cell in row], size


def _flow(spans: Sequence[int], columns: int) -> list[tuple[int, int]]:
    """Return the line and the first column of each cell."""
    places, line, column = [], 0, 0
    for span in spans:
        if column + span > columns:
            line, column = line + 1, 0
        places.append((line, column))
        column += span
    return places


def _columns(spans: Sequence[int], lines: int) -> int:
    """Return the fewest columns with which the cells fit into so many lines."""
    tries = count(max(math.ceil(sum(spans) / lines), 1))
    return next(columns for columns in tries if all(line < lines for line, _ in _flow(spans, columns)))


def menu_boxes(menu: Sequence[Cell], area: QRectF) -> list[QRectF]:
    """Return each item's box, down the left column and then down the right."""
    columns = 1 if len(menu) <= MOST_IN_ONE_COLUMN else 2
    lines, width = math.ceil(len(menu) / columns), area.width() / columns
    # A text's size grows with the root of the area that each of its characters gets.
    needs = [math.sqrt(max(SHORT_PHRASE, *(len(cell.label) for cell in menu[line::lines]))) for line in range(lines)]
    edges = [area.top() + area.height() * sum(needs[:line]) / sum(needs) for line in range(lines + 1)]
    return [
        QRectF(area.left() + column * width, edges[line], width, edges[line + 1] - edges[line])
        for column, line in (divmod(place, lines) for place in range(len(menu)))
    ]


def mirrored(boxes: Sequence[QRectF], area: QRectF) -> list[QRectF]:
    """Return the boxes for a language that runs from the right."""
    return [box.translated(2 * (area.center().x() - box.center().x()), 0) for box in boxes]
