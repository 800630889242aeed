"""Where a decoder's inputs lie on the head, from their names."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bci_app.core.arrays import Floats, Integers
from bci_app.signals.electrodes import grid_place
from bci_app.signals.montage import electrodes_in

FEWEST_AVERAGED = 6
_BIPOLAR = {-1: "FC3-CP3", 0: "FCz-CPz", 1: "FC4-CP4"}
_REACH = 1.2


@dataclass(frozen=True)
class Layout:
    terms: tuple[tuple[tuple[int, int], ...], ...]
    """For each input, the grid places of its electrode and of its references; empty if unknown."""
    averaged: bool
    """Whether the inputs share a reference, and are enough for their average to take its place."""

    @classmethod
    def of(cls, names: Sequence[str]) -> "Layout":
        terms = [_places(name) for name in names]
        # Graz stores bipolar channels as C3, Cz and C4, and two unnamed inputs are given left first.
        if len(names) == 2 and not all(terms):
            terms = [_places(_BIPOLAR[side]) for side in (-1, 1)]
        elif set(terms) <= {((x, 0),) for x in (-2, 0, 2)}:
            terms = [_places(_BIPOLAR[term[0][0] // 2]) for term in terms]
        return cls(tuple(terms), len(terms) >= FEWEST_AVERAGED and all(len(term) <= 1 for term in terms))

    @property
    def known(self) -> bool:
        return sum(map(bool, self.terms)) >= 2

    @property
    def places(self) -> Floats:
        """inputs × (right, front). A bipolar input lies between its two electrodes."""
        return np.array([np.mean(term[: 2 if len(term) == 2 else 1] or [(0, 9)], axis=0) for term in self.terms])

    @property
    def partners(self) -> Integers:
        """Each input's mirror image, or −1."""
        shapes = [(term[:1], sorted(term[1:])) for term in self.terms]
        images = [(tuple((-x, y) for x, y in own), sorted((-x, y) for x, y in rest)) for own, rest in shapes]
        return np.array([shapes.index(image) if image[0] and image in shapes else -1 for image in images])

    def nearness(self, *, lateral: bool) -> Floats:
        """1 over the hand areas and less further off; unless `lateral`, the strip between them counts too."""
        if not self.known:
            return np.ones(len(self.terms))
        right, front = self.places.T
        across = np.abs(right) - 2 if lateral else np.maximum(np.abs(right) - 2, 0)
        near = np.exp(-(across**2 + (front + 0.3) ** 2) / (2 * _REACH**2))
        return np.maximum(near / max(near.max(), 1e-9), 0.02)

    def mixing(self, electrodes: Sequence[str]) -> Floats:
        """inputs × electrodes: each input as a sum of these, with the nearest standing in for one that they lack."""
        grid = np.array([grid_place(name) for name in electrodes])
        out = np.zeros((len(self.terms), len(electrodes)))
        for row, term in zip(out, self.terms, strict=True):
            for rank, place in enumerate(term):
                apart = np.linalg.norm(grid - place, axis=1)
                nearest = apart == apart.min()
                row[nearest] += (-1 / (len(term) - 1) if rank else 1) / nearest.sum()
        return out


def _places(name: str) -> tuple[tuple[int, int], ...]:
    return tuple(place for part in electrodes_in(name) if (place := grid_place(part)))
