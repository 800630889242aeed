"""What an event's label means, in the spellings that labs use."""

import re
from functools import lru_cache

from bci_app.core.classes import KNOWN, Classes, cue_code
from bci_app.core.codes import Code

_WRAPPER = re.compile(r"^(stimulus|comment|response|event|marker)\s*/\s*")
_NUMBER = re.compile(r"s?\s*(\d{1,9})(?:[.,]0*)?")
_HEXADECIMAL = re.compile(r"0x([0-9a-f]{1,8})")
_FILLER = re.compile(
    r"ovtk|gdf|stimulationid|hand(?!s)|fist(?!s)|cue|onset|imagery|imagined?|motor|class|arrow|^mi|[^a-z0-9]"
)
_WORDS = {
    **{word: known.code for known in KNOWN.values() for word in known.words.split()},
    **dict.fromkeys(["newsegment", "boundary", "badboundary", "edgeboundary"], Code.NEW_SEGMENT),
    "startoftrial": Code.TRIAL_START,
    **dict.fromkeys(["endoftrial", "trialend"], Code.TRIAL_END),
    **dict.fromkeys(["endofsession", "sessionend"], Code.SESSION_END),
}


@lru_cache(4096)
def canonical(label: str) -> str:
    """Return a label without case, padding or wrapping: `Stimulus/S  1`, `1.0` and `0x01` all give `1`."""
    text = _WRAPPER.sub("", label.strip().casefold())
    if number := _NUMBER.fullmatch(text):
        return str(int(number[1]))
    if number := _HEXADECIMAL.fullmatch(text):
        return str(int(number[1], 16))
    return text


@lru_cache(4096)
def code_of(label: str) -> int | None:
    """Return the GDF code that a label stands for."""
    text = canonical(label)
    if text.isascii() and text.isdecimal() and len(text) < 10:
        return int(text)
    return _WORDS.get(_FILLER.sub("", text))


def plain_label(label: str) -> str:
    """Return `1111.000000000000` as `1111`, and any other label as it is."""
    return re.sub(r"^(\d+)\.0+$", r"\1", label.strip())


def class_of(label: str, classes: Classes = tuple(KNOWN)) -> str | None:
    """Return the class, among these, that a label cues."""
    code = code_of(label)
    return next((name for name in classes if code == cue_code(name) or canonical(label) == canonical(name)), None)


def code_among(label: str, classes: Classes) -> int | None:
    """Return the code that a label stands for, knowing the user's own classes as well as GDF's."""
    name = class_of(label, classes)
    return cue_code(name) if name else code_of(label)


def number_label(value: float) -> str:
    return str(int(value)) if float(value).is_integer() else str(value)
