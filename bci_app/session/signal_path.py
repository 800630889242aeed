"""What happens to each block of samples in a live session, from the recorder through the decoder to the activity."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from bci_app.acquisition.clock import VirtualClock
from bci_app.acquisition.stream import Block, Stream
from bci_app.activities.activity import Activity
from bci_app.activities.effects import Effects, Tap
from bci_app.core.arrays import Floats
from bci_app.core.codes import Code
from bci_app.cues.events import Event as LoggedEvent
from bci_app.decoders.base import Learner
from bci_app.decoders.pipeline import Event, Output
from bci_app.outputs.output import STALE_SECONDS
from bci_app.outputs.switchboard import Switchboard
from bci_app.recordings.triggers import triggers_among, with_trigger_durations
from bci_app.session.latency import Delays
from bci_app.session.recorder import Recorder
from bci_app.session.updates import UpdateFeed
from bci_app.signals.caps import nearest_the_hand_areas
from bci_app.signals.fingerprint import LiveFingerprints

PAINTING_SECONDS = 0.0015
"""A new D is nearly always on the screen by then, and at 250 Hz the next sample is still far away."""


class SignalPath:
    """Each event in `waiting` is taken before the first sample that was measured after it, however late that comes."""

    def __init__(
        self,
        activity: Activity[Any],
        stream: Stream,
        recorder: Recorder,
        outputs: Switchboard,
        perform: Callable[[Effects], None],
        on_distance: Callable[[], None],
        feed: UpdateFeed | None,
    ) -> None:
        self._activity, self._clock, self._recorder, self._outputs = activity, stream.clock, recorder, outputs
        self._perform, self._on_distance, self._feed = perform, on_distance, feed
        self.pipeline = activity.new_pipeline(self)
        hand_areas = nearest_the_hand_areas(stream.format.channels, activity.context.montage.electrodes)
        self.fingerprints = LiveFingerprints(hand_areas, stream.format.rate)
        self.waiting: deque[tuple[int, float]] = deque()
        self.samples, self._rate = 0, stream.format.rate
        self._logged: list[tuple[LoggedEvent, float]] = []
        self.newest: tuple[Floats, float] = (np.zeros(()), 0.0)
        """The latest D as it was shown, and the time of the newest sample in it."""
        self._processing, self._output, self._published_at = Delays(), Delays(), 0.0
        self._times: Floats = np.zeros(0)
        self._arrival, self._event_time, self._outputs_were_off = 0.0, 0.0, False

    @property
    def learner(self) -> Learner | None:
        """The decoder, if it learns."""
        return self.pipeline.stage if isinstance(self.pipeline.stage, Learner) else None

    @property
    def has_events_to_take(self) -> bool:
        return bool(self.waiting)

    def delays(self) -> dict[str, Delays]:
        return {"processing": self._processing, "output": self._output}

    def triggers(self) -> list[dict[str, Any]]:
        """Return the session's triggers, as its recording will give them."""
        events, times = [event for event, _ in self._logged], [time for _, time in self._logged]
        timed = with_trigger_durations(events, times, self._rate, self.samples)
        return triggers_among(timed, self._activity.classes, self._rate)

    def faults(self) -> dict[str, Any]:
        """Return the keys that an outside decoder adds to the session's result."""
        return {}

    def take_outputs(self, seconds: float) -> bool:
        """Wait at most so long for the outputs of a decoder in another process. Return whether more are awaited."""
        return False

    def do_deferred_work(self) -> float:
        """Let the decoder do what it has put off, once the bar has had time. Return the seconds until then, or inf."""
        if not self.pipeline.stage.has_deferred_work:
            return math.inf
        if (wait := self._published_at + PAINTING_SECONDS - self._clock()) > 0:
            return wait
        self.pipeline.stage.do_deferred_work()
        return math.inf

    def decode(self, block: Block) -> None:
        """Decode a block. If the activity asks, tell it first which samples' commands can reach no output."""
        if not self._activity.logs_outputs_off:
            self._decode_between_events(block)
            return
        first_fresh = int(np.searchsorted(block.times, self._clock() - STALE_SECONDS))
        backlog, fresh = block.split(first_fresh) if first_fresh else (None, block)
        for part, is_off in ((backlog, True), (fresh, bool(self._outputs.off_because))):
            if part and len(part.times):
                if is_off != self._outputs_were_off:
                    self._outputs_were_off = is_off
                    self.take_event(Code.OUTPUTS_OFF if is_off else Code.OUTPUTS_ON, part.times[0])
                    self._outputs.change(None)
                self._decode_between_events(part)

    def _decode_between_events(self, block: Block) -> None:
        samples, times, self._arrival = block.microvolts, block.times, block.arrival
        if block.after_silence:
            self._void_and_take_events_until(times[0])
            self._take_in_turn(Code.NEW_SEGMENT, times[0])
        while self.waiting and self.waiting[0][1] <= times[-1]:
            split = int(np.searchsorted(times, self.waiting[0][1]))
            self._process(samples[:split], times[:split])
            samples, times = samples[split:], times[split:]
            self._take_in_turn(*self.waiting.popleft())
        self._process(samples, times)

    def _process(self, samples: Floats, times: Floats) -> None:
        self.samples, self._times = self.samples + len(samples), times
        self.pipeline.process(samples)
        self.fingerprints.add(samples)

    def _take_in_turn(self, code: int, time: float) -> None:
        """Take an event that falls after all the samples that have been given to `_process`."""
        self.take_event(code, time)

    def on_output(self, output: Output) -> None:
        """Publish new values of D, pass them to the activity, and record them. Not every session has a D."""
        if self._activity.bar_scale is None:
            self._perform(self._activity.on_output(output))
            return
        stamps, shown = self._times[output.newest], self._activity.shown(output)
        self._outputs.send_distance(shown, stamps)
        self._published_at, self.newest = self._clock(), (shown[-1], stamps.item(-1))
        self._recorder.add_distance(output.distance, stamps, shown)
        if effects := self._activity.on_output(output):
            self._perform(effects)
        self._on_distance()
        if self._feed:
            self._feed.add_outputs(shown, self.newest[1], self.pipeline.current)
        self._processing.add(self._published_at - self._arrival)
        self._output.add(self._published_at - self.newest[1])

    def take_event(self, code: int, time: float) -> None:
        """Record an event, and give it to the decoder before the next sample."""
        if self.pipeline.is_cue(code) and (refits := (self.learner or self.pipeline.stage).refits):
            if self.learner:
                self.fingerprints.cue()
            # On a virtual clock a wait costs nothing, and the same seed must give the same session.
            for _ in range(0 if isinstance(self._clock, VirtualClock) else refits.unfinished):
                self.take_event(Code.REFIT_PENDING, time)
        self._recorder.add_event(code, time, self.samples)
        if self._activity.settings.trigger:
            self._logged.append((LoggedEvent(self.samples, str(int(code))), time))
        self._event_time = time
        self.pipeline.take(code)

    def on_event(self, event: Event) -> None:
        """Pass an event to the activity. If its samples came too late to act on, it gives no command."""
        is_stale = self._clock() - self._event_time >= STALE_SECONDS
        if self._feed:
            self._feed.add_event(event.code, self._event_time, event.ended)
        effects = self._activity.on_event(event) or ()
        self._perform(effect for effect in effects if not (is_stale and isinstance(effect, Tap)))

    def finish(self) -> None:
        """Take the events that are left. Call it once no more blocks come."""
        self._void_and_take_events_until(np.inf)
        self.fingerprints.finish()

    def _void_and_take_events_until(self, time: float) -> None:
        """Take the events that no sample has followed. A trial that ended among them lacks samples, and is rejected."""
        while self.waiting and self.waiting[0][1] <= time:
            code, when = self.waiting.popleft()
            if code == Code.TRIAL_END and self.pipeline.current and self.pipeline.current.valid:
                self._take_in_turn(Code.REJECTED, when)
            self._take_in_turn(code, when)
