"""Personalising the prior: a linear discriminant by Bayesian least squares, on what the prior leaves unexplained.

    w = w₀ + S·Xᵀ(X·S·Xᵀ + I)⁻¹(y − X·w₀)

S says how people differ: smoothly in time and frequency, most near the hand areas, and, for left against right, in
mirror images. It is never formed; `Plan.embed` applies its square root.
"""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.linalg import block_diag

from bci_app.aar import spectrum
from bci_app.core.arrays import RATE, Floats, Integers
from bci_app.core.classes import MIRROR_IMAGE, Classes, ideal_outputs
from bci_app.decoders.cap.features import BANDS, HOP, packed
from bci_app.decoders.cap.layout import Layout
from bci_app.signals.geometry import eigen, product, solve

# Each pair is for the spectra and the covariances.
SPREADS = (1.0, 1.5)
"""How far a person's weights may stray from the prior's, against the noise of one trial."""
ONSETS = ((0.1, 0.6), (0.75, 1.0))
"""Seconds over which they come to count. The first half second holds the glance at the cue."""
UNEXPECTED_SYMMETRY = 0.08
LATERAL_OFFSET, OTHER_OFFSET = 0.05, 1.0
AAR_EMPHASIS, SECOND_SOURCE, VERTEX = 0.55, 0.6, 0.6
PHASES = (0.0, 1.5, 2.75, np.inf)
WHOLE_SHARE, PHASES_SHARE = 0.3, 1.15
FIRMING_TRIALS = 100
"""A model that knows so many trials gives way half as readily to new ones."""
_EMPHASIS = np.array([0, 0.4, 0.8, 1.2, 1.4, 1.4, 1.2, 1, 1, 1, 1, 0.8, 0.3])


