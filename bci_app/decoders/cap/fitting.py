"""`aar-cap` as a `Method`, and the untrained model that `coadaptive` starts from."""

import math
from collections.abc import Sequence

import numpy as np

from bci_app.core.arrays import RATE, Floats, Integers
from bci_app.core.classes import MOST_CLASSES, Classes, class_indices
from bci_app.decoders import catalogue
from bci_app.decoders.base import Examples, Method, Parameters, Stage
from bci_app.decoders.cap.constants import HOP, MOST_HOPS, PRIOR_BAR_SCALE, PRIOR_SECONDS, SETTLED_HOPS
from bci_app.decoders.cap.decoder import CapDecoder
from bci_app.decoders.cap.electrode_places import ElectrodePlaces
from bci_app.decoders.cap.online import LearningCapDecoder
from bci_app.decoders.cap.prior import prior_weights, starting_parameters
from bci_app.decoders.cap.prior_covariance import PriorCovariance
from bci_app.decoders.cap.regression import PhaseEnsemble
from bci_app.decoders.cap.trial_features import TrialFeatures
from bci_app.decoders.evidence.accumulator import EvidenceOptions
from bci_app.decoders.model import Model, plain
from bci_app.signals.caps import MOST_INPUTS


class Cap(Method):
    Options = EvidenceOptions
    repeats, max_channels, max_classes = 1, MOST_INPUTS, MOST_CLASSES
    whole_cap = decides_late = True
    settling_samples = SETTLED_HOPS * HOP

    def __init__(self, options: EvidenceOptions) -> None:
        # The model stores the update coefficient that it used, and not the absence of a choice.
        super().__init__(options.model_copy(update={"uc": options.update_coefficient}))

    def calibrate(self, signals: Sequence[Floats]) -> Parameters:
        """The population's reference and sources. It needs no signal, since the front then adapts to the person."""
        return starting_parameters(ElectrodePlaces.of(self.channels))

    def front(self, parameters: Parameters) -> Stage:
        """It adapts in training even for a model that will not, since it has no other way to learn the reference."""
        self._sources = parameters["sources"]
        return TrialFeatures(parameters, self.options.model_copy(update={"adapt_bias": True}))

    def frozen_front(self, parameters: Parameters) -> Stage | None:
        return None if self.options.adapt_bias else TrialFeatures(parameters, self.options)

    def prepare(self, examples: Examples) -> None:
        """All trials go into one ensemble, which can then be fitted to any fold's."""
        places, hops = ElectrodePlaces.of(self.channels), min(_hops_in(examples), MOST_HOPS)
        start = prior_weights(places, self.classes, self._sources, PriorCovariance(places, len(self._sources), hops))
        self._ensemble = PhaseEnsemble(places, self.classes, len(self._sources), start)
        self._ensemble.add(examples.hop_features, class_indices(examples.labels).tolist(), examples.weights)

    def fit(self, examples: Examples, rows: Integers) -> Parameters:
        """The weights for these of the trials that `prepare` has put into the ensemble."""
        weights = self._ensemble.weights(rows)
        return {"weights": weights, "hops": np.array(len(weights)), "known_trials": np.array(len(rows))}

    def outputs(self, fitted: Parameters, examples: Examples, rows: Integers) -> Floats:
        """The running decoder's D, worked out from the hops' mean features and without its bias correction."""
        first_hop, weights = examples.first // HOP, fitted["weights"]
        hops = np.arange(first_hop, _hops_in(examples))
        discriminants = np.zeros((len(rows), len(hops), weights.shape[1]))
        for by_hop, row in zip(discriminants, rows, strict=True):
            features = examples.hop_features[row][first_hop : len(weights)]
            used = weights[first_hop:][: len(features)]
            by_hop[: len(features)] = np.einsum("hkf,hf->hk", used[:, :, :-1], features) + used[:, :, -1]
        # times × hops: how much each finished hop counts at each time of the grid.
        finished_hops = (examples.first + examples.grid + HOP // 2) // HOP
        has_finished = hops < np.maximum(finished_hops, first_hop + 1)[:, None]
        age = HOP * np.maximum(finished_hops[:, None] - 1 - hops, 0)
        fading = has_finished * self.options.retention**age
        distance = fading / fading.sum(axis=1, keepdims=True) @ discriminants
        return distance[:, :, 0] if distance.shape[2] == 1 else distance

    def decoder(self, parameters: Parameters) -> Stage:
        return CapDecoder(parameters, self.options, self.classes)


def _hops_in(examples: Examples) -> int:
    """From the cue to the trials' end."""
    return math.ceil((examples.first + examples.length) / HOP)


class LearningCap(Cap):
    def decoder(self, parameters: Parameters) -> Stage:
        return LearningCapDecoder(parameters, self.options, self.classes, ElectrodePlaces.of(self.channels))


def prior_model(channels: Sequence[str], classes: Classes) -> Model:
    """A model for this cap that has only the population's weights, and learns online."""
    places, hops = ElectrodePlaces.of(channels), PRIOR_SECONDS * RATE // HOP
    start = starting_parameters(places)
    weights = prior_weights(places, classes, start["sources"], PriorCovariance(places, len(start["sources"]), hops))
    return Model(
        decoder=catalogue.LEARNERS[catalogue.DEFAULT],
        options=Cap(EvidenceOptions()).options.model_dump(),
        channels=tuple(channels),
        classes=classes,
        decision_time=PRIOR_SECONDS,
        bar_scale=PRIOR_BAR_SCALE,
        parameters=plain({**start, "weights": weights, "hops": np.array(hops), "known_trials": np.array(0)}),
    )
