"""The few facts of a model file that the choice of a model rests on."""

import json
from collections.abc import Callable, Sequence
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal, TypeVar

from pydantic import BaseModel, FiniteFloat, field_validator

from bci_app.core.classes import HANDS, Classes
from bci_app.core.errors import UserError, listing
from bci_app.core.files import MEGABYTE
from bci_app.core.text import read_text
from bci_app.decoders import catalogue
from bci_app.signals.caps import cap_misfit
from bci_app.signals.montage import partial_montage

STAMP, STAMP_LENGTH = "%Y-%m-%d_%H-%M-%S", len("2026-01-31_23-59-59")
"""The local time with which bci begins the name of a file."""
Found = TypeVar("Found")


class Learnt(BaseModel):
    """The entries of `Model.training` that say what it learnt from, and when. Earlier releases wrote fewer."""

    trials: int = 0
    online: bool = False
    files: tuple[str, ...] = ()
    sessions: tuple[str, ...] = ()
    fingerprints: str = ""
    """Joined, so that those of an online model begin with those of the model that it continues."""
    simulated: bool | None = None
    saved: FiniteFloat = 0.0
    """Seconds since 1970."""

    @field_validator("fingerprints", mode="before")
    @classmethod
    def _joined(cls, fingerprints: list[str]) -> str:
        return "".join(fingerprints)


class ModelFacts(Learnt):
    path: Path
    format: Literal["bci-model"] = "bci-model"
    decoder: str
    """Empty if the file is no model."""
    classes: Classes = HANDS
    channels: tuple[str, ...] = ()
    has_outside_code: bool = False
    outside_learns: bool = False
    """Whether it holds an outside decoder that adapts."""
    identity: int = 0
    """The same for copies of an online model, however they were saved."""

    @property
    def self_paced(self) -> bool:
        return self.decoder in catalogue.NEEDING_NO_CUE

    @property
    def can_learn(self) -> bool:
        return self.outside_learns or self.decoder in catalogue.LEARNERS

    def misfit(self, *, simulated: bool, channels: Sequence[str] = ()) -> str | None:
        """Return why it is a poor start on a device, or None. A rehearsal may use a person's, but not the other way."""
        if self.simulated and not simulated:
            return "It has learnt from the simulated person, not from this person."
        if self.has_outside_code and len(self.channels) > 2 and channels:
            absent = partial_montage(channels, self.channels).absent
            return f"Its decoder needs {listing(absent, 6)}, which this cap lacks." if absent else None
        whole_cap = self.decoder == catalogue.DEFAULT or self.self_paced
        return cap_misfit(self.channels, channels) if whole_cap and channels else None


def model_facts(path: Path) -> ModelFacts:
    """Return what the file says of itself. One that is missing, damaged or no model has no `decoder`."""
    facts = cached(_read_facts, path)
    return facts.model_copy() if facts else ModelFacts(path=path, decoder="")


def _read_facts(path: Path) -> ModelFacts:
    text = read_text(path, kind="model", limit=64 * MEGABYTE)
    values = json.loads(text, parse_float=str)  # Making floats of the parameters would double the time.
    outside = values.get("outside")
    of_its_code = {"has_outside_code": bool(outside), "outside_learns": bool(outside and outside.get("learns"))}
    facts = ModelFacts.model_validate({**values.get("training", {}), **values, **of_its_code, "path": path})
    facts.identity = hash(facts.fingerprints or str(sorted(json.loads(text, parse_int=float)["parameters"].items())))
    return facts


def cached(read: Callable[[Path], Found], path: Path) -> Found | None:
    """Return `read(path)`, or None if that fails. The file is read again only when its size or times have changed."""
    try:
        status = path.stat()
        return _read_once(read, path, (status.st_size, status.st_mtime_ns, status.st_ctime_ns))
    except OSError:  # This is not remembered, since another program may have had the file open.
        return None


@lru_cache(4096)
def _read_once(read: Callable[[Path], Any], path: Path, _version: tuple[int, ...]) -> Any:
    try:
        return read(path)
    except (UserError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return None


@lru_cache(4096)
def time_in_name(name: str) -> float:
    """Return the time with which a file's name begins, in seconds since 1970; 0 if it begins otherwise."""
    try:
        return datetime.strptime(name[:STAMP_LENGTH], STAMP).timestamp()
    except (ValueError, OverflowError, OSError):
        return 0.0
