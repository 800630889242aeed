"""An activity's settings, which give its command's options, its form in the console and its recording's header."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from types import UnionType
from typing import Any, ClassVar, Literal, Self, get_args, get_origin

from pydantic import BeforeValidator

from bci_app.activities.trigger import Trigger
from bci_app.core.classes import HANDS, Classes
from bci_app.core.settings import Settings, validated
from bci_app.recordings.header import Header
from bci_app.signals.montage import Montage

_HEADER_KEYS = ("paradigm", "trials", "markers", "marker_column", "codes", "false_rate")
"""The header has a key of its own for settings of these names. All others go into its `activity`."""


@dataclass(frozen=True)
class Option:
    """Offers a setting to the user, as in `Annotated[int, Field(ge=1), Option("How many trials.", "N")]`."""

    help: str
    metavar: str | None = None
    label: str = ""
    """Its name in the console's form. Without one, only the command line has it."""
    choices: tuple[tuple[Any, str], ...] = ()
    """For the form: each value, and its name."""
    unset: str = "usual"
    """What the form shows for a number that is None."""
    is_personal: bool = False
    """Whether the person's preferences go before its default."""


def _with_choices(option: Option, annotation: Any) -> Option:
    """Return the option with the values of a `Literal` as its choices."""
    if option.choices or get_origin(annotation) is not Literal:
        return option
    choices = tuple((value, str(value)) for value in get_args(annotation))
    return replace(option, metavar=option.metavar or "|".join(text for _, text in choices), choices=choices)


class Needs(Enum):
    """What an activity cannot start without."""

    NOTHING = auto()
    MODEL = auto()
    """A trained model, which gives D(t) during a trial."""
    CHOICE_MODEL = auto()
    """One that is calibrated too, and if possible tells imagery from rest."""
    CONTROL_MODEL = auto()
    """A self-paced model, which gives each class's evidence at any time."""


class ActivitySettings(Settings):
    """The fields are what the user can set. The class variables say what kind of activity it is.

    Each field is stored in the recording. With an `Option` it is also an option of the command. It may be a bool, a
    number, text, a `Literal` of words, or a list, which is typed with commas.
    """

    name: ClassVar[str]
    """As the catalogue lists it."""
    title: ClassVar[str] = ""
    """Its button in the console. Without one, the console does not offer it."""
    about: ClassVar[str] = ""
    """A few words under that button."""
    needs: ClassVar[Needs] = Needs.NOTHING
    has_cues: ClassVar[bool] = False
    """Whether its trials have known classes, so that they count in training, scores and advice."""
    speaks: ClassVar[bool] = False
    """Whether it has a voice and a transcript, for `Say` and `Write`."""
    takes_questions: ClassVar[bool] = False
    is_left_alone: ClassVar[bool] = False
    """Whether the person may be alone with it. It then waits for the signal for ever, and a failure sounds an alarm."""
    publishes: ClassVar[bool] = True
    """Whether it opens LSL outlets."""
    measures_impedance: ClassVar[bool] = False
    folder: ClassVar[str] = "sessions"
    """Where in a person's folder its recordings go. Only those in `sessions` are trained on."""

    @property
    def file_label(self) -> str:
        """The word after the date in a recording's name."""
        return self.name

    @property
    def own_language(self) -> str:
        """The language that it has as a setting, if it has; otherwise the person's holds."""
        return getattr(self, "language", "")

    @property
    def classes(self) -> Classes:
        """The classes of a session that has no trained model."""
        return HANDS

    @property
    def can_learn_afresh(self) -> bool:
        """Whether a session with no model gets an untrained one, which learns as it goes."""
        return False

    @property
    def trigger(self) -> Trigger | None:
        """What the effect `Fire` sends."""
        return None

    @property
    def needs_a_speaker(self) -> bool:
        """Whether it has sounds besides the beep and the voice."""
        return False

    @property
    def forbids_movement(self) -> bool:
        """Whether real movement, as an EMG channel shows it, spoils a trial."""
        return False

    def own_inputs(self, channels: Sequence[str], emg: Sequence[str], where: str) -> Montage | None:
        """Return its inputs among a device's channels, if it has its own in place of a decoder's."""
        return None

    @property
    def marker_source(self) -> str:
        """Where another program's markers come from: `lsl:NAME`, `channel:NAME`, or empty for nowhere."""
        return ""

    @classmethod
    def offered(cls) -> dict[str, Option]:
        """Return the settings that the user is offered, by name."""
        return {
            name: _with_choices(option, field.annotation)
            for name, field in cls.model_fields.items()
            for option in field.metadata
            if isinstance(option, Option)
        }

    @classmethod
    def plain_type(cls, name: str) -> type:
        """Return how a setting is entered: as bool, int or float, and anything else as str."""
        annotation = cls.model_fields[name].annotation
        types: tuple[Any, ...] = get_args(annotation) if isinstance(annotation, UnionType) else (annotation,)
        plain: tuple[type, ...] = (bool, int, float)
        return next((kind for kind in plain if kind in types), str)

    @classmethod
    def usual(cls, name: str) -> Any:
        """Return a setting's default as it is entered; None if it has none."""
        field = cls.model_fields[name]
        default = None if field.is_required() else field.get_default(call_default_factory=True)
        return ",".join(map(str, default)) if isinstance(default, list | tuple) else default

    @classmethod
    def limits(cls, name: str) -> tuple[float | None, float | None]:
        """Return a number's lowest and highest value, from its `Field(ge=, le=)`."""
        rules = cls.model_fields[name].metadata
        lowest, highest = ([getattr(rule, key) for rule in rules if hasattr(rule, key)] for key in ("ge", "le"))
        return max(lowest, default=None), min(highest, default=None)

    @classmethod
    def checked(cls, **values: Any) -> Self:
        """Return the settings with these values, or raise `UserError`. A list may be text with commas."""
        for name, field in cls.model_fields.items():
            splits_itself = any(isinstance(rule, BeforeValidator) for rule in field.metadata)
            if (
                get_origin(field.annotation) in (list, tuple)
                and isinstance(values.get(name), str)
                and not splits_itself
            ):
                values[name] = [item.strip() for item in values[name].split(",") if item.strip()]
        return validated(cls, values, what="A setting", remedy="Give another value.")

    def for_header(self) -> dict[str, Any]:
        """Return the header's keys that hold these settings. A field with `exclude=True` is not stored."""
        activity = {"name": self.name, **self.model_dump(mode="json")}
        values = {key: activity.pop(key) for key in _HEADER_KEYS if key in activity}
        is_implied = activity == {"name": Header(**values).activity_name}
        return {**values, "activity": {} if is_implied else activity, "has_cues": self.has_cues}

    @classmethod
    def for_replay(cls, header: Header) -> "ActivitySettings":
        """Return the settings with which a recording of this activity is replayed."""
        values = {key: getattr(header, key) for key in _HEADER_KEYS if key in cls.model_fields}
        values |= {key: value for key, value in header.activity.items() if key != "name"}
        return validated(cls, values, what="A setting of this recording", remedy="A newer bci may be able to play it.")
