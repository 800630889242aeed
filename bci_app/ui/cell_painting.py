"""Draws the speller's symbols and a menu's items. Each cell has its side's colour, and points to that side."""

import unicodedata
from collections.abc import Sequence
from itertools import pairwise

from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QColor, QPainter

from bci_app.activities.view import Cell
from bci_app.ui.cell_layout import menu_boxes, mirrored, speller_boxes
from bci_app.ui.lettering import Lettering
from bci_app.ui.painting import BACKGROUND, CROSS, SIDE_COLOURS, TEXT, fill_polygon, paint_side_mark

# In hundredths of the window's shorter side.
LETTER_SIZE, ITEM_SIZE = 9.5, 7.0
"""On a 15.6-inch screen at two metres, a capital letter then spans 23 arc minutes."""
GAP, POINT, POINTER_WIDTH, MARK_HEIGHT = 0.35, 2.2, 1.2, 4.5
WORD_SHARE = 0.8
"""The size of a word or of a label such as del, against a letter's."""
_HALF_SPACE = "\u200c"
"""Persian sets it within words. It has no shape."""


def paint_row(lettering: Lettering, row: Sequence[Cell], area: QRectF, unit: float) -> None:
    boxes, pixels = speller_boxes(row, area, LETTER_SIZE * lettering.unit)
    boxes = mirrored(boxes, area) if lettering.is_right_to_left else boxes
    placed = list(zip(row, boxes, strict=True))
    for cell, box in placed:
        is_letter = len(cell.label) == 1 and not cell.is_word
        shape = _paint_cell(lettering.painter, cell.side if cell.label else 0, box, unit)
        margin = 0 if is_letter else 0.75 * POINT * unit
        size = pixels / lettering.unit * (1 if is_letter else WORD_SHARE)
        lettering.write(_visible(cell.label), size, _ink(cell), shape.adjusted(margin, 0, -margin, 0))
    for (one, before), (other, after) in pairwise([(cell, box) for cell, box in placed if cell.side]):
        if one.side != other.side:  # At a line's end these are two places.
            end, start = (
                (before.left(), after.right()) if lettering.is_right_to_left else (before.right(), after.left())
            )
            _paint_pointer(lettering.painter, end, before, unit)
            _paint_pointer(lettering.painter, start, after, unit)


def paint_menu(lettering: Lettering, menu: Sequence[Cell], area: QRectF, unit: float) -> None:
    boxes, margin = menu_boxes(menu, area), (POINT + MARK_HEIGHT) * unit
    for cell, box in zip(menu, mirrored(boxes, area) if lettering.is_right_to_left else boxes, strict=True):
        shape = _paint_cell(lettering.painter, cell.side, box.adjusted(unit, 0, -unit, 0), unit)
        if cell.side:
            place = shape.center() + QPointF(cell.side * (shape.width() / 2 - 0.6 * margin), 0)
            paint_side_mark(lettering.painter, place, cell.side, MARK_HEIGHT * unit, BACKGROUND)
        lettering.write(cell.label, ITEM_SIZE, _ink(cell), shape.adjusted(margin, 0, -margin, 0))


def _ink(cell: Cell) -> QColor:
    return BACKGROUND if cell.side else CROSS


def _visible(label: str) -> str:
    """Return a label that can be seen by itself. A vowel sign or an accent gets the usual dotted circle."""
    if len(label) == 1 and unicodedata.category(label).startswith("M"):
        return f"◌{label}"
    return "¦" if label == _HALF_SPACE else label


def _paint_cell(painter: QPainter, side: int, box: QRectF, unit: float) -> QRectF:
    """Paint a tag that points to its side, and return its bounds."""
    shape = box.adjusted(GAP * unit, GAP * unit, -GAP * unit, -GAP * unit)
    depth = min(POINT * unit, shape.width() / 4)
    left, right, middle = shape.left() + depth * (side < 0), shape.right() - depth * (side > 0), shape.center().y()
    upper = [(shape.left(), middle), (left, shape.top()), (right, shape.top())]
    lower = [(shape.right(), middle), (right, shape.bottom()), (left, shape.bottom())]
    fill_polygon(painter, [QPointF(x, y) for x, y in upper + lower], SIDE_COLOURS[side])
    return shape


def _paint_pointer(painter: QPainter, across: float, beside: QRectF, unit: float) -> None:
    """Paint a white post with a wedge at each end, and a dark edge that sets it off from the cells."""
    for colour, edge in ((BACKGROUND, GAP * unit), (TEXT, 0)):
        post, wedge = POINTER_WIDTH * unit / 2 + edge, POINT * unit + 2 * edge
        top, bottom = beside.top() - edge, beside.bottom() + edge
        half = [(wedge, top), (post, top + wedge), (post, bottom - wedge), (wedge, bottom)]
        fill_polygon(painter, [QPointF(across + way * x, y) for way in (1, -1) for x, y in half[::way]], colour)
