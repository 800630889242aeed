"""The features of `aar-cap`, each less its running mean.

The vector f holds first the spectra, which are new at every sample: the log AAR spectrum and log narrow-band powers of
a few sources over the motor cortex (`aar/spectrum.py`). Then come the covariances, which are new at every hop
(`covariances.py`). None of them has a unit.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bci_app.aar.kernel import track
from bci_app.aar.spectrum import PER_CHANNEL, POWER_UC, Spectra, log_powers
from bci_app.aar.tracker import Tracker
from bci_app.core.arrays import Floats
from bci_app.core.compiled import compiled, kernel_input
from bci_app.decoders.base import Parameters, take
from bci_app.decoders.cap.constants import (
    BANDS,
    HOP,
    MEMORY_HOPS,
    REFRESH_HOPS,
    SHORTEST_MEMORY_WITH_COVARIANCES,
    SOURCE_LIMIT,
    SPECTRUM_LIMIT,
    STARTING_HOPS,
    UNSTEADY_HOPS,
    WINDOW,
)
from bci_app.decoders.cap.covariances import (
    covariance_feature_count,
    mean_power_ratio,
    projected,
    soft_logarithms,
    window_covariances,
)
from bci_app.decoders.cap.reference import RunningReference
from bci_app.decoders.evidence.accumulator import EvidenceOptions
from bci_app.signals.conditioning import Conditioner, condition
from bci_app.signals.filters import FilterBank, filter_bands
from bci_app.signals.geometry import congruent, product


class Features:
    """Its parameters are `reference` and `reference_hops`, `averaged`, `sources` (sources × inputs) and `mean`."""

    def __init__(self, parameters: Parameters, options: EvidenceOptions) -> None:
        usual = take(parameters, "reference", len(BANDS), None, None)
        inputs = usual.shape[1]
        if usual.shape[2] != inputs or np.diagonal(usual, axis1=1, axis2=2).min() <= 0:
            raise ValueError("'reference' is no covariance")
        self._sources = take(parameters, "sources", None, inputs)
        self.spectrum_count = len(self._sources) * PER_CHANNEL
        self.mean = take(parameters, "mean", self.spectrum_count + covariance_feature_count(inputs))
        """The running mean of the features."""
        self.summed_mean_steps = 0.0
        """The sum of the running mean's step sizes so far. Its increase tells how much a stretch has moved the mean."""
        self.high_band_ratio = 0.0
        """The latest window's power in the highest band, against the usual."""
        hops = float(take(parameters, "reference_hops", positive=True))
        self._mean_hops, self._adapts = hops - STARTING_HOPS, options.adapt_bias
        self._uses_covariances = options.memory >= SHORTEST_MEMORY_WITH_COVARIANCES
        average_reference = bool(take(parameters, "averaged"))
        self.reference = RunningReference(usual, hops, average_reference=average_reference, adapts=self._adapts)
        self._conditioner, self._bank = Conditioner(np.ones(inputs), guards=False), FilterBank(BANDS, inputs)
        tracker = Tracker(options.estimator, options.update_coefficient, np.zeros((len(self._sources), options.order)))
        # A short memory asks for a lively bar, which the powers' own averaging must not hold back.
        self._spectra = Spectra(tracker, max(POWER_UC, 1 - options.retention))
        self._band_buffer = np.zeros((2 * WINDOW, inputs * len(BANDS)))
        self._flat_samples, self._last_value = np.zeros(inputs), np.zeros(inputs)
        self._in_trial, self._until_hop_ends = False, HOP
        self.restart()
        self._take_up_whitening()
        self._baseline = self.mean
        """What is subtracted from the features: the running mean as it stood when the whitening was last taken up."""

    def restart(self) -> None:
        """The signal is about to jump. The filters forget it, and the reference and the mean are kept."""
        self.finish_hop()
        for part in (self._conditioner, self._bank, self._spectra):
            part.restart()
        own = (self._band_buffer, self._flat_samples, self._last_value)
        self._arguments: tuple[Any, ...] = (
            *own,
            self._conditioner.arguments,
            self._bank.arguments,
            *self._spectra.arguments,
        )
        """The last ones of `_next_spectra`."""
        self._buffered, self._until_hop_ends = 0, HOP
        self._begin_hop()
        self.covariances: Floats = np.zeros(len(self.mean) - self.spectrum_count)
        """The covariance features of the latest finished hop."""

    def adapt_anew(self) -> None:
        """Begin the reference again, unless the model holds it still.

        The mean is kept. New whitening brings the features back to it, and a mean of a few trials would bias D.
        """
        self.finish_hop()
        if self._adapts:
            self.reference.start_anew()

    def begin_trial(self, elapsed: int) -> None:
        """Hops count from the cue, `elapsed` samples ago. The baseline stands still, so that it absorbs no imagery."""
        self.finish_hop()
        self.reference.refresh_whitening()
        self._take_up_whitening()
        self._baseline, self._in_trial, self._until_hop_ends = self.mean, True, HOP - elapsed % HOP
        self._begin_hop()

    def end_trial(self) -> None:
        self.finish_hop()
        self._in_trial = False

    def spectra_by_hop(self, samples: Floats, *, may_defer: bool = False) -> Iterator[Floats]:
        """samples × inputs in µV → the spectral features, samples × features, in pieces that never cross a hop's end.

        They are NaN where no electrode is sound. `covariances` goes with the piece just yielded, and changes once the
        next is asked for. With `may_defer`, a hop that ends with the last sample is left for `finish_hop`.
        """
        raw, start = kernel_input(samples), 0
        while start < len(raw):
            self.finish_hop()
            piece = raw[start : start + self._until_hop_ends]
            spectra = _next_spectra(
                piece, self._buffered, self._spatial_filters, self._baseline, self._hop_sums, *self._arguments
            )
            start += len(piece)
            self._buffered += len(piece)
            self._until_hop_ends -= len(piece)
            yield spectra
        if not may_defer:
            self.finish_hop()

    @property
    def has_unfinished_hop(self) -> bool:
        return not self._until_hop_ends

    def finish_hop(self) -> None:
        """If a hop's samples are complete, work out its covariances and learn from it. That is most of the work."""
        if not self._until_hop_ends:
            self._end_hop()

    def _begin_hop(self) -> None:
        """Make room for a hop in the band-passed signal. If the buffer is full, its last window moves to the front."""
        if self._buffered + HOP > len(self._band_buffer):
            self._band_buffer[:WINDOW] = self._band_buffer[self._buffered - WINDOW : self._buffered]
            self._buffered = WINDOW
        self._hop_sums = np.zeros((2, self.spectrum_count))
        """The sum of each spectral feature in this hop, and the number of its values."""

    def _end_hop(self) -> None:
        self._until_hop_ends = HOP
        if self._buffered >= WINDOW:
            window = window_covariances(self._band_buffer[self._buffered - WINDOW : self._buffered], self._flat_samples)
            self._update_reference(window)
            self.covariances = self._covariance_features(window)
            if self._adapts and self.reference.usable and self.reference.hops > UNSTEADY_HOPS:
                self._update_mean()
        self._begin_hop()

    def _update_reference(self, window: Floats) -> None:
        """Within a trial the whitening changes only if an electrode fails or returns, or the reference is new."""
        reference = self.reference
        started_anew = reference.update(window)
        if started_anew:
            self._mean_hops = 0
        self.high_band_ratio = mean_power_ratio(window[-1], reference.covariance[-1], reference.live)
        self._hops_since_whitening += 1
        if self._hops_since_whitening >= REFRESH_HOPS and not self._in_trial:
            reference.refresh_whitening()
        if reference.whitening is not self._whitening:
            self._take_up_whitening()
            if not self._in_trial or self._mean_hops < UNSTEADY_HOPS:
                self._baseline = self.mean

    def _covariance_features(self, window: Floats) -> Floats:
        if not (self.reference.usable and self._uses_covariances):
            return np.zeros(len(self.covariances))
        features = soft_logarithms(window, self._whitening.by_band) - self._baseline[self.spectrum_count :]
        return features if self.reference.all_live else projected(features, self.reference.live_projector)

    def _update_mean(self) -> None:
        """m ← m + (f − m)/n, with f the hop's features before the baseline is subtracted, and n ≤ `MEMORY_HOPS`."""
        self._mean_hops = min(self._mean_hops + 1, MEMORY_HOPS)
        self.mean = _moved_mean(self.mean, self._hop_sums, self._baseline, self.covariances, float(self._mean_hops))
        self.summed_mean_steps += 1 / self._mean_hops

    def _take_up_whitening(self) -> None:
        """The spatial filters are the sources times the broadband whitening, scaled to give unit power."""
        reference = self.reference
        self._whitening, self._hops_since_whitening = reference.whitening, 0
        filters = product(self._sources, self._whitening.broadband)
        powers = np.diag(congruent(reference.covariance.sum(axis=0), filters))
        self._spatial_filters = filters / np.sqrt(np.where(powers > 1e-9, powers, np.nan))[:, None]
        if not reference.usable:
            self._spatial_filters[:] = np.nan


