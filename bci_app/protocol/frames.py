"""What the subject's screen shows at a moment of a trial, and the score between runs."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from bci_app.core.arrays import RATE
from bci_app.protocol.paradigm import Paradigm, Scene

if TYPE_CHECKING:  # The console's window opens before the numerical libraries have loaded.
    from bci_app.decoders.model import Model
    from bci_app.decoders.pipeline import Outcome


class Frame(NamedTuple):
    cross: bool = False
    arrow: int = 0
    bar: float | None = None
    """From −1 (left) to 1 (right)."""
    verdict: int | None = None
    """1 right, −1 wrong, 0 undecided."""
    title: str = ""
    detail: str = ""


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
