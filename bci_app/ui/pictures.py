"""The introduction's drawings. Each fits within ±15 units of its centre, in height."""

from collections.abc import Callable

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath, QPen

from bci_app.ui.painting import ARROW, BAR, CROSS, FAINT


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


def _feel(painter: QPainter) -> None:
    _hand(painter, BAR)
    _pen(painter, BAR, 0.6)
    for radius in (15, 18, 21):
        for middle in (0, 180):
            painter.drawArc(QRectF(-radius, -radius, 2 * radius, 2 * radius), 16 * (middle - 25), 16 * 50)


def _move(painter: QPainter) -> None:
    for degrees, colour in ((-30, FAINT), (30, FAINT), (0, ARROW)):
        painter.save()
        painter.translate(degrees / 2.5, abs(degrees) / 15)
        painter.rotate(degrees)
        _hand(painter, colour)
        painter.restore()


def _still(painter: QPainter) -> None:
    """Draw someone sitting back in a chair."""
    _pen(painter, FAINT, 1.4)
    painter.drawLines([QLineF(-9, -6, -7, 8), QLineF(-7, 8, 4, 8), QLineF(-7, 8, -7, 15), QLineF(4, 8, 4, 15)])
    _pen(painter, BAR, 2.8)
    painter.drawLines([QLineF(-5, -5, -3.5, 5), QLineF(-3.5, 5, 7, 5), QLineF(7, 5, 8, 14)])
    _pen(painter, BAR, 1.8)
    painter.drawLines([QLineF(-4.5, -4, -0.5, 1), QLineF(-0.5, 1, 5, 2)])
    painter.setBrush(BAR)
    painter.drawEllipse(QPointF(-5.3, -11), 2.6, 2.6)


def _cross(painter: QPainter, centre: QPointF, arm: float) -> None:
    _pen(painter, CROSS, 0.6)
    for reach in (QPointF(arm, 0), QPointF(0, arm)):
        painter.drawLine(centre - reach, centre + reach)


def _blink(painter: QPainter) -> None:
    """Draw an open eye under the cross, and a closed one under no cross."""
    _cross(painter, QPointF(-17, -9), 4)
    _pen(painter, BAR, 1.2)
    for across, bulges in ((-17, (-11, 11)), (17, (9,))):
        for bulge in bulges:
            lid = QPainterPath(QPointF(across - 11, 6))
            lid.quadTo(across, 6 + bulge, across + 11, 6)
            painter.drawPath(lid)
    painter.drawLines([QLineF(17 + x, 10.5 - x * x / 27, 17 + 1.25 * x, 13.5 - x * x / 27) for x in (-7, -2.4, 2.4, 7)])
    painter.setBrush(BAR)
    painter.drawEllipse(QPointF(-17, 6), 2.6, 2.6)


def _bar(painter: QPainter) -> None:
    painter.fillRect(QRectF(0, -4, 26, 8), BAR)
    for end in (-36, 36):
        painter.fillRect(QRectF(end, -4, 0.5, 8), CROSS)
    _cross(painter, QPointF(), 7)


_PICTURES: dict[str, Callable[[QPainter], None]] = {
    "feel": _feel,
    "still": _still,
    "blink": _blink,
    "bar": _bar,
    "move": _move,
    "imagine": _feel,
}