@compiled
def _next_spectra(
    raw: Floats,
    buffered: int,
    spatial_filters: Floats,
    baseline: Floats,
    hop_sums: Floats,
    band_buffer: Floats,
    flat_samples: Floats,
    last_value: Floats,
    conditioner: tuple[Any, ...],
    bank: tuple[Any, ...],
    narrow_bank: tuple[Any, ...],
    tracker: tuple[Any, ...],
    powers: tuple[Any, ...],
) -> Floats:
    """Do all that is done for each sample, and return the spectral features, less the baseline and clipped.

    It is one call, since for a live sample each call from Python takes longer than the arithmetic.
    """
    signal, sources = np.empty(raw.shape), np.zeros((len(raw), len(spatial_filters)))
    condition(raw, signal, *conditioner)
    filter_bands(signal, band_buffer[buffered : buffered + len(raw)], *bank)
    for t in range(len(raw)):
        # The sources come from the inputs that are there. They are NaN if none is, or at an artefact.
        all_missing = True
        for c in range(raw.shape[1]):
            moved = abs(raw[t, c] - last_value[c]) > 1e-12 * abs(raw[t, c])
            flat_samples[c], last_value[c] = 0 if moved else flat_samples[c] + 1, raw[t, c]
            if np.isfinite(signal[t, c]):
                all_missing = False
                for s in range(len(spatial_filters)):
                    sources[t, s] += spatial_filters[s, c] * signal[t, c]
        for s in range(len(spatial_filters)):
            if all_missing or not abs(sources[t, s]) < SOURCE_LIMIT:
                sources[t, s] = np.nan
    filter_count, order = narrow_bank[0].shape[2], powers[0].shape[1]
    banded, tracked = np.empty((len(raw), filter_count)), np.empty((len(raw), len(spatial_filters), order + 1))
    filter_bands(sources, banded, *narrow_bank)
    track(sources, tracked, *tracker)
    spectra = log_powers(banded, tracked, *powers)
    for t in range(len(spectra)):
        for i in range(spectra.shape[1]):
            if np.isfinite(spectra[t, i]):
                hop_sums[0, i] += spectra[t, i]
                hop_sums[1, i] += 1
                spectra[t, i] = min(max(spectra[t, i] - baseline[i], -SPECTRUM_LIMIT), SPECTRUM_LIMIT)
    return spectra


@compiled
def _moved_mean(mean: Floats, hop_sums: Floats, baseline: Floats, covariances: Floats, hops: float) -> Floats:
    """Return the running mean after one more hop. A spectral feature that had no value in it stays as it is."""
    moved, spectrum_count = np.empty(len(mean)), hop_sums.shape[1]
    for i in range(len(mean)):
        if i >= spectrum_count:
            seen = baseline[i] + covariances[i - spectrum_count]
        else:
            seen = hop_sums[0, i] / hop_sums[1, i] if hop_sums[1, i] else mean[i]
        moved[i] = mean[i] + (seen - mean[i]) / hops
    return moved
