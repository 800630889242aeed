"""Where things lie on the subject's screen."""

from PySide6.QtCore import QPointF, QRect, QRectF
from PySide6.QtGui import QTransform

from bci_app.activities.directions import Direction, directions
from bci_app.core.classes import REST, Classes

# In hundredths of the window's shorter side.
BAR_HEIGHT, CROSS_ARM, PATCH_SIDE, SYMBOL_REACH = 9, 7, 9, 16
BAR_REACH = 0.42
"""Of the window's width; of its shorter side if any bar is not level."""


class ScreenGeometry:
    """For a window of one size. Each call into Qt delays the bar, so this is worked out once."""

    def __init__(self, width: int, height: int, classes: Classes, mark: float | None) -> None:
        self.unit, self.centre = min(width, height) / 100, QPointF(width / 2, height / 2)
        self._origin, self.thickness = (width // 2, height // 2), 2 * round(BAR_HEIGHT * self.unit / 2)
        self.ways = dict(zip(classes, directions(classes), strict=True))
        self.bars = [
            (place, self.facing(self.ways[name])) for place, name in enumerate(classes) if not (mark and name == REST)
        ]
        """Each drawn class's place, and what turns a bar that points right into its own."""
        level = not any(self.ways[classes[place]][1] for place, _ in self.bars)
        self.reach = BAR_REACH * (width if level else 100 * self.unit)
        line = 2 / self.reach
        self.end, self.threshold = self.stretch(1, 1 + line), self.stretch(mark, mark + 1.5 * line) if mark else None
        self.bar_band = self.around_centre(width, 0.75 * BAR_HEIGHT * self.unit)
        self.patch = QRect(0, 0, round(PATCH_SIDE * self.unit), round(PATCH_SIDE * self.unit))
        self.symbols = self.around_centre(SYMBOL_REACH * self.unit, SYMBOL_REACH * self.unit)
        arm, line = CROSS_ARM * self.unit, 0.25 * self.unit
        self.cross = self.around_centre(arm, line), self.around_centre(line, arm)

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
