"""What an activity shows. All of it is immutable, so that it can pass to the thread that paints."""

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from bci_app.activities.machine import Phase
from bci_app.core.arrays import RATE
from bci_app.core.classes import HANDS, Classes

GROWING_SECONDS = 2.0
"""For so long after the cue the bar is shortened, since D is then the mean of only a few samples."""


class Ball(NamedTuple):
    across: float
    """From −1, the first class's wall, to 1."""
    along: float
    """From 0 at the start to 1 at the targets."""


class RaceState(NamedTuple):
    pads: tuple[str, ...]
    """The class that each asks for."""
    distance: float
    outcomes: tuple[bool, ...]
    """For each pad that is settled, whether the person did right."""
    seconds: float
    """Since the start; it is negative before, and stands still at the finish."""
    finished: bool = False


class Cell(NamedTuple):
    """A symbol of the speller, or an item of a menu."""

    label: str
    side: int
    """−1 if the left side's movement chooses it, +1 if the right's, and 0 if it cannot be chosen just now."""
    is_word: bool = False


class Choice(NamedTuple):
    """A question, a menu, or the speller."""

    heading: str
    sides: tuple[str, ...] = ("", "")
    """What the left side stands for, and the right."""
    movements: tuple[str, ...] = ("", "")
    row: tuple[Cell, ...] = ()
    """The speller's symbols, in reading order. The pointer stands where their side changes."""
    menu: tuple[Cell, ...] = ()
    """Items that keep their places, whichever side each has."""
    result: str = ""
    waiting: str = ""
    """Shown in place of the bar between trials."""
    notice: str = ""
    """Shown between trials, so that it cannot be missed."""


class Frame(NamedTuple):
    """The person's screen: a `title` and a `detail`, or else a `cross`, a `cue` and a `bar`; and perhaps a `caption`.

    The bar is usually `bar_length(trial.latest / model.bar_scale, trial.length)`, with the activity's `classes`.
    """

    cross: bool = False
    cue: str = ""
    bar: float | tuple[float, ...] | None = None
    """From −1 (the first class) to 1 (the second); for more classes, each one's from 0 to 1."""
    verdict: int | None = None
    """1 right, −1 wrong, 0 undecided."""
    title: str = ""
    detail: str = ""
    classes: Classes = HANDS
    ball: Ball | None = None
    target: str = ""
    """The class whose target the ball is meant for."""
    mark: float | None = None
    """Where on each bar its threshold lies."""
    caption: str = ""
    race: RaceState | None = None
    choice: Choice | None = None
    picture: str = ""
    """The name of a drawing above the title."""
    style: Literal["bar", "hand", "tone", "level"] = "bar"
    """How `bar` is given. A level is that of neurofeedback, with its threshold at 0."""
    stimulus: int | None = None
    """If the class's own media stand for the cue's arrow: which of its pictures is shown."""
    is_dim: bool = False
    """Whether all but `alarm` is darkened, for someone who may be asleep."""
    alarm: str = ""
    """For the carer, above everything else."""

    @property
    def has_feedback(self) -> bool:
        return not (self.bar is None and self.ball is None and self.verdict is None)


class View(NamedTuple):
    frame: Frame
    """The person's screen."""
    phase: Phase
    status: Mapping[str, Any]
    """The operator's figures."""
    task: Any = None
    """What the screen asks of the person, as immutable data and not as words. The simulated person reads it."""


def bar_length(share: float, samples_since_cue: int) -> float:
    """Return the bar's length, from −1 to 1. `share` is D over the model's `bar_scale`."""
    return max(-1.0, min(1.0, share)) * min(samples_since_cue / (GROWING_SECONDS * RATE), 1.0)
