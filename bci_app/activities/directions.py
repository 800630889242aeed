"""Which way each class's cue and bar point."""

import math
from functools import cache

from bci_app.core.classes import KNOWN, Classes

Direction = tuple[float, float]
"""A unit vector, to the right and down, as on a screen."""

_SLANT = math.sqrt(0.5)
_FREE: tuple[Direction, ...] = (
    *((0, -1), (0, 1), (-1, 0), (1, 0)),
    *((-_SLANT, -_SLANT), (_SLANT, -_SLANT), (-_SLANT, _SLANT), (_SLANT, _SLANT)),
)


@cache
def directions(classes: Classes) -> tuple[Direction, ...]:
    """Return each class's direction. In a pair, a class that has none by itself points away from the other."""
    found: dict[str, Direction] = {}
    for name in classes:
        if name in KNOWN and (usual := KNOWN[name].direction) and usual not in found.values():
            found[name] = usual
    for name in classes:
        if name not in found:
            opposites = [(-x, -y) for x, y in found.values()] if len(classes) == 2 else []
            found[name] = next(way for way in (*opposites, *_FREE) if way not in found.values())
    return tuple(found[name] for name in classes)
