"""What a screen draws, and the interface through which it drives a live session or a replay."""

from __future__ import annotations

import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from bci_app.core.arrays import RATE
from bci_app.session.paradigm import Paradigm, Scene

if TYPE_CHECKING:  # The console's window opens before the numerical libraries have loaded.
    from bci_app.decoders.model import Model
    from bci_app.session.pipeline import Outcome

TICK_SECONDS = 0.02


class Frame(NamedTuple):
    cross: bool = False
    arrow: int = 0
    bar: float | None = None
    """From −1 (left) to 1 (right)."""
    verdict: int | None = None
    """1 right, −1 wrong, 0 undecided."""
    title: str = ""
    detail: str = ""


class Show(ABC):
    finished = False
    stopped = False
    punctual = False
    """Whether the next change is worth a busy wait."""
    beeps = 0
    """Rises by one whenever the beep should sound."""
    on_distance: Callable[[], None] | None = None
    """Called, from any thread, when there is a new D."""

    @abstractmethod
    def tick(self) -> float:
        """Move on to the present. Returns the seconds until the next change."""

    @abstractmethod
    def frame(self) -> Frame: ...

    def shown(self) -> None:  # noqa: B027
        """The last frame is now on the screen."""

    @abstractmethod
    def toggle_pause(self) -> None: ...

    def set_hidden(self, hidden: bool) -> None:  # noqa: B027
        """Whether the subject cannot see the screen."""

    def stop(self) -> None:
        """Ask for an early end. Safe to call from a signal handler or another thread."""
        self.stopped = True


def run_headless(show: Show) -> None:
    while not show.finished:
        wait = show.tick()
        show.shown()
        if wait > 0:
            time.sleep(min(wait, TICK_SECONDS))


def trial_frame(scene: Scene, paradigm: Paradigm, model: Model | None, trial: Outcome | None) -> Frame:
    """`trial` holds D(t) since the cue; it is None while the decoder has not taken the cue."""
    feedback = paradigm.feedback
    if not (scene.feedback and feedback and model):
        return Frame(scene.cross, scene.arrow)
    known = trial if trial and trial.pieces else None
    if feedback.kind == "verdict":
        latest = feedback.start - paradigm.timing.cue
        seconds = feedback.decide_at - paradigm.timing.cue if feedback.decide_at else min(model.decision_time, latest)
        margin = known.label * _mean_until(known, round(seconds * RATE), feedback.smoothing) if known else 0.0
        return Frame(scene.cross, scene.arrow, verdict=(margin > 0) - (margin < 0))
    distance = float(known.pieces[-1][-1]) if known else 0.0
    if known and (feedback.update_every or feedback.smoothing):
        step = max(1, round(feedback.update_every * RATE))
        distance = _mean_until(known, (known.first + known.length - 1) // step * step, feedback.smoothing)
    return Frame(scene.cross, scene.arrow, bar=max(-1.0, min(1.0, distance / model.bar_scale)))


def _mean_until(trial: Outcome, sample: int, seconds: float) -> float:
    """D is linear in the parameters, so its mean is D of the smoothed parameters."""
    so_far = trial.outputs[: max(1, sample - trial.first + 1)]
    return float(so_far[-max(1, round(seconds * RATE)) :].mean())


def tally(trials: list[Outcome], model: Model) -> tuple[int, int]:
    """How many valid trials were right at the model's decision time, and how many there were."""
    valid = [trial for trial in trials if trial.valid]
    moment = round(model.decision_time * RATE)
    decided = (trial.label * trial.outputs[max(0, min(moment - trial.first, trial.length - 1))] for trial in valid)
    return sum(bool(margin > 0) for margin in decided), len(valid)


def score_text(trials: list[Outcome], model: Model) -> str:
    right, count = tally(trials, model)
    return f"{right} of {count} correct ({right / count * 100:.0f} %)" if count else ""
