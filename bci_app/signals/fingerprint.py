"""Recognising a trial by its signal, whatever file it is in.

A trial's fingerprint is the quadrant of the Fourier phase at 32 frequencies, on one electrode, over two seconds after
the cue: 64 bits. Phases ignore the unit, the offset and the rounding of an export, and a steady line such as mains hum
can fix only the bits of its own frequency. A copy that was re-referenced or shifted in time has other phases.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from bci_app.core.arrays import Floats

START_SECONDS, END_SECONDS = 0.5, 2.5
"""After the cue. Files of separate trials often leave out the first half second."""
FREQUENCIES = np.arange(4, 36)
"""In Hz. At 1 Hz apart, the phases under a Hann window of 2 s are all but independent."""
PASS_BAND = (10, 25)
"""In Hz: what the usual filters for imagery leave as it was."""
_PASS_BAND_BITS = np.packbits(np.tile((PASS_BAND[0] <= FREQUENCIES) & (PASS_BAND[1] >= FREQUENCIES), 2)).view(">u8")[0]
MOST_DIFFERING_BITS = 3
"""Of 64. Among thousands of trials of different recordings, the nearest two differed by 7."""


def window_after_cue(rate: float) -> slice:
    """Return the samples, counted from the cue, that a fingerprint is taken from."""
    return slice(round(START_SECONDS * rate), round(END_SECONDS * rate))


def fingerprints(window: Floats, rate: float) -> list[str]:
    """Return 16 hexadecimal digits for each channel that has a signal in most of a window of samples × channels."""
    finite = np.isfinite(window)
    changes = np.diff(window, axis=0)
    moving = (np.isfinite(changes) & (changes != 0)).sum(axis=0) > 0.25 * rate
    if not moving.any():
        return []
    window, finite = window[:, moving], finite[:, moving]
    centred = np.where(finite, window - np.nanmean(window, axis=0), 0.0)
    bits = _tapered_waves(len(window), rate) @ centred > 0
    return [np.packbits(channel).tobytes().hex() for channel in bits.T]


@lru_cache(8)
def _tapered_waves(samples: int, rate: float) -> Floats:
    """Return 64 × samples: the cosine and the sine of each frequency, under a Hann window."""
    phases = 2 * np.pi * np.outer(FREQUENCIES, np.arange(samples) / rate)
    return np.vstack([np.cos(phases), np.sin(phases)]) * np.hanning(samples)


def any_in_common(known: Sequence[str], found: Iterable[str]) -> bool:
    """Return whether some fingerprint of `found` is, but for rounding, one of `known`."""
    known_bits = _known_bits(tuple(known))
    return any(np.bitwise_count(known_bits ^ bits).min(initial=64) <= MOST_DIFFERING_BITS for bits in as_bits(found))


@lru_cache(2)
def _known_bits(known: tuple[str, ...]) -> NDArray[np.uint64]:
    """The same thousands, the prior's or a model's, are looked for in every recording."""
    return as_bits(known)


def as_bits(prints: Iterable[str]) -> NDArray[np.uint64]:
    return np.array([int(text, 16) for text in prints], dtype=np.uint64)


def share_in_common(one: NDArray[np.uint64], other: NDArray[np.uint64]) -> float:
    """Return the share of the fewer fingerprints that are among the others, within `PASS_BAND` and but for one bit."""
    fewer, more = sorted((one, other), key=len)
    differing = np.bitwise_count((fewer[:, None] ^ more) & _PASS_BAND_BITS)
    return float((differing <= 1).any(axis=1).mean()) if len(fewer) else 0.0


@dataclass
class _OpenTrial:
    samples: Floats
    """From the cue to the end of the fingerprint's window."""
    filled: int = 0


class LiveFingerprints:
    """Takes the fingerprints of a stream's trials as the samples come, in steps too small to delay the bar."""

    def __init__(self, electrodes: Sequence[int], rate: float) -> None:
        self._electrodes, self._rate, self._window = np.array(electrodes, dtype=int), rate, window_after_cue(rate)
        self._open: list[_OpenTrial] = []
        self.taken: list[str] = []
        # The first fingerprint takes several milliseconds, so one is taken of a ramp before the session begins.
        fingerprints(np.arange(float(self._window.stop))[self._window, None], rate)

    def cue(self) -> None:
        self._open.append(_OpenTrial(np.empty((self._window.stop, len(self._electrodes)))))

    def add(self, samples: Floats) -> None:
        for trial in self._open:
            piece = samples[: len(trial.samples) - trial.filled].take(self._electrodes, axis=1)
            trial.samples[trial.filled : trial.filled + len(piece)] = piece
            trial.filled += len(piece)
        while self._open and self._open[0].filled == self._window.stop:
            self._take_oldest()

    def finish(self) -> None:
        """Take the fingerprints of the windows that are still open when the stream has ended."""
        while self._open:
            self._take_oldest()

    def _take_oldest(self) -> None:
        trial = self._open.pop(0)
        self.taken += fingerprints(trial.samples[: trial.filled][self._window], self._rate)
