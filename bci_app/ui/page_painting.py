"""Draws a frame of words: its title and detail, below any picture."""

from PySide6.QtCore import QRectF

from bci_app.activities.view import Frame
from bci_app.ui.lettering import SMALLEST_PIXELS, Lettering
from bci_app.ui.painting import CROSS, TEXT
from bci_app.ui.pictures import paint_picture
from bci_app.ui.screen_geometry import ScreenGeometry

# In hundredths of the window's shorter side.
TITLE_SIZE, DETAIL_SIZE = 8.5, 5.5
SPACE_BELOW = 0.45
"""Of a paragraph's type."""


def paint_page(lettering: Lettering, geometry: ScreenGeometry, frame: Frame) -> None:
    area = geometry.box(3, 97, 44 if frame.picture else 4, 91)
    if frame.picture:
        paint_picture(lettering.painter, frame.picture, geometry.box(0, 100, 4, 44).center(), 1.2 * geometry.unit)
    paragraphs = [(frame.title, TITLE_SIZE, TEXT), *((line, DETAIL_SIZE, CROSS) for line in frame.detail.splitlines())]
    scale = 1.0
    while True:  # All shrink together until they fit.
        heights = [
            lettering.height(text, scale * size, area.width()) + SPACE_BELOW * scale * size * lettering.unit
            for text, size, _ in paragraphs
        ]
        if sum(heights) <= area.height() or scale * DETAIL_SIZE * lettering.unit < SMALLEST_PIXELS:
            break
        scale *= 0.95
    top = area.top() if frame.picture else area.center().y() - sum(heights) / 2
    for (text, size, colour), height in zip(paragraphs, heights, strict=True):
        lettering.write(text, scale * size, colour, QRectF(area.left(), top, area.width(), height))
        top += height
