"""`self-paced`, which models of format version 1 use: the rise of a discriminant, with no cue.

    z(t) = wᵀf(t)                      each class's discriminant against rest
    p(t) = λ·p(t−1) + (1 − λ)·z(t)     its recent level, with λ = exp(−1 / (memory·128))
    e(t) = λ·e(t−1) + (1 − λ)·(z − p)  the evidence: its smoothed rise, which training scales to unit variance

A rise is deaf to drift, and a rest of any length leaves it at zero on average. D holds each class's evidence, and zero
for rest; with one class beside rest, D is one value, signed towards that class.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np
from pydantic import Field

from bci_app.core.arrays import RATE, Floats
from bci_app.core.classes import REST, Classes
from bci_app.core.compiled import compiled
from bci_app.decoders.base import Parameters, Stage, take
from bci_app.decoders.cap.artefact_gate import ArtefactGate
from bci_app.decoders.cap.constants import HOP, USUAL_LEVEL_SECONDS
from bci_app.decoders.cap.features import Features
from bci_app.decoders.cap.fitting import Cap
from bci_app.decoders.cap.self_paced import FEWEST_FALSE, MOST_FALSE
from bci_app.decoders.evidence.accumulator import EvidenceOptions

USUAL_RETENTION = 1 - 1 / (USUAL_LEVEL_SECONDS * RATE)


class RiseOptions(EvidenceOptions):
    memory: float = Field(default=1.5, ge=0.5, le=10)
    false_rate: float = Field(default=6.0, ge=FEWEST_FALSE, le=MOST_FALSE)
    """False commands in a minute of rest."""


class Rise(Cap):
    """Stored models still run it, and nothing trains it."""

    Options = RiseOptions

    def decoder(self, parameters: Parameters) -> Stage:
        features = Features(parameters, self.options)
        gate = ArtefactGate(features, self.channels, needs_every_electrode=True)
        return RiseDecoder(features, gate, parameters, self.options, self.classes)


class RiseDecoder(Stage):
    def __init__(
        self,
        features: Features,
        gate: ArtefactGate,
        parameters: Parameters,
        options: RiseOptions,
        classes: Classes,
    ) -> None:
        self._features, self.gate = features, gate
        self.held_back: Counter[str] = Counter()
        """How many samples the gate has held back, for each reason."""
        self._weights = take(parameters, "weights", len(classes) - 1, len(self._features.mean))
        take(parameters, "crossings", positive=True)
        self._retention, self._classes = options.retention, classes
        self._rest = classes.index(REST)
        self._state = RiseState.at_start(len(self._weights))
        self._in_hop = 0

    def restart(self) -> None:
        self._features.restart()
        self.gate.restart()
        self._in_hop = 0

    def process(self, samples: Floats) -> Floats:
        out, start = np.zeros((len(samples), len(self._weights))), 0
        for spectra in self._features.spectra_by_hop(samples):
            if self._in_hop == HOP:
                self._in_hop = 0
                self.gate.end_hop()
            if reason := self.gate.closed_because:
                self.held_back[reason] += len(spectra)
            trusted = np.full_like(spectra, np.nan) if reason else spectra
            discriminants = _discriminants(trusted, self._features.covariances, self._weights)
            out[start : start + len(spectra)] = rise(discriminants, self._retention, self._state)
            start, self._in_hop = start + len(spectra), self._in_hop + len(spectra)
        if len(self._classes) == 2:
            return out[:, 0] if self._rest == 0 else -out[:, 0]
        return np.insert(out, self._rest, 0.0, axis=1)


@compiled
def _discriminants(spectra: Floats, covariances: Floats, weights: Floats) -> Floats:
    """samples × classes of wᵀf; NaN where any spectral feature is."""
    spectrum_count, out = spectra.shape[1], np.empty((len(spectra), len(weights)))
    for k in range(len(weights)):
        covariance_part = 0.0
        for i in range(len(covariances)):
            covariance_part += weights[k, spectrum_count + i] * covariances[i]
        for t in range(len(spectra)):
            out[t, k] = covariance_part
            for i in range(spectrum_count):
                out[t, k] += weights[k, i] * spectra[t, i]
    return out


class RiseState(NamedTuple):
    """Each holds a value for every class but rest."""

    evidence: Floats
    recent_level: Floats
    usual_level: Floats
    samples_seen: Floats

    @classmethod
    def at_start(cls, classes: int) -> "RiseState":
        return cls(*np.zeros((len(cls._fields), classes)))


@compiled
def rise(discriminants: Floats, retention: float, state: RiseState) -> Floats:
    """samples × classes of z → the same of e. `state` is updated in place.

    NaN gives zero, and the recent level, which an artefact's onset has spoilt, starts again from the usual one.
    """
    evidence, recent, usual, seen = state.evidence, state.recent_level, state.usual_level, state.samples_seen
    out = np.zeros_like(discriminants)
    for k in range(len(evidence)):
        for t in range(len(out)):
            z = discriminants[t, k]
            if np.isfinite(z):
                seen[k] += 1
                usual[k] += max(1 - USUAL_RETENTION, 1 / seen[k]) * (z - usual[k])
                recent[k] += max(1 - retention, 1 / seen[k]) * (z - recent[k])
                evidence[k] = out[t, k] = retention * evidence[k] + (1 - retention) * (z - recent[k])
            else:
                evidence[k], recent[k] = 0.0, usual[k]
    return out
