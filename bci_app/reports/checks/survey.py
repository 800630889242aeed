"""What the checks and the scalp maps look at: one person's recordings at 128 Hz, in windows and in trials."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import fft, signal, stats

from bci_app.core.arrays import RATE, Floats
from bci_app.core.classes import REST
from bci_app.core.codes import Code
from bci_app.recordings.playback import cut_stretches
from bci_app.recordings.recording import cued_class
from bci_app.signals.caps import eeg_channels
from bci_app.signals.electrodes import electrode_names, grid_place
from bci_app.signals.montage import partial_montage
from bci_app.signals.resampler import Resampler
from bci_app.training.inputs import Input

WINDOW = 4 * RATE
FREQUENCIES = fft.rfftfreq(WINDOW, 1 / RATE)
MOST_WINDOWS, MOST_TRIALS = 300, 400
BEFORE, AFTER = 4, 10
"""Seconds around each cue."""
EYES_OPEN, EYES_CLOSED = str(Code.EYES_OPEN), str(Code.EYES_CLOSED)


class Finding(NamedTuple):
    code: str
    electrodes: Sequence[str]
    text: str


class Survey:
    """The electrodes are the latest recording's. The last two columns are the inputs over the hand areas."""

    def __init__(self, inputs: Sequence[Input]) -> None:
        latest, self.inputs = inputs[-1].recording, inputs
        self.rate, self.classes = latest.rate, latest.classes
        others = (*latest.kinds, *latest.emg_channels, *latest.counters)
        self.names = [name for name in eeg_channels(latest.channels) if name not in others]
        self.places = [grid_place(name) for name in self.names]
        self._pairs = [source.over_the_hands().montage for source in inputs]
        pair = self._pairs[-1]
        self.knows_hands = len(pair.names) <= 3
        self.hands = [electrode_names(latest.channels)[term[0]] for term in (pair.terms[0], pair.terms[-1]) if term]
        self.trials, self.cued, self.length = self._cut_trials()

    def stretch(self, number: int, start: int, seconds: float, within: tuple[int, int] | None = None) -> Floats:
        """Return samples × columns, from a sample of that recording; NaN outside it, or outside `within`."""
        recording, pair = self.inputs[number].recording, self._pairs[number]
        low, high = within or (0, len(recording.signal))
        first, last = max(start, low), min(start + round(seconds * recording.rate), high)
        rows = recording.signal[first:last]
        columns = np.hstack([partial_montage(recording.channels, self.names).apply(rows), pair.apply(rows)[:, [0, -1]]])
        out = np.full((round(seconds * RATE), columns.shape[1]), np.nan, np.float32)
        # The offset goes first, since single precision would lose the EEG under it.
        columns -= np.nan_to_num(columns[:1])
        resampled = Resampler(recording.rate, columns.shape[1]).process(columns)[0]
        skipped = round((first - start) * RATE / recording.rate)
        out[skipped : skipped + len(resampled)] = resampled[: max(len(out) - skipped, 0)]
        return out

    def _cut_trials(self) -> tuple[Floats, np.ndarray, float]:
        """Return trials × samples × columns from BEFORE the cue, their classes, and their usual length in seconds."""
        every = [(i, trial) for i, source in enumerate(self.inputs) for trial in source.recording.usable_trials]
        cuts, cued, lengths = [], [], []
        for number, trial in every[-MOST_TRIALS:]:
            recording = self.inputs[number].recording
            within = (trial.end - recording.epoch[0], trial.end) if recording.epoch else None
            within = within if trial.cut is None else (0, trial.cut)
            cuts.append(self.stretch(number, trial.cue - round(BEFORE * recording.rate), BEFORE + AFTER, within))
            cued.append(cued_class(recording, trial))
            lengths.append((trial.end - trial.cue) / recording.rate)
        trials = np.array(cuts) if cuts else np.zeros((0, (BEFORE + AFTER) * RATE, len(self.names) + 2))
        return trials, np.array(cued, dtype=str), min(float(np.median(lengths or [0])), AFTER)

    @cached_property
    def windows(self) -> tuple[Floats, np.ndarray]:
        """Return windows × frequencies × columns of amplitudes, and which windows hold no imagery.

        An amplitude's square is in µV² per bin.
        """
        starts, resting = [], []
        for number, source in enumerate(self.inputs):
            recording = source.recording
            size, whole = round(4 * recording.rate), recording.epoch[0] if recording.epoch else len(recording.signal)
            busy = np.zeros(len(recording.signal), dtype=bool)
            for trial in recording.trials:
                busy[trial.start : trial.end] = cued_class(recording, trial) != REST
            for event in recording.events:
                busy[event.sample : event.sample + 5 * size] |= event.label == EYES_CLOSED
            cut = cut_stretches(recording)
            for first in range(0, len(recording.signal), whole):
                for start in range(first, first + max(whole - size, 0) + 1, size // 4):
                    # A stimulator's artefacts are no fault of the cap.
                    if not (start and any(start < end and start + size > begin for begin, end in cut)):
                        starts.append((number, start, (first, first + whole)))
                        resting.append(busy[start : start + size].mean() < 0.25)
        kept = np.unique(np.linspace(0, len(starts) - 1, min(len(starts) // 2 + 1, MOST_WINDOWS)).astype(int))
        cuts = np.array([self.stretch(starts[i][0], starts[i][1], 4, starts[i][2]) for i in kept])
        return amplitudes(cuts), np.array(resting)[kept]

    def marked(self, label: str, seconds: int) -> Floats | None:
        """Return the mean spectrum of the seconds after the latest recording's event of that label."""
        recording = self.inputs[-1].recording
        if not (starts := [event.sample for event in recording.events if event.label == label]):
            return None
        cuts = [self.stretch(-1, starts[0] + round(late * recording.rate), 4) for late in range(2, seconds - 4, 2)]
        return np.median(np.abs(amplitudes(np.array(cuts))) ** 2, axis=0)

    def during(self, start: float, end: float) -> Floats:
        return self.trials[:, round((BEFORE + start) * RATE) : round((BEFORE + end) * RATE)]

    def imagery(self) -> Floats:
        return self.during(min(0.5, self.length / 4), self.length)


def in_band(low: float, high: float, frequencies: Floats = FREQUENCIES) -> np.ndarray:
    return (frequencies >= low) & (frequencies <= high)


def amplitudes(cuts: Floats) -> Floats:
    """Return each cut's Fourier amplitudes, through a Hann window. What is missing counts as silence."""
    finite = np.isfinite(cuts)
    means = np.where(finite, cuts, 0).sum(axis=1, keepdims=True) / np.maximum(finite.sum(axis=1, keepdims=True), 1)
    taper = signal.windows.hann(cuts.shape[1], sym=False).astype(np.float32)[:, None]
    level = signal.detrend(np.where(finite, cuts, means), axis=1) if cuts.size else cuts
    return fft.rfft(level * taper, axis=1) * np.float32(np.sqrt(2 / (len(taper) * (taper**2).sum())))


def log_power(cuts: Floats, low: float, high: float) -> Floats:
    """Return trials × columns of log power in a band; NaN if all is missing.

    It is the mean over the cut's seconds, so that no burst decides it.
    """
    size = min(RATE, cuts.shape[1])
    band = in_band(low, high, fft.rfftfreq(size, 1 / RATE))
    total, count = np.zeros((2, len(cuts), cuts.shape[2]))
    for start in range(0, cuts.shape[1] - size + 1, max(size // 2, 1)):
        piece = cuts[:, start : start + size]
        whole = np.isfinite(piece).all(axis=1)
        total += whole * np.log((np.abs(amplitudes(piece)[:, band]) ** 2).sum(axis=1) + 1e-12)
        count += whole
    return total / np.where(count, count, np.nan)


def critical_t(chance: float, first: np.ndarray, second: np.ndarray) -> float:
    """Return the t between these two groups of trials that luck exceeds with this chance."""
    return float(stats.t.isf(chance, max(first.sum() + second.sum() - 2, 1)))


def separation(values: Floats, first: np.ndarray, second: np.ndarray) -> tuple[Floats, Floats]:
    """Return each column's Welch's t of the second trials against the first, and their difference; 0 if too few."""
    means, errors = [], []
    for group in (values[first], values[second]):
        count = np.isfinite(group).sum(axis=0)
        count = np.where(count >= 4, count, np.nan)
        means.append(np.nansum(group, axis=0) / count)
        errors.append(np.nansum((group - means[-1]) ** 2, axis=0) / (count * (count - 1)))
    difference = np.nan_to_num(means[1] - means[0])
    return np.nan_to_num(difference / np.sqrt(errors[0] + errors[1] + 1e-30)), difference
