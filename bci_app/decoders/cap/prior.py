"""Where `aar-cap` starts for a new person: the population's sources and weights, as this cap would see them."""

import math
from typing import NamedTuple

import numpy as np

from bci_app.aar import spectrum
from bci_app.core.arrays import Floats
from bci_app.core.classes import HANDS, Classes
from bci_app.decoders.base import Parameters
from bci_app.decoders.cap.constants import (
    BANDS,
    ELECTRODE_NOISE,
    FEWEST_FOR_TWO_SOURCES,
    MOST_UNNAMED_SOURCES,
    PRIOR_NEARNESS_POWER,
    PRIOR_OUTPUT,
    SOURCE_NEARNESS_POWER,
    SPECTRA_SHARE,
    SPECTRUM_EDGES,
    STARTING_HOPS,
    STEADY_HALF_SECONDS,
)
from bci_app.decoders.cap.contrasts import contrasts_of
from bci_app.decoders.cap.covariances import covariance_feature_count, upper_triangles
from bci_app.decoders.cap.electrode_places import ElectrodePlaces
from bci_app.decoders.cap.population import population
from bci_app.decoders.cap.prior_covariance import PriorCovariance
from bci_app.decoders.cap.whitening import Whitening, rereferencing, whitening_for


class _AverageHead(NamedTuple):
    """The population's covariances at a cap's inputs."""

    reference: Floats
    """bands × inputs × inputs."""
    changes: Floats
    """classes × half seconds × bands × inputs × inputs."""
    whitening: Whitening


def starting_parameters(places: ElectrodePlaces) -> Parameters:
    """The parameters of `Features`, for a person of whom nothing is known."""
    inputs, head = len(places), _average_head(places)
    evenly_spaced = np.eye(inputs)[:: math.ceil(inputs / MOST_UNNAMED_SOURCES)]
    sources = _sources(places, head) if places.known else evenly_spaced
    return {
        "reference": head.reference,
        "reference_hops": np.array(STARTING_HOPS),
        "averaged": np.array(places.average_reference),
        "sources": sources,
        "mean": np.zeros(len(sources) * spectrum.PER_CHANNEL + covariance_feature_count(inputs)),
    }


def prior_weights(places: ElectrodePlaces, classes: Classes, sources: Floats, covariance: PriorCovariance) -> Floats:
    """hops × outputs × (features, then the offset). They are zero for classes that the population did not try.

    Each contrast's weights are its mean effect on the features, and its zero lies midway between the classes.

    A covariance's weight is also multiplied by the fourth root of both inputs' nearness, and by 2 off the diagonal. All
    weights fade in after the cue, as `SPECTRA_ONSET` and `COVARIANCE_ONSET` say.
    """
    people, contrasts = population(), contrasts_of(classes)
    weights = np.zeros((len(contrasts), covariance.hops, covariance.feature_count + 1))
    tried = [name in people.classes for name in classes]
    if places.known and sum(tried) >= 2:
        head = _average_head(places)
        changes = head.changes[[people.classes.index(name) for name in classes if name in people.classes]]
        mean_change = changes.mean(axis=0)
        midpoint = _feature_change(mean_change, head, sources, covariance)
        for contrast_weights, contrast in zip(weights, contrasts, strict=True):
            targets = contrast.targets[tried]
            change = np.tensordot(targets, changes - mean_change, 1) / len(classes)
            effect = _feature_change(change, head, sources, covariance)
            nearness = places.nearness(lateral=contrast.laterality == 1) ** PRIOR_NEARNESS_POWER
            # A contrast that is partly about untried classes is trusted less.
            trust = min(float(targets.std()), 1)
            contrast_weights[:, :-1] = _matched_filter(effect, nearness, covariance, trust=trust)
            contrast_weights[:, -1] = -(contrast_weights[:, :-1] * midpoint).sum(axis=1)
    return np.einsum("ck,chf->hkf", np.array([contrast.to_outputs for contrast in contrasts]), weights)


