"""The subject's screen: it draws a `Frame`, and nothing else."""

import math

from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF, QRegion, QTransform
from PySide6.QtWidgets import QWidget

from bci_app.core import colours
from bci_app.core.classes import HANDS, REST, title
from bci_app.protocol.cursor import Ball
from bci_app.protocol.directions import Direction, directions
from bci_app.protocol.frames import Frame

BACKGROUND, CROSS, TEXT, FAINT = QColor("#14171c"), QColor("#aab2bd"), QColor("#e8ebef"), QColor("#3a414b")
BAR, ARROW = QColor(colours.SKY), QColor(colours.ORANGE)

# In hundredths of the window's shorter side, around its centre; the arrow points right.
BAR_HEIGHT, CROSS_ARM, PATCH_SIDE, SYMBOL_REACH = 9, 7, 9, 16
_ARROW = ((-14, -2), (4, -2), (4, -7), (15, 0), (4, 7), (4, 2), (-14, 2))
_VERDICTS: dict[int, list[tuple[tuple[int, int], ...]]] = {
    1: [((-8, 0), (-2, 6), (9, -7))],
    -1: [((-6, -6), (6, 6)), ((-6, 6), (6, -6))],
    0: [((-7, 0), (7, 0))],
}
BAR_REACH = 0.42
"""Of the window's width; of its shorter side if any bar is not level."""


