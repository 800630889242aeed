"""Where things lie on the subject's screen."""

from PySide6.QtCore import QPointF, QRect, QRectF
from PySide6.QtGui import QTransform

from bci_app.activities.directions import Direction, directions
from bci_app.core.classes import REST, Classes

# In hundredths of the window's shorter side.
BAR_HEIGHT, CROSS_ARM, PATCH_SIDE, SYMBOL_REACH = 9, 7, 9, 16
BAR_REACH = 0.42
"""Of the window's width; of its shorter side if any bar is not level."""
# In hundredths of the height.
BANNER_HEIGHT, CENTRE_BELOW_CELLS, CAPTION_TOP = 17, 77, 92


class ScreenGeometry:
    """For a window of one size. Each call into Qt delays the bar, so this is worked out once.

    With an alarm, all else is drawn smaller, below its banner. With cells, the cross and the bar lie below those.
    """

    def __init__(
        self, width: int, height: int, classes: Classes, mark: float | None, has_cells: bool, has_alarm: bool
    ) -> None:
        self.banner = QRect(0, 0, width, round(BANNER_HEIGHT * height / 100) * has_alarm)
        self._top, self._height = self.banner.height(), height - self.banner.height()
        self.width = width * self._height / max(height, 1)  # In proportion, so that no letter goes to another line.
        self._left, self.unit = (width - self.width) / 2, max(min(self.width, self._height), 1) / 100
        self.centre = QPointF(width / 2, self._top + self._height * (CENTRE_BELOW_CELLS if has_cells else 50) / 100)
        self._origin, self.thickness = (width // 2, int(self.centre.y())), 2 * round(BAR_HEIGHT * self.unit / 2)
        self.caption = self.box(1, 99, CAPTION_TOP, 100)
        self.ways = dict(zip(classes, directions(classes), strict=True))
        self.bars = [
            (place, self.facing(self.ways[name])) for place, name in enumerate(classes) if not (mark and name == REST)
        ]
        """Each drawn class's place, and what turns a bar that points right into its own."""
        level = not any(self.ways[classes[place]][1] for place, _ in self.bars)
        self.reach = BAR_REACH * (self.width if level else 100 * self.unit)
        line = 2 / self.reach
        self.end, self.threshold = self.stretch(1, 1 + line), self.stretch(mark, mark + 1.5 * line) if mark else None
        self.name_boxes = {name: self._name_box(*way) for name, way in self.ways.items()}
        """Where each class's name stands, and the side of that box that it keeps to."""
        self.bar_band = self.around_centre(width, 0.75 * BAR_HEIGHT * self.unit)
        self.patch = QRect(0, 0, round(PATCH_SIDE * self.unit), round(PATCH_SIDE * self.unit))
        self.symbols = self.around_centre(SYMBOL_REACH * self.unit, SYMBOL_REACH * self.unit)
        arm, line = CROSS_ARM * self.unit, 0.25 * self.unit
        self.cross = self.around_centre(arm, line), self.around_centre(line, arm)

    def _name_box(self, x: float, y: float) -> tuple[QRectF, int]:
        """A name stands below the end of a level bar, and beside the end of any other."""
        end, side = self.centre + QPointF(x, y) * self.reach, -1 if x < 0 else 1
        corners, towards = (
            (((6.5, -3.5 - 3.5 * y), (42, 3.5 - 3.5 * y)), -side) if y else (((-26, 5.5), (0, 12.5)), side)
        )
        one, other = (end + QPointF(side * across, down) * self.unit for across, down in corners)
        return QRectF(one, other).normalized(), towards

    def box(self, left: float, right: float, top: float, bottom: float) -> QRectF:
        """Return a box whose edges are given in hundredths of the width and of the height."""
        across, down = self.width / 100, self._height / 100
        return QRectF(
            self._left + left * across, self._top + top * down, (right - left) * across, (bottom - top) * down
        )

    def around_centre(self, across: float, up: float) -> QRect:
        corner = QPointF(across, up)
        return QRectF(self.centre - corner, self.centre + corner).toAlignedRect()

    def facing(self, way: Direction) -> QTransform:
        return QTransform(way[0], way[1], -way[1], way[0], *self._origin)

    def stretch(self, one: float, other: float, margin: int = 0) -> QRect | None:
        """Return the part of a right-pointing bar between two shares of its reach; None if that is no pixel."""
        near, far = round(self.reach * min(one, other)), round(self.reach * max(one, other))
        if near == far:
            return None
        return QRect(near - margin, -self.thickness // 2 - margin, far - near + 2 * margin, self.thickness + 2 * margin)
