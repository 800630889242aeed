"""Writes on the subject's screen: at the person's size as far as it fits, and the way that their language runs."""

import unicodedata
from functools import lru_cache

from PySide6.QtCore import QRect, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter

SMALLEST_PIXELS = 8
LINE_HEIGHT = 1.25
"""Of the type's size: the room that one line needs. Some fonts claim twice that, for marks that are seldom there."""
RISE = 0.07
"""Of the type's size. Fonts leave more room above their letters than below, which would cut off the tail of a g."""
_ALIGNMENTS = {-1: Qt.AlignmentFlag.AlignLeft, 0: Qt.AlignmentFlag.AlignHCenter, 1: Qt.AlignmentFlag.AlignRight}


class Lettering:
    """For one painting of `area`. A `size` is in hundredths of the window's shorter side, at the usual text size."""

    def __init__(self, painter: QPainter, area: QRect, unit: float, *, is_right_to_left: bool) -> None:
        self.painter, self._area, self.unit, self.is_right_to_left = painter, area, unit, is_right_to_left

    def write(self, text: str, size: float, colour: QColor, box: QRectF, *, towards: int = 0) -> None:
        """Write within the box, wrapped and smaller if need be; in its middle, or `towards` its left (−1) or right."""
        painter = self.painter
        if not text or not painter.transform().mapRect(box).intersects(self._area):
            return
        pixels, wrapping = _fitted(text, round(size * self.unit), int(box.width()), int(box.height()))
        is_reversed = _runs_from_the_right(text, self.is_right_to_left)
        painter.setLayoutDirection(Qt.LayoutDirection.RightToLeft if is_reversed else Qt.LayoutDirection.LeftToRight)
        painter.setFont(_font(pixels))
        painter.setPen(colour)
        alignment = _ALIGNMENTS[towards] | Qt.AlignmentFlag.AlignAbsolute | Qt.AlignmentFlag.AlignVCenter
        painter.drawText(
            box if wrapping else box.translated(0, -RISE * pixels),
            alignment | wrapping | Qt.TextFlag.TextDontClip,
            text,
        )

    def height(self, text: str, size: float, width: float) -> float:
        """Return the height of the text when it is wrapped to a width."""
        return _extent(text, round(size * self.unit), int(width), Qt.TextFlag.TextWordWrap).height()


def _font(pixels: int) -> QFont:
    font = QFont()
    font.setPixelSize(max(pixels, SMALLEST_PIXELS))
    return font


def _extent(text: str, pixels: int, width: int, wrapping: int) -> QRectF:
    return QFontMetricsF(_font(pixels)).boundingRect(QRectF(0, 0, width, 0), wrapping, text)


@lru_cache(maxsize=1024)
def _fitted(text: str, wanted: int, width: int, height: int) -> tuple[int, int]:
    """Return the largest size up to `wanted` at which the text fits, in pixels, and Qt's flag for its wrapping."""
    pixels = min(wanted, int(height / LINE_HEIGHT))
    while True:
        if "\n" not in text and _extent(text, pixels, width, 0).width() <= width:
            return pixels, 0
        wrapped = _extent(text, pixels, width, Qt.TextFlag.TextWordWrap)
        if wrapped.width() <= width and wrapped.height() <= height:
            return pixels, Qt.TextFlag.TextWordWrap
        if pixels <= SMALLEST_PIXELS:
            return pixels, Qt.TextFlag.TextWrapAnywhere
        pixels = int(0.95 * pixels)


def _runs_from_the_right(text: str, language_does: bool) -> bool:
    """Return the line's direction. Where its letters are all of one kind they decide, and otherwise the language."""
    kinds = {unicodedata.bidirectional(character) for character in text}
    from_the_left, from_the_right = "L" in kinds, not kinds.isdisjoint(("R", "AL"))
    return from_the_right if from_the_left != from_the_right else language_does
