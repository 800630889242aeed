"""Where `aar-cap` starts: what imagery does to the average head, as any cap would see it."""

import contextlib
from collections.abc import Iterator, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from bci_app.aar import spectrum
from bci_app.core.arrays import Floats
from bci_app.core.classes import HANDS, Classes
from bci_app.decoders.base import Parameters
from bci_app.decoders.cap.features import BANDS, packed
from bci_app.decoders.cap.layout import Layout
from bci_app.decoders.cap.reference import RESTART_HOPS, derivation, whitening
from bci_app.decoders.cap.regression import Plan, contrasts

FILE = Path(__file__).with_name("prior.npz")
MOST_UNNAMED_SOURCES = 8
TRUST = 0.22
"""The output, of an ideal 1, that the prior gives an average person's trial."""
SPECTRAS_SHARE = 0.4
OWN_NOISE = 0.002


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

    def save(self, path: Path) -> None:
        upper = (..., *np.triu_indices(len(self.electrodes)))
        arrays = {**vars(self), "reference": self.reference[upper], "changes": self.changes[upper].astype(np.float16)}
        np.savez_compressed(path, **arrays)


_other: ContextVar[Population | None] = ContextVar("population", default=None)


@contextlib.contextmanager
def starting_from(people: Population) -> Iterator[None]:
    """For scoring someone whom the shipped prior has seen."""
    token = _other.set(people)
    try:
        yield
    finally:
        _other.reset(token)


def population() -> Population:
    return _other.get() or _shipped()


@cache
def _shipped() -> Population:
    with np.load(FILE) as file:
        electrodes = file["electrodes"].tolist()
        rows, columns = np.triu_indices(len(electrodes))
        entry = np.empty((len(electrodes),) * 2, dtype=int)
        entry[rows, columns] = entry[columns, rows] = np.arange(len(rows))
        reference, changes = (file[name].astype(float)[..., entry] for name in ("reference", "changes"))
        return Population(
            electrodes, file["classes"].tolist(), reference, changes, file["people"].tolist(), str(file["credit"])
        )


def front_for(layout: Layout) -> Parameters:
    """The parameters of `Features`, for a person of whom nothing is known."""
    size = len(layout.terms)
    sources = _sources(layout) if layout.known else np.eye(size)[:: -(-size // MOST_UNNAMED_SOURCES)]
    return {
        "reference": _seen_by(layout)[0],
        "reference_hops": np.array(RESTART_HOPS),
        "averaged": np.array(layout.averaged),
        "sources": sources,
        "mean": np.zeros(len(sources) * spectrum.PER_CHANNEL + len(BANDS) * size * (size + 1) // 2),
    }


def weights_for(layout: Layout, classes: Classes, sources: Floats, plan: Plan) -> Floats:
    """hops × outputs × (features and an offset). It knows nothing of a class that the population did not try."""
    people, size = population(), len(layout.terms)
    to_contrast, to_output, laterals = contrasts(classes)
    weights = np.zeros((len(to_contrast), plan.hops, plan.size + 1))
    known = [name in people.classes for name in classes]
    if layout.known and sum(known) >= 2:
        reference, changes, whiten = _whitened(layout)
        own = changes[[people.classes.index(name) for name in classes if name in people.classes]]
        # A hop's features hold the half second before it.
        when = np.minimum(np.maximum(np.arange(plan.hops) - 1, 0) // 2, own.shape[1] - 1)

        def features(change: Floats) -> Floats:
            covariances = [packed(matrices) for matrices in whiten[:-1] @ change @ whiten[:-1]]
            moments = np.hstack([_spectra(sources @ whiten[-1], reference, change), covariances])
            return moments[1:6].mean(axis=0, keepdims=True) if plan.steady else moments[when]

        middle = features(own.mean(axis=0))
        for row, shares, lateral in zip(weights, to_contrast[:, known], laterals, strict=True):
            effect = features(np.tensordot(shares, own - own.mean(axis=0), 1) / len(classes))
            near = layout.nearness(lateral=lateral == 1) ** 0.25
            entries = packed(np.tile(np.outer(near, near) * (2 - np.eye(size)), (len(BANDS), 1, 1)))
            for part, emphasis, share in (
                (np.s_[:, : plan.split], plan.onset[0], SPECTRAS_SHARE),
                (np.s_[:, plan.split : plan.size], plan.onset[1] * entries, 1 - SPECTRAS_SHARE),
            ):
                row[part] = emphasis * effect[part]
                if (gain := (row[part] * effect[part]).sum(axis=1).mean()) > 1e-9:
                    row[part] *= share * TRUST * min(shares.std(), 1) / gain
            row[:, -1] = -(row[:, :-1] * middle).sum(axis=1)
    return np.einsum("ck,chf->hkf", to_output, weights)


def _seen_by(layout: Layout) -> tuple[Floats, Floats]:
    people = population()
    mixing = layout.mixing(people.electrodes)
    reference = mixing @ people.reference @ mixing.T
    # Two inputs may have one stand-in, and an input of unknown place has none.
    level = np.diagonal(reference, axis1=1, axis2=2).mean(axis=1)[:, None, None] if layout.known else 1.0
    own_noise = level * np.diag(np.where(mixing.any(axis=1), OWN_NOISE, 1.0))
    return reference + own_noise, mixing @ people.changes @ mixing.T


def _whitened(layout: Layout) -> tuple[Floats, Floats, Floats]:
    reference, changes = _seen_by(layout)
    size = len(layout.terms)
    return (
        reference,
        changes,
        whitening(reference, derivation(np.ones(size, dtype=bool), layout.averaged), np.eye(size)),
    )


def _sources(layout: Layout) -> Floats:
    """sources × whitened inputs: those that differ most between the hands, left first, and then the vertex."""
    (_, changes, whiten), people, size = _whitened(layout), population(), len(layout.terms)
    left, right = (changes[people.classes.index(name), 1:].mean(axis=0) for name in HANDS)
    near = layout.nearness(lateral=True) ** 0.5
    _, vectors = np.linalg.eigh((whiten[:-1] @ (right - left) @ whiten[:-1]).sum(axis=0) * np.outer(near, near))
    each = 2 if size >= 6 else 1
    from_vertex = np.linalg.norm(layout.places, axis=1)
    vertex = np.eye(size)[[np.argmin(from_vertex)]] if from_vertex.min() <= 1 and size > 2 else np.zeros((0, size))
    return np.vstack([vectors.T[:each], vectors.T[::-1][:each], vertex])


def _spectra(filters: Floats, reference: Floats, change: Floats) -> Floats:
    """moments × features: the sources' relative change of power, spread from the wide bands over the narrow ones."""
    relative = np.einsum("si,tbij,sj->tsb", filters, change, filters) / (
        np.einsum("si,bij,sj->sb", filters, reference, filters) + 1e-12
    )
    wide, narrow = np.mean(BANDS, axis=1), np.mean(spectrum.BANDS, axis=1)
    spread = np.zeros((len(BANDS), spectrum.PER_CHANNEL))
    spread[:, : len(narrow)] = [np.interp(narrow, [6, *wide, 32], [0, *row, 0]) for row in np.eye(len(BANDS))]
    return (relative @ spread).reshape(len(change), -1)
