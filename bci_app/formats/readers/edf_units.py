"""The units in the header of an EDF, BDF or GDF file. MNE knows few spellings, and takes any other for volts."""

from pathlib import Path

import mne
import numpy as np

_VOLTS = {"v": 1.0, "mv": 1e-3, "millivolt": 1e-3, "uv": 1e-6, "microvolt": 1e-6, "nv": 1e-9}
_MICRO_SIGNS = (b"\xc2\xb5", b"\xce\xbc", b"\x83\xca", b"\xb5", b"\xe6")
"""µ in UTF-8 (two code points), Shift JIS, Latin-1 and the DOS code page."""
_GDF_VOLTS = {4256: 1.0, 4274: 1e-3, 4275: 1e-6, 4276: 1e-9}
"""GDF 2's codes of physical dimensions, from ISO 11073."""
_FIXED_HEADER_BYTES, _BYTES_BEFORE_UNIT = 256, 16 + 80
"""The header has a fixed part, and then each field for all channels in turn: label, transducer, unit."""


def apply_stated_units(raw: mne.io.BaseRaw, path: Path) -> None:
    """Scale each channel by the unit that the file states, before any sample is read."""
    # MNE's public `units` argument refuses a channel that states a unit, and GDF has none.
    extras = getattr(raw, "_raw_extras", [{}])[0]
    if not {"units", "sel", "stim_channel_idxs"} <= extras.keys():
        return
    stated = _volts_per_unit(path)
    for channel, place in enumerate(extras["sel"]):
        if (volts := stated[place]) and channel not in extras["stim_channel_idxs"]:
            extras["units"][channel] = volts


def _volts_per_unit(path: Path) -> list[float | None]:
    with path.open("rb") as file:
        fixed = file.read(_FIXED_HEADER_BYTES)
        is_gdf = fixed.startswith(b"GDF")
        count = int.from_bytes(fixed[252:254], "little") if is_gdf else int(fixed[252:].partition(b"\0")[0])
        file.seek(_FIXED_HEADER_BYTES + _BYTES_BEFORE_UNIT * count)
        fields = file.read(8 * count)
    if not is_gdf or float(fixed[4:8]) < 1.9:
        return [_volts(fields[8 * index : 8 * index + 8]) for index in range(count)]
    # GDF 2 has six bytes of text for each channel, and then a code for each, which overrules the text.
    codes = np.frombuffer(fields[6 * count :], "<u2").tolist()
    return [_GDF_VOLTS.get(code) or _volts(fields[6 * index : 6 * index + 6]) for index, code in enumerate(codes)]


def _volts(field: bytes) -> float | None:
    for sign in _MICRO_SIGNS:
        field = field.replace(sign, b"u")
    text = field.partition(b"\0")[0].decode("latin1").strip(" []()").casefold()
    # The field cuts `microvolt` and `millivolt` short.
    return _VOLTS.get(text) or next((_VOLTS[name] for name in _VOLTS if len(text) >= 6 and name.startswith(text)), None)
