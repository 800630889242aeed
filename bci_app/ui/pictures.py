"""The introduction's drawings. Each fits within ±15 units of its centre, in height."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen

from bci_app.ui.painting import CROSS, FAINT, LEFT, RIGHT, TEXT


def paint_picture(painter: QPainter, name: str, centre: QPointF, unit: float) -> None:
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.translate(centre)
    painter.scale(unit, unit)
    _PICTURES[name](painter)
    painter.restore()


def _pen(painter: QPainter, colour: QColor, width: float) -> None:
    painter.setPen(QPen(colour, width, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin))
    painter.setBrush(Qt.BrushStyle.NoBrush)


def _hand(painter: QPainter, colour: QColor) -> None:
    _pen(painter, colour, 2.6)
    for across, tip in ((-4.5, -8), (-1.5, -11), (1.5, -12), (4.5, -10)):
        painter.drawLine(QLineF(across, 3, 1.15 * across, tip))
    painter.drawLine(QLineF(4, 7, 10, 0))
    painter.setBrush(colour)
    painter.drawRoundedRect(QRectF(-4.5, 0, 9, 10), 3, 3)


def _for_each_hand(painter: QPainter, draw: Callable[[QPainter, QColor], None]) -> None:
    """Draw a left hand, seen from its back, and its mirror image."""
    for side, colour in ((-1, LEFT), (1, RIGHT)):
        painter.save()
        painter.translate(26 * side, 0)
        painter.scale(-side, 1)
        draw(painter, colour)
        painter.restore()


def _feel(painter: QPainter, colour: QColor) -> None:
    _hand(painter, colour)
    _pen(painter, colour, 0.6)
    for radius in (15, 18, 21):
        for middle in (0, 180):
            painter.drawArc(QRectF(-radius, -radius, 2 * radius, 2 * radius), 16 * (middle - 25), 16 * 50)


def _move(painter: QPainter, colour: QColor) -> None:
    for degrees, ink in ((-30, FAINT), (30, FAINT), (0, colour)):
        painter.save()
        painter.translate(degrees / 2.5, abs(degrees) / 15)
        painter.rotate(degrees)
        _hand(painter, ink)
        painter.restore()


def _still(painter: QPainter) -> None:
    """Draw someone sitting back in a chair."""
    _pen(painter, FAINT, 1.4)
    painter.drawLines([QLineF(-9, -6, -7, 8), QLineF(-7, 8, 4, 8), QLineF(-7, 8, -7, 15), QLineF(4, 8, 4, 15)])
    _pen(painter, TEXT, 2.8)
    painter.drawLines([QLineF(-5, -5, -3.5, 5), QLineF(-3.5, 5, 7, 5), QLineF(7, 5, 8, 14)])
    _pen(painter, TEXT, 1.8)
    painter.drawLines([QLineF(-4.5, -4, -0.5, 1), QLineF(-0.5, 1, 5, 2)])
    painter.setBrush(TEXT)
    painter.drawEllipse(QPointF(-5.3, -11), 2.6, 2.6)


def _cross(painter: QPainter, centre: QPointF, arm: float) -> None:
    _pen(painter, CROSS, 0.6)
    for reach in (QPointF(arm, 0), QPointF(0, arm)):
        painter.drawLine(centre - reach, centre + reach)


def _blink(painter: QPainter) -> None:
    """Draw an open eye under the cross, and a closed one under no cross."""
    _cross(painter, QPointF(-17, -9), 4)
    _pen(painter, TEXT, 1.2)
    for across, bulges in ((-17, (-11, 11)), (17, (9,))):
        for bulge in bulges:
            lid = QPainterPath(QPointF(across - 11, 6))
            lid.quadTo(across, 6 + bulge, across + 11, 6)
            painter.drawPath(lid)
    painter.drawLines([QLineF(17 + x, 10.5 - x * x / 27, 17 + 1.25 * x, 13.5 - x * x / 27) for x in (-7, -2.4, 2.4, 7)])
    painter.setBrush(TEXT)
    painter.drawEllipse(QPointF(-17, 6), 2.6, 2.6)


def _bar(painter: QPainter) -> None:
    painter.fillRect(QRectF(0, -4, 26, 8), RIGHT)
    for end, colour in ((-36, LEFT), (36, RIGHT)):
        painter.fillRect(QRectF(end, -4, 0.5, 8), colour)
    _cross(painter, QPointF(), 7)


_PICTURES: dict[str, Callable[[QPainter], None]] = {
    "feel": partial(_for_each_hand, draw=_feel),
    "still": _still,
    "blink": _blink,
    "bar": _bar,
    "move": partial(_for_each_hand, draw=_move),
    "imagine": partial(_for_each_hand, draw=_feel),
}
