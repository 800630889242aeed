"""The session's clock: monotonic, and in agreement with LSL's where there is one."""

import contextlib
import os
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from types import ModuleType

from bci_app.core.errors import UserError

Clock = Callable[[], float]


def _quiet_configuration() -> str | None:
    """Return the user's liblsl settings, with the log cut down to warnings; None to let liblsl read them."""
    places = (
        os.environ.get("LSLAPICFG"),
        "lsl_api.cfg",
        Path.home() / "lsl_api/lsl_api.cfg",
        "/etc/lsl_api/lsl_api.cfg",
    )
    file = next((Path(place) for place in places if place and Path(place).is_file()), None)
    text = file.read_text("utf-8") if file else ""
    return None if "[log]" in text else f"{text}\n[log]\nlevel = -1\n"


@cache
def liblsl() -> ModuleType:
    try:
        import pylsl
    except (RuntimeError, OSError) as error:
        raise UserError(
            "The Lab Streaming Layer library (liblsl) did not load; pylsl lacks it on ARM and on older Linux. "
            "Install liblsl (conda-forge has it), and point PYLSL_LIB at it."
        ) from error
    with contextlib.suppress(OSError, ValueError, RuntimeError):  # An older liblsl cannot be told, and stays talkative.
        if configuration := _quiet_configuration():
            pylsl.set_config_content(configuration)
    return pylsl


@cache
def live_clock() -> Clock:
    """Return a clock that agrees with LSL's. LSL's own call would release the GIL, which could hold up a sample."""
    try:
        local_clock = liblsl().local_clock
    except UserError:
        return time.perf_counter
    readings = [(time.perf_counter(), local_clock(), time.perf_counter()) for _ in range(20)]
    before, lsl, after = min(readings, key=lambda reading: reading[2] - reading[0])
    offset = lsl - (before + after) / 2
    return lambda: time.perf_counter() + offset


class VirtualClock:
    """Time that passes only when told to."""

    def __init__(self, time: float = 1000.0) -> None:
        self.time = time

    def __call__(self) -> float:
        return self.time
