"""The running decoder: from features to D(t).

z(t) = wₕᵀf(t) + w₀ₕ + b               with the weights of hop h since the cue, and the bias correction b
D(t) = Σ λ^(t−s)·z(s) / Σ λ^(t−s)      over the samples s since the cue, with λ = exp(−1 / (memory·128))
"""

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.core.classes import Classes, ideal_outputs
from bci_app.core.compiled import compiled
from bci_app.decoders.base import Parameters, take
from bci_app.decoders.cap.bias_correction import BiasCorrection
from bci_app.decoders.cap.constants import HOP
from bci_app.decoders.cap.trial_features import TrialFeatures
from bci_app.decoders.evidence.accumulator import EvidenceOptions


class CapDecoder(TrialFeatures):
    """Its `weights` are hops × outputs × (features, then the offset). D is zero outside trials."""

    def __init__(self, parameters: Parameters, options: EvidenceOptions, classes: Classes) -> None:
        super().__init__(parameters, options)
        ideal = ideal_outputs(len(classes))
        self._weights = take(parameters, "weights", None, ideal.shape[1], len(self.features.mean) + 1)
        if len(self._weights) != take(parameters, "hops"):
            raise ValueError("'weights' has the wrong shape")
        self._known_trials = float(take(parameters, "known_trials"))
        self._retention = options.retention
        self._correction = BiasCorrection(self.features, ideal)
        self._evidence, self._evidence_weight = np.zeros(ideal.shape[1]), 0.0
        """The numerator and the denominator of D."""

    def cue(self, elapsed: int = 0) -> None:
        super().cue(elapsed)
        self._evidence[:], self._evidence_weight = 0.0, 0.0
        self._correction.after_pause()

    def end_trial(self, valid: bool = True) -> None:
        super().end_trial(valid)
        if valid and self._evidence_weight:
            self._correction.after_unlabelled_trial(self._evidence / self._evidence_weight)

    @property
    def has_deferred_work(self) -> bool:
        return self.features.has_unfinished_hop

    def do_deferred_work(self) -> None:
        self.features.finish_hop()

    def process(self, samples: Floats) -> Floats:
        distance, start = np.zeros((len(samples), len(self._evidence))), 0
        for spectra in self.features.spectra_by_hop(samples, may_defer=True):
            if self._since_cue is not None:
                self._evidence_weight = _accumulate(
                    spectra,
                    self.features.covariances,
                    self._weights[min(self._since_cue // HOP, len(self._weights) - 1)],
                    self._correction.bias,
                    self._retention,
                    self._evidence,
                    self._evidence_weight,
                    distance[start : start + len(spectra)],
                )
                self._add_to_trial(spectra)
            start += len(spectra)
        return distance[:, 0] if distance.shape[1] == 1 else distance


@compiled
def _accumulate(
    spectra: Floats,
    covariances: Floats,
    weights: Floats,
    bias: Floats,
    retention: float,
    evidence: Floats,
    evidence_weight: float,
    distance: Floats,
) -> float:
    """Write D for each sample into `distance`, update `evidence` in place, and return the new `evidence_weight`.

    A sample at which no source is sound adds zero, which is evidence for no class.
    """
    spectrum_count = spectra.shape[1]
    constant_part = weights[:, -1] + bias
    for k in range(len(weights)):
        for i in range(len(covariances)):
            constant_part[k] += weights[k, spectrum_count + i] * covariances[i]
    for t in range(len(spectra)):
        evidence_weight = evidence_weight * retention + 1
        for k in range(len(weights)):
            z, any_sound = constant_part[k], False
            for i in range(spectrum_count):
                if np.isfinite(spectra[t, i]):
                    z += weights[k, i] * spectra[t, i]
                    any_sound = True
            evidence[k] = evidence[k] * retention + any_sound * z
            distance[t, k] = evidence[k] / evidence_weight
    return evidence_weight
