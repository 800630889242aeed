"""What happens to each block of samples in a live session. It runs in the acquisition thread."""

from collections import deque
from collections.abc import Callable

import numpy as np

from bci_app.acquisition.clock import Clock, VirtualClock
from bci_app.acquisition.stream import Block
from bci_app.core.arrays import Floats
from bci_app.core.codes import Code
from bci_app.decoders.base import Learner
from bci_app.decoders.pipeline import Outcome, Pipeline
from bci_app.outputs.switchboard import Switchboard
from bci_app.session.latency import Delays
from bci_app.session.recorder import Recorder
from bci_app.signals.fingerprint import LiveFingerprints


class SignalPath:
    """Each event waits for the first sample taken after it, however late that sample arrives."""

    def __init__(
        self,
        pipeline: Pipeline,
        recorder: Recorder,
        outputs: Switchboard,
        clock: Clock,
        on_distance: Callable[[], None] | None,
        fingerprints: LiveFingerprints,
    ) -> None:
        """Without `on_distance` nothing is decoded, as in a calibration."""
        self._fingerprints = fingerprints
        # On a virtual clock a wait costs nothing, and the same seed must give the same session.
        self._may_wait = isinstance(clock, VirtualClock)
        self._pipeline, self._recorder, self._outputs, self._clock = pipeline, recorder, outputs, clock
        self._on_distance = on_distance
        self.waiting: deque[tuple[int, float]] = deque()
        self.samples = 0
        self.on_trial: Callable[[Outcome, float], None] = lambda *_: None
        """Called with each valid trial that ends, and the time of its end."""
        self.newest: tuple[Floats, float] = (np.zeros(()), 0.0)
        """The latest D, and the time of the newest sample in it."""
        self.processing, self.output = Delays(), Delays()

    def take_block(self, block: Block) -> None:
        # First, so that the samples are kept even if decoding fails.
        self._recorder.add_signal(block.raw, block.times)
        samples, times = block.microvolts, block.times
        if block.after_silence:
            self._void_and_take_events_until(times[0])
            self.take_event(Code.NEW_SEGMENT, times[0])
        while self.waiting and self.waiting[0][1] <= times[-1]:
            split = int(np.searchsorted(times, self.waiting[0][1]))
            self._decode(samples[:split], times[:split], block.arrival)
            samples, times = samples[split:], times[split:]
            self.take_event(*self.waiting[0])
            self.waiting.popleft()  # Only now, so that an empty queue means that every event has been taken.
        self._decode(samples, times, block.arrival)

    def finish(self) -> None:
        """Call once no more blocks come."""
        self._void_and_take_events_until(np.inf)
        self._fingerprints.finish()

    def _void_and_take_events_until(self, time: float) -> None:
        """A trial that ended before the silence was noticed lacks samples too."""
        while self.waiting and self.waiting[0][1] <= time:
            code, when = self.waiting.popleft()
            if code == Code.TRIAL_END and self._pipeline.current and self._pipeline.current.valid:
                self.take_event(Code.REJECTED, when)
            self.take_event(code, when)

    def take_event(self, code: int, time: float) -> None:
        """Before the next sample. Other threads must use `waiting`."""
        if self._pipeline.is_cue(code) and isinstance(learner := self._pipeline.stage, Learner):
            self._fingerprints.cue()
            for _ in range(0 if self._may_wait else learner.refits.unfinished):
                self.take_event(Code.REFIT_PENDING, time)
        self._recorder.add_event(code, time, self.samples)
        finishing = self._pipeline.current
        self._pipeline.take(code)
        if finishing and code == Code.TRIAL_END and finishing.valid:
            self.on_trial(finishing, time)

    def _decode(self, samples: Floats, times: Floats, arrival: float) -> None:
        self.samples += len(samples)
        distance, newest = self._pipeline.process(samples)
        if len(distance) and self._on_distance:
            stamps = times[newest]
            self._outputs.send_distance(distance, stamps)
            now = self._clock()
            self.newest = (distance[-1], float(stamps[-1]))
            self._on_distance()
            self._recorder.add_distance(distance, stamps)
            self.processing.add(now - arrival)
            self.output.add(now - self.newest[1])
        self._fingerprints.add(samples)
