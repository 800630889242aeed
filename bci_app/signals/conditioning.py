"""What comes before every estimator: DC and mains removal, scaling to unit power, and the guards.

A guard replaces samples that are not EEG by NaN, on which estimators hold still. It alters no other sample,
unless the gain has changed for good: then one infinite sample tells the estimator to start afresh.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from bci_app.core.arrays import RATE, Floats
from bci_app.core.compiled import compiled, kernel_input
from bci_app.signals.filters import FILTER

FLAT_SAMPLES = 8
"""So many equal samples in a row are no EEG."""
OUTLIER_POWER = 8.0**2
"""Eight times the usual amplitude is an artefact."""
OUTLIER_HOLD = 3 * RATE // 8
"""Samples that are left out from an artefact on: about a blink's length."""
LEVEL_UC = 1 / (8 * RATE)
"""The power that an artefact is judged against remembers 8 s."""
GAIN_SECONDS = 8
GAIN_STEP = float(np.log(3.0**2))
"""In log power. Three times the amplitude, or a third, for `GAIN_SECONDS` on end is a change of gain."""


_FILTER_STATE = ("started", "offset", "previous", "repeats", "hold")
"""What is kept for each channel until a restart. `offset` is the first sample, which is subtracted so that the
high-pass starts without a step. `hold` is the number of samples that are still to be left out."""
_STARTED, _OFFSET, _PREVIOUS, _REPEATS, _HOLD = range(len(_FILTER_STATE))


class _GainState(NamedTuple):
    """Each field has a value for every channel."""

    usual_rms: Floats
    log_gain: Floats
    """In log power, against `usual_rms`."""
    scale: Floats
    """What brings the channel to unit power."""
    just_rescaled: Floats
    level: Floats
    """The recent power after scaling."""
    energy: Floats
    samples: Floats
    """`energy` is the sum of squares of so many samples of the current second."""
    seconds: Floats
    recent: Floats
    """channels × `GAIN_SECONDS`: each past second's log power against `usual_rms`, newest first."""


class Conditioner:
    """Turns samples × channels, whose usual amplitude is `rms`, into a signal of unit power."""

    def __init__(self, rms: Floats, *, filters: bool = True, guards: bool = True) -> None:
        sos = FILTER if filters else FILTER[:0]
        self._state = np.zeros((len(rms), len(_FILTER_STATE)))
        usual, zeros = np.array(rms, dtype=float), partial(np.zeros, len(rms))
        self._gain = _GainState(
            usual_rms=usual,
            log_gain=zeros(),
            scale=1 / usual,
            just_rescaled=zeros(),
            level=np.ones(len(rms)),
            energy=zeros(),
            samples=zeros(),
            seconds=zeros(),
            recent=np.zeros((len(rms), GAIN_SECONDS)),
        )
        delays = np.zeros((len(rms), len(sos), 2))
        self.arguments = (sos, delays, self._gain.scale, self._state, self._gain if guards else None)
        """The last ones of `condition`."""

    @property
    def rms(self) -> Floats:
        """Return the amplitude that now counts as usual."""
        return 1 / self._gain.scale

    def restart(self) -> None:
        """Forget the signal, but not the gain that it has shown."""
        self._state[:] = 0.0

    def process(self, samples: Floats) -> Floats:
        samples = kernel_input(samples)
        out = np.empty(samples.shape)
        condition(samples, out, *self.arguments)
        return out


def conditioned(signals: Sequence[Floats], rms: Floats) -> list[Floats]:
    """Condition separate stretches of one person's signal."""
    return [Conditioner(rms).process(signal) for signal in signals]


