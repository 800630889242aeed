"""Electrode names under their decorations."""

import re

UNUSED = "-"
"""In a list of names: a channel that no decoder is to use."""

_PREFIX = re.compile(r"^eeg[\s:_.-]*(?=[a-z])")
_SUFFIX = re.compile(r"([\s:_-]+(ref|le|ar|avg|car|a1|a2|m1|m2)|\s*[(\[].{0,12}[)\]]|[\s_]+[uµμm]v)+$")
_OLD_NAMES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_POSITION = re.compile(r"(fp|af|f|fc|ft|c|t|cp|tp|p|po|o|i)(z|10|[1-9])")
_SENSORIMOTOR = re.compile(r"(fc|c|cp)[1-6]")


def electrode(name: str) -> str:
    """`C3..`, `EEG:C3` and `EEG C3-Ref` all give `c3`."""
    bare = _SUFFIX.sub("", _PREFIX.sub("", name.strip().casefold())).strip(". ")
    return _OLD_NAMES.get(bare, bare)


def is_scalp_position(name: str) -> bool:
    return _POSITION.fullmatch(electrode(name)) is not None


def is_sensorimotor(name: str) -> bool:
    return _SENSORIMOTOR.fullmatch(electrode(name)) is not None


def channel_names(labels: list[str], count: int) -> tuple[str, ...]:
    """A distinct name for each channel, numbering those that have no label or share one."""
    names: list[str] = []
    for number, label in enumerate((labels + [""] * count)[:count], start=1):
        name = f"Unused {number}" if label == UNUSED else label.strip() or f"Channel {number}"
        names.append(f"{name} #{number}" if name in names else name)
    return tuple(names)


_ROWS = {
    "fp": 4,
    "af": 3,
    "f": 2,
    "fc": 1,
    "ft": 1,
    "c": 0,
    "t": 0,
    "cp": -1,
    "tp": -1,
    "p": -2,
    "po": -3,
    "o": -4,
    "i": -5,
}


def grid_place(name: str) -> tuple[int, int] | None:
    """Steps of 10 % from Cz, to the right and to the front: C3 is (−2, 0)."""
    found = _POSITION.fullmatch(electrode(name))
    if not found:
        return None
    number = 0 if found[2] == "z" else int(found[2])
    return (number + 1) // 2 * (-1 if number % 2 else 1), _ROWS[found[1]]
