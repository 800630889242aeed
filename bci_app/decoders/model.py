"""The model file: JSON with a format version."""

import json
import logging
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, PrivateAttr

from bci_app.core.arrays import RATE
from bci_app.core.classes import HANDS, Classes, checked
from bci_app.core.errors import UserError, listing
from bci_app.core.files import MEGABYTE, write_atomically
from bci_app.core.progress import Notify
from bci_app.core.settings import Settings, validated
from bci_app.core.text import read_text
from bci_app.decoders import catalogue
from bci_app.decoders.base import Learner, Method, Parameters, Stage
from bci_app.decoders.calibration import Calibration
from bci_app.decoders.outside.stored import OutsideDecoder
from bci_app.signals.montage import partial_montage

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
    format_version: Literal[1, 2, 3] = 2
    """Version 2 added `calibration` and `control`. Version 3 added `outside`, and only a model that has it is one."""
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
    outside: OutsideDecoder | None = Field(default=None, repr=False)
    """The user's own decoder, if `decoder` is none of bci's."""
    # Private attributes are never read from a file, so no file can claim to be trusted.
    _is_trusted: bool = PrivateAttr(default=False)
    _stand_in: Callable[[], Stage] | None = PrivateAttr(default=None)

    @property
    def inputs(self) -> int:
        return len(self.channels if self.method.whole_cap else self.parameters["rms"])

    @property
    def learns(self) -> bool:
        return self.outside.learns if self.outside else self.decoder in catalogue.LEARNERS.values()

    @property
    def self_paced(self) -> bool:
        return self.decoder in catalogue.NEEDING_NO_CUE

    @property
    def control_on_same_inputs(self) -> "Model | None":
        """`control`, if it reads this model's channels and so can run beside it."""
        return self.control if self.control and self.control.channels == self.channels else None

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
        method: Method
        if self.outside:
            method = catalogue.outside_method(self.decoder, self.outside.kind, self.options)
            method.stored, method.decision_time = self.outside, self.decision_time
        else:
            method = catalogue.method(self.decoder, self.options)
        method.channels, method.classes = self.channels, self.classes
        return method

    def check_channels(self, channels: Sequence[str], asked: Sequence[str], where: str) -> None:
        """Refuse channels that lack an input of an outside decoder. Any pair over the hand areas may stand for two."""
        if (
            self.outside
            and not asked
            and self.inputs > 2
            and (absent := partial_montage(channels, self.channels).absent)
        ):
            raise UserError(
                f"{where} lacks {listing(absent, 8)}, and {self.decoder} needs all its {self.inputs} inputs. Train it "
                f"again with --channels among {listing(filter(None, channels))}; or name the channels with --names."
            )

    def check_inputs(self, names: Sequence[str]) -> None:
        if self.parameters and len(names) != self.inputs:
            raise UserError(
                f"The model takes {self.inputs} inputs, like {listing(self.channels or ('C3', 'C4'))}, "
                f"but got {listing(names)}. Name {self.inputs} with --channels."
            )

    def start(self) -> Stage:
        """Return a new decoder in the model's starting state."""
        if self._stand_in:
            return self._stand_in()
        self.require_trust()
        return self.method.decoder(self.parameters)

    def require_trust(self, what: str = "This model") -> None:
        """Raise `UserError` if it holds an outside decoder that the user has not allowed to run."""
        if self.outside and not self._is_trusted:
            raise UserError(
                f"{what} holds the outside decoder {self.decoder}, and using it would run code: "
                f"{self.outside.what_it_runs()}. If you trust whoever made it, add --trust-code; "
                "in Python, use Model.load(path, trust_code=True)."
            )

    def trusted(self, beside: Path | None, notify: Notify) -> Self:
        """Return a copy that may run its outside decoder, whose files may lie in the folder `beside`.

        Any difference in its code or its libraries since it was trained is told.
        """
        if not self.outside:
            return self
        model = self.model_copy(update={"outside": self.outside.located(self.decoder, beside, notify)})
        model._is_trusted = True
        return model

    @property
    def has_a_stand_in(self) -> bool:
        return self._stand_in is not None

    @property
    def needs_outside_code(self) -> bool:
        """Whether `start` would have to run the user's code."""
        return self.outside is not None and not self.has_a_stand_in

    def with_stand_in(self, start: Callable[[], Stage] | None) -> Self:
        """Return a copy whose `start` gives this stage in place of the outside decoder, whose code is not run."""
        model = self.model_copy()
        model._stand_in = start
        return model

    def rehearse(self) -> None:
        """Decode a made-up trial, so that kernels compile and damage shows before anyone is waiting."""
        method = self.method
        reference_fits = "reference" not in self.parameters or len(self.parameters["reference"][0]) == self.inputs
        if len(self.classes) > method.max_classes or not reference_fits:
            raise ValueError("its parts do not fit together")
        if self.calibration and not self.calibration.fits(len(self.classes)):
            raise ValueError("its calibration is for other classes")
        if self.control and not self.control.self_paced:
            raise ValueError("its 'control' is no self-paced model")
        if self.outside:  # Its code is run only when it is needed.
            if ":" not in self.decoder or len(self.channels) != self.inputs:
                raise ValueError("its parts do not fit together")
            return
        decoder = self.start()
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
        later_keys = ("calibration", "control", "outside")
        return self.model_dump(exclude={name for name in later_keys if getattr(self, name) is None})

    def without_folders(self) -> Self:
        """Return it as a recording holds it, with no path of this computer."""
        return self.model_copy(update={"outside": self.outside.without_folders()}) if self.outside else self

    def save(self, path: str | Path) -> None:
        """Write the file whole or not at all, replacing any that is there. A failure raises `UserError`."""
        lines = [f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in self.stored().items()]
        write_atomically(Path(path), ("{\n" + ",\n".join(lines) + "\n}\n").encode())

    @classmethod
    def load(cls, path: str | Path, *, trust_code: bool = False) -> Self:
        """Read a model file.

        Args:
            path: The file.
            trust_code: Let a model that holds an outside decoder run its code. That code can do anything that a
                program can, so trust only your own models, and those of people whose scripts you would run.

        Raises:
            UserError: If the file is missing, damaged or from a newer bci, or holds code that is not trusted.
        """
        return cls.opened(path, trust_code, logging.getLogger("bci_app").warning)

    @classmethod
    def opened(cls, path: str | Path, trust_code: bool, notify: Notify) -> Self:
        """Return the model in this file, ready to run."""
        model = cls.read(path)
        if not trust_code:
            model.require_trust(f"The model {path}")
        return model.trusted(Path(path).parent, notify)

    @classmethod
    def read(cls, path: str | Path) -> Self:
        """Return the model in this file. An outside decoder in it refuses to start."""
        text = read_text(Path(path), kind="model", limit=SIZE_LIMIT)
        try:
            values = json.loads(text)
        except (ValueError, RecursionError) as error:
            raise UserError(f"The model {path} is damaged: it is not JSON ({error}). {_REMEDY}") from None
        return cls.from_values(values, what=f"The model {path}")

    @classmethod
    def from_values(cls, values: Any, *, what: str) -> Self:
        model = validated(cls, values, what=what, remedy=_REMEDY, newest=3)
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
