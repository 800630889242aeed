"""What a session is asked to be, and what it came to."""

import math
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bci_app.protocol.paradigm import Paradigm
from bci_app.recordings.library import ANONYMOUS

if TYPE_CHECKING:
    from bci_app.decoders.model import Model


def new_seed() -> int:
    return secrets.randbits(31)


@dataclass(frozen=True)
class Plan:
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


@dataclass(frozen=True)
class Result:
    recording: Path
    summary: dict[str, Any]
    model: Path | None
    """Where a decoder that learnt online was saved."""
    error: Exception | None
    """What ended the session early; the recording is whole up to then."""
