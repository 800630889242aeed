"""How a person's weights are expected to differ from the population's: the prior covariance S of the regression.

People differ smoothly in time and frequency, most near the hand areas, and, for left against right, in mirror images.
S has four independent blocks: the spectra and the covariances, each in a part that swapping the hemispheres reverses
(antisymmetric) and a part that it keeps (symmetric). Each block is L·Lᵀ, with

    L = time ⊗ frequency ⊗ space

S is far too large to form. `PriorCovariance` applies Lᵀ to a trial's features, and L to what the regression finds.
"""

from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from scipy.linalg import block_diag

from bci_app.aar import spectrum
from bci_app.core.arrays import RATE, Floats, Integers
from bci_app.decoders.cap.constants import (
    AAR_EMPHASIS,
    BANDS,
    COVARIANCE_ONSET,
    HOP,
    NARROW_BAND_EMPHASIS,
    NARROW_BAND_SMOOTHNESS,
    SECOND_SOURCE_EMPHASIS,
    SMALLEST_EIGENVALUE,
    SPECTRA_ONSET,
    TIME_SMOOTHNESS,
    VERTEX_EMPHASIS,
    WIDE_BAND_SMOOTHNESS,
)
from bci_app.decoders.cap.covariances import covariance_feature_count, triangle_indices, upper_triangles
from bci_app.decoders.cap.electrode_places import NO_MIRROR_IMAGE, ElectrodePlaces
from bci_app.signals.geometry import eigen, product

Block = TypeVar("Block")


class Blocks(NamedTuple, Generic[Block]):
    spectra_antisymmetric: Block
    spectra_symmetric: Block
    covariances_antisymmetric: Block
    covariances_symmetric: Block


@dataclass(frozen=True)
class _Factors:
    """The factors of L for one kind of feature. Its sites are the sources, or the entries of a covariance matrix."""

    time: Floats
    """hops × components."""
    frequency: Floats
    """bands × components."""
    mirror_sites: Integers
    antisymmetric_emphasis: Floats
    symmetric_emphasis: Floats
    """Each site's standard deviation."""

    def transposed_times(self, by_time: Floats) -> tuple[Floats, Floats]:
        """bands × time components × sites → the antisymmetric and the symmetric part, each as a vector."""
        smoothed = product(self.frequency.T.copy(), by_time.reshape(len(by_time), -1).copy())
        by_site = smoothed.reshape(-1, len(self.mirror_sites))
        return self._antisymmetric(by_site).ravel(), self._symmetric(by_site).ravel()

    def times(self, antisymmetric: Floats, symmetric: Floats) -> Floats:
        """The transpose of `transposed_times`: the two vectors → bands × time components × sites."""
        sites, (bands, components) = len(self.mirror_sites), self.frequency.shape
        by_site = self._antisymmetric(antisymmetric.reshape(-1, sites)) + self._symmetric(symmetric.reshape(-1, sites))
        return product(self.frequency, by_site.reshape(components, -1)).reshape(bands, -1, sites)

    def _antisymmetric(self, by_site: Floats) -> Floats:
        return (by_site - self._mirrored(by_site)) / 2 * self.antisymmetric_emphasis

    def _symmetric(self, by_site: Floats) -> Floats:
        return (by_site + self._mirrored(by_site)) / 2 * self.symmetric_emphasis

    def _mirrored(self, by_site: Floats) -> Floats:
        """Zero at a site with no mirror image, which thus goes half into each part."""
        return (self.mirror_sites != NO_MIRROR_IMAGE) * by_site.take(self.mirror_sites, axis=1)


