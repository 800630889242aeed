"""Each class's colour, which is the same on the person's screen, in the console and in reports."""

from bci_app.activities.directions import directions
from bci_app.core.classes import REST, Classes
from bci_app.core.colours import GREY, SERIES

_WAYS = ((-1, 0), (1, 0), (0, 1), (0, -1), (-1, -1), (1, -1), (-1, 1), (1, 1))
"""In the order of `SERIES`: left, right, down, up, and the slants."""


def class_colours(classes: Classes) -> tuple[str, ...]:
    """Return the colour of the way that each class points. Rest is grey, wherever its bar goes."""
    return tuple(
        GREY if name == REST else SERIES[_WAYS.index((round(x), round(y)))]
        for name, (x, y) in zip(classes, directions(classes), strict=True)
    )
