"""What every source of EEG provides."""

import contextlib
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.core.errors import UserError, listing
from bci_app.recordings.recording import SIMULATED_DEVICES
from bci_app.signals.emg import emg_channels

PROBE_SECONDS = 0.3


@dataclass(frozen=True)
class SignalFormat:
    name: str
    rate: float
    channels: tuple[str, ...]
    microvolts_per_unit: float = 1.0
    single_precision: bool = False
    rail: float | None = None
    """The amplifier's limit in µV, where known."""
    inputs: tuple[str, ...] = ()
    """The montage that the profile's wiring implies."""
    cue_channel: int | None = None
    """The channel that holds another program's cues and no EEG, if one was asked for."""
    typed_as_emg: tuple[int, ...] = ()
    cue_bits: int | None = None
    """How many bits the codes of `cue_channel` have, where known."""

    @property
    def emg(self) -> list[str]:
        """The names of the EMG channels."""
        return emg_channels(self.channels, [name for i, name in enumerate(self.channels) if i in self.typed_as_emg])

    @property
    def is_simulated(self) -> bool:
        return self.name in SIMULATED_DEVICES


class Chunk(NamedTuple):
    samples: Floats
    """samples × channels, in the source's unit. Rows of NaN stand for samples known to be lost."""
    stamps: Floats
    """When the source says that each was taken, on the session's clock. Not to be trusted."""
    lost: int = 0
    """How many rows stand for lost samples."""


class Source(ABC):
    format: SignalFormat
    origin = ""
    """The device as the user named it, which is the same from one session to the next."""
    counts_packets = False
    """Whether it finds short gaps by itself."""
    can_imagine = False
    """Whether it is a simulated person, who can be told what to imagine."""
    has_lead_off = False
    """Whether it takes OpenBCI's commands for measuring impedance."""

    @abstractmethod
    def read(self, timeout: float) -> Chunk | None:
        """Return all that has arrived, waiting up to `timeout` seconds for the first sample."""

    def warnings(self) -> dict[str, str]:
        """Return what the source itself finds amiss, by topic. Any thread may call it."""
        return {}

    def reconnect(self) -> None:  # noqa: B027
        """Try once to revive a silent stream; raise UserError if that fails."""

    def command(self, text: str) -> None:  # noqa: B027
        """Send the board a command of its own."""

    @contextlib.contextmanager
    def commanded(self, text: str, *, undo: str) -> Iterator[None]:
        try:
            self.command(text)
            yield
        finally:
            self.command(undo)

    def observe(self, code: int, time: float) -> None:  # noqa: B027
        """Tell the source that an event was shown. Only the simulated person, who has no eyes, needs that."""

    def has_practised(self, sessions: int) -> None:  # noqa: B027
        """Tell the source how many sessions its person has had. The simulated person's skill may grow with them."""

    def imagine(self, name: str, time: float) -> None:  # noqa: B027
        """Tell the simulated person what to imagine, where no cue says it. It then drifts and blinks too."""

    def close(self) -> None:  # noqa: B027
        """Let go of the device."""


def joined(chunks: Sequence[Chunk]) -> Chunk | None:
    if len(chunks) < 2:
        return chunks[0] if chunks else None
    samples, stamps, lost = zip(*chunks, strict=True)
    return Chunk(np.concatenate(samples), np.concatenate(stamps), sum(lost))


def first_signal(read: Callable[[float], Chunk | None], rate: float, patience: float) -> tuple[list[Chunk], Floats]:
    """Return the first chunks, and the samples in them that can show a unit: many senders begin with zeros."""
    chunks: list[Chunk] = []
    moving: Floats = np.zeros((0, 1))
    deadline = time.monotonic() + patience
    while len(moving) < PROBE_SECONDS * rate and time.monotonic() < deadline:
        if chunk := read(0.1):
            chunks.append(chunk)
            # Most channels, since a counter among them runs from the start.
            if len(moving) or (np.nan_to_num(chunk.samples[-1]) != 0).mean() > 0.5:
                moving = np.concatenate([moving, chunk.samples]) if len(moving) else chunk.samples[-1:]
    return chunks, moving if len(moving) > 1 or not chunks else np.concatenate([chunk.samples for chunk in chunks])


def find_cue_channel(channels: Sequence[str], wanted: str, device: str) -> int:
    """Return the index of a channel that is given by name, in any case, or by number from 1."""
    for index, name in enumerate(channels):
        if wanted.strip().casefold() in (name.casefold(), str(index + 1)):
            return index
    raise UserError(
        f"'{device}' has no channel '{wanted}'. Its channels are {listing(channels, 70)}. "
        "Name the one with the cues in --markers channel:NAME."
    )
