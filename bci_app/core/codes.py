"""GDF event codes."""

from enum import IntEnum


class Code(IntEnum):
    BLINK = 257
    MUSCLE = 259
    MOVEMENT = 260
    FAILING_ELECTRODE = 261
    TRIAL_START = 768
    LEFT = 769
    RIGHT = 770
    FEEDBACK = 781
    UNKNOWN_CUE = 783
    BEEP = 785
    CROSS = 786
    TRIAL_END = 800
    REJECTED = 1023
    NEW_SEGMENT = 32766


SIDE_OF_CUE: dict[int, int] = {Code.LEFT: -1, Code.RIGHT: 1}
CUE_OF_SIDE = {side: Code(code) for code, side in SIDE_OF_CUE.items()}
ARTEFACTS = frozenset({Code.BLINK, Code.MUSCLE, Code.MOVEMENT, Code.FAILING_ELECTRODE})
