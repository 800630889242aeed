"""The subject's screen: it draws a `Frame`, and nothing else."""

from functools import cached_property

from PySide6.QtCore import QPointF, QRect, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF, QResizeEvent
from PySide6.QtWidgets import QWidget

from bci_app.activities.instructions import Instructions
from bci_app.activities.view import Frame
from bci_app.core.classes import HANDS, REST, Classes
from bci_app.core.languages import is_right_to_left
from bci_app.recordings.media import Media
from bci_app.ui.choice_painting import has_cells, paint_choice
from bci_app.ui.cue_pictures import CuePictures
from bci_app.ui.feedback_painting import feedback_area, paint_hands, paint_level
from bci_app.ui.game_painting import ball_area, paint_game
from bci_app.ui.lettering import Lettering
from bci_app.ui.page_painting import paint_page
from bci_app.ui.painting import ALARM, BACKGROUND, CROSS, FAINT, TEXT, screen_colours
from bci_app.ui.race_painting import paint_race, race_area
from bci_app.ui.screen_geometry import SYMBOL_REACH, ScreenGeometry

_VEIL = QColor(0, 0, 0, 135)
"""Over a dim frame. It leaves text about a fifth of its light."""
# In hundredths of the window's shorter side, around its centre; the arrow points right.
_ARROW = ((-14, -2), (4, -2), (4, -7), (15, 0), (4, 7), (4, 2), (-14, 2))
_VERDICTS: dict[int, list[tuple[tuple[int, int], ...]]] = {
    1: [((-8, 0), (-2, 6), (9, -7))],
    -1: [((-6, -6), (6, 6)), ((-6, 6), (6, -6))],
    0: [((-7, 0), (7, 0))],
}


