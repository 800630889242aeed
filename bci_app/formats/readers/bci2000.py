"""BCI2000 .dat. MNE's reader leaves out the gains, the channel names and TargetCode, so this one is ours."""

import re
from pathlib import Path
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from bci_app.core.arrays import Floats
from bci_app.core.errors import UserError
from bci_app.cues.triggers import events_in_channel
from bci_app.formats.memory_limit import check_fits
from bci_app.formats.options import ReadOptions
from bci_app.recordings.recording import Recording
from bci_app.signals.electrodes import channel_names
from bci_app.signals.units import microvolts_per

_DTYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_QUANTITY = re.compile(r"([-+]?[\d.]+(?:[eE][-+]?\d+)?)(\w*)")


def read(path: Path, options: ReadOptions) -> Recording:
    with path.open("rb") as file:
        first = dict(re.findall(r"(\w+)=\s*(\S+)", file.readline(500).decode("latin1")))
        if "HeaderLen" not in first:
            raise UserError(f"{path} is not a BCI2000 file. If it is a table of numbers, rename it to .csv.")
        header = file.read(int(first["HeaderLen"]) - file.tell()).decode("latin1")
        check_fits(path, 5 * path.stat().st_size)
        content = file.read()
    channels = int(first["SourceCh"])
    state_bytes = int(first.get("StatevectorLen") or first["StateVectorLength"])
    values = _DTYPES[first.get("DataFormat", "int16")]
    frame = np.dtype([("signal", values, (channels,)), ("states", "u1", (state_bytes,))])
    frames = np.frombuffer(content, frame, count=len(content) // frame.itemsize)

    rate = _quantity(_parameter(header, "SamplingRate")[0], {"khz": 1e3})
    offsets, gains = (_per_channel(header, *spec, channels) for spec in (("SourceChOffset", 0), ("SourceChGain", 1)))
    names = channel_names([unquote(name).strip("%") for name in _list(header, "ChannelNames")], channels)
    codes = (
        _state(header, frames["states"], name)
        for name in ([options.marker_column] if options.marker_column else ["StimulusCode", "TargetCode"])
    )
    events = next((events_in_channel(code, options.cue_names) for code in codes if code.any()), [])
    signal = frames["signal"] - offsets
    signal *= gains
    return Recording(path, rate, names, signal, events)


def _parameter(header: str, name: str) -> list[str]:
    found = re.search(rf"^\S+ \S+ {name}= *(.*)", header, re.MULTILINE)
    return found[1].split("//")[0].split() if found else []


def _list(header: str, name: str) -> list[str]:
    """Return the values of a list parameter, which begins with its length, or with its labels in braces."""
    words = _parameter(header, name)
    if words[:1] == ["{"]:
        close = words.index("}")
        return words[close + 1 : 2 * close]
    return words[1 : 1 + int(words[0])] if words else []


def _per_channel(header: str, name: str, default: float, channels: int) -> Floats:
    words = _list(header, name)[:channels]
    if len(words) < channels or not all(map(_QUANTITY.fullmatch, words)):
        return np.full(channels, float(default))
    return np.array([_quantity(word, {unit: microvolts_per(unit) for unit in ("v", "mv", "nv")}) for word in words])


def _quantity(word: str, factors: dict[str, float]) -> float:
    found = _QUANTITY.fullmatch(word)
    if not found:
        raise ValueError(f"'{word}' is not a number")
    return float(found[1]) * factors.get(found[2].lower(), 1.0)


def _state(header: str, states: NDArray[np.uint8], name: str) -> Floats:
    """Return a state's value at each sample. It is a run of bits, lowest first, in the state vector."""
    found = re.search(rf"^{re.escape(name)} +(\d+) +\d+ +(\d+) +(\d+)", header, re.MULTILINE)
    if not found:
        return np.zeros(len(states))
    width, byte, bit = map(int, found.groups())
    bits = np.unpackbits(states[:, byte : byte + 5], axis=1, bitorder="little")[:, bit : bit + width]
    return bits @ 2.0 ** np.arange(bits.shape[1])