def _matched_filter(effect: Floats, nearness: Floats, covariance: PriorCovariance, trust: float) -> Floats:
    """hops × features: weights in proportion to `effect`, scaled so that this effect gives `PRIOR_OUTPUT`·`trust`."""
    # An entry off the diagonal stands for two.
    by_pair = np.outer(nearness, nearness) * (2 - np.eye(len(nearness)))
    entry_emphasis = upper_triangles(np.tile(by_pair, (len(BANDS), 1, 1)))
    spectra, covariances = effect[:, : covariance.spectrum_count], effect[:, covariance.spectrum_count :]
    parts = []
    for own_effect, emphasis, share in (
        (spectra, covariance.spectra_onset, SPECTRA_SHARE),
        (covariances, covariance.covariance_onset * entry_emphasis, 1 - SPECTRA_SHARE),
    ):
        weights = emphasis * own_effect
        output = (weights * own_effect).sum(axis=1).mean()
        parts.append(weights * (share * PRIOR_OUTPUT * trust / output) if output > 1e-9 else weights)
    return np.hstack(parts)


def _feature_change(change: Floats, head: _AverageHead, sources: Floats, covariance: PriorCovariance) -> Floats:
    """half seconds × bands × inputs × inputs → hops × features: how a small change of covariance moves the features."""
    whiteners = head.whitening.by_band
    covariances = [upper_triangles(matrices) for matrices in whiteners @ change @ whiteners]
    by_half_second = np.hstack(
        [_spectrum_change(sources @ head.whitening.broadband, head.reference, change), covariances]
    )
    if covariance.timeless:
        return by_half_second[STEADY_HALF_SECONDS].mean(axis=0, keepdims=True)
    # A hop's features hold the half second before it.
    half_seconds = np.maximum(np.arange(covariance.hops) - 1, 0) // 2
    return by_half_second[np.minimum(half_seconds, len(change) - 1)]


def _spectrum_change(spatial_filters: Floats, reference: Floats, change: Floats) -> Floats:
    """half seconds × spectral features: each source's relative change of power, which is that of its logarithm.

    The wide bands' changes are interpolated at the narrow bands' centres. The AAR features get none.
    """
    usual_power = np.einsum("si,bij,sj->sb", spatial_filters, reference, spatial_filters)
    relative = np.einsum("si,tbij,sj->tsb", spatial_filters, change, spatial_filters) / (usual_power + 1e-12)
    (lowest, highest), narrow_centres = SPECTRUM_EDGES, np.mean(spectrum.BANDS, axis=1)
    knots = [lowest, *np.mean(BANDS, axis=1), highest]
    interpolation = np.zeros((len(BANDS), spectrum.PER_CHANNEL))
    interpolation[:, : len(narrow_centres)] = [
        np.interp(narrow_centres, knots, [0, *row, 0]) for row in np.eye(len(BANDS))
    ]
    return (relative @ interpolation).reshape(len(change), -1)


def _average_head(places: ElectrodePlaces) -> _AverageHead:
    """M·C·Mᵀ of the population's covariances, with M the inputs as sums of the population's electrodes."""
    people = population()
    mixing = places.mixing(people.electrodes)
    reference = mixing @ people.reference @ mixing.T
    # Two inputs may share one stand-in, and an input of unknown place has none. Noise of their own keeps them apart.
    mean_variance = np.diagonal(reference, axis1=1, axis2=2).mean(axis=1)[:, None, None] if places.known else 1.0
    reference = reference + mean_variance * np.diag(np.where(mixing.any(axis=1), ELECTRODE_NOISE, 1.0))
    rereference = rereferencing(np.ones(len(places), dtype=bool), places.average_reference)
    whitening = whitening_for(reference, rereference, np.eye(len(places)))
    return _AverageHead(reference, mixing @ people.changes @ mixing.T, whitening)


def _sources(places: ElectrodePlaces, head: _AverageHead) -> Floats:
    """sources × whitened inputs: the population's common spatial patterns for right against left, and the vertex.

    They are the eigenvectors at either end of the whitened difference between the hands, summed over the bands. Those
    whose power falls with the right hand, over the left hemisphere, come first.
    """
    left, right = (head.changes[population().classes.index(name), 1:].mean(axis=0) for name in HANDS)
    whiteners, nearness = head.whitening.by_band, places.nearness(lateral=True) ** SOURCE_NEARNESS_POWER
    difference = (whiteners @ (right - left) @ whiteners).sum(axis=0) * np.outer(nearness, nearness)
    patterns = np.linalg.eigh(difference).eigenvectors.T
    per_side = 2 if len(places) >= FEWEST_FOR_TWO_SOURCES else 1
    sources = [*patterns[:per_side], *patterns[::-1][:per_side]]
    steps_from_cz = np.linalg.norm(places.centres, axis=1)
    if len(places) > 2 and steps_from_cz.min() <= 1:
        sources.append(np.eye(len(places))[np.argmin(steps_from_cz)])
    return np.array(sources)
