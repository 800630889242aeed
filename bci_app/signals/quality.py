"""What is wrong with each electrode, judged from about a second of signal."""

from enum import Enum
from functools import lru_cache

import numpy as np

from bci_app.core.arrays import Floats, Integers

WINDOW_SECONDS = 1.0

# In µV; RMS unless named a peak.
FLAT = 1e-9
FAINTEST, LOUDEST = 0.2, 150.0
MAINS = 15.0
MUSCLE = 15.0
BLINK_PEAK = 75.0
LARGE_OFFSET = 20_000.0


class Fault(Enum):
    """Worst first; each with its cause and remedy in words."""

    MISSING = "no data: the amplifier sends gaps; check its battery and range"
    RAILED = "railed: at the amplifier's limit; reseat the electrode and the reference"
    FLAT = "flat: no signal; check that the lead is plugged in and the channel is on"
    MAINS_50 = "50 Hz mains hum: add gel, check the ground, move away from power cables"
    MAINS_60 = "60 Hz mains hum: add gel, check the ground, move away from power cables"
    AMPLITUDE = "implausible amplitude for EEG: check the contact, the gain and the unit"
    BLINK = "blink or movement: ask the subject to keep still"
    MUSCLE = "muscle activity or a noisy contact: ask the subject to relax jaw and neck, and check the electrode"

    @property
    def is_dead(self) -> bool:
        """Return whether the channel holds no EEG at all."""
        return self in (Fault.MISSING, Fault.RAILED, Fault.FLAT)


def assess(window: Floats, rate: float, rail: float | None = None) -> list[list[Fault]]:
    """Return each channel's faults, worst first. `window` is samples × channels, in µV."""
    count, finite = len(window), np.isfinite(window)
    present = finite.sum(axis=0)
    means = np.where(finite, window, 0).sum(axis=0) / np.maximum(present, 1)
    filled = np.where(finite, window, means)
    ramp, ramp_square = _ramp(count)
    centred = filled - means
    centred -= ramp * (ramp * centred).sum(axis=0) / ramp_square
    power = _power(centred)
    bands = _bins(count, rate)
    eeg, fast, at_50, at_60 = (np.sqrt(power[bins].sum(axis=0)) for bins in bands)
    # Below about 150 Hz the fast band is narrower than the EEG's, and even white noise would stay under the EEG. There
    # it need only have half the EEG's power for each hertz.
    width = len(bands[1]) / max(len(bands[0]), 1)
    as_strong_as_eeg = eeg if width >= 1 else eeg * np.sqrt(width / 2)
    span = max(1, round(rate / 10))
    slow = np.abs(centred[: count // span * span].reshape(-1, span, window.shape[1]).mean(axis=1)).max(axis=0)
    highest, lowest = filled.max(axis=0), filled.min(axis=0)
    still = highest - lowest < FLAT
    clipped = ((filled == highest) | (filled == lowest)).sum(axis=0) / count > 0.3
    railed = clipped & np.where(still, np.abs(means) > LARGE_OFFSET, np.maximum(highest, -lowest) > LOUDEST)
    if rail:
        railed |= (np.abs(filled) >= 0.99 * rail).mean(axis=0) > 0.1
    hum = np.maximum(MAINS, fast)
    tests = (
        (Fault.MISSING, present / count < 0.75),
        (Fault.RAILED, railed),
        (Fault.FLAT, still),
        (Fault.MAINS_50, at_50 > hum),
        (Fault.MAINS_60, at_60 > hum),
        (Fault.AMPLITUDE, (eeg < FAINTEST) | (eeg > LOUDEST)),
        (Fault.BLINK, slow > np.maximum(BLINK_PEAK, 1.5 * eeg)),
        (Fault.MUSCLE, fast > np.maximum(MUSCLE, as_strong_as_eeg)),
    )
    found = [[fault for fault, failed in tests if failed[channel]] for channel in range(window.shape[1])]
    return [faults[:1] if faults and faults[0].is_dead else faults for faults in found]


# A session asks twice a second about windows of one length, so what depends only on the length is kept.
@lru_cache(maxsize=4)
def _ramp(count: int) -> tuple[Floats, float]:
    """Return a column that rises from −1 to 1, and its sum of squares."""
    ramp = np.linspace(-1, 1, count)[:, None]
    return ramp, (ramp * ramp).sum()


@lru_cache(maxsize=4)
def _taper(count: int) -> tuple[Floats, float]:
    """Return a Hann window as a column, and its sum of squares."""
    taper = np.hanning(count)[:, None]
    return taper, (taper**2).sum()


@lru_cache(maxsize=4)
def _bins(count: int, rate: float) -> list[Integers]:
    """Return the spectrum's bins for EEG, for faster activity other than hum, and for hum at 50 and at 60 Hz."""
    frequencies = np.fft.rfftfreq(count, 1 / rate)
    at_50, at_60 = (np.abs(frequencies - mains) <= 2.5 for mains in (50, 60))
    eeg, fast = (frequencies >= 4) & (frequencies < 35), (frequencies >= 35) & ~at_50 & ~at_60
    return [np.flatnonzero(chosen) for chosen in (eeg, fast, at_50, at_60)]


def _power(window: Floats) -> Floats:
    taper, taper_square = _taper(len(window))
    return 2 * np.abs(np.fft.rfft(window * taper, axis=0)) ** 2 / (len(window) * taper_square)


def spectrum(window: Floats, rate: float) -> tuple[Floats, Floats]:
    """Return the frequencies, and each channel's power per bin in µV², through a Hann window."""
    return np.fft.rfftfreq(len(window), 1 / rate), _power(window)


def mains_frequency(signal: Floats, rate: float) -> float | None:
    """Return 50 or 60, if one of them stands out in the first minute."""
    window = np.nan_to_num(signal[: round(60 * rate)])
    if rate < 124 or len(window) < 4 * rate:
        return None
    frequencies, power = spectrum(window - window.mean(axis=0), rate)
    power = np.median(power, axis=1)
    heights = {
        mains: power[np.abs(frequencies - mains) < 0.3].mean()
        / (np.median(power[np.abs(frequencies - mains) < 2]) + 1e-30)
        for mains in (50.0, 60.0)
    }
    likelier = max(heights, key=heights.__getitem__)
    return likelier if heights[likelier] > 4 else None
