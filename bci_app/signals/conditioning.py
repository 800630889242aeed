"""What comes before every estimator: DC and mains removal, scaling to unit power, and the guards.

A guard replaces samples that are not EEG by NaN, on which estimators hold still. It alters no other sample,
unless the gain has changed for good: then one infinite sample tells the estimator to start afresh.
"""

from collections.abc import Sequence

import numpy as np

from bci_app.core.arrays import RATE, Floats
from bci_app.core.compiled import compiled, kernel_input
from bci_app.signals.filters import FILTER

FLAT_SAMPLES = 8
OUTLIER_POWER = 8.0**2
OUTLIER_HOLD = 3 * RATE // 8
LEVEL_UC = 1 / (8 * RATE)
GAIN_SECONDS = 8
GAIN_STEP = float(np.log(3.0**2))

# Columns of the per-channel state. A restart clears those before GAIN.
OFFSET, STARTED, PREVIOUS, REPEATS, HOLD, GAIN, LEVEL, ENERGY, COUNT, SECONDS, RESCALED, SCALE = range(12)


class Conditioner:
    """Turns samples × channels, whose usual amplitude is `rms`, into a signal of unit power."""

    def __init__(self, rms: Floats, *, filters: bool = True, guards: bool = True) -> None:
        self._filter = FILTER if filters else FILTER[:0]
        self._delays = np.zeros((len(rms), len(self._filter), 2))
        self._guards = guards
        self._rms = np.array(rms, dtype=float)
        self._state = np.zeros((len(rms), SCALE + 1))
        self._state[:, LEVEL] = 1.0
        self._state[:, SCALE] = 1 / self._rms
        self._recent = np.zeros((len(rms), GAIN_SECONDS))

    @property
    def rms(self) -> Floats:
        """The amplitude that now counts as usual."""
        return 1 / self._state[:, SCALE]

    def restart(self) -> None:
        """Forget the signal, but not the gain that it has shown."""
        self._state[:, :GAIN] = 0.0

    def process(self, samples: Floats) -> Floats:
        samples = kernel_input(samples)
        out = np.empty(samples.shape)
        _condition(samples, self._filter, self._delays, self._guards, self._rms, self._state, self._recent, out)
        return out


def conditioned(signals: Sequence[Floats], rms: Floats) -> list[Floats]:
    """Condition separate stretches of one person's signal."""
    return [Conditioner(rms).process(signal) for signal in signals]


def usual_amplitude(signals: Sequence[Floats]) -> Floats:
    """Each channel's RMS without DC, leaving out flat stretches and those far louder than the median."""
    ones = np.ones(signals[0].shape[1])
    filtered = [Conditioner(ones, guards=False).process(signal) for signal in signals]
    powers = np.array([np.mean(np.nan_to_num(signal) ** 2, axis=0) for signal in filtered])
    noise_floor = (1e-10 * np.nan_to_num(np.abs([signal[-1] for signal in signals])).max(axis=0)) ** 2
    rms = np.zeros(len(ones))
    for channel, power in enumerate(powers.T):
        alive = power[power > noise_floor[channel]]
        if len(alive):
            rms[channel] = np.sqrt(alive[alive <= 9 * np.median(alive)].mean())
    return rms


