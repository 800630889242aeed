"""From a device's name to an open source."""

from pathlib import Path

from bci_app.acquisition.clock import Clock, live_clock
from bci_app.acquisition.profile import Profile, bundled_profiles, load_profile
from bci_app.acquisition.source import Source
from bci_app.core.errors import UserError, listing
from bci_app.core.progress import Notify, ignore
from bci_app.core.settings import bundled


def find_profile(device: str) -> Profile:
    """Return the profile for a profile's name or path, `lsl:NAME`, or any BrainFlow board's name."""
    if device.lower().startswith("lsl:"):
        return load_profile("lsl").connected(stream=device[4:])
    known = bundled("hardware")
    if device.lower() in known or device.lower().endswith(".toml") or Path(device).is_file():
        return load_profile(device)
    from bci_app.acquisition.brainflow_source import find_board

    if (board := find_board(device)) is not None:
        same = [profile for profile in bundled_profiles() if profile.board == board.name]
        return same[0] if same else Profile(name=device, source="brainflow", board=board.name)
    raise UserError(
        f"There is no device '{device}'. Use one of {listing(known)}, lsl:NAME, a profile's path, "
        "or a BrainFlow board's name; `bci devices` lists them."
    )


def open_source(
    profile: Profile,
    *,
    clock: Clock | None = None,
    seed: int | None = None,
    cue_channel: str = "",
    notify: Notify = ignore,
) -> Source:
    """Connect to the profile's device. `cue_channel` names a channel of it that holds cues."""
    source = _open(profile, clock or live_clock(), seed, cue_channel, notify)
    source.origin = f"{profile.name} {profile.connection.model_dump_json(exclude_defaults=True)}"
    return source


def _open(profile: Profile, clock: Clock, seed: int | None, cue_channel: str, notify: Notify) -> Source:
    if profile.source == "simulated":
        from bci_app.acquisition.simulated import SimulatedSubject

        if cue_channel:
            raise UserError("The simulated person has no channel of cues. Use --markers lsl:NAME, or another device.")
        return SimulatedSubject(
            clock, skill=profile.skill, skill_gain=profile.skill_gain, seed=seed, rate=profile.rate or 250.0
        )
    if profile.source == "lsl":
        from bci_app.acquisition.lsl_source import LslSource

        return LslSource(profile, notify, cue_channel)
    from bci_app.acquisition.brainflow_source import BrainFlowSource

    return BrainFlowSource(profile, clock, notify, cue_channel)


def serial_ports() -> list[dict[str, str]]:
    from serial.tools.list_ports import comports

    return [{"port": port.device, "description": port.description} for port in sorted(comports())]
