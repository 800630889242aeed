"""A trial's features, hop by hop: what training and online learning fit to."""

import math

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.core.compiled import compiled
from bci_app.decoders.base import Parameters, Stage
from bci_app.decoders.cap.constants import CARRIED_HOPS, HOP, MOST_HOPS
from bci_app.decoders.cap.features import Features
from bci_app.decoders.evidence.accumulator import EvidenceOptions


class TrialFeatures(Stage):
    """Its outputs are zero. `end_trial` gives hops × features, each the mean over its hop."""

    def __init__(self, parameters: Parameters, options: EvidenceOptions) -> None:
        self.features = Features(parameters, options)
        self._fixed_parameters = {name: parameters[name] for name in ("averaged", "sources")}
        self._since_cue: int | None = None
        """In samples; None between trials."""

    def restart(self) -> None:
        self.features.restart()

    def adapt_anew(self) -> None:
        self.features.adapt_anew()

    def cue(self, elapsed: int = 0) -> None:
        self.features.begin_trial(elapsed)
        self._since_cue = elapsed
        self._hop_means = np.zeros((MOST_HOPS, len(self.features.mean)))

    def process(self, samples: Floats) -> Floats:
        for spectra in self.features.spectra_by_hop(samples):
            self._add_to_trial(spectra)
        return np.zeros(len(samples))

    def _add_to_trial(self, spectra: Floats) -> None:
        if self._since_cue is None:
            return
        hop, earlier_samples = divmod(self._since_cue, HOP)
        if hop < MOST_HOPS:
            _add_to_hop(spectra, self.features.covariances, earlier_samples, self._hop_means[hop])
        self._since_cue += len(spectra)

    def end_trial(self, valid: bool = True) -> Floats | None:
        self.features.end_trial()
        length, self._since_cue = self._since_cue, None
        return None if length is None else self._hop_means[: math.ceil(length / HOP)].astype(np.float32)

    def reached(self) -> Parameters:
        self.features.finish_hop()
        reference = self.features.reference
        return {
            **self._fixed_parameters,
            "reference": reference.covariance.copy(),
            "mean": self.features.mean,
            "reference_hops": np.array(min(reference.hops, CARRIED_HOPS)),
        }


@compiled
def _add_to_hop(spectra: Floats, covariances: Floats, earlier_samples: int, hop_mean: Floats) -> None:
    """Add a piece of a hop to its mean, in place. Samples that are NaN, or that never come, count as zero."""
    spectrum_count = spectra.shape[1]
    for t in range(len(spectra)):
        for i in range(spectrum_count):
            if np.isfinite(spectra[t, i]):
                hop_mean[i] += spectra[t, i] / HOP
    for i in range(len(covariances)):
        hop_mean[spectrum_count + i] = covariances[i] * (earlier_samples + len(spectra)) / HOP
