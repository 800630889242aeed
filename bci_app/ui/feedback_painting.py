"""Feedback other than the bar: hands that close, and the level of neurofeedback."""

import math

from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen, QPolygonF

from bci_app.activities.instructions import Instructions
from bci_app.activities.view import Frame
from bci_app.core import colours
from bci_app.core.classes import HANDS, REGULATE, REST
from bci_app.ui.lettering import Lettering
from bci_app.ui.painting import BACKGROUND, CROSS, FAINT, TEXT, screen_colours
from bci_app.ui.screen_geometry import ScreenGeometry

REWARD = QColor(colours.GREEN)
# In hundredths of the window's shorter side.
LEVEL_WIDTH, LEVEL_REACH, HAND_SPACING = 16, 34, 62
_FINGERS = ((-10.5, 15, -0.20), (-3.5, 20, -0.07), (3.5, 22, 0.03), (10.5, 20, 0.14))
"""Of a left hand seen from its back: each one's place at the knuckle, its length, and its slant when open."""


def feedback_area(geometry: ScreenGeometry, frame: Frame) -> QRect:
    hands = sum(name != REST for name in frame.classes)
    across = LEVEL_WIDTH if frame.style == "level" else hands * HAND_SPACING / 2
    return geometry.around_centre(across * geometry.unit, (LEVEL_REACH + 3) * geometry.unit)


def paint_level(painter: QPainter, geometry: ScreenGeometry, level: float | None) -> None:
    """Paint a column that fills from the bottom, and turns green above the threshold in its middle."""
    unit, centre = geometry.unit, geometry.centre
    column = QRectF(geometry.around_centre(LEVEL_WIDTH / 2 * unit, LEVEL_REACH * unit))
    painter.fillRect(column, FAINT)
    if level is not None:
        column.setTop(centre.y() - level * LEVEL_REACH * unit)
        painter.fillRect(column, REWARD if level > 0 else CROSS)
    painter.fillRect(geometry.around_centre(0.8 * LEVEL_WIDTH * unit, 0.35 * unit), TEXT)


def paint_hands(
    lettering: Lettering, geometry: ScreenGeometry, frame: Frame, closures: tuple[float, ...], words: Instructions
) -> None:
    """Paint a hand for each class but rest, closed as far as that class's bar would reach."""
    painter, colours = lettering.painter, screen_colours(frame.classes)
    hands = [(name, closure) for name, closure in zip(frame.classes, closures, strict=True) if name != REST]
    hands.sort(key=lambda hand: geometry.ways[hand[0]][0])
    scale = min(1.0, 2 * geometry.centre.x() / (len(hands) * HAND_SPACING * geometry.unit)) * geometry.unit
    for place, (name, closure) in enumerate(hands):
        middle = geometry.centre + QPointF((place - (len(hands) - 1) / 2) * HAND_SPACING * scale, 0)
        if name not in (*HANDS, REGULATE):
            below = QRectF(middle + QPointF(-28, 30) * scale, middle + QPointF(28, 38) * scale)
            lettering.write(words.name(name), 4.5, colours[name], below)
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.translate(middle)
        painter.scale(scale if name == HANDS[0] else -scale, scale)
        _paint_left_hand(painter, closure, colours[name])
        painter.restore()


def _paint_left_hand(painter: QPainter, closure: float, colour: QColor) -> None:
    def stroke(points: list[QPointF], width: float) -> None:
        for ink, margin in ((BACKGROUND, 1.0), (colour, 0.0)):  # The dark edge keeps fingers apart in the fist.
            painter.setPen(QPen(ink, width + margin, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin))
            painter.drawPolyline(QPolygonF(points))

    thumb_angle = math.radians(50 - 85 * closure)
    joint = QPointF(18 - 3 * closure, 9)
    stroke([QPointF(9, 17), joint, joint + QPointF(math.sin(thumb_angle), -math.cos(thumb_angle)) * 10], 6.6)
    for across, length, slant in _FINGERS:
        # A finger that curls away from the viewer grows shorter, until only its knuckle shows.
        seen = 3 + (length - 3) * (1 - closure)
        stroke([QPointF(across, 0), QPointF(across + slant * (1 - closure) * seen, -3 - seen)], 6.2)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    painter.drawRoundedRect(QRectF(-13.6, -3, 27.2, 25), 6, 6)
    painter.drawRect(QRectF(-8.5, 18, 17, 11))
