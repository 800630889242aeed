"""K classes as K − 1 independent contrasts, each of which gets a regression of its own."""

from functools import cache
from typing import NamedTuple

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.core.classes import MIRROR_IMAGE, Classes, ideal_outputs


class Contrast(NamedTuple):
    targets: Floats
    """What each class should give, with mean 0 and mean square 1."""
    to_outputs: Floats
    """What one unit of this contrast adds to each of the decoder's outputs."""
    laterality: float
    """1 if swapping the hemispheres reverses the contrast, 0 if that leaves it alone, and ½ if that is not known."""


@cache
def contrasts_of(classes: Classes) -> tuple[Contrast, ...]:
    """Helmert's contrasts: the second class against the first, the third against those two, and so on.

    Left and right come first if both are there, so that one contrast holds all that is lateral.
    """
    count = len(classes)
    hands = [index for index, name in enumerate(classes) if MIRROR_IMAGE.get(name) in classes]
    order = hands + [index for index in range(count) if index not in hands]
    targets = np.zeros((count - 1, count))
    for earlier, row in enumerate(targets, start=1):
        row[order[:earlier]], row[order[earlier]] = -1.0, earlier
        row /= np.sqrt(np.mean(row**2))
    lateralities = [1.0] + [0.0] * (count - 2) if hands else [0.5] * (count - 1)
    return tuple(map(Contrast, targets, targets @ ideal_outputs(count) / count, lateralities))
