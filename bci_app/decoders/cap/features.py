"""What `aar-cap` sees, each less its running mean.

Spectra, at every sample: the AAR spectrum and narrow-band powers of a few sources over the motor cortex.
Covariances, at every hop: −(C + k·I)⁻¹ of the whitened covariance C in each band. Near the reference that moves as
log C does, but it is bounded, and needs no eigenvalues.
"""

from collections.abc import Iterator

import numpy as np

from bci_app.aar.spectrum import PER_CHANNEL, POWER_UC, Spectra
from bci_app.aar.tracker import Tracker
from bci_app.core.arrays import RATE, Floats
from bci_app.core.compiled import compiled, kernel_input
from bci_app.decoders.base import Parameters, take
from bci_app.decoders.cap.reference import MEMORY_HOPS, RESTART_HOPS, SETTLED_HOPS, Reference
from bci_app.decoders.evidence.accumulator import EvidenceOptions
from bci_app.signals.conditioning import Conditioner
from bci_app.signals.filters import FilterBank
from bci_app.signals.geometry import congruent, product, solve

BANDS = ((7, 10), (10, 13), (13, 18), (18, 24), (24, 30))
HOP, WINDOW = RATE // 4, RATE // 2
SOFTNESS = 2.0
REFRESH_HOPS = 16
LIVELY_SECONDS = 0.25
"""With a shorter memory the covariances are left out, since their window would hold the bar back."""
SOURCE_LIMIT, SPECTRUM_LIMIT = 30.0, 3.0


