"""When, in a replay, each of a recording's samples and events comes."""

from bisect import bisect_right
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np

from bci_app.core.arrays import RATE
from bci_app.core.codes import Code
from bci_app.recordings.playback import script
from bci_app.recordings.recording import Recording

GAP_SECONDS = 1.0
"""After the last trial, and between the trials of a file that holds them separately."""


class Step(NamedTuple):
    """An event comes twice: first it is shown, and then the decoder takes it."""

    time: float
    code: int
    sample: int | None = None
    """Before which the decoder takes it; None if this is its showing."""
    elapsed: int = 0


class Timeline:
    """Times are seconds of the replay. Between separate trials the signal stands still, as long as a session's pause.

    `lead_in` has the marks that come before a cue, with their seconds before it, for a recording that lacks them.
    `cue_samples` has the trials that count. Without it all do, and the replay has the whole signal.
    """

    def __init__(
        self,
        recording: Recording,
        is_cue: Callable[[int], bool],
        lead_in: Sequence[tuple[float, int]] = (),
        cue_samples: Collection[int] = (),
    ) -> None:
        self.steps: list[Step] = []
        self.trial_starts: list[float] = []
        self._trial_ends: list[float] = []
        self._times, self._samples = [0.0], [0]
        lead, last_end = max((seconds for seconds, _ in lead_in), default=0.0), 0.0
        lacking = () if recording.has_own_events and not recording.span else lead_in
        for sample, code, elapsed in script(recording):
            now = shown = self._go_to(sample, recording.rate)
            if is_cue(code):
                if recording.epoch:
                    now = self._go_to(
                        sample, recording.rate, after=GAP_SECONDS * bool(last_end) + lead + elapsed / RATE
                    )
                shown = max(now - elapsed / RATE, last_end)
                self.steps += [Step(max(shown - seconds, last_end), mark) for seconds, mark in lacking]
                if not cue_samples or sample in cue_samples:
                    self.trial_starts.append(max(shown - lead, last_end))
            elif code == Code.TRIAL_END:
                last_end = now
                self._trial_ends += [now] * (len(self.trial_starts) - len(self._trial_ends))
            self.steps += [Step(shown, code), Step(now, code, sample, elapsed)]
        self.steps.sort(key=lambda step: step.time)
        self.duration = self._go_to(len(recording.signal), recording.rate)
        if cue_samples:
            self.duration = last_end + GAP_SECONDS
        else:
            self.trial_starts[:1] = [0.0]

    def _go_to(self, sample: int, rate: float, after: float = 0.0) -> float:
        """Lay out the signal up to a sample, and then a wait. Return the time that is reached."""
        sample = max(sample, self._samples[-1])
        self._times.append(self._times[-1] + (sample - self._samples[-1]) / rate + after)
        self._samples.append(sample)
        return self._times[-1]

    def sample_at(self, time: float) -> int:
        after = min(max(bisect_right(self._times, time), 1), len(self._times) - 1)
        return round(np.interp(time, self._times[after - 1 : after + 1], self._samples[after - 1 : after + 1]))

    def trial_at(self, time: float) -> int:
        """Return the index of the trial that is under way or next to come."""
        return min(bisect_right(self._trial_ends, time), len(self.trial_starts) - 1)
