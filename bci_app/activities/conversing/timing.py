"""The timing of trials in which the person chooses: they have no cue, and end when they have enough."""

PAUSE_SECONDS = 3.5
"""Before each trial. The rhythms recover in the first half, and the second half shows the resting level."""
STEP_PAUSE_SECONDS = 3.5
"""In its place, before a step for which the person need not search or read anew."""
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
