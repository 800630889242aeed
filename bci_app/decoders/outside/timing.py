"""Whether an outside decoder is quick enough for a live session on this computer."""

import math
import time
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from bci_app.core.arrays import RATE, Floats
from bci_app.decoders.outside.method import OutsideMethod
from bci_app.decoders.outside.options import WindowOptions

LATE_SECONDS = 0.5
"""A live session waits so long for an output. An older one would no longer show what the person is doing."""
MOST_LOAD = 0.8
"""The share of the time that a decoder may take. The rest is for catching up after a hitch."""
FEWEST_CALLS, MOST_CALLS, MEASURING_SECONDS = 3, 32, 0.5


class Timing(NamedTuple):
    seconds: float
    """The median of one call: for a window, or for a streaming decoder one sample."""
    warning: str
    """Empty if it keeps up."""


def measure(method: OutsideMethod, signal: Floats) -> Timing:
    """Time the stored decoder on one thread, as it runs live. `signal` has its inputs at 128 Hz, and is repeated."""
    stage, is_windowed = method.decoder({}), isinstance(method.options, WindowOptions)
    step, times = round(method.options.step * RATE) if is_windowed else 1, []
    samples = np.resize(signal, (method.lead + (MOST_CALLS + 2) * step, signal.shape[1]))
    with threadpool_limits(1):
        stage.process(samples[: method.lead + step])  # The first call may compile or load something.
        deadline = time.perf_counter() + MEASURING_SECONDS
        for start in range(method.lead + step, len(samples), step):
            before = stage.calls.seconds
            stage.process(samples[start : start + step])
            times.append(stage.calls.seconds - before)
            if len(times) >= FEWEST_CALLS and time.perf_counter() > deadline:
                break
    seconds, interval = float(np.median(times)), step / RATE
    if seconds <= MOST_LOAD * min(interval, LATE_SECONDS):
        return Timing(seconds, "")
    remedy = "Make it quicker, or use a faster computer."
    if is_windowed and seconds <= MOST_LOAD * LATE_SECONDS:
        remedy = f"Train it with --step {math.ceil(16 * seconds / MOST_LOAD) / 16:g}, or make it quicker."
    warning = (
        f"{method.name} is too slow to keep up live: it takes {1000 * seconds:.0f} ms for a "
        f"{'window' if is_windowed else 'sample'}, and may take {1000 * MOST_LOAD * min(interval, LATE_SECONDS):.0f}. "
        f"The outputs would be at rest for much of the time. {remedy}"
    )
    return Timing(seconds, warning)
