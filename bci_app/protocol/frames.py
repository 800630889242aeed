"""What the subject's screen shows at a moment of a trial, and the score between runs."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bci_app.core import measures
from bci_app.core.arrays import RATE, Floats
from bci_app.core.classes import HANDS, Classes, class_indices
from bci_app.protocol.cursor import Ball, ball_after
from bci_app.protocol.paradigm import Paradigm, Scene
from bci_app.protocol.race import RaceState

if TYPE_CHECKING:  # The console's window opens before the numerical libraries have loaded.
    from bci_app.decoders.model import Model
    from bci_app.decoders.pipeline import Outcome


GROWING_SECONDS = 2.0
"""For so long after the cue the bar is shortened, since D is then the mean of only a few samples."""


class Choice(NamedTuple):
    """A question, or the speller."""

    heading: str
    sides: tuple[str, ...] = ("", "")
    """What the left side stands for, and the right."""
    movements: tuple[str, ...] = ("", "")
    row: tuple[tuple[str, bool], ...] = ()
    """Each symbol's label, and whether it is a word."""
    caret: int = 0
    """How many symbols lie to its left."""
    result: str = ""
    waiting: str = ""
    """Shown in place of the bar between trials."""
    notice: str = ""
    """Shown between trials, so that it cannot be missed."""


class Frame(NamedTuple):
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


def trial_frame(scene: Scene, paradigm: Paradigm, model: Model | None, trial: Outcome | None) -> Frame:
    """`trial` holds D(t) since the cue; it is None while the decoder has not taken the cue."""
    feedback, frame = paradigm.feedback, Frame(scene.cross, scene.cue, classes=paradigm.classes)
    known = trial if trial and trial.pieces else None
    if feedback and model and feedback.kind == "cursor" and (scene.cue or trial):
        target = scene.cue or paradigm.classes[class_indices(trial.label if trial else 0)]
        ball = _ball(known, model, paradigm) if known else Ball(0.0, 0.0)
        return frame._replace(cross=False, ball=ball, target=target)
    if not (scene.feedback and feedback and model):
        return frame
    if feedback.kind == "verdict":
        lead = margin(decision(known, model, paradigm), known.label) if known else 0.0
        return frame._replace(verdict=(lead > 0) - (lead < 0))
    distance = known.pieces[-1][-1] if known else np.zeros(len(paradigm.classes) if len(paradigm.classes) > 2 else ())
    age = known.first + known.length if known else 0
    if known and (feedback.update_every or feedback.smoothing):
        step = max(1, round(feedback.update_every * RATE))
        last_update = (age - 1) // step * step
        distance, age = _mean_until(known, last_update, feedback.smoothing), last_update + 1
    if distance.ndim:
        return frame._replace(bar=tuple(max(bar_length(own / model.bar_scale, age), 0.0) for own in distance.tolist()))
    return frame._replace(bar=bar_length(float(distance) / model.bar_scale, age))


def bar_length(share: float, samples_since_cue: int) -> float:
    """From −1 to 1. `share` is D over the model's `bar_scale`."""
    return max(-1.0, min(1.0, share)) * min(samples_since_cue / (GROWING_SECONDS * RATE), 1.0)


def _ball(trial: Outcome, model: Model, paradigm: Paradigm) -> Ball:
    return ball_after(trial.outputs / model.bar_scale, trial.first, paradigm)


def decision(trial: Outcome, model: Model, paradigm: Paradigm) -> Floats:
    """What a trial came to: where the ball landed, the verdict that was shown, or else D at the decision time."""
    feedback, cue = paradigm.feedback, paradigm.timing.cue
    if paradigm.is_game:
        return np.array(_ball(trial, model, paradigm).across)
    if feedback and feedback.kind == "verdict":
        seconds = feedback.decide_at - cue if feedback.decide_at else min(model.decision_time, feedback.start - cue)
        return _mean_until(trial, round(seconds * RATE), feedback.smoothing)
    return trial.at(model.decision_time)


def margin(distance: Floats, label: int) -> float:
    """How far the cued class leads the others at one moment."""
    return float(distance[label] - np.delete(distance, label).max() if distance.ndim else label * distance)


def _mean_until(trial: Outcome, sample: int, seconds: float) -> Floats:
    """D is linear in the parameters, so its mean is D of the smoothed parameters."""
    so_far = trial.outputs[: max(1, sample - trial.first + 1)]
    return so_far[-max(1, round(seconds * RATE)) :].mean(axis=0)


def tally(trials: list[Outcome], model: Model, paradigm: Paradigm) -> tuple[float, int]:
    """How many valid trials were right, and how many there were. A tie counts as in `measures.accuracy`."""
    valid = [trial for trial in trials if trial.valid]
    if not valid:
        return 0, 0
    decisions = np.array([decision(trial, model, paradigm) for trial in valid])[:, None]
    right = measures.hits(decisions, np.array([trial.label for trial in valid]))
    # A ball that lands between the targets hits neither, and a verdict of "undecided" is no tick.
    return int((right == 1).sum()) if paradigm.decides_by_itself else float(right.sum()), len(valid)


def score_text(trials: list[Outcome], model: Model, paradigm: Paradigm) -> str:
    right, count = tally(trials, model, paradigm)
    noun = "hits" if paradigm.decides_by_itself else "correct"
    return f"{round(right, 1):g} of {count} {noun} ({right / count * 100:.0f} %)" if count else ""
