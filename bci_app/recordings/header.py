"""What one of bci's own recordings says about its session. docs/formats.md describes each key.

Unknown keys are ignored, and a damaged value is left out with a note. If the JSON or the unit is unreadable, the file
is read like another program's, from its signal and `bci-markers` alone.
"""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

from pydantic import AliasChoices, AliasPath, BaseModel, Field, ValidationError, field_validator

from bci_app.core.classes import HANDS, Classes
from bci_app.core.settings import FORMAT_VERSION


class Sham(BaseModel, frozen=True, extra="ignore"):
    """Whose feedback a sham session showed, and how their screen had turned D(t) into a bar and a score."""

    donor: str
    recording: str
    """The donor's file, without its folder."""
    bar_scale: float = Field(gt=0)
    decision_time: float = Field(ge=0)


_STORED_IF_SET = ("emg", "session_number", "group", "blinded", "sham", "language")


class Header(BaseModel, frozen=True, extra="ignore"):
    """Any key may be absent, since older releases wrote fewer. The fields are in the order in which they are stored."""

    format_version: int = FORMAT_VERSION
    software: str = ""
    subject: str = ""
    started: str = ""
    """In ISO 8601."""
    device: str = ""
    microvolts_per_unit: float | None = None
    rail: float | None = None
    montage: tuple[str, ...] = ()
    terms: tuple[tuple[int, ...], ...] | None = None
    """Like `asked` and `wiring`, it is None if the release did not store it."""
    asked: tuple[str, ...] | None = None
    wiring: tuple[str, ...] | None = None
    paradigm: dict[str, Any] | None = None
    trials: int | None = None
    seed: int | None = None
    markers: str = ""
    marker_column: str | None = None
    codes: dict[str, str] = {}
    cue_channel: int | None = None
    false_rate: float | None = None
    activity: dict[str, Any] = {}
    classes: Classes = Field(
        default=HANDS, min_length=2, validation_alias=AliasChoices("classes", AliasPath("paradigm", "classes"))
    )
    stated_has_cues: bool | None = Field(default=None, alias="has_cues")
    emg: tuple[str, ...] = ()
    session_number: int | None = None
    """In a fixed protocol, counted from 1."""
    group: str = ""
    blinded: bool = False
    """Whether the group came from a file, and is to be kept from the operator."""
    sham: Sham | None = None
    language: str = ""
    """That of all which the person saw and heard. Empty for English."""
    model: dict[str, Any] | None = None
    """It is stored last, since it is long, and a quick look at a file stops before it."""
    summary: dict[str, Any] = Field(default={}, exclude=True)
    """From the file's footer; empty if the session was cut short."""
    questions: tuple[dict[str, Any], ...] = Field(default=(), exclude=True)
    """From the stream of questions: the `text` and the `options` of each."""

    @field_validator("started")
    @classmethod
    def _is_a_time(cls, started: str) -> str:
        if started:
            datetime.fromisoformat(started)
        return started

    @property
    def has_cues(self) -> bool:
        return not (self.false_rate or self.activity) if self.stated_has_cues is None else self.stated_has_cues

    @property
    def activity_name(self) -> str:
        """Return the stored name, or else the one that the other keys imply."""
        if "name" in self.activity:
            return str(self.activity["name"])
        if self.false_rate:
            return "control"
        if self.markers:
            return "outside-cues"
        return "check" if (self.paradigm or {}).get("name") == "check" else "cued"

    @property
    def trial_seconds(self) -> float | None:
        """Return the time from a trial's cue to its end, if there is a paradigm that tells it."""
        match self.paradigm:
            case {"timing": {"cue": float(cue) | int(cue), "end": float(end) | int(end)}}:
                return end - cue
        return None

    @property
    def is_neurofeedback(self) -> bool:
        return self.activity_name == "neurofeedback"

    @property
    def expects_movement(self) -> bool:
        """Return whether the person was asked to move, or to try to."""
        return self.activity_name == "check" or (self.paradigm or {}).get("movement") == "attempted"

    def counts_in_its_protocol(self, trials: int | None) -> bool:
        """Return whether it is a protocol's session with half of its trials or more. With None it was cut short."""
        paradigm = self.paradigm or {}
        planned = paradigm.get("runs", 0) * paradigm.get("trials_per_run", 0)
        return bool(self.session_number) and (trials is None or 2 * trials >= planned)

    def stored(self) -> dict[str, Any]:
        """Return the values to write as JSON. Earlier releases take the classes from `paradigm`."""
        paradigm = self.paradigm or {"classes": self.classes}
        unset = {key for key in _STORED_IF_SET if not getattr(self, key)}
        return self.model_dump(by_alias=True, exclude=unset) | {"paradigm": paradigm, "has_cues": self.has_cues}


def group_in(headers: Sequence[Header]) -> str | None:
    """Return the group of one person's sessions. A calibration before a sham is in the sham's group too."""
    own = [header for header in headers if header.software]
    implied = "sham" if any(header.sham for header in own) else "real" if own else None
    return next((header.group for header in own if header.group), implied)


def parse_header(values: Mapping[str, Any]) -> tuple[Header, list[str]]:
    """Return the header made of the sound values, and the keys of the damaged ones."""
    try:
        return Header(**values), []
    except ValidationError as error:
        damaged = sorted({str(problem["loc"][0]) for problem in error.errors()})
    # Without a damaged `classes` the paradigm's are read, and they may be damaged too.
    header, more = parse_header({key: value for key, value in values.items() if key not in damaged})
    return header, damaged + more
