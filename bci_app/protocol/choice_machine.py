"""The timing of trials in which the person chooses: they have no cue, and end when they have enough."""

from bci_app.core.codes import Code
from bci_app.protocol.open_machines import OpenMachine
from bci_app.protocol.paradigm import Scene
from bci_app.protocol.trial_machine import Phase, Step

PAUSE_SECONDS = 3.5
"""Before each trial. The rhythms recover in the first half, and the second half shows the resting level."""
FINDING_SECONDS = 3.0
"""Added to the pause after a new question or a new symbol, to read and to find the next one."""
SWAP_SECONDS = 2.0
"""Added to the pause when the options have moved, to take in their new sides."""
SETTLING_SECONDS = 8.0
"""Before the first trial, while the decoder gets used to the signal."""
LATE_SAMPLES_SECONDS = 2.0
"""How long a trial waits past its length for samples that are on their way."""


class ChoiceMachine(OpenMachine):
    def open_trial(self, time: float, seconds: float) -> list[Step]:
        self.phase, self.cued, self.cue_time = Phase.TRIAL, "", time
        self.scene, self.due = Scene(cross=True, feedback=True), time + seconds + LATE_SAMPLES_SECONDS
        return [Step(code, time) for code in (Code.TRIAL_START, Code.BEEP, Code.UNKNOWN_CUE)]
