"""Checks of what a user gives `StreamDecoder`, so that a mistake gets a message and not a wrong D."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from bci_app.api.functions import listed_names, note
from bci_app.core.arrays import Floats
from bci_app.core.errors import UserError, listing
from bci_app.signals import units
from bci_app.signals.resampler import rate_ratio

UNIT_SECONDS = 2
"""The unit is judged on so much signal."""


def checked_rate(rate: Any) -> float:
    try:
        hertz = float(rate)
    except (TypeError, ValueError):
        raise UserError(f"rate is {repr(rate)[:40]}. Give the sampling rate in Hz, as a number.") from None
    rate_ratio(hertz)
    return hertz


def checked_names(names: Any) -> tuple[str, ...]:
    try:
        listed = tuple(listed_names(names))
    except TypeError:
        listed = ()
    if not listed or isinstance(names, set | frozenset) or not all(isinstance(name, str) for name in listed):
        raise UserError(f'names is {repr(names)[:60]}. Give the name of each channel in order, as in ["C3", "C4"].')
    return tuple(name.strip() for name in listed) if isinstance(names, str) else tuple(map(str, listed))


def check_inputs_are_named_once(names: Sequence[str], electrodes: Sequence[int]) -> None:
    counts = Counter(names)
    if twice := [names[index] for index in electrodes if counts[names[index]] > 1]:
        raise UserError(f"names has {listing(twice)} more than once, so it is not clear which channel is meant.")


def checked_samples(samples: Any, width: int) -> Floats:
    """Return samples × channels. A flat list is one sample, and an empty one is none, as LSL's `pull_chunk` gives."""
    if type(samples) is np.ndarray and samples.dtype.kind == "f" and samples.ndim == 2 and samples.shape[1] == width:
        return samples.astype(float, copy=False)
    wanted = f"Give samples × {width} channels"
    try:
        is_real = samples is not None and not np.iscomplexobj(samples)
        values = np.asarray(samples, dtype=float) if is_real else None
    except (TypeError, ValueError):
        values = None
    if values is None:
        raise UserError(
            f"The samples, a {type(samples).__name__}, are no table of real numbers with rows of one length. "
            f"{wanted}, without their time stamps."
        )
    shape, values = values.shape, np.zeros((0, width)) if values.shape == (0,) else np.atleast_2d(values)
    if values.ndim != 2 or values.shape[1] != width:
        advice = ": MNE and BrainFlow give channels × samples, so pass samples.T" * (shape[:-1] == (width,))
        raise UserError(f"The samples have shape {shape}. {wanted}{advice}.")
    return values


class UnitCheck:
    """Judges the first seconds that hold a signal. If their size is unlikely for µV, it warns.

    bci's own decoders adapt to any gain. An outside one may not, so for that volts are refused.
    """

    def __init__(self, electrodes: Sequence[int], rate: float, *, refuses_volts: bool) -> None:
        self._refuses_volts = refuses_volts
        self._electrodes, self._rate, self._length = list(electrodes), rate, round(UNIT_SECONDS * rate)
        self._first: Floats | None = np.zeros((0, len(electrodes)))

    def add(self, samples: Floats) -> None:
        if self._first is None:
            return
        signal = np.concatenate([self._first, samples[:, self._electrodes]])
        while len(signal) >= self._length and not units.amplitude(signal[: self._length], self._rate):
            signal = signal[self._length :]
        if len(signal) < self._length:
            self._first = signal
            return
        size = units.amplitude(signal[: self._length], self._rate)
        factor = units.correction_for(size)
        problem = f"The samples change by about {size:.2g} in 25 ms, and EEG in µV by about {units.TYPICAL:g}."
        if self._refuses_volts and factor >= units.microvolts_per("V"):
            raise UserError(f"{problem} They seem to be in volts. Multiply them by 1e6, and use a new StreamDecoder.")
        self._first = None
        if factor != 1:
            note(f"{problem} If they are in volts or another unit, multiply them by {factor:g}.")
