"""The fits that a learner makes between trials, in a thread of their own."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Generic, TypeVar

Fit = TypeVar("Fit")

_FITTER = ThreadPoolExecutor(max_workers=1, thread_name_prefix="coadaptive")


class Refits(Generic[Fit]):
    """A cue takes up the newest fit, and waits for it if need be, so that the result does not depend on timing.

    A live session must not wait. It records a `Code.REFIT_PENDING` event for each unfinished fit just before the cue,
    and the cue passes over that many. A replay meets the same events, and so takes up the same fit.
    """

    def __init__(self, start: Fit) -> None:
        first: Future[Fit] = Future()
        first.set_result(start)
        self._fits = [first]
        self._to_pass_over = 0

    def submit(self, fit: Callable[[], Fit]) -> None:
        self._fits.append(_FITTER.submit(fit))

    @property
    def unfinished(self) -> int:
        """They finish in order, so these are the newest."""
        return sum(not fit.done() for fit in self._fits)

    def pass_over_one(self) -> None:
        self._to_pass_over += 1

    def for_next_trial(self) -> Fit:
        chosen = max(len(self._fits) - 1 - self._to_pass_over, 0)
        self._fits, self._to_pass_over = self._fits[chosen:], 0
        return self._fits[0].result()

    def newest(self) -> Fit:
        return self._fits[-1].result()