class PriorCovariance:
    """For one cap and trial length. Only the seconds within `span` count.

    With `hops=None` there is no cue, and one set of weights serves at all times.
    """

    def __init__(
        self, places: ElectrodePlaces, sources: int, hops: int | None, span: tuple[float, float] = (0, np.inf)
    ) -> None:
        self.timeless, self.hops, self._sources = hops is None, hops or 1, sources
        self.spectrum_count = sources * spectrum.PER_CHANNEL
        self.feature_count = self.spectrum_count + covariance_feature_count(len(places))
        seconds = (np.arange(self.hops) + 0.5) * HOP / RATE
        self.in_span = (span[0] <= seconds) & (seconds < span[1])
        self.spectra_onset, self.covariance_onset = (
            (np.interp(seconds, ramp, [self.timeless, 1]) * self.in_span)[:, None]
            for ramp in (SPECTRA_ONSET, COVARIANCE_ONSET)
        )
        """hops × 1: how much each hop counts, from 0 to 1."""
        within_span = _correlation_root(seconds[self.in_span], *TIME_SMOOTHNESS)
        time = np.zeros((self.hops, within_span.shape[1]))
        time[self.in_span] = within_span
        mirror_sources, source_emphasis = _source_sites(sources, places)
        self._spectra = _Factors(
            time=np.ascontiguousarray(self.spectra_onset * time / self.hops),
            frequency=_spectrum_factor(),
            mirror_sites=mirror_sources,
            antisymmetric_emphasis=source_emphasis,
            symmetric_emphasis=source_emphasis,
        )
        self._covariances = _Factors(
            time=np.ascontiguousarray(self.covariance_onset * time / self.hops),
            frequency=_correlation_root(np.arange(len(BANDS)), *WIDE_BAND_SMOOTHNESS),
            mirror_sites=_mirror_entries(places.mirror_images),
            antisymmetric_emphasis=_entry_emphasis(places.nearness(lateral=True)),
            symmetric_emphasis=_entry_emphasis(places.nearness(lateral=False)),
        )

    def project(self, trial: Floats) -> Blocks[Floats]:
        """Lᵀx: a trial's hops × features → a vector for each block. Hops that the trial lacks count as zero."""
        features = np.zeros((self.hops, self.feature_count))
        features[: len(trial)] = trial[: self.hops]
        spectra = product(self._spectra.time.T.copy(), features[:, : self.spectrum_count].copy())
        covariances = product(self._covariances.time.T.copy(), features[:, self.spectrum_count :].copy())
        # The spectra are stored source by source and the covariances band by band. Both become bands × time × sites.
        spectra = spectra.reshape(-1, self._sources, spectrum.PER_CHANNEL).transpose(2, 0, 1)
        covariances = covariances.reshape(len(covariances), len(BANDS), -1).transpose(1, 0, 2)
        return Blocks(*self._spectra.transposed_times(spectra), *self._covariances.transposed_times(covariances))

    def expand(self, vectors: Blocks[Floats]) -> Floats:
        """L·v, the transpose of `project`: a vector for each block → hops × features."""
        spectra = self._spectra.times(vectors.spectra_antisymmetric, vectors.spectra_symmetric).transpose(1, 2, 0)
        covariances = self._covariances.times(vectors.covariances_antisymmetric, vectors.covariances_symmetric)
        covariances = covariances.transpose(1, 0, 2)
        return np.hstack(
            [
                product(self._spectra.time, spectra.reshape(len(spectra), -1).copy()),
                product(self._covariances.time, covariances.reshape(len(covariances), -1).copy()),
            ]
        )


def _correlation_root(points: Floats | Integers, width: float, shared: float) -> Floats:
    """points × components: a B with B·Bᵀ ≈ shared + (1 − shared)·exp(−d²/(2·width²)), for points d apart."""
    correlation = shared + (1 - shared) * np.exp(-0.5 * (np.subtract.outer(points, points) / width) ** 2)
    (values,), (vectors,) = eigen(correlation[None])
    kept = values > SMALLEST_EIGENVALUE * values.max()
    return np.ascontiguousarray(vectors[kept].T * np.sqrt(values[kept]))


def _spectrum_factor() -> Floats:
    """A source's features × components. Neighbouring narrow bands are alike, and the AAR features are independent."""
    emphasis = np.array(NARROW_BAND_EMPHASIS)
    narrow_bands = emphasis[:, None] * _correlation_root(np.arange(len(emphasis)), *NARROW_BAND_SMOOTHNESS)
    return block_diag(narrow_bands, AAR_EMPHASIS * np.eye(spectrum.PER_CHANNEL - len(emphasis)))


def _source_sites(sources: int, places: ElectrodePlaces) -> tuple[Integers, Floats]:
    """Each source's mirror image and emphasis. They come as one hemisphere's, the other's, and perhaps the vertex."""
    if not places.known:
        return np.full(sources, NO_MIRROR_IMAGE), np.ones(sources)
    per_side, has_vertex = divmod(sources, 2)
    first_side, second_side = list(range(per_side)), list(range(per_side, 2 * per_side))
    side_emphasis = [1, SECOND_SOURCE_EMPHASIS][:per_side]
    mirror_images, emphasis = second_side + first_side, side_emphasis + side_emphasis
    if has_vertex:
        mirror_images.append(sources - 1)
        emphasis.append(VERTEX_EMPHASIS)
    return np.array(mirror_images), np.array(emphasis)


def _mirror_entries(mirror_inputs: Integers) -> Integers:
    """For each entry (i, j) of an upper triangle, the entry of the two inputs' mirror images."""
    rows, columns = (mirror_inputs[indices] for indices in np.triu_indices(len(mirror_inputs)))
    has_image = (rows != NO_MIRROR_IMAGE) & (columns != NO_MIRROR_IMAGE)
    return np.where(has_image, triangle_indices(len(mirror_inputs))[rows, columns], NO_MIRROR_IMAGE)


def _entry_emphasis(nearness: Floats) -> Floats:
    """The product of the two inputs' nearness; times √2 off the diagonal, where an entry stands for two."""
    return upper_triangles((np.outer(nearness, nearness) * np.sqrt(2 - np.eye(len(nearness))))[None])
