"""What the console and the station send each other. The console also sends a session's orders and inputs."""

from dataclasses import dataclass
from typing import Any

from bci_app.acquisition.source import SignalFormat
from bci_app.core.arrays import Floats
from bci_app.session.plan import SessionPlan, SessionResult


@dataclass(frozen=True)
class Start:
    plan: SessionPlan
    model: str | None
    learn: bool
    monitor: int | None
    photodiode: bool
    place: tuple[int, int, int, int]
    """Of the window, when it does not fill a monitor."""
    takes_focus: bool = True
    """False if the carer goes on typing in the console."""
    trusts_code: bool = False
    """Whether the operator has allowed the model's outside decoder to run."""


@dataclass(frozen=True)
class ShowScreen:
    """Bring the person's window to the front."""


@dataclass(frozen=True)
class Connected:
    signal: SignalFormat
    inputs: tuple[str, ...]
    """The montage that a session would choose by itself; empty if it could not."""
    electrodes: list[int]


@dataclass(frozen=True)
class Samples:
    microvolts: Floats
    silent: bool


@dataclass(frozen=True)
class Status:
    values: dict[str, Any]


@dataclass(frozen=True)
class Note:
    text: str
    is_error: bool = False


@dataclass(frozen=True)
class Ended:
    """Without a result, the session never began."""

    result: SessionResult | None
