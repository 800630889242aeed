"""Runs any activity, in the acquisition thread, which alone touches the activity and its decoder.

Other threads append to `orders`, and read `snapshot`.
"""

import math
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from bci_app.acquisition.clock import VirtualClock
from bci_app.acquisition.lsl_markers import MarkerInlet
from bci_app.acquisition.stream import SILENT_SECONDS, Block, Stream
from bci_app.activities.activity import Activity, Moment
from bci_app.activities.effects import Effects, Mark, Note
from bci_app.activities.inputs import MarkerRow, SignalLoss, TriggerSamples
from bci_app.activities.machine import Phase
from bci_app.activities.view import View
from bci_app.outputs.switchboard import NO_SIGNAL, Switchboard
from bci_app.session.orders import Order, Painted, ScreenState, Stop, TogglePause
from bci_app.session.outside.path import RelayedPath
from bci_app.session.outside.relay import Relay
from bci_app.session.performer import Performer
from bci_app.session.quality_watch import Watch
from bci_app.session.recorder import Recorder
from bci_app.session.screen_contract import TICK_SECONDS
from bci_app.session.signal_path import SignalPath
from bci_app.session.updates import UpdateFeed

POLL_SECONDS = 0.005
"""Between looks at another program's markers, or for news that a mark is painted."""
AWAITING_SECONDS = 0.002
"""While an outside decoder works on an output, the thread waits so long for that between looks for new samples."""
EARLY_SECONDS = 0.015
"""A timed wait can end so late on Windows, so the last moments before a cue are polled."""


class Snapshot(NamedTuple):
    view: View
    unpainted: tuple[Mark, ...]
    """The marks that this view shows, and that the screen has not yet reported."""
    marks_made: int
    beeps: int
    bar_stamp: float | None
    """The time of the newest sample in the feedback; None while there is no feedback."""
    is_held: bool
    is_finished: bool
    """Whether the activity is done, and the decoder has taken all its marks."""


