"""Electrode impedance on the Cyton and Daisy, by OpenBCI's lead-off command: z, channel, P, N, Z.

The board drives 6 nA at 31.25 Hz through one electrode at a time, and the voltage at that frequency is read.
"""

import time
from collections.abc import Callable

import numpy as np

from bci_app.acquisition.stream import Stream
from bci_app.signals.electrodes import is_unused

FREQUENCY, NANOAMPERES, SERIES_KILOHMS = 31.25, 6.0, 2.2
SETTLING_SECONDS, MEASURING_SECONDS = 0.4, 0.64
_CHANNELS = "12345678QWERTYUI"


def measure(stream: Stream, stopped: Callable[[], bool]) -> dict[str, float]:
    """Return each electrode's impedance in kΩ; empty if the device cannot measure it. The stream must be running."""
    found: dict[str, float] = {}
    for index, (name, key) in enumerate(zip(stream.format.channels, _CHANNELS, strict=False)):
        if not stream.source.has_lead_off or stopped():
            break
        if is_unused(name):
            continue
        with stream.source.commanded(f"z{key}01Z", undo=f"z{key}00Z"):
            time.sleep(SETTLING_SECONDS + MEASURING_SECONDS)
            samples = stream.recent(MEASURING_SECONDS)[:, index]
        if stream.silence < MEASURING_SECONDS and np.isfinite(samples).mean() > 0.5 and np.nanstd(samples) > 0:
            found[name] = max(_amplitude(samples, stream.format.rate) / NANOAMPERES - SERIES_KILOHMS, 0.0)
    if found:
        time.sleep(SETTLING_SECONDS)
    return found


def _amplitude(samples: np.ndarray, rate: float) -> float:
    times = np.flatnonzero(np.isfinite(samples)) / rate
    waves = [np.cos(2 * np.pi * FREQUENCY * times), np.sin(2 * np.pi * FREQUENCY * times), times, np.ones_like(times)]
    return float(np.hypot(*np.linalg.lstsq(np.transpose(waves), samples[np.isfinite(samples)])[0][:2]))
