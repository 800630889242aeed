"""What reaches a live activity from outside. A replay has none of it."""

from collections.abc import Sequence
from dataclasses import dataclass

from bci_app.core.arrays import Floats
from bci_app.cues.marker_streams import Row


@dataclass(frozen=True)
class Key:
    """A key other than those that pause and stop. Enter is a carriage return."""

    key: str


@dataclass(frozen=True)
class Line:
    """A question that the carer has typed or piped in."""

    text: str
    options: Sequence[str] = ()
    can_ask_back: bool = False
    """Whether someone is there to say what an unclear line means."""


@dataclass(frozen=True)
class BegunLine:
    """What the carer had typed in the console when the person's screen covered it."""

    text: str


@dataclass(frozen=True)
class ReadingNote:
    """What the carer should know about a line that was piped in."""

    text: str


@dataclass(frozen=True)
class NoMoreLines:
    pass


@dataclass(frozen=True)
class Acknowledgement:
    """The carer has come, and the alarm may stop."""


@dataclass(frozen=True)
class SignalLoss:
    is_lost: bool
    """False once the signal is back."""


@dataclass(frozen=True)
class MarkerRow:
    """A sample of another program's marker stream."""

    row: Row
    time: float


@dataclass(frozen=True)
class TriggerSamples:
    """The device's channel of cues, for samples that are about to be decoded."""

    values: Floats
    times: Floats


Input = Key | Line | BegunLine | ReadingNote | NoMoreLines | Acknowledgement | SignalLoss | MarkerRow | TriggerSamples
