"""The subject's screen: it draws a `Frame`, and nothing else."""

from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from bci_app.core import colours
from bci_app.protocol.frames import Frame

BACKGROUND, CROSS, TEXT, FAINT = QColor("#14171c"), QColor("#aab2bd"), QColor("#e8ebef"), QColor("#3a414b")
BAR, ARROW = QColor(colours.SKY), QColor(colours.ORANGE)

# In hundredths of the window's shorter side, around its centre; the arrow points right.
BAR_HEIGHT, CROSS_ARM, PATCH_SIDE = 9, 7, 9
_ARROW = ((-14, -2), (4, -2), (4, -7), (15, 0), (4, 7), (4, 2), (-14, 2))
_VERDICTS: dict[int, list[tuple[tuple[int, int], ...]]] = {
    1: [((-8, 0), (-2, 6), (9, -7))],
    -1: [((-6, -6), (6, 6)), ((-6, 6), (6, -6))],
    0: [((-7, 0), (7, 0))],
}
BAR_REACH = 0.42
"""Of the window's width."""


class SubjectScreen(QWidget):
    """With `photodiode`, a corner is white while the arrow is shown or the bar points right, else black."""

    def __init__(self, *, photodiode: bool = False) -> None:
        super().__init__()
        self.frame = Frame()
        self._photodiode = photodiode
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAccessibleName("The subject's screen")

    def present(self, frame: Frame) -> None:
        """Paint now, and only what has changed."""
        old, self.frame = self.frame, frame
        if frame == old:
            return
        if frame.bar is not None and old.bar is not None and frame._replace(bar=old.bar) == old:
            self.repaint(self._span(old.bar, frame.bar).adjusted(-1, 0, 1, 0))
        elif (frame.title, frame.detail) == (old.title, old.detail):
            reach = 16 * self._unit if frame.bar is old.bar is None else self.width() / 2
            self.repaint(self._around_centre(reach, 10 * self._unit))
        else:
            self.repaint()
        if self._photodiode and _lit(frame) != _lit(old):
            self.repaint(self._patch)

    def can_be_seen(self) -> bool:
        """As far as the system tells: not all of them report a window that others cover."""
        window = self.window()
        return self.isVisible() and not window.isMinimized() and window.windowHandle().isExposed()

    @property
    def _unit(self) -> float:
        return min(self.width(), self.height()) / 100

    @property
    def _patch(self) -> QRect:
        side = round(PATCH_SIDE * self._unit)
        return QRect(0, 0, side, side)

    def _around_centre(self, across: float, up: float) -> QRect:
        return QRectF(self.width() / 2 - across, self.height() / 2 - up, 2 * across, 2 * up).toAlignedRect()

    def _span(self, one: float, other: float) -> QRect:
        width, height = self.width(), round(BAR_HEIGHT * self._unit)
        left, right = sorted(round(width * (0.5 + BAR_REACH * end)) for end in (one, other))
        return QRect(left, (self.height() - height) // 2, right - left, height)

    def paintEvent(self, event: QPaintEvent) -> None:
        frame = self.frame
        with QPainter(self) as painter:
            painter.fillRect(event.rect(), BACKGROUND)
            if self._photodiode:
                painter.fillRect(self._patch, Qt.GlobalColor.white if _lit(frame) else Qt.GlobalColor.black)
            if frame.bar is not None:
                painter.fillRect(self._span(0, frame.bar), BAR)
                for end in (-1, 1):
                    painter.fillRect(self._span(end, end).adjusted(-1, 0, 1, 0), FAINT)
            if frame.title:
                self._paint_text(painter)
            elif event.rect().intersects(self._around_centre(16 * self._unit, 10 * self._unit)):
                self._paint_symbols(painter)

    def _paint_symbols(self, painter: QPainter) -> None:
        frame, unit = self.frame, self._unit
        if frame.cross and frame.verdict is None:
            painter.fillRect(self._around_centre(CROSS_ARM * unit, 0.25 * unit), CROSS)
            painter.fillRect(self._around_centre(0.25 * unit, CROSS_ARM * unit), CROSS)
        if frame.arrow or frame.verdict is not None:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(self.width() / 2, self.height() / 2)
            painter.scale(unit, unit)
        if frame.verdict is not None:
            colour = {1: BAR, -1: ARROW, 0: CROSS}[frame.verdict]
            painter.setPen(QPen(colour, 2, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin))
            for stroke in _VERDICTS[frame.verdict]:
                painter.drawPolyline(QPolygonF([QPointF(x, y) for x, y in stroke]))
        elif frame.arrow:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(ARROW)
            painter.drawPolygon(QPolygonF([QPointF(frame.arrow * x, y) for x, y in _ARROW]))

    def _paint_text(self, painter: QPainter) -> None:
        middle, flags = self.height() // 2, Qt.AlignmentFlag
        for text, size, colour, box, side in (
            (self.frame.title, 6.0, TEXT, QRect(0, 0, self.width(), middle), flags.AlignBottom),
            (
                self.frame.detail,
                3.4,
                CROSS,
                QRect(0, middle + round(2 * self._unit), self.width(), middle),
                flags.AlignTop,
            ),
        ):
            font = painter.font()
            font.setPixelSize(max(8, round(size * self._unit)))
            painter.setFont(font)
            painter.setPen(colour)
            painter.drawText(box, flags.AlignHCenter | side, text)


def _lit(frame: Frame) -> bool:
    return bool(frame.arrow) or (frame.bar or 0) > 0
