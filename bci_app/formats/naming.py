"""--names: giving a file's or a device's channels their electrodes' names.

The names are a list in the channels' order. For a standard cap each entry is `LABEL=NAME`, as in `E36=C3`, so that the
channels can be found by their labels.

A channel named `-` is dropped, and so are those beyond the list. A channel that counts samples needs a `-` in its
place, except in a table, whose reader has dropped such a column already.
"""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.core.errors import UserError, listing
from bci_app.core.settings import bundled, read_toml
from bci_app.signals.electrodes import UNUSED, channel_names, electrode, electrode_names, is_scalp_position

LARGEST_ANGLE = 11.0
"""In degrees: half a step of the 10 % grid. An electrode further from every standard place gets no name."""
_STANDARD_PLACES = "easycap-M1"
"""MNE's montage that has the 10-10 system on a sphere."""


def parse_names(text: str | Sequence[str] | None) -> tuple[str, ...]:
    """Return the channels' names from a list, a hardware profile, or one of MNE's standard caps."""
    if not text:
        return ()
    if isinstance(text, str) and "," not in text:
        return _names_of_profile(text.strip()) or _names_of_cap(text.strip())
    names = tuple(name.strip() or UNUSED for name in (text.split(",") if isinstance(text, str) else text))
    used = [electrode(name) for name in names if name != UNUSED]
    if len(used) < 2 or len(set(used)) < len(used):
        raise UserError(f"--names is '{listing(names)}'. Give two or more names, each once; - passes over a channel.")
    return names


def _names_of_profile(profile: str) -> tuple[str, ...]:
    """Return a profile's labels, or those of bci's own for the same board; none if there is no such profile."""

    def settings(path: Path) -> dict[str, Any]:
        return read_toml(path, noun="hardware profile") if path.is_file() else {}

    known = bundled("hardware")
    if not (named := settings(known.get(profile.lower(), Path(profile)))):
        return ()
    same_board = (other for other in map(settings, known.values()) if other.get("board") == named.get("board", ""))
    labels = named.get("labels") or next((other.get("labels") for other in same_board), None)
    if not isinstance(labels, list):
        raise UserError(f"--names is '{profile}', a profile that names no electrodes. Give a list, as in C3,C4,Cz.")
    return parse_names([str(label) for label in labels])


def _names_of_cap(cap: str) -> tuple[str, ...]:
    import mne

    caps = {name.casefold(): name for name in mne.channels.get_builtin_montages()}
    if cap.casefold() not in caps:
        amplifiers = [name for name in caps.values() if re.match("biosemi|GSN|EGI|easycap", name)]
        raise UserError(
            f"--names is '{cap[:60]}', which is no profile and no standard cap. Give a list, as in C3,C4,Cz, a "
            f"profile such as unicorn, or one of {listing(amplifiers)}."
        )
    labels, directions = _directions(caps[cap.casefold()])
    if caps[cap.casefold()].startswith("biosemi") and len(labels) <= 64:
        # These caps have standard places, and the amplifier labels them A1 to A32 and B1 to B32.
        return tuple(f"{'AB'[index // 32]}{index % 32 + 1}={name}" for index, name in enumerate(labels))
    if 2 * sum(map(is_scalp_position, electrode_names(labels))) > len(labels):
        return tuple(f"{name}={name}" for name in labels)
    return _nearest_standard_places(labels, directions)


def _nearest_standard_places(labels: list[str], directions: Floats) -> tuple[str, ...]:
    """Give each standard place to the electrode that is nearest to it, closest pairs first."""
    places, standard = _directions(_STANDARD_PLACES)
    angles = np.degrees(np.arccos(np.clip(directions @ standard.T, -1, 1)))
    names: dict[int, str] = {}
    for index, place in zip(*np.unravel_index(np.argsort(angles, axis=None), angles.shape), strict=True):
        if angles[index, place] <= LARGEST_ANGLE and index not in names and places[place] not in names.values():
            names[index] = places[place]
    return tuple(f"{label}={names.get(index, UNUSED)}" for index, label in enumerate(labels))


def _directions(montage: str) -> tuple[list[str], Floats]:
    """Return the electrodes' labels, and unit vectors to them. MNE centres these caps on the head's sphere."""
    import mne

    positions = mne.channels.make_standard_montage(montage).get_positions()["ch_pos"]
    points = np.array(list(positions.values()))
    return list(positions), points / np.linalg.norm(points, axis=1, keepdims=True)


def _by_label(names: Sequence[str], channels: Sequence[str]) -> list[str] | None:
    """Return a standard cap's name for each channel, if most of the channels or of the cap are found by label."""
    cap = {label.casefold(): name for label, equals, name in (entry.partition("=") for entry in names) if equals}
    # BioSemi writes 1-A1 when amplifiers are chained.
    labels = [re.sub(r"^\d-|^eeg[\s_]*(?=[a-z])", "", channel.strip().casefold()) for channel in channels]
    found = [cap.get(label) for label in labels]
    if 2 * sum(name is not None for name in found) <= min(len(names), len(channels)):
        return None
    return [name or UNUSED for name in found]


def names_fit(names: Sequence[str], channels: Sequence[str]) -> bool:
    return len(names) <= len(channels) or _by_label(names, channels) is not None


def names_in_order(names: Sequence[str], channels: Sequence[str]) -> list[str]:
    """Return a name for each channel; `UNUSED` for those that are dropped or lie beyond the list."""
    listed = [entry.rpartition("=")[2] for entry in names]
    return _by_label(names, channels) or (listed + [UNUSED] * len(channels))[: len(channels)]


def left_out_note(names: Sequence[str], channels: Sequence[str]) -> str | None:
    """Return a note on the channels that get no name without the user having said so, if there are any."""
    in_order, is_cap = names_in_order(names, channels), any("=" in entry for entry in names)
    unnamed = [
        name for index, name in enumerate(channels) if in_order[index] == UNUSED and (is_cap or index >= len(names))
    ]
    return f"the channels without a name are left out: {listing(unnamed, 4)}." if unnamed else None


def renamed(channels: Sequence[str], names: Sequence[str], *, keep: int | None = None) -> tuple[str, ...]:
    """Return a device's channels under these names.

    The one at `keep` holds cues: it keeps its name, and the list skips it.
    """
    in_order = names_in_order(names, [name for index, name in enumerate(channels) if index != keep])
    if keep is not None:
        in_order.insert(keep, channels[keep])
    return channel_names(in_order, len(channels))
