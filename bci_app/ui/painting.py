"""The colours and the lettering of the subject's screen."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from bci_app.core import colours

BACKGROUND, CROSS, TEXT, FAINT = QColor("#14171c"), QColor("#aab2bd"), QColor("#e8ebef"), QColor("#3a414b")
BAR, ARROW = QColor(colours.SKY), QColor(colours.ORANGE)
SMALLEST_PIXELS = 8


def set_type(painter: QPainter, pixels: float, colour: QColor) -> None:
    font = painter.font()
    font.setPixelSize(max(SMALLEST_PIXELS, round(pixels)))
    painter.setFont(font)
    painter.setPen(colour)


def write(painter: QPainter, text: str, pixels: float, colour: QColor, centre: QPointF) -> None:
    set_type(painter, pixels, colour)
    painter.drawText(QRectF(centre, centre), Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, text)


def write_within(painter: QPainter, text: str, pixels: float, colour: QColor, box: QRectF) -> None:
    """Draw text within the box: wrapped, and in smaller type if it would not fit."""
    flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
    set_type(painter, pixels, colour)
    while pixels > SMALLEST_PIXELS and not box.contains(painter.boundingRect(box, flags, text)):
        pixels *= 0.9
        set_type(painter, pixels, colour)
    painter.drawText(box, flags, text)
