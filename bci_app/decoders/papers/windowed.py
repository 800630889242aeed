"""Decoders that score a causal sliding window, 16 times a second."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
from pydantic import Field

from bci_app.core.arrays import RATE, Floats, Integers
from bci_app.core.settings import Settings
from bci_app.decoders.base import Examples, Method, Parameters, Stage, take
from bci_app.signals.conditioning import Conditioner
from bci_app.signals.filters import Band, FilterBank

HOP = RATE // 16
IMAGERY = (0.5, 3.5)
"""Training uses the windows that lie within these seconds after the cue."""

Scorer = Callable[[Floats], Floats]
"""Summaries of windows → D for each."""


class WindowOptions(Settings):
    window: float = Field(default=2.0, ge=0.75, le=8)
    """Seconds."""


class WindowMethod(Method):
    """front → window → label-free summary → classifier."""

    def __init__(self, options: Any) -> None:
        super().__init__(options)
        self.lead = round(options.window * RATE / HOP) * HOP

    @abstractmethod
    def summarise(self, windows: Floats) -> Floats:
        """windows × samples × the front's features → one summary per window."""

    @abstractmethod
    def learn(self, summaries: Floats, labels: Integers) -> Parameters:
        """Return the parameters fitted to trials × windows × summary."""

    @abstractmethod
    def scorer(self, parameters: Parameters) -> Scorer: ...

    def prepare(self, examples: Examples) -> None:
        windows = (examples.features[:, end + 1 : end + 1 + self.lead] for end in examples.grid)
        self._summaries = np.stack([self.summarise(window) for window in windows], axis=1)
        earliest = max(IMAGERY[0], examples.first / RATE) + self.lead / RATE
        earliest = min(earliest, examples.times[-1])
        self._imagery = np.flatnonzero(
            (examples.times >= earliest) & (examples.times <= max(IMAGERY[1], earliest + 0.25))
        )

    def fit(self, examples: Examples, rows: Integers) -> Parameters:
        return self.learn(self._summaries[np.ix_(rows, self._imagery)], examples.labels[rows])

    def outputs(self, fitted: Parameters, examples: Examples, rows: Integers) -> Floats:
        return self.scorer(fitted)(pooled(self._summaries[rows])).reshape(len(rows), -1)

    def decoder(self, parameters: Parameters) -> Stage:
        score = self.scorer(parameters)
        return SlidingDecoder(self.front(parameters), self.lead, lambda windows: score(self.summarise(windows)))


def pooled(summaries: Floats) -> Floats:
    """trials × windows × … → (trials · windows) × …"""
    return summaries.reshape(-1, *summaries.shape[2:])


class SlidingDecoder(Stage):
    """D holds between hops. Hops count from the cue, as the windows did in training."""

    def __init__(self, front: Stage, length: int, score: Scorer) -> None:
        self._front, self._length, self._score = front, length, score
        self.restart()

    def restart(self) -> None:
        self._front.restart()
        self._recent: Floats | None = None
        self._until_hop, self._distance = 0, 0.0

    def cue(self, elapsed: int = 0) -> None:
        self._until_hop = -elapsed % HOP

    def process(self, samples: Floats) -> Floats:
        features = self._front.process(samples)
        before = np.zeros((self._length, *features.shape[1:])) if self._recent is None else self._recent
        history = np.concatenate([before, features])
        out = np.full(len(samples), self._distance)
        for row in range(self._until_hop, len(samples), HOP):
            self._distance = float(self._score(history[None, row + 1 : row + 1 + self._length].copy())[0])
            out[row : row + HOP] = self._distance
        self._until_hop = (self._until_hop - len(samples)) % HOP
        self._recent = history[-self._length :]
        return out


class Banded(Stage):
    """samples × channels → samples × channels × bands, at unit power before filtering."""

    def __init__(self, parameters: Parameters, bands: tuple[Band, ...]) -> None:
        rms = take(parameters, "rms", None, positive=True)
        self._conditioner, self._bank = Conditioner(rms), FilterBank(bands, len(rms))

    def restart(self) -> None:
        self._conditioner.restart()
        self._bank.restart()

    def process(self, samples: Floats) -> Floats:
        return self._bank.process(self._conditioner.process(samples))
