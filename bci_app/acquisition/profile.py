"""Hardware profiles: how to reach an amplifier, and how it is wired."""

import re
from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from bci_app.core.errors import UserError
from bci_app.core.progress import Notify
from bci_app.core.settings import AnyCase, Settings, Version, bundled, load_toml, validated
from bci_app.formats.naming import left_out_note, renamed
from bci_app.recordings.recording import SIMULATED_DEVICES


class Connection(Settings):
    port: str = ""
    address: str = ""
    """A MAC address, or an IP address with an optional :port."""
    serial_number: str = ""
    file: str = ""
    board: str = ""
    """The board that recorded `file`."""
    other_info: str = ""
    stream: str = ""
    """An LSL stream's name or source ID."""


class CounterSettings(Settings):
    step: int = Field(default=1, ge=1)
    wraps_at: int = Field(default=256, ge=2)
    samples_per_packet: int = Field(default=1, ge=1)
    """How many samples share one number."""


class Profile(Settings):
    format_version: Version = 1
    name: str
    description: str = ""
    source: Annotated[Literal["brainflow", "lsl", "simulated"], AnyCase]
    board: str = ""
    labels: tuple[str, ...] = ()
    """What is wired to each input, in order."""
    channels: tuple[str, ...] = ()
    """The decoder's inputs, as for --channels."""
    rate: float | None = Field(default=None, ge=64, le=20_000)
    microvolts_per_unit: float | None = Field(default=None, gt=0)
    rail: float | None = Field(default=None, gt=0)
    counter: CounterSettings | None = None
    needs: tuple[Literal["port", "address", "serial_number", "file", "board"], ...] = ()
    commands: tuple[str, ...] = ()
    """Sent to a BrainFlow board before it streams."""
    advice: str = "Check that it is switched on, in range, and not open in another program."
    skill: float = Field(default=0.8, ge=0, le=1)
    """Of the simulated person."""
    skill_gain: float = Field(default=0.0, ge=0, le=1)
    """What each earlier session of the subject adds to the simulated skill."""
    connection: Connection = Connection()

    @model_validator(mode="after")
    def _names_its_board(self) -> Self:
        if self.source == "brainflow" and not self.board:
            raise ValueError("'board' is missing, such as board = \"CYTON_BOARD\"")
        return self

    @property
    def is_simulated(self) -> bool:
        return self.source == "simulated" or self.name in SIMULATED_DEVICES

    def check_osc_address(self, address: str) -> None:
        """Refuse this computer's UDP port 9000 with a Neurosity headset, since BrainFlow's driver listens there."""
        local = re.fullmatch(r"(localhost|127\.[\d.]+|\[?::1\]?):9000", address.strip().lower())
        if local and self.board.upper().startswith(("CROWN", "NOTION")):
            raise UserError(
                f"--osc is '{address}', and the headset's driver needs that port. Use another, such as 5005."
            )

    def connected(self, **given: str | None) -> Self:
        """Return the profile with the user's connection settings in place of the file's."""
        connection = self.connection.model_copy(update={key: value for key, value in given.items() if value})
        return self.model_copy(update={"connection": connection})

    def named(self, names: tuple[str, ...]) -> Self:
        """Return the profile with these labels. Its choice of inputs is dropped, since it is wired otherwise."""
        return self.model_copy(update={"labels": names, "channels": ()}) if names else self

    def name_channels(self, channels: Sequence[str], notify: Notify, cue_channel: int | None = None) -> tuple[str, ...]:
        """Return the device's channels under the profile's labels, if it has any. A channel of cues keeps its name."""
        if not self.labels:
            return tuple(channels)
        if note := left_out_note(self.labels, [name for index, name in enumerate(channels) if index != cue_channel]):
            notify(f"'{self.name}': {note}")
        return renamed(channels, self.labels, keep=cue_channel)

    def at_rate(self, rate: float | None) -> Self:
        if rate is None:
            return self
        values = {**self.model_dump(), "rate": rate}
        return validated(type(self), values, what="--rate", remedy="Give the sampling rate in Hz.")


def load_profile(name: str) -> Profile:
    return load_toml(Profile, name, folder="hardware", noun="hardware profile")


def bundled_profiles() -> list[Profile]:
    return [load_profile(name) for name in bundled("hardware")]
