"""How long jobs report back."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Called with the share of the work done, 0 to 1. It may raise to cancel the job."""

Notify = Callable[[str], None]
"""Called with a sentence that the user should read."""


def ignore(_: object) -> None:
    """Do nothing. This is the default for both callbacks."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """Return the callback for a step that takes the whole job from one share to another."""
    return lambda share: progress(start + share * (end - start))
