"""`aar-cap` as a `Method`, and the model that `coadaptive` starts from."""

from collections.abc import Sequence

import numpy as np

from bci_app.core.arrays import RATE, Floats, Integers
from bci_app.core.classes import MOST_CLASSES, Classes, places
from bci_app.decoders import catalogue
from bci_app.decoders.base import Examples, Method, Parameters, Stage
from bci_app.decoders.cap import prior
from bci_app.decoders.cap.decoder import CapDecoder, LearningCapDecoder
from bci_app.decoders.cap.features import HOP
from bci_app.decoders.cap.layout import Layout
from bci_app.decoders.cap.regression import Committee, Plan
from bci_app.decoders.cap.summaries import MOST_HOPS, Summariser
from bci_app.decoders.evidence.accumulator import EvidenceOptions
from bci_app.decoders.model import Model, plain
from bci_app.signals.caps import MOST_INPUTS

PRIOR_SECONDS = 5
PRIOR_BAR_SCALE = 1.0


class Cap(Method):
    Options = EvidenceOptions
    repeats, max_channels, max_classes = 1, MOST_INPUTS, MOST_CLASSES
    whole_cap = decides_late = True

    def __init__(self, options: EvidenceOptions) -> None:
        super().__init__(options.model_copy(update={"uc": options.update_coefficient}))

    def calibrate(self, signals: Sequence[Floats]) -> Parameters:
        return prior.front_for(Layout.of(self.channels))

    def front(self, parameters: Parameters) -> Stage:
        """It adapts in training even for a model that will not, since it has no other way to learn the reference."""
        self._sources = parameters["sources"]
        return Summariser(parameters, self.options.model_copy(update={"adapt_bias": True}))

    def frozen_front(self, parameters: Parameters) -> Stage | None:
        return None if self.options.adapt_bias else Summariser(parameters, self.options)

    def prepare(self, examples: Examples) -> None:
        layout, hops = Layout.of(self.channels), min(-(-(examples.first + examples.length) // HOP), MOST_HOPS)
        plan = Plan(layout, len(self._sources), hops)
        start = prior.weights_for(layout, self.classes, self._sources, plan)
        self._committee = Committee(layout, self.classes, len(self._sources), start)
        self._committee.add(examples.summaries, places(examples.labels).tolist())

    def fit(self, examples: Examples, rows: Integers) -> Parameters:
        weights = self._committee.weights(rows)
        return {"weights": weights, "hops": np.array(len(weights)), "known_trials": np.array(len(rows))}

    def outputs(self, fitted: Parameters, examples: Examples, rows: Integers) -> Floats:
        weights, first = fitted["weights"], examples.first // HOP
        hops = np.arange(first, -(-(examples.first + examples.length) // HOP))
        ends = (examples.first + examples.grid + HOP // 2) // HOP
        fading = (hops < np.maximum(ends, first + 1)[:, None]) * self.options.retention ** (
            HOP * np.maximum(ends[:, None] - 1 - hops, 0)
        )
        evidence = np.zeros((len(rows), len(hops), weights.shape[1]))
        for own, row in zip(evidence, rows, strict=True):
            summary = examples.summaries[row][first : len(weights)]
            used = weights[first:][: len(summary)]
            own[: len(summary)] = np.einsum("hkf,hf->hk", used[:, :, :-1], summary) + used[:, :, -1]
        distance = fading / fading.sum(axis=1, keepdims=True) @ evidence
        return distance[:, :, 0] if distance.shape[2] == 1 else distance

    def decoder(self, parameters: Parameters) -> Stage:
        return CapDecoder(parameters, self.options, self.classes)


class LearningCap(Cap):
    def decoder(self, parameters: Parameters) -> Stage:
        return LearningCapDecoder(parameters, self.options, self.classes, Layout.of(self.channels))


def prior_model(channels: Sequence[str], classes: Classes) -> Model:
    layout = Layout.of(channels)
    front = prior.front_for(layout)
    plan = Plan(layout, len(front["sources"]), PRIOR_SECONDS * RATE // HOP)
    weights = prior.weights_for(layout, classes, front["sources"], plan)
    return Model(
        decoder=catalogue.LEARNERS[catalogue.DEFAULT],
        options=Cap(EvidenceOptions()).options.model_dump(),
        channels=tuple(channels),
        classes=classes,
        decision_time=PRIOR_SECONDS,
        bar_scale=PRIOR_BAR_SCALE,
        parameters=plain({**front, "weights": weights, "hops": np.array(plan.hops), "known_trials": np.array(0)}),
    )
