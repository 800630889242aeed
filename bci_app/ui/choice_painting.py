"""Draws a question or the speller around the bar, in large type. The left side is blue and the right side orange."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPolygonF

from bci_app.activities.view import Choice
from bci_app.ui.painting import ARROW, BACKGROUND, BAR, CROSS, TEXT, write_within
from bci_app.ui.screen_geometry import ScreenGeometry

SIDE_COLOURS = (BAR, ARROW)
WORD_CELLS, LABEL_CELLS = 4.5, 1.7
"""The widths of a word and of a label such as del, against a letter's."""


def paint_choice(painter: QPainter, geometry: ScreenGeometry, choice: Choice, *, in_trial: bool) -> None:
    unit, width = geometry.unit, 2 * geometry.centre.x()

    def box(left: float, right: float, top: float, bottom: float) -> QRectF:
        """Return a box: across in shares of the width, and down in units from the centre."""
        return QRectF(left * width, geometry.centre.y() + top * unit, (right - left) * width, (bottom - top) * unit)

    write_within(painter, choice.heading, 8 * unit, TEXT, box(0.04, 0.96, -47, -27))
    if choice.result:
        write_within(painter, choice.result, 18 * unit, TEXT, box(0.04, 0.96, -20, 20))
        return
    if choice.row:
        _paint_row(painter, choice, box(0.01, 0.99, -22, -11), unit)
    for left, colour, meaning, movement in zip((0.04, 0.54), SIDE_COLOURS, choice.sides, choice.movements, strict=True):
        write_within(painter, meaning, 12 * unit, colour, box(left, left + 0.42, -27, -8))
        write_within(painter, movement, 6 * unit, colour, box(left, left + 0.42, 9, 19))
    if choice.notice and not in_trial:
        painter.fillRect(banner := box(0.15, 0.85, -6, 6), TEXT)
        write_within(painter, choice.notice, 7 * unit, BACKGROUND, banner)
    elif not in_trial:
        write_within(painter, choice.waiting, 4.5 * unit, CROSS, box(0.1, 0.9, -5, 5))


def _paint_row(painter: QPainter, choice: Choice, area: QRectF, unit: float) -> None:
    cells = [WORD_CELLS if is_word else LABEL_CELLS if len(label) > 1 else 1.0 for label, _, is_word in choice.row]
    cell_width, left = area.width() / sum(cells), area.left()
    caret = left + cell_width * sum(cells[: sum(cell.side < 0 for cell in choice.row)])
    painter.fillRect(QRectF(area.topLeft(), QPointF(caret, area.bottom())), SIDE_COLOURS[0])
    painter.fillRect(QRectF(QPointF(caret, area.top()), area.bottomRight()), SIDE_COLOURS[1])
    for (label, _, is_word), share in zip(choice.row, cells, strict=True):
        if is_word:
            painter.fillRect(QRectF(left, area.top(), 1, area.height()), BACKGROUND)
        cell = QRectF(left, area.top(), share * cell_width, area.height())
        write_within(painter, label, min(cell_width * (1 if len(label) == 1 else 0.8), 7 * unit), BACKGROUND, cell)
        left = cell.right()
    painter.fillRect(QRectF(caret - 0.25 * unit, area.top(), 0.5 * unit, area.height()), TEXT)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(TEXT)
    tip = QPointF(caret, area.bottom())
    painter.drawPolygon(QPolygonF([tip, tip + QPointF(-2, 3) * unit, tip + QPointF(2, 3) * unit]))
