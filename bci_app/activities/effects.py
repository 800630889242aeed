"""What an activity asks for. A live session carries it out, and a replay drops it.

`Say` and `Write` need `speaks = True` in the activity's settings, and `Alarm` needs `is_left_alone = True`. An
activity's own codes for `Log` run from 62,000 to 62,999.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from bci_app.cues.marker_streams import Row


class Mark(NamedTuple):
    """An event that the person sees. It is stamped once painted, recorded, published, and returns in `on_event`."""

    code: int
    due: float


@dataclass(frozen=True)
class Log:
    """An event that nobody sees. It is recorded at once, and returns in `on_event`."""

    code: int
    question: dict[str, Any] | None = None
    """Recorded beside it, if the activity takes questions. A replay has them all in its `Context`."""


@dataclass(frozen=True)
class KeepMarker:
    """Record another program's marker as it came."""

    row: Row
    time: float


@dataclass(frozen=True)
class Beep:
    """Sound the beep, with no event. The mark `Code.BEEP` sounds it too."""


@dataclass(frozen=True)
class Note:
    """Tell the operator, in the terminal or the console."""

    text: str


@dataclass(frozen=True)
class Say:
    """Speak the text aloud."""

    text: str


@dataclass(frozen=True)
class Write:
    """Add a line to the transcript."""

    text: str
    is_listed: bool = True
    """Whether the console lists it too."""


@dataclass(frozen=True)
class Hold:
    """Give the outputs a command, and keep it on. None lets go of it."""

    command: str | None


@dataclass(frozen=True)
class Tap:
    """Give the outputs a command, and let go of it a moment later."""

    command: str


@dataclass(frozen=True)
class Fire:
    """Switch the paradigm's trigger on for at most so long, and log `TRIGGER_ON`. With 0, only log `TRIGGER_WITHHELD`.

    Nothing happens if the signal is spoilt or old, or the outputs are off. The trial's end switches it off.
    """

    seconds: float


@dataclass(frozen=True)
class Mute:
    """Put the outputs to rest, or switch them on again."""

    is_muted: bool


@dataclass(frozen=True)
class Remember:
    """Add a sentence to the person's own words, from which later sessions predict; or take it out again."""

    sentence: str
    is_taken_back: bool = False


@dataclass(frozen=True)
class Alarm:
    """Sound, say `words`, and give the outputs `command`, over and over. It works even while the outputs are off.

    With no words, the alarm of that command ends.
    """

    command: str
    words: str = ""


ALARMS_OFF = "bci:off"
"""The command that follows when the last alarm has ended."""
STOPPED = "bci:stopped"
"""The command of the alarm that a session sounds by itself, when it hangs or fails."""
REMINDING_SECONDS = 300
"""So long after an acknowledgement, an alarm comes again if the person still cannot call. A judgement."""
FIRST_LOG_CODE = 61_000
"""Lower codes have a meaning in GDF, or stand for classes."""
Effect = Mark | Log | KeepMarker | Beep | Note | Say | Write | Hold | Tap | Fire | Mute | Remember | Alarm
Effects = Iterable[Effect]
"""A method may yield them, or return a list. None is taken for no effect."""