class Features:
    def __init__(self, parameters: Parameters, options: EvidenceOptions) -> None:
        usual = take(parameters, "reference", len(BANDS), None, None)
        size = usual.shape[1]
        self._sources = take(parameters, "sources", None, size)
        self.split = len(self._sources) * PER_CHANNEL
        """How many of the features are spectra."""
        self.mean = take(parameters, "mean", self.split + len(BANDS) * size * (size + 1) // 2)
        hops = float(take(parameters, "reference_hops", positive=True))
        self._mean_hops = hops - RESTART_HOPS
        self._adapts, self._lively = options.adapt_bias, options.memory < LIVELY_SECONDS
        if usual.shape[2] != size or np.diagonal(usual, axis1=1, axis2=2).min() <= 0:
            raise ValueError("'reference' is no covariance")
        self.reference = Reference(usual, hops, averaged=bool(take(parameters, "averaged")), adapts=self._adapts)
        self._conditioner, self._bank = Conditioner(np.ones(size), guards=False), FilterBank(BANDS, size)
        tracker = Tracker(options.estimator, options.update_coefficient, np.zeros((len(self._sources), options.order)))
        # A short memory asks for a lively bar, which the powers' own averaging must not hold back.
        self._spectra = Spectra(tracker, max(POWER_UC, 1 - options.retention))
        self._window = np.zeros((2 * WINDOW, size, len(BANDS)))
        self._since_sign_of_life = np.zeros((2, size))
        self._held = False
        self.absorbed = 0.0
        """The sum of the shares with which hops have entered the zero."""
        self.loudness = 0.0
        """The latest window's power in the highest band, against the usual."""
        self.restart()
        self._adopt()

    def restart(self) -> None:
        for part in (self._conditioner, self._bank, self._spectra):
            part.restart()
        self._filled, self._until_hop = 0, HOP
        self._sums = np.zeros((2, self.split))
        self.covariances: Floats = np.zeros(len(self.mean) - self.split)
        """Those of the latest hop."""

    @property
    def settled(self) -> bool:
        return self.reference.usable and self.reference.hops >= SETTLED_HOPS

    def hold(self, elapsed: int) -> None:
        """For a trial: hops count from here, and the zero stands still so that the imagery is not taken for it."""
        self.reference.refresh()
        self._adopt()
        self._held, self._until_hop = True, HOP - elapsed % HOP
        self._sums[:] = 0.0

    def release(self) -> None:
        self._held = False

    def pieces(self, samples: Floats) -> Iterator[Floats]:
        """The spectra, NaN where no electrode is sound, cut at the hops.

        `covariances` goes with the piece, and changes once the next is asked for.
        """
        raw = kernel_input(samples)
        signal = self._conditioner.process(raw)
        banded, start = self._bank.process(signal), 0
        while start < len(signal):
            end = min(start + self._until_hop, len(signal))
            if self._filled + end - start > len(self._window):
                self._window[:WINDOW] = self._window[self._filled - WINDOW : self._filled].copy()
                self._filled = WINDOW
            self._window[self._filled : self._filled + end - start] = banded[start:end]
            self._filled += end - start
            sources = _project(raw[start:end], signal[start:end], self._filters, self._since_sign_of_life)
            spectra = self._spectra.process(sources)
            _centre(spectra, self._zero, self._sums)
            self._until_hop -= end - start
            yield spectra
            if not self._until_hop:
                self._end_hop()
            start = end

    def _end_hop(self) -> None:
        self._until_hop, reference = HOP, self.reference
        if self._filled >= WINDOW:
            window = _covariances(self._window[self._filled - WINDOW : self._filled], self._since_sign_of_life[0])
            if reference.take(window):
                self._mean_hops = 0
            self.loudness = _loudness(window[-1], reference.covariance[-1], reference.live)
            self._hops_since += 1
            if self._hops_since >= REFRESH_HOPS and not self._held:
                reference.refresh()
            if reference.whitening is not self._whitening:
                self._adopt(zero=not self._held or self._mean_hops < 2 * RESTART_HOPS)
            self.covariances = np.zeros(len(self.covariances))
            if reference.usable:
                self._take_covariances(self._zero[self.split :] if self._lively else _soften(window, self._whitening))
        self._sums[:] = 0.0

    def _take_covariances(self, found: Floats) -> None:
        reference, split = self.reference, self.split
        self.covariances = found - self._zero[split:]
        if not reference.live.all():
            self.covariances = _within(self.covariances, reference.span)
        if self._adapts and reference.hops > 2 * RESTART_HOPS:
            self._mean_hops = min(self._mean_hops + 1, MEMORY_HOPS)
            totals, counts = self._sums
            spectra = np.where(counts > 0, totals / np.maximum(counts, 1), self.mean[:split])
            seen = np.concatenate([spectra, self._zero[split:] + self.covariances])
            self.mean = self.mean + (seen - self.mean) / self._mean_hops
            self.absorbed += 1 / self._mean_hops

    def _adopt(self, *, zero: bool = True) -> None:
        """Each source is scaled to unit power."""
        reference = self.reference
        self._whitening, self._hops_since = reference.whitening, 0
        filters = product(self._sources, self._whitening[-1])
        powers = np.diag(congruent(reference.covariance.sum(axis=0), filters))
        self._filters = filters / np.sqrt(np.where(powers > 1e-9, powers, np.nan))[:, None]
        if not reference.usable:
            self._filters[:] = np.nan
        if zero:
            self._zero = self.mean


@compiled
def _project(raw: Floats, signal: Floats, filters: Floats, life: Floats) -> Floats:
    """`life` holds, for each input, how long it has been still or missing, and its last value."""
    out = np.zeros((len(signal), len(filters)))
    for t in range(len(signal)):
        silent = True
        for c in range(signal.shape[1]):
            moved = abs(raw[t, c] - life[1, c]) > 1e-12 * abs(raw[t, c])
            life[0, c], life[1, c] = 0 if moved else life[0, c] + 1, raw[t, c]
            if np.isfinite(signal[t, c]):
                silent = False
                for s in range(len(filters)):
                    out[t, s] += filters[s, c] * signal[t, c]
        for s in range(len(filters)):
            if silent or not abs(out[t, s]) < SOURCE_LIMIT:
                out[t, s] = np.nan
    return out


@compiled
def _centre(spectra: Floats, zero: Floats, sums: Floats) -> None:
    for t in range(len(spectra)):
        for i in range(spectra.shape[1]):
            if np.isfinite(spectra[t, i]):
                sums[0, i] += spectra[t, i]
                sums[1, i] += 1
                spectra[t, i] = min(max(spectra[t, i] - zero[i], -SPECTRUM_LIMIT), SPECTRUM_LIMIT)


@compiled
def _covariances(window: Floats, still: Floats) -> Floats:
    """samples × inputs × bands → bands × inputs × inputs, with zeros for an input that has stopped moving."""
    samples, size, bands = window.shape
    out = np.empty((bands, size, size))
    for band in range(bands):
        signal = window[:, :, band].copy()
        for c in range(size):
            if still[c] >= 8:
                signal[:, c] = 0.0
        out[band] = product(signal.T.copy(), signal) / samples
    return out


@compiled
def _loudness(window: Floats, usual: Floats, live: np.ndarray) -> float:
    return (np.diag(window) / np.diag(usual))[live].sum() / max(live.sum(), 1)


@compiled
def _soften(window: Floats, whitening: Floats) -> Floats:
    unit, out = np.eye(window.shape[1]), np.empty_like(window)
    for band in range(len(window)):
        out[band] = -((1 + SOFTNESS) ** 2) * solve(congruent(window[band], whitening[band]) + SOFTNESS * unit, unit)
    return packed(out)


@compiled
def _within(entries: Floats, span: Floats) -> Floats:
    matrices = unpacked(entries, len(span))
    for band in range(len(matrices)):
        matrices[band] = congruent(matrices[band], span)
    return packed(matrices)


@compiled
def packed(matrices: Floats) -> Floats:
    """The upper triangles, one after another."""
    bands, size = matrices.shape[:2]
    out, place = np.empty(bands * size * (size + 1) // 2), 0
    for band in range(bands):
        for i in range(size):
            for j in range(i, size):
                out[place] = matrices[band, i, j]
                place += 1
    return out


@compiled
def unpacked(entries: Floats, size: int) -> Floats:
    out, place = np.empty((len(entries) // (size * (size + 1) // 2), size, size)), 0
    for band in range(len(out)):
        for i in range(size):
            for j in range(i, size):
                out[band, i, j] = out[band, j, i] = entries[place]
                place += 1
    return out
