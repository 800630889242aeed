"""What can be set about the signal that an outside decoder gets."""

import re
from typing import Annotated, Any, Self

from pydantic import AfterValidator, AliasChoices, BeforeValidator, Field, model_validator

from bci_app.core.arrays import RATE
from bci_app.core.settings import Settings
from bci_app.signals.resampler import PASS_BAND

LOWEST_HZ = 0.1


def _two_numbers(band: Any) -> Any:
    """Take `8,30` and `8-30` too."""
    return re.split(r"\s*[,–-]\s*|\s+", band.strip()) if isinstance(band, str) else band


def _within_the_signal(band: tuple[float, ...]) -> tuple[float, ...]:
    if len(band) != 2 or not LOWEST_HZ <= band[0] < band[1] <= PASS_BAND:
        raise ValueError(f"'band' needs two frequencies from {LOWEST_HZ:g} to {PASS_BAND:g} Hz, as in 8,30")
    return band


Band = Annotated[tuple[float, ...], BeforeValidator(_two_numbers), AfterValidator(_within_the_signal)]


class StreamingOptions(Settings):
    band: Band = (2.0, 45.0)
    """In Hz. It is wide, since such a decoder has filters of its own."""


class WindowOptions(Settings):
    band: Band = (8.0, 30.0)
    """In Hz: mu and beta, as is usual for CSP (Ramoser et al. 2000)."""
    window: float = Field(default=2.0, ge=0.125, le=10)
    """In seconds."""
    step: float = Field(default=1 / 16, ge=1 / RATE, le=2)
    """Seconds from one window to the next."""
    rate: float = Field(default=RATE, ge=16, le=1024, validation_alias=AliasChoices("rate", "window_rate"))
    """Of the samples in a window, in Hz."""

    @model_validator(mode="after")
    def _rate_carries_the_band(self) -> Self:
        if 2 * self.band[1] > self.rate:
            raise ValueError(f"a rate of {self.rate:g} Hz cannot carry a band that reaches {self.band[1]:g} Hz")
        return self
