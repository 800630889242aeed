"""GDF event codes. Those of the cues are in `classes`."""

from enum import IntEnum


class Code(IntEnum):
    BLINK = 257
    MUSCLE = 259
    MOVEMENT = 260
    FAILING_ELECTRODE = 261
    EYES_OPEN = 276
    EYES_CLOSED = 277
    TRIAL_START = 768
    FEEDBACK = 781
    UNKNOWN_CUE = 783
    BEEP = 785
    CROSS = 786
    TRIAL_END = 800
    SESSION_END = 1010
    REJECTED = 1023
    NEW_SEGMENT = 32766
    # bci's own, in control sessions.
    STRICTER = 61_001
    LOOSER = 61_002
    MUTED = 61_003
    UNMUTED = 61_004
    OUTPUTS_OFF = 61_005
    """Commands reach no output from here on: they are muted, the session is paused, or the samples are too old."""
    OUTPUTS_ON = 61_006
    # bci's own, in sessions that learn.
    REFIT_PENDING = 61_010
    """The next cue came before one more refit had finished."""
    # bci's own, in sessions of questions.
    QUESTION = 61_020
    """The next question is put. Its text is in a stream of its own."""
    # bci's own, in sessions with an outside decoder.
    DECODER_FAILED = 61_030
    """Its outputs are zero from here on, since it was late, raised an exception or gave no number."""
    DECODER_BACK = 61_031
    # bci's own, in a lab's protocol.
    TRIGGER_ON = 61_040
    TRIGGER_OFF = 61_041
    TRIGGER_WITHHELD = 61_042
    """The trigger's rule was met in a trial of another class."""
    BASELINE_START = 61_050
    BASELINE_END = 61_051
    NO_FEEDBACK = 61_052
    """This trial belongs to a run without feedback."""
    PICTURE = 61_060
    SOUND = 61_061
    NO_SOUND_OUTPUT = 61_062
    """The paradigm's sounds cannot be heard."""
    # bci's own, in the communicator.
    ALERT = 61_070
    """The carer is fetched, since the person can call nobody."""
    ACKNOWLEDGED = 61_071
    # 62,000 to 62,999 are left free for further activities.
    COMMAND = 100_000
    """Plus the code of the class's cue."""


DECODER_STATES = frozenset({Code.DECODER_FAILED, Code.DECODER_BACK})
CUTS = frozenset({Code.TRIGGER_ON, Code.TRIGGER_WITHHELD})
"""From either to the trial's end, no sample reaches the decoder. Stimulation itself causes ERD and artefacts. The other
classes' trials are cut by the same rule, or stopping at the first right moment would lift the score above chance."""
ARTEFACTS = frozenset({Code.BLINK, Code.MUSCLE, Code.MOVEMENT, Code.FAILING_ELECTRODE})
