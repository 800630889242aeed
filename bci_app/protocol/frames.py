"""What the subject's screen shows at a moment of a trial, and the score between runs."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from bci_app.core.arrays import RATE, Floats
from bci_app.core.classes import HANDS, KNOWN, Classes, title
from bci_app.protocol.paradigm import Paradigm, Scene

if TYPE_CHECKING:  # The console's window opens before the numerical libraries have loaded.
    from bci_app.decoders.model import Model
    from bci_app.decoders.pipeline import Outcome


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


def trial_frame(scene: Scene, paradigm: Paradigm, model: Model | None, trial: Outcome | None) -> Frame:
    """`trial` holds D(t) since the cue; it is None while the decoder has not taken the cue."""
    feedback, frame = paradigm.feedback, Frame(scene.cross, scene.cue, classes=paradigm.classes)
    if not (scene.feedback and feedback and model):
        return frame
    known = trial if trial and trial.pieces else None
    if feedback.kind == "verdict":
        latest = feedback.start - paradigm.timing.cue
        seconds = feedback.decide_at - paradigm.timing.cue if feedback.decide_at else min(model.decision_time, latest)
        lead = margin(_mean_until(known, round(seconds * RATE), feedback.smoothing), known.label) if known else 0.0
        return frame._replace(verdict=(lead > 0) - (lead < 0))
    distance = known.pieces[-1][-1] if known else np.zeros(len(paradigm.classes) if len(paradigm.classes) > 2 else ())
    if known and (feedback.update_every or feedback.smoothing):
        step = max(1, round(feedback.update_every * RATE))
        distance = _mean_until(known, (known.first + known.length - 1) // step * step, feedback.smoothing)
    if distance.ndim:
        return frame._replace(bar=tuple(np.clip(distance / model.bar_scale, 0, 1).tolist()))
    return frame._replace(bar=max(-1.0, min(1.0, float(distance) / model.bar_scale)))


def margin(distance: Floats, label: int) -> float:
    """How far the cued class leads the others at one moment."""
    return float(distance[label] - np.delete(distance, label).max() if distance.ndim else label * distance)


def _mean_until(trial: Outcome, sample: int, seconds: float) -> Floats:
    """D is linear in the parameters, so its mean is D of the smoothed parameters."""
    so_far = trial.outputs[: max(1, sample - trial.first + 1)]
    return so_far[-max(1, round(seconds * RATE)) :].mean(axis=0)


def tally(trials: list[Outcome], model: Model) -> tuple[int, int]:
    """How many valid trials were right at the model's decision time, and how many there were."""
    valid = [trial for trial in trials if trial.valid]
    moment = round(model.decision_time * RATE)
    leads = (margin(t.outputs[max(0, min(moment - t.first, t.length - 1))], t.label) for t in valid)
    return sum(lead > 0 for lead in leads), len(valid)


def instruction(classes: Classes) -> str:
    if set(classes) == set(HANDS):
        return "Imagine moving the hand that the arrow points to"
    tasks = {name: KNOWN[name].task if name in KNOWN else "it" for name in classes}
    return "\n".join(
        f"{title(name)}: {f'imagine {task}' if task else 'relax, and imagine nothing'}" for name, task in tasks.items()
    )


def score_text(trials: list[Outcome], model: Model) -> str:
    right, count = tally(trials, model)
    return f"{right} of {count} correct ({right / count * 100:.0f} %)" if count else ""
