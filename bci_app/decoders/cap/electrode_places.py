"""Where a decoder's inputs lie on the head, from their names."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bci_app.core.arrays import Floats, Integers
from bci_app.decoders.cap.constants import FEWEST_FOR_AVERAGE_REFERENCE, HAND_AREA, LEAST_NEARNESS, NEARNESS_WIDTH
from bci_app.signals.electrodes import grid_place
from bci_app.signals.montage import electrodes_in

Place = tuple[int, int]
"""Steps of the 10 % grid from Cz, to the right and to the front: C3 is (−2, 0)."""
NOWHERE = (0, 9)
"""Stands for an unknown place: far from every electrode, and on neither side."""
NO_MIRROR_IMAGE = -1
_GRAZ_BIPOLAR = {"left": "FC3-CP3", "middle": "FCz-CPz", "right": "FC4-CP4"}
_GRAZ_NAMES = {(-2, 0): "left", (0, 0): "middle", (2, 0): "right"}


@dataclass(frozen=True)
class ElectrodePlaces:
    inputs: tuple[tuple[Place, ...], ...]
    """For each input, the place of its electrode and then those of its references; empty if unknown."""
    average_reference: bool
    """Whether the inputs share a reference, and are enough for their average to take its place."""

    @classmethod
    def of(cls, names: Sequence[str]) -> "ElectrodePlaces":
        """Two unnamed inputs, and any of C3, Cz and C4 alone, are taken as bipolar, which is how Graz stores them."""
        inputs = [_places_in(name) for name in names]
        if len(names) == 2 and not all(inputs):
            inputs = [_places_in(_GRAZ_BIPOLAR[side]) for side in ("left", "right")]
        elif all(len(places) == 1 and places[0] in _GRAZ_NAMES for places in inputs):
            inputs = [_places_in(_GRAZ_BIPOLAR[_GRAZ_NAMES[places[0]]]) for places in inputs]
        referential = all(len(places) <= 1 for places in inputs)
        return cls(tuple(inputs), referential and len(inputs) >= FEWEST_FOR_AVERAGE_REFERENCE)

    def __len__(self) -> int:
        return len(self.inputs)

    @property
    def known(self) -> bool:
        """Whether enough inputs have a place for the population prior to apply."""
        return sum(map(bool, self.inputs)) >= 2

    @property
    def centres(self) -> Floats:
        """inputs × (right, front). A bipolar input lies between its electrodes, and a Laplacian at its centre."""
        electrodes = [places if len(places) == 2 else places[:1] for places in self.inputs]
        return np.array([np.mean(places or [NOWHERE], axis=0) for places in electrodes])

    @property
    def mirror_images(self) -> Integers:
        """For each input, the index of the one that is its image in the other hemisphere, or `NO_MIRROR_IMAGE`."""

        def in_order(places: Sequence[Place]) -> list[Place]:
            return [*places[:1], *sorted(places[1:])]

        present = [in_order(places) for places in self.inputs]
        images = [in_order([(-right, front) for right, front in places]) for places in self.inputs]
        return np.array([present.index(image) if image and image in present else NO_MIRROR_IMAGE for image in images])

    def nearness(self, *, lateral: bool) -> Floats:
        """Return each input's exp(−d²/(2σ²)) for its distance d from the nearer hand area, as a share of the largest.

        Unless `lateral`, the strip between the hand areas, where the feet are, counts as near too.
        """
        if not self.known:
            return np.ones(len(self))
        (right, front), (hand_side, hand_front) = self.centres.T, HAND_AREA
        sideways = np.abs(right) - hand_side if lateral else np.maximum(np.abs(right) - hand_side, 0)
        nearness = np.exp(-(sideways**2 + (front - hand_front) ** 2) / (2 * NEARNESS_WIDTH**2))
        return np.maximum(nearness / max(nearness.max(), 1e-9), LEAST_NEARNESS)

    def mixing(self, electrodes: Sequence[str]) -> Floats:
        """inputs × electrodes: each input as a sum of these: its electrode less the mean of its references.

        The nearest of `electrodes` stand in for a place that they lack.
        """
        grid = np.array([grid_place(name) for name in electrodes])
        mixing = np.zeros((len(self), len(electrodes)))
        for row, places in zip(mixing, self.inputs, strict=True):
            for index, place in enumerate(places):
                weight = 1 if index == 0 else -1 / (len(places) - 1)
                distances = np.linalg.norm(grid - place, axis=1)
                nearest = distances == distances.min()
                row[nearest] += weight / nearest.sum()
        return mixing


def _places_in(name: str) -> tuple[Place, ...]:
    return tuple(place for part in electrodes_in(name) if (place := grid_place(part)))
