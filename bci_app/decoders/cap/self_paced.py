"""`self-paced`: the features of `aar-cap` with one set of weights, running on with no cue.

A class's evidence is the rise of its discriminant against rest above its own recent past, smoothed, in standard
deviations. Being a rise, it is deaf to drift, and a rest of any length leaves it at zero on average.
D holds each class's evidence, and zero for rest; with one class, it is signed towards that class.
"""

from collections import Counter

import numpy as np
from pydantic import Field

from bci_app.core.arrays import RATE, Floats
from bci_app.core.classes import REST, Classes
from bci_app.core.compiled import compiled
from bci_app.decoders.base import Parameters, Stage, take
from bci_app.decoders.cap.artefact_gate import ArtefactGate
from bci_app.decoders.cap.features import HOP, Features
from bci_app.decoders.cap.fitting import Cap
from bci_app.decoders.evidence.accumulator import EvidenceOptions

DEFAULT_FALSE_RATE = 6.0
FEWEST_FALSE, MOST_FALSE = 0.01, 8.0
USUAL_RETENTION = 1 - 1 / (20 * RATE)


class SelfPacedOptions(EvidenceOptions):
    memory: float = Field(default=1.5, ge=0.5, le=10)
    false_rate: float = Field(default=DEFAULT_FALSE_RATE, ge=FEWEST_FALSE, le=MOST_FALSE)
    """False commands in a minute of rest."""


class SelfPaced(Cap):
    """It is fitted by `training.self_paced`, since trials are not what it works on."""

    Options = SelfPacedOptions
    needs_every_electrode = False

    def decoder(self, parameters: Parameters) -> Stage:
        features = Features(parameters, self.options)
        gate = ArtefactGate(features, self.channels, needs_every_electrode=self.needs_every_electrode)
        return SelfPacedDecoder(features, gate, parameters, self.options, self.classes)


class StrictSelfPaced(SelfPaced):
    """What models stored as `self-paced` run: D is zero for as long as any electrode has failed."""

    needs_every_electrode = True


class SelfPacedDecoder(Stage):
    def __init__(
        self,
        features: Features,
        gate: ArtefactGate,
        parameters: Parameters,
        options: SelfPacedOptions,
        classes: Classes,
    ) -> None:
        self._features, self.gate = features, gate
        self.held_back: Counter[str] = Counter()
        """How many samples the gate has held back, for each reason."""
        self._weights = take(parameters, "weights", len(classes) - 1, len(self._features.mean))
        take(parameters, "crossings", positive=True)
        self._retention, self._classes = options.retention, classes
        self._rest = classes.index(REST)
        self._state = np.zeros((len(self._weights), 4))
        self._in_hop = 0

    def restart(self) -> None:
        self._features.restart()
        self.gate.restart()
        self._in_hop = 0

    def process(self, samples: Floats) -> Floats:
        out, start = np.zeros((len(samples), len(self._weights))), 0
        for spectra in self._features.pieces(samples):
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
    split, out = spectra.shape[1], np.empty((len(spectra), len(weights)))
    for k in range(len(weights)):
        steady = 0.0
        for i in range(len(covariances)):
            steady += weights[k, split + i] * covariances[i]
        for t in range(len(spectra)):
            out[t, k] = steady
            for i in range(split):
                out[t, k] += weights[k, i] * spectra[t, i]
    return out


@compiled
def rise(discriminants: Floats, retention: float, state: Floats) -> Floats:
    """Each row of `state` holds the evidence, the recent past, the usual level, and the samples seen.

    NaN gives zero, and the recent past, which an artefact's onset has spoilt, starts again from the usual level.
    """
    out = np.zeros_like(discriminants)
    for k in range(len(state)):
        evidence, past, usual, seen = state[k]
        for t in range(len(out)):
            z = discriminants[t, k]
            if np.isfinite(z):
                seen += 1
                usual += max(1 - USUAL_RETENTION, 1 / seen) * (z - usual)
                past += max(1 - retention, 1 / seen) * (z - past)
                evidence = out[t, k] = retention * evidence + (1 - retention) * (z - past)
            else:
                evidence, past = 0.0, usual
        state[k] = evidence, past, usual, seen
    return out