class SubjectScreen(QWidget):
    """With `photodiode`, a corner is white while a cue is shown or the second class's bar is out, else black."""

    def __init__(self, *, photodiode: bool = False) -> None:
        super().__init__()
        self.frame = Frame()
        self._photodiode, self._pictures = photodiode, CuePictures({})
        self._text_size, self._is_right_to_left = 1.0, False
        self._lay_out()
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAccessibleName("The subject's screen")

    @cached_property
    def _words(self) -> Instructions:
        """For the classes' names, until `set_text` is called. The console must open even if a user's file is faulty."""
        return Instructions()

    def set_text(self, language: str, size: float) -> None:
        """Write in the person's language, and at their size against the usual."""
        self._words, self._text_size, self._is_right_to_left = Instructions(language), size, is_right_to_left(language)
        self.update()

    def load_pictures(self, media: Media) -> None:
        self._pictures = CuePictures(media)
        self._pictures.fit(self.size(), self.devicePixelRatio())

    def present(self, frame: Frame) -> None:
        """Paint now, and only what has changed."""
        old, self.frame = self.frame, frame
        if frame == old:
            return
        if _layout_of(frame) != _layout_of(old):
            self._lay_out()
        if frame.bar is not None and old.bar is not None and frame._replace(bar=old.bar) == old:
            if frame.style == "bar":
                self._repaint_bars(_lengths(old), _lengths(frame))
            elif frame.style != "tone":
                self.repaint(feedback_area(self._geometry, frame))
        elif frame.ball and old.ball and frame._replace(ball=old.ball) == old:
            both = ball_area(self._geometry, old.ball) | ball_area(self._geometry, frame.ball)
            self.repaint(both.toAlignedRect().adjusted(-1, -1, 1, 1))
        elif frame.race and old.race and frame._replace(race=old.race, bar=old.bar, cue=old.cue) == old:
            self.repaint(race_area(self._geometry))
        elif all(each[4:] == Frame()[4:] for each in (frame, old)):  # Nothing but the cross, arrow, bar and verdict.
            reach = SYMBOL_REACH * self._geometry.unit if frame.bar is old.bar is None else self.width() / 2
            self.repaint(self._geometry.around_centre(reach, 10 * self._geometry.unit))
        else:
            self.repaint()
        if self._photodiode and _lit(frame) != _lit(old):
            self.repaint(self._geometry.patch)

    def _repaint_bars(self, before: tuple[float, ...], now: tuple[float, ...]) -> None:
        geometry, changed = self._geometry, None
        for place, turn in geometry.bars:
            if (stretch := geometry.stretch(before[place], now[place], margin=2)) is not None:
                changed = turn.mapRect(stretch) if changed is None else changed | turn.mapRect(stretch)
        if changed is not None:
            self.repaint(changed)

    def can_be_seen(self) -> bool:
        """Return whether the window is visible. Not all systems report one that others cover."""
        window = self.window()
        return self.isVisible() and not window.isMinimized() and window.windowHandle().isExposed()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._pictures.fit(self.size(), self.devicePixelRatio())
        self._lay_out()

    def _lay_out(self) -> None:
        self._geometry = ScreenGeometry(self.width(), self.height(), *_layout_of(self.frame))

    def paintEvent(self, event: QPaintEvent) -> None:
        frame, geometry, area = self.frame, self._geometry, event.rect()
        with QPainter(self) as painter:
            painter.fillRect(area, BACKGROUND)
            unit = geometry.unit * self._text_size
            lettering = Lettering(painter, area, unit, is_right_to_left=self._is_right_to_left)
            if frame.race:
                paint_race(lettering, geometry, frame, frame.race, self._words)
            else:
                self._paint_task(lettering, geometry, area)
            lettering.write(frame.caption, 4.8, TEXT if frame.is_dim else CROSS, geometry.caption)
            if frame.is_dim:
                painter.fillRect(area, _VEIL)
            if frame.alarm and area.intersects(geometry.banner):
                self._paint_alarm(lettering, geometry.banner)
            if self._photodiode:
                painter.fillRect(geometry.patch, Qt.GlobalColor.white if _lit(frame) else Qt.GlobalColor.black)

    def _paint_alarm(self, lettering: Lettering, banner: QRect) -> None:
        """Paint the banner, whose text is for the carer and so as large as fits, whatever the person's size."""
        lettering.painter.fillRect(banner, ALARM)
        margin = self._geometry.patch.width() if self._photodiode else self._geometry.unit
        size = banner.height() / lettering.unit
        lettering.write(self.frame.alarm, size, BACKGROUND, banner.toRectF().adjusted(margin, 0, -margin, 0))

    def _paint_task(self, lettering: Lettering, geometry: ScreenGeometry, area: QRect) -> None:
        frame, painter = self.frame, lettering.painter
        if frame.stimulus is not None:
            self._paint_cue_picture(painter, frame.stimulus)
        if frame.style == "level":
            paint_level(painter, geometry, frame.bar if isinstance(frame.bar, float) else None)
        elif frame.style == "hand":
            paint_hands(lettering, geometry, frame, _lengths(frame), self._words)
        elif frame.style == "bar" and frame.bar is not None:
            self._paint_bars(painter, geometry)
        # While only the bar moves, the words around it need no painting.
        if frame.choice and not (frame.bar is not None and geometry.bar_band.contains(area)):
            paint_choice(lettering, geometry, frame.choice, in_trial=frame.cross or frame.bar is not None)
        if frame.classes != HANDS and not frame.ball:
            self._paint_names(lettering, geometry)
        if frame.ball:
            paint_game(lettering, geometry, frame, frame.ball, self._words)
        elif frame.title:
            paint_page(lettering, geometry, frame)
        elif area.intersects(geometry.symbols):
            self._paint_symbols(painter, geometry)

    def _paint_cue_picture(self, painter: QPainter, number: int) -> None:
        for picture in self._pictures.scaled.get(self.frame.cue, [])[number : number + 1]:
            size = picture.deviceIndependentSize()
            painter.drawPixmap(self._geometry.centre - QPointF(size.width(), size.height()) / 2, picture)

    def _paint_bars(self, painter: QPainter, geometry: ScreenGeometry) -> None:
        classes, lengths = self.frame.classes, _lengths(self.frame)
        for place, turn in geometry.bars:
            painter.setTransform(turn)
            for stretch, colour in (
                (geometry.end, FAINT),
                (geometry.stretch(0, lengths[place]), screen_colours(classes)[classes[place]]),
                (geometry.threshold, TEXT),
            ):
                if stretch is not None:
                    painter.fillRect(stretch, colour)
        painter.resetTransform()

    def _paint_names(self, lettering: Lettering, geometry: ScreenGeometry) -> None:
        """Paint each class at the end of its bar, and the cued one large beside the centre, where the eyes are."""
        frame, unit, colours = self.frame, geometry.unit, screen_colours(self.frame.classes)
        for name, (_, y) in geometry.ways.items():
            if frame.bar is not None and frame.style == "bar" and not (frame.mark and name == REST):
                box, towards = geometry.name_boxes[name]
                lettering.write(self._words.name(name), 4, colours[name], box, towards=towards)
            if name == frame.cue and frame.stimulus is None and frame.style in ("bar", "tone"):
                box = geometry.around_centre(45 * unit, 6 * unit).toRectF()
                lettering.write(
                    self._words.name(name), 7, colours[name], box.translated(0, (-22 if y > 0 else 22) * unit)
                )

    def _paint_symbols(self, painter: QPainter, geometry: ScreenGeometry) -> None:
        frame, unit = self.frame, geometry.unit
        has_a_picture = frame.stimulus is not None and self._pictures.scaled.get(frame.cue)
        if frame.cross and frame.verdict is None and not has_a_picture and frame.style != "level":
            for arm in geometry.cross:
                painter.fillRect(arm, CROSS)
        if frame.verdict is None and (not frame.cue or frame.stimulus is not None):
            return
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if frame.verdict is not None:
            painter.setTransform(geometry.facing((1, 0)).scale(unit, unit))
            colour = TEXT if frame.verdict > 0 else CROSS  # Every hue belongs to a class.
            painter.setPen(QPen(colour, 2, c=Qt.PenCapStyle.RoundCap, j=Qt.PenJoinStyle.RoundJoin))
            for stroke in _VERDICTS[frame.verdict]:
                painter.drawPolyline(QPolygonF([QPointF(x, y) for x, y in stroke]))
        else:
            painter.setTransform(geometry.facing(geometry.ways[frame.cue]).scale(unit, unit))
            colour = screen_colours(frame.classes)[frame.cue]
            for ink, edge in ((BACKGROUND, 1.5), (colour, 0)):  # The dark edge sets it off from its own bar.
                if frame.cue == REST:
                    painter.setPen(QPen(ink, 2.5 + edge))
                    painter.drawEllipse(QPointF(), 10, 10)
                else:
                    painter.setPen(QPen(ink, edge, j=Qt.PenJoinStyle.RoundJoin) if edge else Qt.PenStyle.NoPen)
                    painter.setBrush(ink)
                    painter.drawPolygon(QPolygonF([QPointF(x, y) for x, y in _ARROW]))
        painter.restore()


def _layout_of(frame: Frame) -> tuple[Classes, float | None, bool, bool]:
    """Return all of a frame that its `ScreenGeometry` depends on."""
    return frame.classes, frame.mark, has_cells(frame.choice), bool(frame.alarm)


def _lengths(frame: Frame) -> tuple[float, ...]:
    bar = frame.bar or 0.0
    return bar if isinstance(bar, tuple) else (max(-bar, 0.0), max(bar, 0.0))


def _lit(frame: Frame) -> bool:
    return bool(frame.cue) or _lengths(frame)[1] > 0
