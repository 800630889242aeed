"""Draws the race. The runner stays at the centre and the road moves, so that the eyes need not."""

from PySide6.QtCore import QPointF, QRect, QRectF, Qt
from PySide6.QtGui import QPainter

from bci_app.activities.race.track import LINK_LENGTH, PAD_LENGTH
from bci_app.activities.view import Frame, RaceState
from bci_app.core.classes import REST, title
from bci_app.ui.painting import ARROW, BACKGROUND, BAR, CROSS, FAINT, TEXT, write, write_within
from bci_app.ui.screen_geometry import ScreenGeometry

# In hundredths of the window's shorter side.
HALF_WIDTH, HALF_HEIGHT, ROAD_HALF_WIDTH, RUNNER_RADIUS = 36, 30, 15, 2.2
ROAD_A_SECOND = 2.2
METER_REACH, METER_THICKNESS = 17, 4
_ARROWS = {(-1, 0): "←", (1, 0): "→", (0, -1): "↑", (0, 1): "↓"}


def race_area(geometry: ScreenGeometry) -> QRect:
    return geometry.around_centre(HALF_WIDTH * geometry.unit, HALF_HEIGHT * geometry.unit)


def paint_race(painter: QPainter, geometry: ScreenGeometry, frame: Frame, race: RaceState) -> None:
    unit = geometry.unit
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
            colour, ink, text = (BAR, BACKGROUND, "Well done") if race.outcomes[number] else (FAINT, TEXT, "Missed")
        elif wanted == REST:
            colour, ink, text = FAINT, TEXT, "Relax"
        else:
            x, y = geometry.ways[wanted]
            colour, ink, text = ARROW, BACKGROUND, f"{_ARROWS.get((round(x), round(y)), '')}\n{title(wanted)}".strip()
        painter.fillRect(pad, colour)
        write_within(painter, text, 4.6 * unit, ink, pad)
    _paint_runner(painter, unit)
    _paint_meters(painter, geometry, frame)


def _paint_runner(painter: QPainter, unit: float) -> None:
    """Paint a dot on each side of the road, which leaves the pad's words clear."""
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(TEXT)
    for side in (-1, 1):
        painter.drawEllipse(QPointF(side * ROAD_HALF_WIDTH * unit, 0), RUNNER_RADIUS * unit, RUNNER_RADIUS * unit)


def _paint_meters(painter: QPainter, geometry: ScreenGeometry, frame: Frame) -> None:
    """Paint each command's evidence, beside the road on the side that its arrow points to."""
    unit, rows = geometry.unit, {-1: 0, 1: 0}
    for name, length in zip(frame.classes, frame.bar if isinstance(frame.bar, tuple) else (), strict=False):
        if name == REST:
            continue
        side = -1 if geometry.ways[name][0] < 0 else 1
        near, top = side * (ROAD_HALF_WIDTH + RUNNER_RADIUS + 1), (2.4 * rows[side] - 0.5) * METER_THICKNESS
        rows[side] += 1
        mark = frame.mark or 1
        for start, end, colour in (
            (0, 1, FAINT),
            (0, length, ARROW if name == frame.cue else BAR),
            (mark, mark + 0.02, TEXT),
        ):
            left, width = near + side * start * METER_REACH, side * (end - start) * METER_REACH
            painter.fillRect(QRectF(left * unit, top * unit, width * unit, METER_THICKNESS * unit).normalized(), colour)
        below = QPointF(near + side * METER_REACH / 2, top + 1.6 * METER_THICKNESS) * unit
        write(painter, title(name), 2.8 * unit, CROSS, below)
