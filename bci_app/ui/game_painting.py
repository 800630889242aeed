"""Draws the cursor game: a ball that falls towards two targets."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter

from bci_app.activities.instructions import Instructions
from bci_app.activities.view import Ball, Frame
from bci_app.ui.lettering import Lettering
from bci_app.ui.painting import CROSS, FAINT, TEXT, screen_colours
from bci_app.ui.screen_geometry import ScreenGeometry


def ball_area(geometry: ScreenGeometry, ball: Ball) -> QRectF:
    corner, centre = QPointF(3 * geometry.unit, 3 * geometry.unit), _field(geometry, *ball)
    return QRectF(centre - corner, centre + corner)


def paint_game(lettering: Lettering, geometry: ScreenGeometry, frame: Frame, ball: Ball, words: Instructions) -> None:
    def box(side: int, top: float, bottom: float) -> QRectF:
        return QRectF(_field(geometry, 0.02 * side, top), _field(geometry, 1.08 * side, bottom)).normalized()

    painter = lettering.painter
    for side, (name, colour) in zip((-1, 1), screen_colours(frame.classes).items(), strict=True):
        painter.fillRect(box(side, 1.045, 1.1), colour if name == frame.target else FAINT)
        lettering.write(words.name(name), 5, colour if name == frame.target else CROSS, box(side, 1.11, 1.23))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(TEXT)
    painter.drawEllipse(ball_area(geometry, ball))


def _field(geometry: ScreenGeometry, across: float, along: float) -> QPointF:
    """Return a point of the game. The first class's side is the left, unless the cues point otherwise."""
    first, second = geometry.ways.values()
    side = -1 if first[0] > second[0] else 1
    return geometry.centre + QPointF(side * 42 * across, 70 * along - 38) * geometry.unit
