"""The model file: JSON with a format version."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field

from bci_app.core.arrays import RATE
from bci_app.core.classes import HANDS, Classes, checked
from bci_app.core.errors import UserError, listing
from bci_app.core.files import MEGABYTE, write_atomically
from bci_app.core.settings import Settings, validated
from bci_app.core.text import read_text
from bci_app.decoders import catalogue
from bci_app.decoders.base import Learner, Method, Parameters, Stage
from bci_app.decoders.calibration import Calibration

SIZE_LIMIT = 64 * MEGABYTE
_REMEDY = "Restore it from a copy, or make a new one with `bci train`."


def _with_sound_fingerprints(training: dict[str, Any]) -> dict[str, Any]:
    known = training.get("fingerprints", [])
    if not isinstance(known, list) or not all(re.fullmatch("[0-9a-f]{16}", str(text)) for text in known):
        raise ValueError("'fingerprints' is not a list of 16 hexadecimal digits each")
    return training


class Model(Settings):
    """A trained decoder, and what it was trained with."""

    format: Literal["bci-model"] = "bci-model"
    format_version: Literal[1, 2] = 2
    """Version 2 added `calibration` and `control`."""
    decoder: str
    options: dict[str, Any]
    channels: tuple[str, ...] = ()
    classes: Annotated[Classes, AfterValidator(checked)] = HANDS
    codes: dict[str, str] = Field(default_factory=dict)
    """The events that --classes named."""
    left: str | None = None
    right: str | None = None
    rate: float | None = Field(default=None, gt=0)
    names: tuple[str, ...] = ()
    span: tuple[float, float] | None = None
    decision_time: float = Field(ge=0, le=600)
    """Seconds after the cue."""
    bar_scale: float = Field(gt=0)
    """The |D| that fills the bar."""
    training: Annotated[dict[str, Any], AfterValidator(_with_sound_fingerprints)] = Field(default_factory=dict)
    """Its cross-validated score, and what it learnt from: `files`, `people`, `simulated` and `fingerprints`. One that
    learnt online has `sessions` in place of `files`, and names the model that it `continues`. `saved` is its time."""
    parameters: dict[str, Any] = Field(repr=False)
    calibration: Calibration | None = Field(default=None, repr=False)
    """What turns D into probabilities. A model of version 1 has none."""
    control: "Model | None" = Field(default=None, repr=False)
    """A self-paced model from the same recordings, for control and for telling imagery from rest."""

    @property
    def inputs(self) -> int:
        return len(self.channels if self.method.whole_cap else self.parameters["rms"])

    @property
    def learns(self) -> bool:
        return self.decoder in catalogue.LEARNERS.values()

    @property
    def self_paced(self) -> bool:
        return self.decoder in catalogue.NEEDING_NO_CUE

    @property
    def is_simulated(self) -> bool:
        """Whether it has learnt from a rehearsal."""
        return bool(self.training.get("simulated"))

    @property
    def people(self) -> list[str]:
        """Those whom it has learnt from, as far as their recordings named them."""
        people = self.training.get("people")
        return [str(name) for name in people] if isinstance(people, list) else []

    @property
    def named_events(self) -> dict[str, str]:
        return {name: code for name, code in zip(HANDS, (self.left, self.right), strict=True) if code} | self.codes

    @property
    def method(self) -> Method:
        method = catalogue.method(self.decoder, self.options)
        method.channels, method.classes = self.channels, self.classes
        return method

    def check_inputs(self, names: Sequence[str]) -> None:
        if self.parameters and len(names) != self.inputs:
            raise UserError(
                f"The model takes {self.inputs} inputs, like {listing(self.channels or ('C3', 'C4'))}, "
                f"but got {listing(names)}. Name {self.inputs} with --channels."
            )

    def start(self) -> Stage:
        """Return a new decoder in the model's starting state."""
        return self.method.decoder(self.parameters)

    def rehearse(self) -> None:
        """Decode a made-up trial, so that kernels compile and damage shows before anyone is waiting."""
        decoder, method = self.start(), self.method
        reference_fits = "reference" not in self.parameters or len(self.parameters["reference"][0]) == self.inputs
        if len(self.classes) > method.max_classes or not reference_fits:
            raise ValueError("its parts do not fit together")
        if self.calibration and not self.calibration.fits(len(self.classes)):
            raise ValueError("its calibration is for other classes")
        if self.control and not self.control.self_paced:
            raise ValueError("its 'control' is no self-paced model")
        decoder.cue()
        # A whole-cap decoder gets one more second with an electrode missing, for the kernels that handle that.
        sound, with_one_missing = method.settling_samples, RATE if method.whole_cap else 0
        samples = np.random.default_rng(0).normal(0, 10, (sound + with_one_missing, self.inputs))
        samples[sound:, 0] = np.nan
        distance = decoder.process(samples)
        decoder.end_trial()
        if isinstance(decoder, Learner):
            decoder.learn(1)
            decoder.reached()
        if not np.isfinite(distance).all() or len(self.channels) not in (0, self.inputs):
            raise ValueError("its parts do not fit together")

    def with_training(self, **entries: Any) -> Self:
        """Return a copy with these entries added to `training`."""
        return self.model_copy(update={"training": {**self.training, **entries}})

    def stored(self) -> dict[str, Any]:
        """Return what the file holds. A model of version 1 gains no keys, and so stays one."""
        return self.model_dump(exclude={name for name in ("calibration", "control") if getattr(self, name) is None})

    def save(self, path: str | Path) -> None:
        """Write the file whole or not at all, replacing any that is there. A failure raises `UserError`."""
        lines = [f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in self.stored().items()]
        write_atomically(Path(path), ("{\n" + ",\n".join(lines) + "\n}\n").encode())

    @classmethod
    def load(cls, path: str | Path) -> Self:
        """Read a model file. One that is missing, damaged or from a newer bci raises `UserError`."""
        text = read_text(Path(path), kind="model", limit=SIZE_LIMIT)
        try:
            values = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise UserError(f"The model {path} is damaged: it is not JSON ({error}). {_REMEDY}") from None
        return cls.from_values(values, what=f"The model {path}")

    @classmethod
    def from_values(cls, values: Any, *, what: str) -> Self:
        model = validated(cls, values, what=what, remedy=_REMEDY, newest=2)
        try:
            model.rehearse()
            if model.control:
                model.control.rehearse()
        except KeyError as error:
            raise UserError(f"{what} is damaged: the parameter {error} is missing. {_REMEDY}") from None
        except (ValueError, TypeError, IndexError, OverflowError) as error:
            raise UserError(f"{what} is damaged: {error}. {_REMEDY}") from None
        except UserError as error:
            raise UserError(f"{what} cannot be used. {error}") from None
        return model


def plain(parameters: Parameters) -> dict[str, Any]:
    """Return the arrays as nested lists, which JSON carries without rounding."""
    return {name: np.asarray(array, dtype=float).tolist() for name, array in parameters.items()}
