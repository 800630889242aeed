"""A device that plays a person's real EEG as they follow a screen. The tests use it too."""

import math
import random
from collections.abc import Callable, Sequence

import numpy as np
from scipy import signal

from bci_app.acquisition.clock import Clock
from bci_app.acquisition.source import Chunk, SignalFormat, Source
from bci_app.core.arrays import Floats
from bci_app.core.classes import class_indices
from bci_app.core.codes import Code
from bci_app.recordings.recording import Recording

FADE_SECONDS = 0.1


class RecordedPerson(Source):
    """Plays one of a person's real trials when they imagine, and their real pauses in between."""

    can_imagine = True

    def __init__(self, clock: Clock, recordings: Sequence[Recording], seed: int = 0) -> None:
        first, self._clock, self._random = recordings[0], clock, random.Random(seed)
        self.format = SignalFormat("recorded", first.rate, first.channels)
        high_pass = signal.butter(2, 1, "highpass", fs=first.rate, output="sos")
        self._clean = np.concatenate([signal.sosfiltfilt(high_pass, own.signal, axis=0) for own in recordings])
        self._trials: dict[str, list[tuple[int, int]]] = {name: [] for name in first.classes}
        self._pauses, offset = list[tuple[int, int]](), 0
        for own in recordings:
            for trial, following in zip(own.trials, own.trials[1:], strict=False):
                self._trials[own.classes[class_indices(trial.label)]].append(
                    (offset + trial.cue, offset + following.cue)
                )
                self._pauses.append((offset + trial.end, offset + following.cue))
            offset += len(own.signal)
        self._signal, self._sent, self._position = self._clean, int(clock() * first.rate), 0
        self.is_silent = self.is_resting = self.is_spelling = False
        self._play(self._pauses)

    def set_fault(self, fault: Callable[[Floats, Sequence[str], float], Floats] | None) -> None:
        """None mends it."""
        self._signal = fault(self._clean, self.format.channels, self.format.rate) if fault else self._clean

    def _play(self, stretches: Sequence[tuple[int, int]]) -> None:
        self._fading_from, self._fading = self._position, round(FADE_SECONDS * self.format.rate)
        self._position, self._end = self._random.choice(stretches)

    def imagine(self, name: str, time: float) -> None:
        """Only a speller is told what it wants. A question's sides are read off the screen."""
        if self.is_spelling:
            self.act(name)

    def act(self, name: str) -> None:
        if not self.is_resting and name in self._trials:
            self._play(self._trials[name])

    def observe(self, code: int, time: float) -> None:
        if code == Code.TRIAL_END:
            self._play(self._pauses)

    def read(self, timeout: float) -> Chunk | None:
        rate, rows = self.format.rate, []
        stamps = np.arange(self._sent, int(self._clock() * rate) + 1) / rate
        for _ in stamps:
            if self._position == self._end:
                self._play(self._pauses)
            turn = math.pi / 2 * self._fading / (FADE_SECONDS * rate)
            rows.append(
                math.cos(turn) * self._signal[self._position] + math.sin(turn) * self._signal[self._fading_from]
            )
            self._position, self._fading_from = self._position + 1, self._fading_from + (self._fading > 0)
            self._fading = max(self._fading - 1, 0)
        self._sent += len(stamps)
        return Chunk(np.array(rows), stamps, 0) if rows and not self.is_silent else None
