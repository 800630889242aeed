"""`self-paced-hmm`: each class's probability with no cue, from the features of `aar-cap` (see `state_filter.py`).

D changes at the end of each hop. It holds each imagery's probability, and zero for rest. With one class beside rest, D
is that class's probability, signed towards it.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from pydantic import Field

from bci_app.core.arrays import Floats
from bci_app.core.classes import REST, Classes
from bci_app.decoders.base import Parameters, Stage, take
from bci_app.decoders.cap.artefact_gate import ArtefactGate
from bci_app.decoders.cap.constants import HOP
from bci_app.decoders.cap.features import Features
from bci_app.decoders.cap.fitting import Cap
from bci_app.decoders.cap.state_filter import StateFilter
from bci_app.decoders.catalogue import FEWEST_FALSE, MOST_FALSE
from bci_app.decoders.evidence.accumulator import EvidenceOptions

DEFAULT_FALSE_RATE = 2.5


class SelfPacedOptions(EvidenceOptions):
    memory: float = Field(default=1.5, ge=0.5, le=10)
    false_rate: float = Field(default=DEFAULT_FALSE_RATE, ge=FEWEST_FALSE, le=MOST_FALSE)
    """False commands in a minute of unbroken rest."""


class SelfPaced(Cap):
    """It is fitted by `training.self_paced`, since trials are not what it works on."""

    Options = SelfPacedOptions

    def decoder(self, parameters: Parameters) -> "FilterDecoder":
        return FilterDecoder(parameters, HopFeatures(Features(parameters, self.options), self.channels), self.classes)


class HopFeatures:
    """The features once a hop, as they are known at its end."""

    def __init__(self, features: Features, channels: Sequence[str]) -> None:
        self.features, self.gate = features, ArtefactGate(features, channels)
        self._spectra, self._filled = np.zeros((HOP, features.spectrum_count)), 0

    def restart(self) -> None:
        self.features.restart()
        self.gate.restart()
        self._filled = 0

    def finished_hops(self, samples: Floats) -> Iterator[tuple[int, Floats]]:
        """Yield the last row and the features of each hop that ends here; NaN features if the gate is closed."""
        start = 0
        while start < len(samples):
            piece = samples[start : start + HOP - self._filled]
            (self._spectra[self._filled : self._filled + len(piece)],) = self.features.spectra_by_hop(piece)
            start, self._filled = start + len(piece), (self._filled + len(piece)) % HOP
            if not self._filled:
                self.gate.end_hop()
                values = np.concatenate([self._spectra.sum(axis=0) / HOP, self.features.covariances])
                yield start - 1, np.full_like(values, np.nan) if self.gate.closed_because else values


class FilterDecoder(Stage):
    """Its `weights` are contrasts × features. The first contrast is imagery against rest, and is called effort."""

    def __init__(self, parameters: Parameters, hops: HopFeatures, classes: Classes) -> None:
        self._hops, self.gate, self._classes = hops, hops.gate, classes
        self.held_back: Counter[str] = Counter()
        """How many samples the gate has held back, for each reason."""
        contrasts = len(classes) - 1
        self._weights = take(parameters, "weights", contrasts, len(hops.features.mean))
        effects, level = take(parameters, "effects", len(classes), contrasts), take(parameters, "rest_level", contrasts)
        self.filter = StateFilter(effects, level, classes.index(REST))
        self._distance = distance_for(self.filter.probabilities, classes)

    def restart(self) -> None:
        self._hops.restart()
        self.filter.return_to_rest()
        self._distance = distance_for(self.filter.probabilities, self._classes)

    def adapt_anew(self) -> None:
        self._hops.features.adapt_anew()

    def contrasts_by_hop(self, samples: Floats) -> Iterator[tuple[int, Floats]]:
        """Yield what `HopFeatures.finished_hops` does, with the contrasts in place of the features."""
        for row, features in self._hops.finished_hops(samples):
            if reason := self.gate.closed_because:
                self.held_back[reason] += HOP
            yield row, (self._weights * features).sum(axis=1)

    def process(self, samples: Floats) -> Floats:
        distance = np.full((len(samples), *self._distance.shape), self._distance)
        for row, contrasts in self.contrasts_by_hop(samples):
            distance[row:] = self._distance = distance_for(self.filter.step(contrasts), self._classes)
        return distance


def distance_for(probabilities: Floats, classes: Classes) -> Floats:
    if len(classes) == 2:
        return np.array(probabilities[1] if classes[0] == REST else -probabilities[0])
    return np.where(np.array(classes) == REST, 0.0, probabilities)