class Engine:
    def __init__(
        self,
        activity: Activity[Any],
        stream: Stream,
        ends_at: float,
        recorder: Recorder,
        outputs: Switchboard,
        watch: Watch,
        inlet: MarkerInlet | None,
        relay: Relay | None = None,
        feed: UpdateFeed | None = None,
    ) -> None:
        self.activity, self._stream = activity, stream
        self._recorder, self._outputs, self._inlet = recorder, outputs, inlet
        parts = (activity, stream, recorder, outputs, self._perform, self._show_distance, feed)
        self.path = RelayedPath(relay, *parts) if relay else SignalPath(*parts)
        self.performer = Performer(activity, stream, self.path, recorder, outputs, watch)
        self._person = activity.simulated_person() if stream.source.can_imagine else None
        self._imagery: str | None = None
        self.orders: deque[Order] = deque()
        self.on_snapshot: Callable[[Snapshot, Snapshot], None] = lambda before, after: None
        self.has_a_screen: Callable[[], bool] = lambda: False
        """With none, a new D needs no snapshot of its own."""
        self.error: Exception | None = None
        self.interruptions, self.ends_at, self.ticked_at = 0, ends_at, stream.clock()
        self._screen, self._next_tick = ScreenState(), -math.inf
        self._seconds_to_deferred_work = math.inf
        self._is_virtual = isinstance(stream.clock, VirtualClock)
        self._has_a_relay, self._awaits_outputs = relay is not None, False
        self._is_held = self._is_silent = self._is_stopping = False
        self.snapshot = self._new_snapshot(None)

    def take_block(self, block: Block) -> None:
        """Record a block, and decode it. The samples are kept whatever else fails."""
        self._recorder.add_signal(block.raw, block.times)
        self._guarded(self._decode, block)

    def tick(self) -> float:
        """Move the activity on if anything is due, and return the seconds for which the thread may wait for samples."""
        if self._has_a_relay:
            self._guarded(self._take_outputs)
        machine, now = self.activity.machine, self._stream.clock()
        if self.orders or self._is_virtual or now >= min(self._next_tick, machine.due):
            self._next_tick = now + (POLL_SECONDS if self._inlet else TICK_SECONDS)
            self._guarded(self._move_on)
        if self._awaits_outputs and not self.error:
            return 0.0
        if self.performer.unpainted or self.error:
            return POLL_SECONDS
        awaits_a_cue = machine.phase is Phase.TRIAL and machine.cue_time is None
        self._guarded(self._do_deferred_work)
        due = min(self._next_tick, machine.due - EARLY_SECONDS * awaits_a_cue)
        return max(min(due - self._stream.clock(), self._seconds_to_deferred_work), 0.0)

    def _do_deferred_work(self) -> None:
        self._seconds_to_deferred_work = math.inf if self._is_virtual else self.path.do_deferred_work()

    def _take_outputs(self) -> None:
        is_urgent = self.orders or self.activity.machine.due - self._stream.clock() < AWAITING_SECONDS
        self._awaits_outputs = self.path.take_outputs(0.0 if is_urgent else AWAITING_SECONDS)

    def _guarded(self, step: Callable[..., None], *arguments: object) -> None:
        """Take a step unless one has failed. A failure ends the session, and leaves the stream running."""
        try:
            if not self.error:
                step(*arguments)
        except Exception as error:
            self.error = error

    def _perform(self, effects: Effects) -> None:
        self.performer.perform(effects)

    def _now(self) -> Moment:
        voice = self.performer.voice
        return Moment(
            self._stream.clock(),
            is_settled=not (self.performer.unpainted or self.path.has_events_to_take),
            is_silent=self._is_silent,
            has_sound=self._screen.has_sound,
            is_speaking=bool(voice and not self._is_virtual and voice.is_speaking),
            voice_has_failed=bool(voice and voice.has_failed),
        )

    def _decode(self, block: Block) -> None:
        """Take in all that has come from outside first, so that a cue falls on its own sample even in a burst."""
        if self.orders or self._inlet:
            self.read_orders()
        if (channel := self._stream.format.cue_channel) is not None:
            # A lost sample does not end a code, or the rest of the pulse would be a second marker.
            came = ~np.isnan(block.raw).all(axis=1)
            triggers = TriggerSamples(block.raw[came, channel].astype(float), block.times[came])
            self._perform(self.activity.on_input(triggers, self._now()))
        self.path.decode(block)

    def read_orders(self) -> None:
        for row, time in self._inlet.take() if self._inlet else ():
            self._perform(self.activity.on_input(MarkerRow(row, time), self._now()))
        while self.orders:
            self._next_tick = -math.inf
            match order := self.orders.popleft():
                case Painted(marks, time):
                    self.performer.stamp_painted(marks, time)
                case TogglePause():
                    self._is_held = self.activity.can_pause and not self._is_held
                case Stop():
                    self._is_stopping = True
                case ScreenState():
                    self._screen = order
                case _:
                    self._perform(self.activity.on_input(order, self._now()))

    def _move_on(self) -> None:
        self.read_orders()
        machine, now = self.activity.machine, self._stream.clock()
        self.performer.release_what_is_due(now)
        if machine.phase is not Phase.DONE:
            self._follow_silence()
            if self._is_stopping or now >= self.ends_at:
                self._perform(machine.stop(now))
            elif self._is_held or self._is_silent or self._screen.is_hidden:
                self._perform(machine.pause(now))
            elif machine.phase is Phase.PAUSED:
                machine.resume(now)
        # While the screen lags, the trials wait for it.
        if machine.phase is not Phase.DONE and not self.performer.unpainted:
            self._perform(self.activity.tick(self._now()))
            self.ticked_at = now
        self._publish(None)
        if self._person and machine.phase is not Phase.DONE:
            before, self._imagery = self._imagery, self._person.imagery(self.snapshot.view, now)
            if self._imagery and self._imagery != before:
                self._stream.source.imagine(self._imagery, now)
            if self._person.is_done(self.snapshot.view):
                self._perform(machine.stop(now))

    def _follow_silence(self) -> None:
        if self._is_silent != (self._stream.silence > SILENT_SECONDS):
            self._is_silent = not self._is_silent
            self.interruptions += self._is_silent
            self._outputs.set_off(NO_SIGNAL, self._is_silent)
            note = Note(
                "The signal has stopped. The session is paused, any trial under way is void, and bci is reconnecting."
                if self._is_silent
                else "The signal is back; the session resumes."
            )
            self._perform([note])
            self._perform(self.activity.on_input(SignalLoss(self._is_silent), self._now()))

    def _show_distance(self) -> None:
        frame = self.snapshot.view.frame  # A dim one, as while the communicator sleeps, shows no bar even in a trial.
        may_have_a_bar = frame.has_feedback or (self.activity.machine.phase is Phase.TRIAL and not frame.is_dim)
        if may_have_a_bar and self.has_a_screen():
            self._publish(self.path.newest[1])

    def _publish(self, distance_stamp: float | None) -> None:
        before, self.snapshot = self.snapshot, self._new_snapshot(distance_stamp, self.snapshot.bar_stamp)
        self.on_snapshot(before, self.snapshot)

    def _new_snapshot(self, distance_stamp: float | None, earlier_stamp: float | None = None) -> Snapshot:
        now, performer = self._now(), self.performer
        view = self.activity.view(now)
        stamp = (distance_stamp or earlier_stamp) if view.frame.has_feedback else None
        is_finished = view.phase is Phase.DONE and now.is_settled
        marks = tuple(performer.unpainted)
        return Snapshot(view, marks, performer.marks_made, performer.beeps, stamp, self._is_held, is_finished)

    def finish(self) -> dict[str, Any]:
        """End the activity, and return its result with the number of cued trials.

        The closing thread calls it, once the stream has let go of the engine.
        """
        self.read_orders()
        self._perform(self.activity.machine.stop(self._stream.clock()))
        self.performer.stamp_the_rest()
        self.path.finish()
        self._perform(self.activity.finish(self._now()))
        self._guarded(self._publish, None)
        return {
            "trials": sum(trial.valid for trial in self.path.pipeline.outcomes),
            **self.activity.result(),
            **({"triggers": self.path.triggers()} if self.activity.settings.has_cues else {}),
            **self.path.faults(),
        }
