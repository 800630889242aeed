"""The colours of the subject's screen, and the pointers that name a side without them."""

from functools import cache

from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QPainter, QPolygonF

from bci_app.activities.class_colours import class_colours
from bci_app.core import colours
from bci_app.core.classes import HANDS, Classes

BACKGROUND, CROSS, TEXT, FAINT = QColor("#14171c"), QColor("#aab2bd"), QColor("#e8ebef"), QColor("#3a414b")
ALARM = QColor(colours.YELLOW)
_ON_DARK = {colours.BLUE: colours.SKY, colours.GREY: CROSS.name()}
"""The same hues, light enough for the dark background."""


@cache
def screen_colours(classes: Classes) -> dict[str, QColor]:
    """Return each class's colour."""
    return {name: QColor(_ON_DARK.get(own, own)) for name, own in zip(classes, class_colours(classes), strict=True)}


LEFT, RIGHT = screen_colours(HANDS).values()
SIDE_COLOURS = {-1: LEFT, 0: FAINT, 1: RIGHT}


def fill_polygon(painter: QPainter, corners: list[QPointF], colour: QColor) -> None:
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    painter.drawPolygon(QPolygonF(corners))
    painter.restore()


def paint_side_mark(painter: QPainter, centre: QPointF, side: int, height: float, colour: QColor) -> None:
    """Paint ◀ or ▶. As text they would change places with the words in a language that runs from the right."""
    across, up = QPointF(0.4 * side * height, 0), QPointF(0, height / 2)
    fill_polygon(painter, [centre + across, centre - across - up, centre - across + up], colour)
