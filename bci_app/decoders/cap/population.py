"""What imagery does to the average head, as `scripts/build_prior.py` has measured it on other people."""

import contextlib
from collections.abc import Iterator, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.decoders.cap.covariances import triangle_indices

FILE = Path(__file__).with_name("prior.npz")


@dataclass(frozen=True)
class Population:
    electrodes: Sequence[str]
    classes: Sequence[str]
    reference: Floats
    """bands × electrodes × electrodes: the usual covariance."""
    changes: Floats
    """classes × half seconds from the cue × bands × electrodes × electrodes: what each class adds to it."""
    people: Sequence[str]
    credit: str
    fingerprints: Sequence[str] = ()
    """Of some trials of every run that it was fitted on."""

    def save(self, path: Path) -> None:
        """Only the upper triangles are stored."""
        upper = (..., *np.triu_indices(len(self.electrodes)))
        arrays = {**vars(self), "reference": self.reference[upper], "changes": self.changes[upper].astype(np.float16)}
        np.savez_compressed(path, **arrays)


_substitute: ContextVar[Population | None] = ContextVar("population", default=None)


@contextlib.contextmanager
def starting_from(people: Population) -> Iterator[None]:
    """Use these people in place of the shipped ones, for scoring someone whom the shipped prior has seen."""
    token = _substitute.set(people)
    try:
        yield
    finally:
        _substitute.reset(token)


def population() -> Population:
    return _substitute.get() or _shipped()


@cache
def _shipped() -> Population:
    with np.load(FILE) as file:
        electrodes = file["electrodes"].tolist()
        indices = triangle_indices(len(electrodes))
        reference, changes = (file[name].astype(float)[..., indices] for name in ("reference", "changes"))
        return Population(
            electrodes,
            file["classes"].tolist(),
            reference,
            changes,
            file["people"].tolist(),
            str(file["credit"]),
            file["fingerprints"].tolist(),
        )