class SubjectScreen(QWidget):
    """With `photodiode`, a corner is white while a cue is shown or the second class's bar is out, else black."""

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
            changed = QRegion()
            for way, before, now in zip(directions(frame.classes), _lengths(old), _lengths(frame), strict=True):
                if before != now:
                    changed += self._bar(way, before, now).boundingRect().toAlignedRect().adjusted(-1, -1, 1, 1)
            self.repaint(changed)
        elif frame.ball and old.ball and frame._replace(ball=old.ball) == old:
            self.repaint((self._ball(old.ball) | self._ball(frame.ball)).toAlignedRect().adjusted(-1, -1, 1, 1))
        elif all(each[4:] == Frame()[4:] for each in (frame, old)):  # Nothing but the cross, arrow, bar and verdict.
            reach = SYMBOL_REACH * self._unit if frame.bar is old.bar is None else self.width() / 2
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
    def _reach(self) -> float:
        frame = self.frame
        ways = zip(frame.classes, directions(frame.classes), strict=True)
        level = not any(y for name, (_, y) in ways if not (frame.mark and name == REST))
        return BAR_REACH * (self.width() if level else 100 * self._unit)

    @property
    def _patch(self) -> QRect:
        side = round(PATCH_SIDE * self._unit)
        return QRect(0, 0, side, side)

    def _around_centre(self, across: float, up: float) -> QRect:
        return QRectF(self.width() / 2 - across, self.height() / 2 - up, 2 * across, 2 * up).toAlignedRect()

    def _facing(self, way: Direction) -> QTransform:
        return QTransform(way[0], way[1], -way[1], way[0], self.width() // 2, self.height() // 2)

    def _bar(self, way: Direction, one: float, other: float) -> QPolygonF:
        near, far = sorted(round(self._reach * end) for end in (one, other))
        half = round(BAR_HEIGHT * self._unit / 2)
        return self._facing(way).map(QPolygonF(QRectF(near, -half, far - near, 2 * half)))

    def paintEvent(self, event: QPaintEvent) -> None:
        frame = self.frame
        with QPainter(self) as painter:
            painter.fillRect(event.rect(), BACKGROUND)
            if self._photodiode:
                painter.fillRect(self._patch, Qt.GlobalColor.white if _lit(frame) else Qt.GlobalColor.black)
            if frame.bar is not None:
                self._paint_bars(painter)
            if frame.caption:
                self._write(
                    painter, frame.caption, 3.0, CROSS, QPointF(self.width() / 2, self.height() - 3.5 * self._unit)
                )
            if frame.classes != HANDS and not frame.ball:
                self._paint_names(painter)
            if frame.ball:
                self._paint_game(painter, frame.ball)
            elif frame.title:
                self._paint_text(painter)
            elif event.rect().intersects(self._around_centre(SYMBOL_REACH * self._unit, SYMBOL_REACH * self._unit)):
                self._paint_symbols(painter)

    def _paint_bars(self, painter: QPainter) -> None:
        painter.setPen(Qt.PenStyle.NoPen)
        frame, line = self.frame, 2 / self._reach
        for name, way, length in zip(frame.classes, directions(frame.classes), _lengths(frame), strict=True):
            threshold = [(TEXT, frame.mark, frame.mark + 1.5 * line)] if frame.mark else []
            for colour, start, end in [(FAINT, 1, 1 + line), (BAR, 0, length), *threshold]:
                if end and not (frame.mark and name == REST):
                    painter.setBrush(colour)
                    painter.drawPolygon(self._bar(way, start, end))

    def _field(self, across: float, along: float) -> QPointF:
        """The first class's side is the left, unless its cue points right or the other's left."""
        first, second = directions(self.frame.classes)
        side = -1 if first[0] > second[0] else 1
        return QPointF(
            self.width() / 2 + side * 42 * self._unit * across, self.height() / 2 + self._unit * (70 * along - 38)
        )

    def _ball(self, ball: Ball) -> QRectF:
        corner = QPointF(3 * self._unit, 3 * self._unit)
        return QRectF(self._field(*ball) - corner, self._field(*ball) + corner)

    def _paint_game(self, painter: QPainter, ball: Ball) -> None:
        for side, name in zip((-1, 1), self.frame.classes, strict=True):
            colour = ARROW if name == self.frame.target else FAINT
            box = QRectF(self._field(0.02 * side, 1.045), self._field(1.08 * side, 1.1)).normalized()
            painter.fillRect(box, colour)
            self._write(painter, title(name), 4.0, colour, self._field(0.55 * side, 1.16))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(BAR)
        painter.drawEllipse(self._ball(ball))

    def _paint_names(self, painter: QPainter) -> None:
        """Each class at the end of its bar, and the cued one large beside the centre, where the eyes are."""
        frame, unit, centre = self.frame, self._unit, QPointF(self.width() / 2, self.height() / 2)
        for name, (x, y) in zip(frame.classes, directions(frame.classes), strict=True):
            if frame.bar is not None and not (frame.mark and name == REST):
                beside = QPointF(0, 4.5 * math.copysign(unit, y) * (1 if x == 0 else 2) if y else 8 * unit)
                self._write(painter, title(name), 3.0, CROSS, centre + QPointF(x, y) * self._reach + beside)
            if name == frame.cue:
                self._write(painter, title(name), 6.0, ARROW, centre + QPointF(0, 21 * unit * (-1 if y > 0 else 1)))

    def _paint_symbols(self, painter: QPainter) -> None:
        frame, unit = self.frame, self._unit
        if frame.cross and frame.verdict is None:
            painter.fillRect(self._around_centre(CROSS_ARM * unit, 0.25 * unit), CROSS)
            painter.fillRect(self._around_centre(0.25 * unit, CROSS_ARM * unit), CROSS)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if frame.verdict is not None:
            painter.setTransform(self._facing((1, 0)).scale(unit, unit))
            colour = {1: BAR, -1: ARROW, 0: CROSS}[frame.verdict]
            painter.setPen(QPen(colour, 2, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin))
            for stroke in _VERDICTS[frame.verdict]:
                painter.drawPolyline(QPolygonF([QPointF(x, y) for x, y in stroke]))
        elif frame.cue:
            painter.setTransform(
                self._facing(directions(frame.classes)[frame.classes.index(frame.cue)]).scale(unit, unit)
            )
            painter.setPen(QPen(ARROW, 2.5) if frame.cue == REST else Qt.PenStyle.NoPen)
            painter.setBrush(Qt.BrushStyle.NoBrush if frame.cue == REST else ARROW)
            if frame.cue == REST:
                painter.drawEllipse(QPointF(), 10, 10)
            else:
                painter.drawPolygon(QPolygonF([QPointF(x, y) for x, y in _ARROW]))

    def _paint_text(self, painter: QPainter) -> None:
        lines, (x, y) = self.frame.detail.splitlines(), (self.width() / 2, self.height() / 2)
        self._write(painter, self.frame.title, 6.0, TEXT, QPointF(x, y - 4 * self._unit))
        for number, line in enumerate(lines):
            self._write(painter, line, 3.4, CROSS, QPointF(x, y + (4 + 4.6 * number) * self._unit))

    def _write(self, painter: QPainter, text: str, size: float, colour: QColor, centre: QPointF) -> None:
        font = painter.font()
        font.setPixelSize(max(8, round(size * self._unit)))
        painter.setFont(font)
        painter.setPen(colour)
        painter.drawText(QRectF(centre, centre), Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, text)


def _lengths(frame: Frame) -> tuple[float, ...]:
    bar = frame.bar or 0.0
    return bar if isinstance(bar, tuple) else (max(-bar, 0.0), max(bar, 0.0))


def _lit(frame: Frame) -> bool:
    return bool(frame.cue) or _lengths(frame)[1] > 0
