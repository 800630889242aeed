"""GDF event codes. Those of the cues are in `classes`."""

from enum import IntEnum


class Code(IntEnum):
    BLINK = 257
    MUSCLE = 259
    MOVEMENT = 260
    FAILING_ELECTRODE = 261
    TRIAL_START = 768
    FEEDBACK = 781
    UNKNOWN_CUE = 783
    BEEP = 785
    CROSS = 786
    TRIAL_END = 800
    REJECTED = 1023
    NEW_SEGMENT = 32766


ARTEFACTS = frozenset({Code.BLINK, Code.MUSCLE, Code.MOVEMENT, Code.FAILING_ELECTRODE})
