"""What a session is asked to be, and what it came to."""

import math
import re
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bci_app.core.classes import REST
from bci_app.core.errors import UserError
from bci_app.decisions.options import Asking, Spelling
from bci_app.protocol.paradigm import Paradigm, Timing, load_paradigm
from bci_app.recordings.people import ANONYMOUS
from bci_app.subjects.folder import Subject

if TYPE_CHECKING:
    from bci_app.decoders.model import Model


RACE = "race"
REST_SECONDS = 180.0
"""Enough for seven or eight false commands at the default setting."""
SIMULATED_TEXT = "hello."


class Kind(Enum):
    """`lifecycle.py` has the class that runs each."""

    CUED = auto()
    OUTSIDE_CUES = auto()
    CHECK = auto()
    CONTROL = auto()
    CHOICE = auto()
    REST = auto()


def new_seed() -> int:
    return secrets.randbits(31)


@dataclass(frozen=True)
class SessionPlan:
    paradigm: Paradigm
    model: "Model | None" = None
    """Without one, a paradigm with feedback runs `coadaptive`."""
    subject: str = ANONYMOUS
    trials: int | None = None
    out: Path | None = None
    """Without one, the recording is filed under the subject."""
    channels: Sequence[str] = ()
    seed: int = field(default_factory=new_seed)
    patience: float = math.inf
    """Seconds to wait for a silent stream."""
    publish: bool = True
    outputs: dict[str, str] = field(default_factory=dict)
    """Besides LSL: osc, serial or keys, each with its option."""
    markers: str = ""
    """Where another program's cues come from: `lsl:NAME`, or `channel:NAME` of the device itself."""
    marker_column: str | None = None
    """Which of a marker stream's channels holds them, if the user has said."""
    codes: dict[str, str] = field(default_factory=dict)
    """Its marker for each class that has not the usual one."""
    kind: Kind = Kind.CUED
    false_rate: float | None = None
    seconds: float = math.inf
    """How long a session without cues lasts."""
    activity: dict[str, Any] = field(default_factory=dict)
    """Its `name`, such as race, and all the settings that a replay needs. The recording stores it."""
    introduces: bool = False
    """Whether the first day's introduction comes first."""
    goes_on: bool = False
    """Whether the model is the subject's newest that fits the device, which is known only once that is connected."""
    holds_still: bool = False
    """Whether that model is kept from learning."""
    questions: Sequence[str] | None = None
    """Those to put before the session ends. With None it waits for the carer's."""
    reads_questions: bool = False
    """Whether each line of standard input is one more."""
    simulated_text: str = SIMULATED_TEXT
    """What the simulated person spells."""
    model_file: Path | None = None
    """Where the model came from, which may tell whose it is."""

    def __post_init__(self) -> None:
        if self.markers and not re.fullmatch(r"(lsl|channel):.+", self.markers, re.IGNORECASE):
            raise UserError(
                f"--markers is '{self.markers}'. Give lsl:NAME for a marker stream, or channel:NAME for a channel of "
                "the device itself."
            )

    @property
    def cue_channel(self) -> str:
        """The name of the device's channel that holds the cues; empty if none does."""
        kind, _, name = self.markers.partition(":")
        return name if kind.lower() == "channel" else ""

    def new_path(self) -> Path:
        """Checks and rest are filed apart from the sessions, since nothing should train on them."""
        subject = Subject(self.subject)
        apart = {Kind.CHECK: subject.new_check, Kind.REST: subject.new_rest}.get(self.kind)
        return self.out or (apart() if apart else subject.new_session(self.paradigm.name))


def rest_plan(seconds: float = REST_SECONDS, **details: Any) -> SessionPlan:
    paradigm = load_paradigm("calibration").model_copy(update={"name": REST, "description": "Unbroken rest"})
    return SessionPlan(paradigm, publish=False, kind=Kind.REST, seconds=seconds, activity={"name": REST}, **details)


def check_plan(**details: Any) -> SessionPlan:
    timing = Timing(cue=0.5, cue_end=4.0, end=4.0, pause_min=1.0, pause_max=1.5)
    paradigm = Paradigm(name="check", runs=1, trials_per_run=14, lead_in=55.0, timing=timing)
    return SessionPlan(paradigm, publish=False, kind=Kind.CHECK, **details)


def control_plan(model: "Model | None", *, game: bool = False, **details: Any) -> SessionPlan:
    paradigm = load_paradigm("bci4e").model_copy(update={"name": "control", "description": "Commands, with no cue"})
    return SessionPlan(paradigm, model, kind=Kind.CONTROL, activity={"name": RACE} if game else {}, **details)


def choice_plan(model: "Model | None", settings: Asking | Spelling, **details: Any) -> SessionPlan:
    """A session of questions or of spelling."""
    paradigm = load_paradigm("bci4e").model_copy(update={"name": settings.name, "description": "Choices, with no cue"})
    return SessionPlan(paradigm, model, kind=Kind.CHOICE, activity=settings.model_dump(), **details)


@dataclass(frozen=True)
class SessionResult:
    recording: Path
    summary: dict[str, Any]
    model: Path | None
    """Where a decoder that learnt online was saved."""
    error: Exception | None
    """What ended the session early; the recording is whole up to then."""
