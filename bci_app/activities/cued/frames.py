"""What the subject's screen shows at a moment of a trial, and the score between runs."""

import numpy as np

from bci_app.activities.cued.cursor import ball_after
from bci_app.activities.cued.paradigm import Paradigm
from bci_app.activities.instructions import Instructions, in_english
from bci_app.activities.machine import Scene
from bci_app.activities.view import Ball, Frame, bar_length
from bci_app.core import measures
from bci_app.core.arrays import RATE, Floats
from bci_app.core.classes import REGULATE, class_indices, output_shape
from bci_app.decoders.model import Model
from bci_app.decoders.pipeline import Outcome


def ready_frame(paradigm: Paradigm, words: Instructions, *, is_first: bool) -> Frame:
    """Return the screen that says what to do for each class: before the first trial, or after a pause."""
    is_attempted, lines = paradigm.movement == "attempted", []
    for name in paradigm.cued_classes:
        own = paradigm.cues[name].instruction if name in paradigm.cues else None
        lines.append(own or words.task(name, paradigm.classes, is_attempted=is_attempted))
    if paradigm.cued_classes != (REGULATE,):
        lines.append(words.text("session", "try_to_move" if is_attempted else "keep_still"))
    if is_first:
        lines += about_run(1, paradigm, words)
    return Frame(title=words.text("session", "ready"), detail="\n".join(lines))


def about_run(run: int, paradigm: Paradigm, words: Instructions) -> list[str]:
    return [words.text("session", "no_feedback")] if run in paradigm.runs_without_feedback else []


def trial_frame(scene: Scene, paradigm: Paradigm, model: Model | None, trial: Outcome | None) -> Frame:
    """Return the screen at a moment of a trial. `trial` is None until the decoder has taken the cue."""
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
    if feedback.kind in ("hand", "tone"):
        frame = frame._replace(style=feedback.kind)
    distance = known.latest if known else np.zeros(output_shape(len(paradigm.classes)))
    age = known.first + known.length if known else 0
    if known and (feedback.update_every or feedback.smoothing):
        step = max(1, round(feedback.update_every * RATE))
        last_update = (age - 1) // step * step
        distance, age = _mean_until(known, last_update, feedback.smoothing), last_update + 1
    if distance.ndim:
        return frame._replace(
            bar=tuple(max(bar_length(value / model.bar_scale, age), 0.0) for value in distance.tolist())
        )
    return frame._replace(bar=bar_length(float(distance) / model.bar_scale, age))


def _ball(trial: Outcome, model: Model, paradigm: Paradigm) -> Ball:
    return ball_after(trial.outputs / model.bar_scale, trial.first, paradigm)


def decision(trial: Outcome, model: Model, paradigm: Paradigm) -> Floats:
    """Return what a trial came to: where the ball landed, the verdict shown, or else D at the decision time."""
    feedback, cue = paradigm.feedback, paradigm.timing.cue
    if paradigm.is_game:
        return np.array(_ball(trial, model, paradigm).across)
    if feedback and feedback.kind == "verdict":
        seconds = feedback.decide_at - cue if feedback.decide_at else min(model.decision_time, feedback.start - cue)
        return _mean_until(trial, round(seconds * RATE), feedback.smoothing)
    return trial.at(model.decision_time)


def margin(distance: Floats, label: int) -> float:
    """Return how far the cued class leads the others at one moment."""
    return float(distance[label] - np.delete(distance, label).max() if distance.ndim else label * distance)


def _mean_until(trial: Outcome, sample: int, seconds: float) -> Floats:
    """Return the mean of D over the seconds up to a sample. As D is linear, that is D of the smoothed parameters."""
    so_far = trial.outputs[: max(1, sample - trial.first + 1)]
    return so_far[-max(1, round(seconds * RATE)) :].mean(axis=0)


def tally(trials: list[Outcome], model: Model, paradigm: Paradigm) -> tuple[float, int]:
    """Return how many valid trials were right, and how many there were. A tie counts as in `measures.accuracy`."""
    valid = [trial for trial in trials if trial.valid]
    if not valid:
        return 0, 0
    decisions = np.array([decision(trial, model, paradigm) for trial in valid])[:, None]
    right = measures.hits(decisions, np.array([trial.label for trial in valid]))
    # A ball that lands between the targets hits neither, and a verdict of "undecided" is no tick.
    return int((right == 1).sum()) if paradigm.decides_by_itself else float(right.sum()), len(valid)


def score_text(right: float, count: int, paradigm: Paradigm, words: Instructions | None = None) -> str:
    """Return the score in the person's words, or without them in the operator's."""
    if not count:
        return ""
    text, key = words.text if words else in_english, "hits" if paradigm.decides_by_itself else "correct"
    return text("session", key, right=f"{round(right, 1):g}", count=count, percent=f"{right / count * 100:.0f}")
