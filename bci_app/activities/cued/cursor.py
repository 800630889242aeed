"""The cursor game: a ball crosses the field at a steady pace, and D steers it towards one of two targets.

The ball moves by samples and not by the clock, so a replay takes the same course.
"""

import numpy as np

from bci_app.activities.cued.paradigm import Paradigm
from bci_app.activities.view import Ball
from bci_app.core.arrays import RATE, Floats

FULL_SPEED = 2.5
"""Half-widths of the field that a D which fills the bar would cover while the ball is in play."""


def ball_after(steering: Floats, first: int, paradigm: Paradigm) -> Ball:
    """Return where the ball is. `steering` is D in bar lengths, from `first` samples after the cue."""
    assert paradigm.feedback
    start, end = (
        round((time - paradigm.timing.cue) * RATE) for time in (paradigm.feedback.start, paradigm.feedback.end)
    )
    in_play = np.clip(steering[max(start - first, 0) : max(end - first, 0)], -1, 1)
    steps = max(end - start, 1)
    across = FULL_SPEED * in_play.sum() / steps
    return Ball(float(np.clip(across, -1, 1)), min(max(first + len(steering) - start, 0) / steps, 1.0))
