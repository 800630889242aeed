"""What the running forms of a classifier and of a streaming decoder share."""

from abc import abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.decoders.base import Stage
from bci_app.decoders.outside.band_pass import BandPass
from bci_app.decoders.outside.faults import OutsideCalls, OutsideCodeError, is_users_file

LARGEST_OUTPUT = 1e100
"""The square of a larger one would overflow."""


class OutsideStage(Stage):
    """Filters the signal, and has the user's fitted decoder turn it into D."""

    def __init__(self, fitted: Any, front: BandPass, calls: OutsideCalls, class_count: int) -> None:
        self.fitted, self.front, self.calls, self._class_count = fitted, front, calls, class_count

    @abstractmethod
    def decode(self, filtered: Floats) -> Floats:
        """Return D for each row of the front's output."""

    def process(self, samples: Floats) -> Floats:
        return self.decode(self.front.process(samples))

    def restart(self) -> None:
        self.front.restart()


def as_distance(
    given: Any, count: int, class_count: int, where: Callable[[], str], convert: Callable[[Floats], Floats] = np.asarray
) -> Floats:
    """Return `count` outputs of the user's code as D. `where` names their method, and `convert` turns them into scores.

    For two classes D is the second score less the first. For more, it is each score less the mean of all.
    """
    try:
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError, RuntimeError):
        values = np.zeros(())
    if values.shape not in ((count, class_count), *[(count,), (count, 1)] * (class_count == 2)):
        got = f"an array of shape {values.shape}" if values.ndim else f"{type(given).__name__} and no array"
        wanted = f"({count},) or ({count}, 2)" if class_count == 2 else f"({count}, {class_count})"
        raise OutsideCodeError(f"{where()} gave {got}, where the shape {wanted} was due.")
    with np.errstate(all="ignore"):
        scores = convert(values.reshape(count, -1))
    if not (np.abs(scores) < LARGEST_OUTPUT).all():
        raise OutsideCodeError(f"{where()} gave {'NaN' if np.isnan(scores).any() else 'an infinite value'}.")
    if class_count > 2:
        return scores - scores.mean(axis=1, keepdims=True)
    return scores[:, 0] if scores.shape[1] == 1 else scores[:, 1] - scores[:, 0]


def method_place(calls: OutsideCalls, decoder: Any, method: str) -> str:
    """Return a method's name with the line on which it begins, for a result that raised nothing but is of no use."""
    code = getattr(getattr(decoder, method), "__code__", None)
    is_own = code and is_users_file(code.co_filename)
    line = f" ({Path(code.co_filename).name}, line {code.co_firstlineno})" if code and is_own else ""
    return f"{method}{line} of {calls.name}"