@compiled
def _condition(
    samples: Floats, sos: Floats, delays: Floats, guards: bool, rms: Floats, state: Floats, recent: Floats, out: Floats
) -> None:
    for t in range(samples.shape[0]):
        second_ended = False
        for c in range(samples.shape[1]):
            x = samples[t, c]
            same = abs(x - state[c, PREVIOUS]) <= 1e-12 * abs(x)
            state[c, REPEATS] = state[c, REPEATS] + 1 if same else 0
            state[c, PREVIOUS] = x
            if not abs(x) < 1e100 or (guards and state[c, REPEATS] >= FLAT_SAMPLES):
                state[c, STARTED] = 0
                out[t, c] = np.nan
                continue
            if len(sos):
                if not state[c, STARTED]:
                    state[c, STARTED], state[c, OFFSET] = 1, x
                    for s in range(len(sos)):
                        delays[c, s, 0] = delays[c, s, 1] = 0.0
                x -= state[c, OFFSET]
                for s in range(len(sos)):
                    y = sos[s, 0] * x + delays[c, s, 0]
                    delays[c, s, 0] = sos[s, 1] * x - sos[s, 4] * y + delays[c, s, 1]
                    delays[c, s, 1] = sos[s, 2] * x - sos[s, 5] * y
                    x = y
            y = x * state[c, SCALE]
            if guards:
                state[c, ENERGY] += x * x
                state[c, COUNT] += 1
                second_ended |= state[c, COUNT] == RATE
                if y * y > OUTLIER_POWER * max(state[c, LEVEL], 1.0):
                    state[c, HOLD] = OUTLIER_HOLD
                if state[c, RESCALED]:
                    state[c, RESCALED], state[c, HOLD] = 0, 0
                    y = np.inf
                elif state[c, HOLD] > 0:
                    state[c, HOLD] -= 1
                    y = np.nan
                else:
                    state[c, LEVEL] += LEVEL_UC * (y * y - state[c, LEVEL])
            out[t, c] = y
        if second_ended:
            _follow_gain(rms, state, recent)


@compiled
def _follow_gain(rms: Floats, state: Floats, recent: Floats) -> None:
    """Rescale a channel whose power, second after second, is far from the usual. GAIN is in log power."""
    channels = len(rms)
    for c in range(channels):
        if state[c, COUNT] == RATE:
            for i in range(GAIN_SECONDS - 1, 0, -1):
                recent[c, i] = recent[c, i - 1]
            recent[c, 0] = np.log(state[c, ENERGY] / RATE / rms[c] ** 2 + 1e-300)
            state[c, ENERGY], state[c, COUNT] = 0, 0
            state[c, SECONDS] += 1
    for c in range(channels):
        gain = state[c, GAIN]
        seconds = int(min(state[c, SECONDS], GAIN_SECONDS))
        if seconds < 2:
            continue
        # A wrong unit shows from the start and is far larger, so it need not wait.
        step = GAIN_STEP if seconds == GAIN_SECONDS else 2 * GAIN_STEP
        above, below, level = 0, 0, 0.0
        for i in range(seconds):
            above += recent[c, i] > gain + step
            below += recent[c, i] < gain - step
            level += recent[c, i] / seconds
        from_usual = max(abs(recent[c, 0]), abs(recent[c, 1]))
        from_gain = min(abs(recent[c, 0] - gain), abs(recent[c, 1] - gain))
        back_to_usual = from_usual < GAIN_STEP < from_gain or abs(level) < min(abs(level - gain), GAIN_STEP)
        if gain != 0 and back_to_usual:
            _set_gain(rms, state, c, 0.0)
        elif max(above, below) == seconds:
            _share_gain(rms, state, recent, seconds, level)


@compiled
def _share_gain(rms: Floats, state: Floats, recent: Floats, seconds: int, level: float) -> None:
    """Channels that moved together get one gain, so that their ratio, which holds the class, survives."""
    levels = np.zeros(len(rms))
    total, members = 0.0, 0
    for c in range(len(rms)):
        for i in range(seconds):
            levels[c] += recent[c, i] / seconds
        if abs(levels[c] - level) < GAIN_STEP * 0.75:
            total += levels[c]
            members += 1
    for c in range(len(rms)):
        if abs(levels[c] - level) < GAIN_STEP * 0.75:
            _set_gain(rms, state, c, total / members)


@compiled
def _set_gain(rms: Floats, state: Floats, channel: int, gain: float) -> None:
    state[channel, GAIN], state[channel, LEVEL], state[channel, RESCALED] = gain, 1.0, 1
    state[channel, SCALE] = 1 / (rms[channel] * np.exp(gain / 2))
