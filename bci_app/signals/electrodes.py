"""Electrode names under their decorations."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from functools import lru_cache

import numpy as np

from bci_app.core.arrays import Integers

UNUSED = "-"
"""In a list of names: a channel that no decoder is to use."""

_PREFIX = re.compile(r"^eeg[\s:_.-]*(?=[a-z])")
_SUFFIX = re.compile(r"([\s:_-]+(ref|le|ar|avg|car|a1|a2|m1|m2)|\s*[(\[].{0,12}[)\]]|[\s_]+[uµμm]v)+$")
_WITH_REFERENCE = re.compile(
    r"(?:eeg[\s:_.-]*)?(?P<electrode>[a-z]+\d*)\.*\s*[-−–:]\s*(?P<reference>[a-z][\w+/]*|\([\w+/]+\)[/\d]*)\.*",
    re.IGNORECASE,
)
_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_ROWS = ("i", "o", "po", "p", "cp|tp", "c|t", "fc|ft", "f", "af", "fp")
"""The rows of the 10-10 system from the back to the front, 10 % apart."""
_STEPS_FORWARD = {name: steps for steps, row in enumerate(_ROWS, start=-5) for name in row.split("|")}
_POSITION = re.compile(rf"({'|'.join(_ROWS)})(z|10|[1-9])")
_SENSORIMOTOR = re.compile(r"(fc|c|cp)[1-6]")


def electrode(name: str) -> str:
    """Return the bare name of a channel's electrode: `C3..`, `EEG:C3` and `EEG C3-Ref` all give `c3`."""
    bare = _SUFFIX.sub("", _PREFIX.sub("", name.strip().casefold())).strip(". ")
    return _OLD_NAMES.get(bare, bare)


def is_scalp_position(name: str) -> bool:
    return _POSITION.fullmatch(electrode(name)) is not None


def is_sensorimotor(name: str) -> bool:
    return _SENSORIMOTOR.fullmatch(electrode(name)) is not None


def electrode_names(channels: Sequence[str]) -> tuple[str, ...]:
    """Return the names without a reference after a hyphen, where that can be told from a bipolar pair.

    `C3-AV` is C3, since AV is no place on the scalp. `C3-CPz` is C3 if most of the channels, and at least three, share
    CPz. BioSemi's banks A1 to D32 are numbers and not places, though C3 and C4 are among them.
    """
    return _electrode_names(tuple(channels))


@lru_cache(64)
def _electrode_names(channels: tuple[str, ...]) -> tuple[str, ...]:
    if {"a32", "c32"} <= set(map(electrode, channels)):
        return tuple(f"BioSemi {name}" if is_scalp_position(name) else name for name in channels)
    parts = {name: found for name in channels if (found := _WITH_REFERENCE.fullmatch(name.strip()))}
    parts = {name: found for name, found in parts.items() if is_scalp_position(found["electrode"])}
    sharing = Counter(found["reference"].casefold() for found in parts.values())

    def plain(name: str) -> str:
        if name not in parts or is_scalp_position(name):
            return name
        reference = parts[name]["reference"].casefold()
        is_common = sharing[reference] >= 3 and 2 * sharing[reference] > len(parts)
        return parts[name]["electrode"] if is_common or not is_scalp_position(reference) else name

    return tuple(map(plain, channels))


def without_channels(channels: Sequence[str], left_out: Collection[str]) -> tuple[str, ...]:
    """Return the names, with these marked as unused so that no decoder picks them. Every channel keeps its place."""
    return tuple(f"Unused {number}" if name in left_out else name for number, name in enumerate(channels, start=1))


def is_unused(name: str) -> bool:
    """Return whether the user gave this channel the name `UNUSED`."""
    return re.fullmatch(r"Unused \d+", name) is not None


def channel_names(labels: list[str], count: int) -> tuple[str, ...]:
    """Return a distinct name for each channel, numbering those that have no label or share one."""
    names: list[str] = []
    for number, label in enumerate((labels + [""] * count)[:count], start=1):
        name = f"Unused {number}" if label == UNUSED else label.strip() or f"Channel {number}"
        names.append(f"{name} #{number}" if name in names else name)
    return tuple(names)


def grid_place(name: str) -> tuple[int, int] | None:
    """Return the steps of 10 % from Cz, to the right and to the front: C3 is (−2, 0)."""
    found = _POSITION.fullmatch(electrode(name))
    if not found:
        return None
    number = 0 if found[2] == "z" else int(found[2])
    return (number + 1) // 2 * (-1 if number % 2 else 1), _STEPS_FORWARD[found[1]]


def sides_of(channels: Sequence[str], among: Sequence[int]) -> Integers:
    """Return for each of these channels −1 on the left of the head, +1 on the right, and 0 if it is neither."""
    names = electrode_names(channels)
    return np.sign([place[0] if (place := grid_place(names[index])) else 0 for index in among])
