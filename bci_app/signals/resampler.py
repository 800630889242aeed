"""Streaming, causal, anti-aliased resampling to 128 Hz.

The filter is an elliptic low-pass, whose minimum phase keeps the delay short. Its impulse response is known in
closed form, so it is tabulated at every fractional delay that a rate needs. A source at 128 Hz passes through
it too: the decoder then sees one spectrum from any amplifier.
"""

import math
from fractions import Fraction
from functools import cache

import numpy as np
from scipy import signal

from bci_app.core.arrays import RATE, Floats, Integers
from bci_app.core.compiled import compiled, kernel_input
from bci_app.core.errors import UserError

PASS_BAND = 52.0
RESPONSE_SECONDS = 0.5
BRIDGED_SECONDS = 0.1
MIN_RATE, MAX_RATE = 64, 20_000


def rate_ratio(rate: float) -> Fraction:
    """Return the input samples per output sample."""
    if not MIN_RATE <= rate <= MAX_RATE:
        raise UserError(
            f"The signal's rate is {rate:g} Hz, and decoding needs {MIN_RATE} to {MAX_RATE:,} Hz. "
            "Check --rate, or the amplifier's setting."
        )
    return Fraction(rate / RATE).limit_denominator(512)


def output_count(samples: int, rate: float) -> int:
    """Return how many output samples a new `Resampler` makes of so many."""
    return math.ceil(samples / rate_ratio(rate))


@cache
def polyphase_taps(rate: float) -> Floats:
    """Return phases × taps, oldest sample first."""
    phases = rate_ratio(rate).denominator
    edge = 2 * np.pi * PASS_BAND * min(1.0, rate / 125)
    zeros, poles, _ = signal.ellipap(8, 0.1, 65)
    # Without its highest pair of zeros the response starts from zero, and so can be sampled.
    zeros = zeros[np.argsort(np.abs(zeros))][:-2]
    residues, poles, _ = signal.residue(*signal.zpk2tf(zeros, poles, (np.prod(poles) / np.prod(zeros)).real))
    delays = (np.arange(round(RESPONSE_SECONDS * rate))[::-1] + np.arange(phases)[:, None] / phases) / rate
    taps = (residues * np.exp(poles * edge * delays[..., None])).sum(axis=-1).real * edge / rate
    # Every phase must pass DC alike, or an electrode's offset would come out as a tone.
    taps[:, -1] += 1 - taps.sum(axis=1)
    return taps


class Resampler:
    """An output sample leaves with the last input sample before it.

    Gaps of NaN up to 0.1 s, such as lost packets, are bridged by the last good value. Longer ones stay NaN,
    and the filter starts afresh after them.
    """

    def __init__(self, rate: float, channels: int) -> None:
        ratio = rate_ratio(rate)
        self._step = ratio.numerator
        self._taps = polyphase_taps(rate)
        self._most_bridged = round(BRIDGED_SECONDS * rate)
        self._history = np.zeros((2 * self._taps.shape[1], channels))
        self.restart()

    def restart(self) -> None:
        self._head = self._phase = 0
        self._missing = np.full(self._history.shape[1], self._most_bridged + 1, dtype=np.int64)

    def process(self, samples: Floats) -> tuple[Floats, Integers]:
        """Return the output, and for each of its samples the newest row of `samples` in it."""
        out, newest, self._head, self._phase = _resample(
            kernel_input(samples),
            self._taps,
            self._step,
            self._most_bridged,
            self._history,
            self._missing,
            self._head,
            self._phase,
        )
        return out, newest


@compiled
def _resample(
    samples: Floats,
    taps: Floats,
    step: int,
    most_bridged: int,
    history: Floats,
    missing: Integers,
    head: int,
    phase: int,
) -> tuple[Floats, Integers, int, int]:
    """Return the output, its newest rows, `head` and `phase`.

    `history` holds each sample twice, so that the last `length` always lie side by side from `head` on.

    `phase` is how far the next output lies beyond the next input, in 1/phases of a sample. Both are returned anew.
    """
    phases, length = taps.shape
    count = max(0, (len(samples) * phases - phase + step - 1) // step)
    out, newest = np.zeros((count, samples.shape[1])), np.empty(count, dtype=np.int64)
    made = 0
    for t in range(len(samples)):
        for c in range(samples.shape[1]):
            x = samples[t, c]
            if np.isfinite(x):
                if missing[c] > most_bridged:
                    for i in range(2 * length):
                        history[i, c] = x
                missing[c] = 0
            else:
                x = history[head + length - 1, c]
                missing[c] += 1
            history[head, c] = history[head + length, c] = x
        head = (head + 1) % length
        while phase < phases:
            weights, window, total = taps[phase], history[head : head + length], out[made]
            in_fours = length // 4 * 4  # Four taps at a time take half as long. They are still added in order.
            for i in range(0, in_fours, 4):
                w0, w1, w2, w3 = weights[i], weights[i + 1], weights[i + 2], weights[i + 3]
                x0, x1, x2, x3 = window[i], window[i + 1], window[i + 2], window[i + 3]
                for c in range(len(total)):
                    total[c] = total[c] + w0 * x0[c] + w1 * x1[c] + w2 * x2[c] + w3 * x3[c]
            for i in range(in_fours, length):
                for c in range(len(total)):
                    total[c] += weights[i] * window[i, c]
            for c in range(samples.shape[1]):
                if missing[c] > most_bridged:
                    out[made, c] = np.nan
            newest[made] = t
            made += 1
            phase += step
        phase -= phases
    return out, newest, head, phase
