"""The few facts of a model file that the choice of a model rests on."""

import hashlib
import json
from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, Field, FiniteFloat, field_validator

from bci_app.core.classes import HANDS, Classes
from bci_app.core.errors import listing
from bci_app.core.files import MEGABYTE
from bci_app.core.text import read_text
from bci_app.decoders import catalogue
from bci_app.signals.caps import cap_misfit
from bci_app.signals.montage import partial_montage
from bci_app.subjects.file_index import FileIndex

STAMP, STAMP_LENGTH = "%Y-%m-%d_%H-%M-%S", len("2026-01-31_23-59-59")
"""The local time with which bci begins the name of a file."""
DIGITS_APART = 8
"""Of the fingerprints' digits, one in so many is kept. That leaves 16 bits a trial to tell lines of models apart."""


class Learnt(BaseModel):
    """The entries of `Model.training` that say what it learnt from, and when. Earlier releases wrote fewer."""

    trials: int = 0
    online: bool = False
    files: tuple[str, ...] = ()
    sessions: tuple[str, ...] = ()
    fingerprints: str = ""
    """Joined and thinned out. Those of an online model begin with those of the model that it continues."""
    simulated: bool | None = None
    saved: FiniteFloat = 0.0
    """Seconds since 1970."""

    @field_validator("fingerprints", mode="before")
    @classmethod
    def _joined(cls, fingerprints: list[str] | str) -> str:
        return fingerprints if isinstance(fingerprints, str) else "".join(fingerprints)[::DIGITS_APART]


class ModelFacts(Learnt):
    path: Path = Field(default=Path(), exclude=True)
    format: Literal["bci-model"] = "bci-model"
    decoder: str
    """Empty if the file is no model."""
    classes: Classes = HANDS
    channels: tuple[str, ...] = ()
    has_outside_code: bool = False
    outside_learns: bool = False
    """Whether it holds an outside decoder that adapts."""
    identity: str = ""
    """The same for copies of an online model that names no sessions, however they were saved."""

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
    return facts_of_models([path])[0]


def facts_of_models(files: Sequence[Path]) -> list[ModelFacts]:
    return [
        facts.model_copy(update={"path": path}) if facts else ModelFacts(path=path, decoder="")
        for path, facts in zip(files, MODELS.of(files), strict=True)
    ]


def stored_values(path: Path, **parsers: Any) -> Any:
    """Return a model file's JSON. `parsers` are those of `json.loads`."""
    return json.loads(read_text(path, kind="model", limit=64 * MEGABYTE), **parsers)


def _read_facts(path: Path) -> ModelFacts:
    values = stored_values(path, parse_float=str)  # Making floats of the parameters would double the time.
    outside = values.get("outside")
    of_its_code = {"has_outside_code": bool(outside), "outside_learns": bool(outside and outside.get("learns"))}
    facts = ModelFacts.model_validate({**values.get("training", {}), **values, **of_its_code, "path": path})
    if not facts.fingerprints and not isinstance(values["parameters"], dict):
        raise TypeError("A model has parameters.")
    if facts.online and not facts.sessions:
        content = facts.fingerprints or str(sorted(stored_values(path, parse_int=float)["parameters"].items()))
        facts.identity = hashlib.sha256(content.encode(errors="replace")).hexdigest()
    elif facts.saved:
        facts.fingerprints = ""  # They serve only to work out what a file does not say.
    return facts


MODELS = FileIndex("facts", ModelFacts, _read_facts)


@lru_cache(4096)
def time_in_name(name: str) -> float:
    """Return the time with which a file's name begins, in seconds since 1970; 0 if it begins otherwise."""
    try:
        return datetime.strptime(name[:STAMP_LENGTH], STAMP).timestamp()
    except (ValueError, OverflowError, OSError):
        return 0.0
