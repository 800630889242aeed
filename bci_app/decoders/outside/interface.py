"""The public interface of a decoder that takes the signal as a stream."""

from abc import ABC, abstractmethod

from numpy.typing import ArrayLike

from bci_app.core.arrays import Floats, Integers


class Decoder(ABC):
    """The base of a method of your own that works sample by sample, and not on windows.

    Write `fit` and `process`. The signal is in µV at 128 Hz, band-passed causally, and never holds NaN.
    `check_decoder` tests a subclass.

    Attributes:
        adapts: Set it to True to be given each trial after its end, through `partial_fit`.
    """

    adapts = False

    @abstractmethod
    def fit(self, trials: Floats, labels: Integers) -> object:
        """Learn from the training trials, and keep the result in attributes.

        Args:
            trials: trials × samples × inputs. Each runs from its cue to its end.
            labels: Each trial's class, counted from 0 in the order of the model's `classes`.
        """

    @abstractmethod
    def process(self, samples: Floats) -> ArrayLike:
        """Return D for each of the next samples. It may depend on that sample and earlier ones, but on no later one.

        Args:
            samples: samples × inputs. There may be one sample, or thousands.

        Returns:
            One value a sample, above zero for the second class; or samples × classes, highest for the likeliest.
        """

    def restart(self) -> None:  # noqa: B027
        """Forget the signal so far. It is called before the first sample, and after each break in the signal."""

    def cue(self) -> None:  # noqa: B027
        """Note that a trial begins with the next sample. Its class is not told."""

    def partial_fit(self, trials: Floats, labels: Integers) -> object:
        """Learn from the one trial that has just ended, given as for `fit`. It is called only if `adapts` is True."""
        raise NotImplementedError("a decoder that sets `adapts` needs its own partial_fit(trials, labels)")
