"""Draws the race. The runner stays at the centre and the road moves, so that the eyes need not."""

from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QPainter

from bci_app.activities.instructions import Instructions
from bci_app.activities.race.track import LINK_LENGTH, PAD_LENGTH
from bci_app.activities.view import Frame, RaceState
from bci_app.core.classes import REST
from bci_app.ui.lettering import Lettering
from bci_app.ui.painting import BACKGROUND, CROSS, FAINT, TEXT, screen_colours
from bci_app.ui.screen_geometry import ScreenGeometry

# In hundredths of the window's shorter side.
HALF_WIDTH, HALF_HEIGHT, ROAD_HALF_WIDTH, RUNNER_RADIUS = 36, 30, 15, 2.2
ROAD_A_SECOND = 2.2
METER_REACH, METER_THICKNESS = 17, 4
_ARROWS = {(-1, 0): "←", (1, 0): "→", (0, -1): "↑", (0, 1): "↓"}


def race_area(geometry: ScreenGeometry) -> QRect:
    return geometry.around_centre(HALF_WIDTH * geometry.unit, HALF_HEIGHT * geometry.unit)


def paint_race(
    lettering: Lettering, geometry: ScreenGeometry, frame: Frame, race: RaceState, words: Instructions
) -> None:
    painter, unit = lettering.painter, geometry.unit
    painter.save()
    painter.setClipRect(race_area(geometry))
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.translate(geometry.centre)
    for side in (-1, 1):
        painter.fillRect(
            QRectF(side * ROAD_HALF_WIDTH * unit - 1, -HALF_HEIGHT * unit, 2, 2 * HALF_HEIGHT * unit), FAINT
        )
    for number, wanted in enumerate(race.pads):
        far_edge = ROAD_A_SECOND * (race.distance - (number + 1) * (LINK_LENGTH + PAD_LENGTH))
        if not -HALF_HEIGHT - ROAD_A_SECOND * PAD_LENGTH < far_edge < HALF_HEIGHT:
            continue
        pad = QRectF(
            -ROAD_HALF_WIDTH * unit, far_edge * unit, 2 * ROAD_HALF_WIDTH * unit, ROAD_A_SECOND * PAD_LENGTH * unit
        )
        if number < len(race.outcomes):
            colour, ink, key = (TEXT, BACKGROUND, "well_done") if race.outcomes[number] else (FAINT, TEXT, "missed")
            text = words.text("race", key)
        elif wanted == REST:
            colour, ink, text = FAINT, TEXT, words.text("race", "relax")
        else:
            x, y = geometry.ways[wanted]
            colour, ink = screen_colours(frame.classes)[wanted], BACKGROUND
            text = f"{_ARROWS.get((round(x), round(y)), '')}\n{words.name(wanted)}".strip()
        painter.fillRect(pad, colour)
        lettering.write(text, 5, ink, pad.adjusted(RUNNER_RADIUS * unit, 0, -RUNNER_RADIUS * unit, 0))
    _paint_runner(painter, unit)
    _paint_meters(lettering, geometry, frame, words)
    painter.restore()


def _paint_runner(painter: QPainter, unit: float) -> None:
    """Paint a dot on each side of the road, which leaves the pad's words clear."""
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(TEXT)
    for side in (-1, 1):
        painter.drawEllipse(QPointF(side * ROAD_HALF_WIDTH * unit, 0), RUNNER_RADIUS * unit, RUNNER_RADIUS * unit)


def _paint_meters(lettering: Lettering, geometry: ScreenGeometry, frame: Frame, words: Instructions) -> None:
    """Paint each command's evidence beside the road, on its arrow's side. Its track is white while it is given."""
    painter, unit, rows = lettering.painter, geometry.unit, {-1: 0, 1: 0}
    for name, length in zip(frame.classes, frame.bar if isinstance(frame.bar, tuple) else (), strict=False):
        if name == REST:
            continue
        side = -1 if geometry.ways[name][0] < 0 else 1
        near, top = side * (ROAD_HALF_WIDTH + RUNNER_RADIUS + 1), (2.9 * rows[side] - 0.5) * METER_THICKNESS
        rows[side] += 1
        mark = frame.mark or 1
        for start, end, colour in (
            (0, 1, TEXT if name == frame.cue else FAINT),
            (0, length, screen_colours(frame.classes)[name]),
            (mark, mark + 0.02, TEXT),
        ):
            left, width = near + side * start * METER_REACH, side * (end - start) * METER_REACH
            painter.fillRect(QRectF(left * unit, top * unit, width * unit, METER_THICKNESS * unit).normalized(), colour)
        corners = QPointF(near, top + METER_THICKNESS), QPointF(near + side * METER_REACH, top + 2.8 * METER_THICKNESS)
        lettering.write(words.name(name), 3, CROSS, QRectF(corners[0] * unit, corners[1] * unit).normalized())
