"""What a decoder is, and what a way of fitting one must provide."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from bci_app.core.arrays import RATE, Floats, Integers
from bci_app.core.classes import HANDS, Classes
from bci_app.core.errors import UserError
from bci_app.core.settings import Settings
from bci_app.decoders.refits import Refits
from bci_app.signals.conditioning import usual_amplitude

GRID_STEP = RATE // 4

Parameters = Mapping[str, Floats]
"""Everything that training learns, as named arrays."""


def take(parameters: Parameters, name: str, *shape: int | None, positive: bool = False) -> Floats:
    """Return one array, checked because compiled kernels trust their input. In `shape`, None is any length."""
    array = np.array(parameters[name], dtype=float, order="C")
    fits = array.ndim == len(shape) and all(n in (None, m) for n, m in zip(shape, array.shape, strict=False))
    if not fits or not array.size or not np.isfinite(array).all() or (positive and (array <= 0).any()):
        raise ValueError(f"'{name}' has the wrong shape or an impossible value")
    return array


class Stage(ABC):
    """A causal step from 128 Hz samples to one output per sample, whatever the chunking."""

    refits: Refits[Any] | None = None
    """The fits that it makes between trials, if it does."""

    @abstractmethod
    def process(self, samples: Floats) -> Floats:
        """samples × channels, in µV → D(t); or a row per sample, of features or of each class's D."""

    @abstractmethod
    def restart(self) -> None:
        """Return to the starting state, since the signal is about to jump. Keep what trials have taught."""

    def skip(self, count: int, latest: Floats) -> Floats:
        """Return the outputs for so many samples that are kept from the stage. They repeat the latest output."""
        return np.repeat(latest[None], count, axis=0)

    @property
    def has_deferred_work(self) -> bool:
        """Whether `process` has left work that its outputs did not need. The stage does it by itself when it must."""
        return False

    def do_deferred_work(self) -> None:  # noqa: B027
        """Do that work now, while nobody waits for an output. It changes no output."""

    def adapt_anew(self) -> None:  # noqa: B027
        """Forget the signal's usual level and shape, which have changed for good, and learn them from what follows."""

    def cue(self, elapsed: int = 0) -> None:  # noqa: B027
        """Begin a trial of unknown class, whose cue appeared `elapsed` samples before the next sample."""

    def end_trial(self, valid: bool = True) -> Floats | None:
        """End the trial. One that is not valid must teach nothing. A front may return hops × features."""
        return None

    def reached(self) -> Parameters:
        """Return the parameters as they have adapted so far, if they do."""
        return {}


class Passthrough(Stage):
    """Gives the samples themselves."""

    def process(self, samples: Floats) -> Floats:
        return samples

    def skip(self, count: int, latest: Floats) -> Floats:
        return np.full((count, len(latest)), np.nan)

    def restart(self) -> None:
        pass


class Learner(Stage):
    """A decoder that learns online, and so the only kind that is told labels."""

    refits: Refits[Any]

    @abstractmethod
    def learn(self, label: int) -> None:
        """Learn from the class of the valid trial that has just ended."""


@dataclass(frozen=True)
class Examples:
    """Training trials: `features` is trials × (lead + samples) × features; sample 0 is `first` after the cue."""

    features: Floats
    labels: Integers
    sessions: Integers
    first: int
    lead: int
    hop_features: Sequence[Floats] = ()
    """Each trial's hops × features, from a front that gives them."""
    pace: float = 0.0
    """Seconds from one cue to the next."""
    weights: Floats | None = None
    """How many trials each counts as in a fit. Only the default decoder heeds them."""

    @property
    def length(self) -> int:
        return self.features.shape[1] - self.lead

    @cached_property
    def grid(self) -> Integers:
        """The samples at which decoders are compared: every 0.25 s from the cue, and the last."""
        regular = np.arange(-self.first % GRID_STEP or GRID_STEP, self.length - 1, GRID_STEP)
        return np.append(regular, self.length - 1)

    @property
    def times(self) -> Floats:
        return (self.first + self.grid) / RATE

    @cached_property
    def at_grid(self) -> Floats:
        return self.features[:, self.lead + self.grid]


class Method(ABC):
    """A family of decoders, and how to fit one.

    Its *front* is the stage that turns samples into features, and sees no label. Training calls `calibrate`, passes
    the recordings through `front`, calls `prepare` once, `fit` and `outputs` for each fold, and `finish` at the end.
    """

    Options: ClassVar[type[Settings]] = Settings
    folds: ClassVar[int] = 10
    repeats: ClassVar[int] = 10
    max_channels: ClassVar[int] = 2
    max_classes: ClassVar[int] = 2
    whole_cap: ClassVar[bool] = False
    """Whether it takes all the electrodes that it can use, and goes on without some."""
    trains_on_the_cap: ClassVar[bool] = False
    """Whether training gives it the same electrodes as a `whole_cap` decoder, though it then needs every one."""
    threads: ClassVar[int | None] = 1
    """For training; None for as many as its libraries like. Ours have small matrices, which threads only slow down."""
    settling_samples: ClassVar[int] = RATE
    """How much signal a new decoder needs before every part of it is at work."""
    decides_late: ClassVar[bool] = False
    """Whether it gathers evidence so that only clear proof should make it decide before the trial's end."""
    channels: Sequence[str] = ()
    classes: Classes = HANDS
    lead: int = 0
    """How many samples before the cue the classifier may look at."""

    def __init__(self, options: Any) -> None:
        self.options = options

    @property
    def chooses_the_cap(self) -> bool:
        """Whether its inputs, unless the user names them, are all the electrodes around the motor cortex."""
        return self.whole_cap or self.trains_on_the_cap

    def calibrate(self, signals: Sequence[Floats]) -> Parameters:
        """Return what the front needs to know of this person's signal. It sees no label."""
        rms = usual_amplitude(signals)
        if not rms.all():
            raise UserError(
                f"Input {int(np.argmin(rms)) + 1} is flat or missing in every trial. "
                "Name working electrodes with --channels."
            )
        return {"rms": rms}

    @abstractmethod
    def front(self, parameters: Parameters) -> Stage: ...

    def frozen_front(self, parameters: Parameters) -> Stage | None:
        """Return the front as the finished model will run it, if that holds still what adapted in training."""
        return None

    def fix_decision_time(self, examples: Examples, asked: float | None) -> float | None:
        """Return the decision time in seconds, or None to have it searched. It comes before `prepare`."""
        return asked

    def prepare(self, examples: Examples) -> None:  # noqa: B027
        """Work on the features, in place, that is the same for every fold."""

    @abstractmethod
    def fit(self, examples: Examples, rows: Integers) -> Parameters:
        """Fit the classifier on these trials alone."""

    @abstractmethod
    def outputs(self, fitted: Parameters, examples: Examples, rows: Integers) -> Floats:
        """D for these trials at the examples' grid."""

    def finish(self, fitted: Parameters, examples: Examples, moment: int) -> Parameters:
        """Return what the model keeps of a fit on all trials, once the decision time is known."""
        return fitted

    @abstractmethod
    def decoder(self, parameters: Parameters) -> Stage: ...
