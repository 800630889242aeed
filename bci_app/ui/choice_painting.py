"""Draws a question, a menu or the speller around the bar, in large type."""

from PySide6.QtCore import QPointF

from bci_app.activities.view import Choice
from bci_app.ui.cell_painting import MARK_HEIGHT, paint_menu, paint_row
from bci_app.ui.lettering import Lettering
from bci_app.ui.painting import BACKGROUND, CROSS, SIDE_COLOURS, TEXT, paint_side_mark
from bci_app.ui.screen_geometry import ScreenGeometry


def paint_choice(lettering: Lettering, geometry: ScreenGeometry, choice: Choice, *, in_trial: bool) -> None:
    if choice.result:
        lettering.write(choice.heading, 8, TEXT, geometry.box(4, 96, 3, 23))
        lettering.write(choice.result, 18, TEXT, geometry.box(4, 96, 25, 75))
        return
    (_paint_cells if has_cells(choice) else _paint_question)(lettering, geometry, choice)
    middle = geometry.around_centre(0.42 * geometry.width, 6 * geometry.unit).toRectF()
    if choice.notice and not in_trial:
        lettering.painter.fillRect(middle, TEXT)
        lettering.write(choice.notice, 7, BACKGROUND, middle.adjusted(geometry.unit, 0, -geometry.unit, 0))
    elif not in_trial:
        lettering.write(choice.waiting, 5.5, CROSS, middle)


def has_cells(choice: Choice | None) -> bool:
    return bool(choice and (choice.row or choice.menu) and not choice.result)


def _paint_question(lettering: Lettering, geometry: ScreenGeometry, choice: Choice) -> None:
    lettering.write(choice.heading, 8, TEXT, geometry.box(4, 96, 2, 23))
    for side, left, meaning, movement in zip((-1, 1), (4, 54), choice.sides, choice.movements, strict=True):
        lettering.write(meaning, 12, SIDE_COLOURS[side], geometry.box(left, left + 42, 23, 43))
        lettering.write(movement, 7, SIDE_COLOURS[side], geometry.box(left, left + 42, 58, 72))


def _paint_cells(lettering: Lettering, geometry: ScreenGeometry, choice: Choice) -> None:
    lettering.write(choice.heading, 8, TEXT, geometry.box(2, 98, 0.5, 15))
    paint, cells = (paint_row, choice.row) if choice.row else (paint_menu, choice.menu)
    paint(lettering, cells, geometry.box(1.5, 98.5, 15.5, 69.5), geometry.unit)
    mark = MARK_HEIGHT * geometry.unit
    for side, left, movement in zip((-1, 1), (10, 53), choice.movements, strict=True):
        box = geometry.box(left, left + 37, 83.5, 92)
        lettering.write(movement, 6, SIDE_COLOURS[side], box, towards=side)
        if movement:
            place = box.center() + QPointF(side * (box.width() / 2 + 0.8 * mark), 0)
            paint_side_mark(lettering.painter, place, side, mark, SIDE_COLOURS[side])
