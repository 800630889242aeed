"""Channels that count samples or time. Amplifiers' programs often put one before the EEG."""

from collections.abc import Sequence

import numpy as np

from bci_app.core.arrays import Floats
from bci_app.signals.electrodes import UNUSED

SAMPLES_LOOKED_AT = 8192
FEWEST_RISES = 64
RISES_PER_FALL = 10
"""EEG falls as often as it rises. The shortest counters run from 0 to 15, and so rise 15 times for each fall."""
UNEVENNESS = 0.05
"""Half of a counter's rises lie within this share of their median. Those of a drifting electrode do not."""


def counter_channels(signal: Floats) -> list[int]:
    """Return the channels of samples × channels that rise in even steps, apart from starting again."""
    first = max(len(signal) - SAMPLES_LOOKED_AT, 0) // 2
    with np.errstate(invalid="ignore"):
        steps = np.diff(signal[first : first + SAMPLES_LOOKED_AT], axis=0)
        rises, falls = (steps > 0).sum(axis=0), (steps < 0).sum(axis=0)
        rising = np.flatnonzero((rises >= FEWEST_RISES) & (rises > RISES_PER_FALL * falls)).tolist()
        return [channel for channel in rising if _are_even(steps[steps[:, channel] > 0, channel])]


def _are_even(rises: Floats) -> bool:
    usual = np.median(rises)
    return bool(np.median(np.abs(rises - usual)) <= UNEVENNESS * usual)


def counter_advice(channels: Sequence[str], counter: str) -> str:
    """Return what to do about a counter that has an electrode's name."""
    place = list(channels).index(counter)
    which = f"channel {place + 1}" if place else "the first channel"
    return (
        f"{which} is a counter and no EEG, yet it is named {counter}, so the names from there on are probably shifted "
        f"by one. Put {UNUSED} before {counter} in the channel names, so that they begin: "
        f"--names {','.join([*channels[:place], UNUSED, counter])}"
    )
