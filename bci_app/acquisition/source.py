"""What every source of EEG provides."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

from bci_app.core.arrays import Floats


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


class Chunk(NamedTuple):
    samples: Floats
    """samples × channels, in the source's unit. Rows of NaN stand for samples known to be lost."""
    stamps: Floats
    """When the source says that each was taken, on the session's clock. Not to be trusted."""
    lost: int | None = None
    """How many rows stand for lost samples; None if the source has no counter to tell."""


class Source(ABC):
    format: SignalFormat

    @abstractmethod
    def read(self, timeout: float) -> Chunk | None:
        """All that has arrived, waiting up to `timeout` seconds for the first sample."""

    def reconnect(self) -> None:  # noqa: B027
        """Try once to revive a silent stream; raise UserError if that fails."""

    def observe(self, code: int, time: float) -> None:  # noqa: B027
        """An event was shown. Only the simulated subject, who has no eyes, needs telling."""

    def close(self) -> None:  # noqa: B027
        """Let go of the device."""