@cache
def contrasts(classes: Classes) -> tuple[Floats, Floats, Floats]:
    """Independent ways in which the classes can differ: contrasts × classes, and contrasts × outputs.

    Also how lateral each is: 1 if swapping the hemispheres reverses it, 0 if that leaves it alone, else ½.
    """
    count = len(classes)
    pair = [index for index, name in enumerate(classes) if MIRROR_IMAGE.get(name) in classes]
    order = pair + [index for index in range(count) if index not in pair]
    shares = np.zeros((count - 1, count))
    for step, row in enumerate(shares, start=1):
        row[order[:step]], row[order[step]] = -1.0, step
        row /= np.sqrt(np.mean(row**2))
    lateral = np.full(count - 1, 0.0 if pair else 0.5)
    lateral[: len(pair) // 2] = 1.0
    return shares, shares @ ideal_outputs(count) / count, lateral


class Plan:
    """The square root of S, for one layout and trial length. Without `hops`, one set of weights serves at all times.

    Only the seconds within `span` count.
    """

    def __init__(self, layout: Layout, sources: int, hops: int | None, span: tuple[float, float] = (0, np.inf)) -> None:
        inputs, self.steady, hops = len(layout.terms), hops is None, hops or 1
        self.hops, self.split = hops, sources * spectrum.PER_CHANNEL
        self.size = self.split + len(BANDS) * inputs * (inputs + 1) // 2
        times = (np.arange(hops) + 0.5) * HOP / RATE
        self.within = (span[0] <= times) & (times < span[1])
        self.onset = [(np.interp(times, rise, [self.steady, 1]) * self.within)[:, None] for rise in ONSETS]
        root = _root(times[self.within], width=0.5, shared=0.5)
        course = np.zeros((hops, root.shape[1]))
        course[self.within] = root
        narrow = _EMPHASIS[:, None] * _root(np.arange(len(_EMPHASIS)), width=0.9, shared=0.1)
        narrow = block_diag(narrow, AAR_EMPHASIS * np.eye(spectrum.PER_CHANNEL - len(narrow)))
        self._courses = [np.ascontiguousarray(onset * course / hops) for onset in self.onset]
        self._bands = narrow, _root(np.arange(len(BANDS)), width=0.7, shared=0.3)
        self._sources = sources
        each = sources // 2
        source_partners = np.array([*range(each, 2 * each), *range(each), 2 * each][:sources])
        self._partners = (source_partners if layout.known else np.full(sources, -1)), _entry_partners(layout.partners)
        rank = np.array([*[1, SECOND_SOURCE][:each] * 2, VERTEX][:sources]) if layout.known else np.ones(sources)
        near = [layout.nearness(lateral=lateral) for lateral in (True, False)]
        self._emphasis = [(rank, packed((np.outer(g, g) * np.sqrt(2 - np.eye(inputs)))[None])) for g in near]

    def embed(self, summary: Floats) -> list[Floats]:
        """hops × features → (spectra, covariances) × (what a mirror reverses, what it keeps), each a vector."""
        rows = np.zeros((self.hops, self.size))
        rows[: len(summary)] = summary[: self.hops]
        spectra = product(self._courses[0].T.copy(), rows[:, : self.split].copy())
        covariances = product(self._courses[1].T.copy(), rows[:, self.split :].copy())
        by_band = (
            spectra.reshape(-1, self._sources, spectrum.PER_CHANNEL).transpose(2, 0, 1),
            covariances.reshape(len(covariances), len(BANDS), -1).transpose(1, 0, 2),
        )
        parts = []
        for kind, values in enumerate(by_band):
            mixed = product(self._bands[kind].T.copy(), values.reshape(len(values), -1).copy())
            mixed = mixed.reshape(-1, values.shape[2])
            parts += [self._half(mixed, kind, half).ravel() for half in (0, 1)]
        return parts

    def weights(self, parts: list[Floats]) -> Floats:
        """The transpose of `embed`: hops × features."""
        out = []
        for kind, (course, bands) in enumerate(zip(self._courses, self._bands, strict=True)):
            width = len(self._partners[kind])
            mixed = sum(self._half(parts[2 * kind + half].reshape(-1, width), kind, half) for half in (0, 1))
            values = product(bands, np.reshape(mixed, (bands.shape[1], -1))).reshape(len(bands), -1, width)
            values = values.transpose(1, 0, 2) if kind else values.transpose(1, 2, 0)
            out.append(product(course, values.reshape(len(values), -1).copy()))
        return np.hstack(out)

    def _half(self, values: Floats, kind: int, half: int) -> Floats:
        partners = self._partners[kind]
        return (values + (2 * half - 1) * (partners >= 0) * values[:, partners]) / 2 * self._emphasis[half][kind]


class Regression:
    """Trials, and the weights (hops × outputs × features and an offset) that any of them lead to from `start`."""

    def __init__(self, plan: Plan, classes: Classes, start: Floats, known_trials: float = 0) -> None:
        self._plan, self._classes, self._start = plan, classes, start
        self._give = 1 / (1 + min(known_trials, 3 * FIRMING_TRIALS) / FIRMING_TRIALS)
        self._parts = [np.zeros((0, len(part)), np.float32) for part in plan.embed(np.zeros((0, plan.size)))]
        self._grams = np.zeros((len(self._parts), 0, 0), np.float32)
        self._unexplained = np.zeros((0, len(classes) - 1))
        self._places: list[int] = []

    def __len__(self) -> int:
        return len(self._places)

    def add(self, summaries: Sequence[Floats], places: Sequence[int]) -> None:
        """One trial at a time is added without BLAS, as online learning must be."""
        shares, to_output, _ = contrasts(self._classes)
        said = np.array([self._output(summary) for summary in summaries])
        explained = product(said, (to_output / (to_output**2).sum(axis=1, keepdims=True)).T.copy())
        self._unexplained = np.vstack([self._unexplained, shares.T[list(places)] - explained])
        known, multiply = len(self), product if len(summaries) == 1 else np.matmul
        self._places += places
        self._grams = np.pad(self._grams, ((0, 0), (0, len(places)), (0, len(places))))
        embedded = ([part.astype(np.float32) for part in self._plan.embed(summary)] for summary in summaries)
        for index, rows in enumerate(zip(*embedded, strict=True)):
            self._parts[index] = np.vstack([self._parts[index], *rows])
            new = multiply(self._parts[index], self._parts[index][known:].T.copy())
            self._grams[index, :, known:], self._grams[index, known:] = new, new.T

    def _output(self, summary: Floats) -> Floats:
        weights = self._start[: len(summary)]
        evidence = (weights[:, :, :-1] * summary[: len(weights), None]).sum(axis=2) + weights[:, :, -1]
        return evidence.sum(axis=0) / self._plan.hops

    def weights(self, rows: Integers | None = None, *, exact: bool = False) -> Floats:
        """`exact` gives the same bits whatever BLAS's threads, more slowly."""
        rows = np.arange(len(self)) if rows is None else rows
        grams, places = self._grams[:, rows[:, None], rows], np.array(self._places)[rows]
        spreads = np.trace(grams, axis1=1, axis2=2).reshape(2, 2) / len(rows)
        # A commoner class counts for less with each trial, so that all count alike.
        counts = np.bincount(places, minlength=len(self._classes)) + 3
        noise = np.diag(counts[places] / counts.mean())
        weights, plan, (_, to_output, laterals) = self._start.copy(), self._plan, contrasts(self._classes)
        for unexplained, outputs, lateral in zip(self._unexplained[rows].T, to_output, laterals, strict=True):
            halves = np.maximum([lateral, 1 - lateral], UNEXPECTED_SYMMETRY)
            scales = (self._give * np.outer(SPREADS / ((spreads * halves).sum(axis=1) + 1e-30), halves)).ravel()
            offset = self._give * (LATERAL_OFFSET if lateral == 1 else OTHER_OFFSET)
            kernel = (scales[:, None, None] * grams).sum(axis=0) + offset + noise
            dual = np.zeros((1, len(self)))
            dual[0, rows] = (solve if exact else np.linalg.solve)(kernel, unexplained[:, None].copy())[:, 0]
            parts = [scale * product(dual, part)[0] for scale, part in zip(scales, self._parts, strict=True)]
            shift = offset * dual.sum() * plan.onset[0] / plan.onset[0].mean()
            weights += np.hstack([plan.hops * plan.weights(parts), shift])[:, None] * outputs[:, None]
        return weights


class Committee:
    """A regression on the whole trial, and one on each of its phases, averaged.

    The whole trial's alone would lean on one phase to cancel another's noise, which serves badly before its end.
    """

    def __init__(self, layout: Layout, classes: Classes, sources: int, start: Floats, known_trials: float = 0) -> None:
        hops, self._start = len(start), start
        phases = [span for span in pairwise(PHASES) if span[0] + 0.5 <= hops * HOP / RATE]
        self._members = []
        for span in [(0, np.inf), *phases * (len(phases) > 1)]:
            plan = Plan(layout, sources, hops, span)
            own = start * plan.within[:, None, None]
            share = (WHOLE_SHARE if len(phases) > 1 else 1.0) if span == (0, np.inf) else PHASES_SHARE / len(phases)
            self._members.append((Regression(plan, classes, own, known_trials), own, share))

    def __len__(self) -> int:
        return len(self._members[0][0])

    def add(self, summaries: Sequence[Floats], places: Sequence[int]) -> None:
        for regression, _, _ in self._members:
            regression.add(summaries, places)

    def weights(self, rows: Integers | None = None, *, exact: bool = False) -> Floats:
        moves = (share * (regression.weights(rows, exact=exact) - own) for regression, own, share in self._members)
        return sum(moves, self._start)


def _root(places: Floats | Integers, *, width: float, shared: float) -> Floats:
    """B with B·Bᵀ close to a constant plus a Gaussian of the distance."""
    values, vectors = eigen(shared + (1 - shared) * np.exp(-0.5 * (np.subtract.outer(places, places) / width) ** 2))
    kept = values > 0.01 * values.max()
    return np.ascontiguousarray(vectors[kept].T * np.sqrt(values[kept]))


def _entry_partners(partners: Integers) -> Integers:
    rows, columns = np.triu_indices(len(partners))
    entry = np.empty((len(partners),) * 2, dtype=int)
    entry[rows, columns] = entry[columns, rows] = np.arange(len(rows))
    return np.where((partners[rows] >= 0) & (partners[columns] >= 0), entry[partners[rows], partners[columns]], -1)
