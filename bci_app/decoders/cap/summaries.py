"""A trial's features, hop by hop: what training and online learning fit to."""

import numpy as np

from bci_app.core.arrays import RATE, Floats
from bci_app.core.compiled import compiled
from bci_app.decoders.base import Parameters, Stage
from bci_app.decoders.cap.features import HOP, Features
from bci_app.decoders.evidence.accumulator import EvidenceOptions

MOST_HOPS = 12 * RATE // HOP
CARRIED_HOPS = 240
"""What the last session's reference counts for in the next."""


class Summariser(Stage):
    """Its outputs are zero; `end_trial` gives hops × features, each the mean over its hop."""

    def __init__(self, parameters: Parameters, options: EvidenceOptions) -> None:
        self.features = Features(parameters, options)
        self._front = {name: parameters[name] for name in ("averaged", "sources")}
        self._position: int | None = None

    def restart(self) -> None:
        self.features.restart()

    def cue(self, elapsed: int = 0) -> None:
        self.features.hold(elapsed)
        self._position = elapsed
        self._summary = np.zeros((MOST_HOPS, len(self.features.mean)))

    def process(self, samples: Floats) -> Floats:
        for spectra in self.features.pieces(samples):
            self._summarise(spectra)
        return np.zeros(len(samples))

    def _summarise(self, spectra: Floats) -> None:
        if self._position is not None:
            if self._position // HOP < MOST_HOPS:
                _add(spectra, self.features.covariances, self._position % HOP, self._summary[self._position // HOP])
            self._position += len(spectra)

    def end_trial(self, valid: bool = True) -> Floats | None:
        self.features.release()
        position, self._position = self._position, None
        return None if position is None else self._summary[: -(-position // HOP)].astype(np.float32)

    def reached(self) -> Parameters:
        usual = {"reference": self.features.reference.covariance.copy(), "mean": self.features.mean}
        return {**self._front, **usual, "reference_hops": np.array(min(self.features.reference.hops, CARRIED_HOPS))}


@compiled
def _add(spectra: Floats, covariances: Floats, earlier: int, row: Floats) -> None:
    split = spectra.shape[1]
    for t in range(len(spectra)):
        for i in range(split):
            if np.isfinite(spectra[t, i]):
                row[i] += spectra[t, i] / HOP
    for i in range(len(covariances)):
        row[split + i] = covariances[i] * (earlier + len(spectra)) / HOP