def usual_amplitude(signals: Sequence[Floats]) -> Floats:
    """Return each channel's RMS without DC, leaving out flat stretches and those far louder than the median."""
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
def condition(
    samples: Floats, out: Floats, sos: Floats, delays: Floats, scale: Floats, state: Floats, gains: _GainState | None
) -> None:
    """Filter, scale and guard the samples into `out`. Without `gains` there are no guards to compile."""
    for t in range(samples.shape[0]):
        second_ended = False
        for c in range(samples.shape[1]):
            x = samples[t, c]
            same = abs(x - state[c, _PREVIOUS]) <= 1e-12 * abs(x)
            state[c, _REPEATS] = state[c, _REPEATS] + 1 if same else 0
            state[c, _PREVIOUS] = x
            if not abs(x) < 1e100 or (gains is not None and state[c, _REPEATS] >= FLAT_SAMPLES):
                state[c, _STARTED] = 0
                out[t, c] = np.nan
                continue
            if len(sos):
                if not state[c, _STARTED]:
                    state[c, _STARTED], state[c, _OFFSET] = 1, x
                    for s in range(len(sos)):
                        delays[c, s, 0] = delays[c, s, 1] = 0.0
                x -= state[c, _OFFSET]
                for s in range(len(sos)):
                    y = sos[s, 0] * x + delays[c, s, 0]
                    delays[c, s, 0] = sos[s, 1] * x - sos[s, 4] * y + delays[c, s, 1]
                    delays[c, s, 1] = sos[s, 2] * x - sos[s, 5] * y
                    x = y
            y = x * scale[c]
            if gains is not None:
                gains.energy[c] += x * x
                gains.samples[c] += 1
                second_ended |= gains.samples[c] == RATE
                if y * y > OUTLIER_POWER * max(gains.level[c], 1.0):
                    state[c, _HOLD] = OUTLIER_HOLD
                if gains.just_rescaled[c]:
                    gains.just_rescaled[c], state[c, _HOLD] = 0, 0
                    y = np.inf
                elif state[c, _HOLD] > 0:
                    state[c, _HOLD] -= 1
                    y = np.nan
                else:
                    gains.level[c] += LEVEL_UC * (y * y - gains.level[c])
            out[t, c] = y
        if gains is not None:  # noqa: SIM102 (Numba leaves a branch out only for this test by itself)
            if second_ended:
                _follow_gain(gains)


@compiled
def _follow_gain(gains: _GainState) -> None:
    """Rescale a channel whose power, second after second, is far from the usual."""
    channels = len(gains.scale)
    for c in range(channels):
        if gains.samples[c] == RATE:
            for i in range(GAIN_SECONDS - 1, 0, -1):
                gains.recent[c, i] = gains.recent[c, i - 1]
            gains.recent[c, 0] = np.log(gains.energy[c] / RATE / gains.usual_rms[c] ** 2 + 1e-300)
            gains.energy[c], gains.samples[c] = 0, 0
            gains.seconds[c] += 1
    for c in range(channels):
        gain = gains.log_gain[c]
        seconds = int(min(gains.seconds[c], GAIN_SECONDS))
        if seconds < 2:
            continue
        # A wrong unit shows from the start and is far larger, so it need not wait.
        step = GAIN_STEP if seconds == GAIN_SECONDS else 2 * GAIN_STEP
        above, below, level = 0, 0, 0.0
        for i in range(seconds):
            above += gains.recent[c, i] > gain + step
            below += gains.recent[c, i] < gain - step
            level += gains.recent[c, i] / seconds
        from_usual = max(abs(gains.recent[c, 0]), abs(gains.recent[c, 1]))
        from_gain = min(abs(gains.recent[c, 0] - gain), abs(gains.recent[c, 1] - gain))
        back_to_usual = from_usual < GAIN_STEP < from_gain or abs(level) < min(abs(level - gain), GAIN_STEP)
        if gain != 0 and back_to_usual:
            _set_gain(gains, c, 0.0)
        elif max(above, below) == seconds:
            _share_gain(gains, seconds, level)


@compiled
def _share_gain(gains: _GainState, seconds: int, level: float) -> None:
    """Give one gain to channels that moved together, so that their ratio, which holds the class, survives."""
    levels = np.zeros(len(gains.scale))
    total, members = 0.0, 0
    for c in range(len(gains.scale)):
        for i in range(seconds):
            levels[c] += gains.recent[c, i] / seconds
        if abs(levels[c] - level) < GAIN_STEP * 0.75:
            total += levels[c]
            members += 1
    for c in range(len(gains.scale)):
        if abs(levels[c] - level) < GAIN_STEP * 0.75:
            _set_gain(gains, c, total / members)


@compiled
def _set_gain(gains: _GainState, channel: int, gain: float) -> None:
    gains.log_gain[channel], gains.level[channel], gains.just_rescaled[channel] = gain, 1.0, 1
    gains.scale[channel] = 1 / (gains.usual_rms[channel] * np.exp(gain / 2))
