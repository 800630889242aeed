"""The timing of trials in which the person chooses: they have no cue, and end when they have enough."""

PAUSE_SECONDS = 3.5
"""Before a trial. The rhythms recover in the first half, and the second half shows the resting level.

At 3 s, the rise in effort over that level was 8 to 30 % smaller in eegmmidb, lab and ten-days.
"""
QUICK_PAUSE_SECONDS, STEPS_BETWEEN_RESTS = 2.0, 3
"""The speller's steps mostly keep the last resting level, and then need only so long a pause.

In those sets, a trial leaves no more trace in the next D after 2 s than after 3 s.
"""
KEPT_LEVEL_LOSS = 0.1
"""The share of the rise in effort that a kept level loses, in those sets. A rehearsal takes it off."""
FINDING_SECONDS = 3.0
"""Added to the pause after a new question or a new symbol, to read and to find the next one."""
SWAP_SECONDS = 2.0
"""Added to the pause when the options have moved, to take in their new sides."""
SETTLING_SECONDS = 8.0
"""Before the first trial, while the decoder gets used to the signal."""
LATE_SAMPLES_SECONDS = 2.0
"""How long a trial waits past its length for samples that are on their way."""
RESULT_SECONDS = 3.0
"""An answer stays on the screen for at least so long."""


def speller_pause(steps_in_a_row: int) -> float:
    """Return the seconds before the speller's next trial, if there is nothing new to read."""
    return QUICK_PAUSE_SECONDS if steps_in_a_row % STEPS_BETWEEN_RESTS else PAUSE_SECONDS
