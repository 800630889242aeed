"""A live session as the main thread has it: it opens the parts, shows the engine's snapshots, and closes the parts."""

import contextlib
import math
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bci_app.acquisition.clock import VirtualClock
from bci_app.acquisition.stream import SILENT_SECONDS, Stream
from bci_app.activities.activity import Activity
from bci_app.activities.inputs import Acknowledgement, Input, Key, Line
from bci_app.activities.machine import Phase
from bci_app.activities.view import Frame
from bci_app.core.errors import UserError, describe
from bci_app.core.files import unused_path
from bci_app.core.progress import Notify, ignore
from bci_app.core.worker import Worker
from bci_app.outputs.bell import Bell
from bci_app.outputs.speech import Voice
from bci_app.outputs.switchboard import STALLED, SUSPENDED, Switchboard
from bci_app.recordings.people import ANONYMOUS
from bci_app.session import quality_watch
from bci_app.session.engine import Engine, Snapshot
from bci_app.session.last_alarm import LastAlarm
from bci_app.session.latency import Delays
from bci_app.session.models import save_learnt_model, save_model_after_use
from bci_app.session.orders import Order, Painted, ScreenState, Stop, TogglePause
from bci_app.session.outside.relay import Relay
from bci_app.session.plan import SessionPlan, SessionResult
from bci_app.session.protocol import enrol, with_its_protocol, without_own_scores
from bci_app.session.recorder import open_recorder
from bci_app.session.remembering import Remembering
from bci_app.session.screen_contract import TICK_SECONDS, Show
from bci_app.session.setup import new_activity, open_markers, with_its_model
from bci_app.session.transcript import Transcript
from bci_app.session.updates import Callback, UpdateFeed
from bci_app.subjects.folder import Subject
from bci_app.subjects.own_words import OwnWords
from bci_app.subjects.preferences import Preferences, preferences_of

LINGER_SECONDS = 1.0
"""A session that is over waits so long for the samples that follow its last event."""


class Session(Show):
    """It is under way once made. Always call `close`."""

    def __init__(
        self,
        stream: Stream,
        plan: SessionPlan,
        notify: Notify = ignore,
        impedances: dict[str, float] | None = None,
        relay: Relay | None = None,
    ) -> None:
        """An outside decoder's process is started now, unless its `relay` is given."""
        self.stream, self.notify = stream, notify
        self._parts = contextlib.ExitStack()
        """Those that are closed after the recording."""
        with contextlib.ExitStack() as on_failure:
            on_failure.callback(self._parts.close)
            plan = with_its_protocol(plan, stream.format.is_simulated, notify)
            self._open(with_its_model(plan, stream.format, notify), impedances or {}, relay, on_failure)
            enrol(plan)
            on_failure.pop_all()
        self._bar_delays, self._timed_stamp, self._marks_shown = Delays(), 0.0, 0
        self._screen, self._over_at, self._lost_before = ScreenState(), math.inf, stream.lost
        self._snapshot, self._has_news = self.engine.snapshot, threading.Event()
        self._error: Exception | None = None
        self._is_silent = self._acknowledges = self._is_out_of_sight = False
        self.is_headless = False
        """Whoever drives it says so."""
        self.engine.on_snapshot, self.engine.has_a_screen = self._wake, lambda: bool(self.on_new_frame)
        if self._feed:
            self._feed.start(stream.clock())
        stream.deliver_to(self.engine)

    def _open(
        self, plan: SessionPlan, impedances: dict[str, float], relay: Relay | None, on_failure: contextlib.ExitStack
    ) -> None:
        stream, notify = self.stream, self.notify
        if not relay and plan.model and plan.model.outside:
            relay = Relay(plan.model, notify, is_real_time=not isinstance(stream.clock, VirtualClock))
            self._parts.callback(relay.close)
        inlet, marker_shape = open_markers(plan, notify)
        if inlet:
            self._parts.callback(inlet.worker.stop)
        preferences = preferences_of(Subject(plan.subject))
        self.language, self.text_size = plan.settings.own_language or preferences.language, preferences.text_size
        self.plan, activity = plan, new_activity(plan, stream, notify, impedances, marker_shape, self.language)
        self.keys, self.takes_keys, self.takes_text = activity.keys, activity.reads_terminal_keys, activity.takes_text
        self._needs_the_screen, self._classes = activity.needs_the_screen, activity.classes
        self._context = context = activity.context
        origin = stream.source.origin if plan.publish and plan.settings.publishes else None
        self.media, self.needs_a_speaker = plan.media, plan.settings.needs_a_speaker
        self._outputs = Switchboard(
            plan.outputs, activity.classes, activity.commands, origin, stream.clock, notify, plan.settings.trigger
        )
        self._parts.callback(self._outputs.close)
        self._bell: Bell | None = None
        self._last_alarm: LastAlarm | None = None
        self._recorder = open_recorder(stream.format, self.plan, activity, self._outputs.sent, notify)
        on_failure.callback(self._recorder.discard)
        model, signal = context.model, stream.format
        electrodes = [index for index in context.montage.electrodes if signal.channels[index] not in signal.emg]
        self.watch = quality_watch.Watch(
            stream,
            electrodes or context.montage.electrodes,
            notify,
            whole_cap=model.method.whole_cap if model else activity.bar_scale is None,
            watches_emg=plan.settings.forbids_movement,
        )
        self._watcher = Worker("signal quality", self.watch.look, quality_watch.INTERVAL_SECONDS)
        self._helpers: list[Any] = [stream, self._recorder, self._watcher, *([inlet.worker] if inlet else [])]
        """Each has a thread, and an `error` once that has failed."""
        self._feed = self._new_feed(plan.callback) if plan.callback else None
        ends_at = context.start + plan.seconds
        self.engine = Engine(
            activity, stream, ends_at, self._recorder, self._outputs, self.watch, inlet, relay, self._feed
        )
        self._files: dict[str, str] = {}
        if plan.settings.speaks:
            self._open_speech(activity, preferences)
        self.engine.performer.perform(activity.start())
        self._give_notes()

    def _open_speech(self, activity: Activity[Any], preferences: Preferences) -> None:
        """Open the transcript and the voice, and as far as they are needed the person's own words and the bell."""
        plan, notify, performer = self.plan, self.notify, self.engine.performer
        performer.transcript = transcript = Transcript(unused_path(self._recorder.path.with_suffix(".txt")), notify)
        self._parts.callback(transcript.close)
        self._files["transcript"] = str(transcript.path)
        name = preferences.voice if self.language == preferences.language else ""
        performer.voice = Voice(self.language, notify, name=name, speed=preferences.voice_speed)
        self._parts.callback(performer.voice.close)
        transcript.add(f"A session of {plan.subject}. No medical or legal decision may rest on it.")
        if plan.subject != ANONYMOUS and not self.stream.format.is_simulated:  # Those are nobody's own words.
            remembering = Remembering(OwnWords(Subject(plan.subject)), notify)
            self._parts.callback(remembering.close)
            performer.remember = remembering.submit
        if plan.settings.is_left_alone:
            performer.bell = self._bell = Bell(self._outputs, performer.voice, notify)
            self._parts.callback(self._bell.close)
            self._last_alarm = LastAlarm(self._bell, activity.context.words)

    def _new_feed(self, callback: Callback) -> UpdateFeed:
        def record_marker(text: str) -> None:
            self._recorder.add_user_marker(text, self.stream.clock())

        model = self._context.model
        feed = UpdateFeed(
            callback, model, self._classes, self.notify, record_marker=record_marker, stop_session=self.stop
        )
        self._parts.callback(feed.close)
        return feed

    def start_watching(self) -> None:
        self._watcher.start()
        if self._last_alarm:
            guard = Worker("last alarm", self.watch_for_a_hang, 1.0)
            self._parts.callback(guard.stop)
            guard.start()

    def watch_for_a_hang(self) -> None:
        """It has a thread of its own, since the engine's or the main one may be what hangs."""
        if self._last_alarm and not self.stopped:
            self._last_alarm.watch(self.stream.clock() - self.engine.ticked_at)

    def send_unless_own(self, given: Input) -> None:
        """Pass on what was read from the terminal, unless it may come from an Enter that bci pressed for a switch."""
        if not (isinstance(given, Line) and self.is_own_key("enter")):
            self.send(given)

    def send(self, order: Order) -> None:
        """Pass an order to the engine. Safe from any thread, and from a signal's handler."""
        if isinstance(order, Stop):
            self.stopped = True
        if self._last_alarm and self._last_alarm.is_sounding and isinstance(order, Stop | Key | Line | Acknowledgement):
            self._acknowledges = True  # A signal's handler must not take the bell's lock.
        self.engine.orders.append(order)

    def press(self, key: str) -> None:
        self.send(Key(key))

    def toggle_pause(self) -> None:
        self.send(TogglePause())

    def stop(self) -> None:
        self.send(Stop())

    def fail(self, error: Exception) -> None:
        """End the session because of this error, unless an earlier one has."""
        if not self._error:
            self._error, self.stopped = error, True
            self.engine.orders.append(Stop())  # Not by `send`, which would take it for the carer's.
            if self._last_alarm:
                self._last_alarm.sound()

    def set_hidden(self, hidden: bool) -> None:
        self._is_out_of_sight = hidden
        screen = ScreenState(hidden and self._needs_the_screen, self.has_sound)
        if screen.is_hidden and not (self._screen.is_hidden or self.stopped or self._snapshot.view.phase is Phase.DONE):
            self.notify("The subject's window is hidden. Any trial under way is void; show the window to go on.")
        if screen != self._screen:
            self._screen = screen
            self.send(screen)

    def is_typing(self) -> bool:
        return bool(self.engine.snapshot.view.status.get("is_typing")) and not self.stopped

    def is_own_key(self, key: str, waited: float = 0.0) -> bool:
        return self._outputs.is_pressing(key, waited)

    def _wake(self, before: Snapshot, after: Snapshot) -> None:
        """Wake the main thread if the new snapshot needs it. This runs in the acquisition thread."""
        is_urgent = (after.marks_made, after.beeps) != (before.marks_made, before.beeps)
        if not (paint := self.on_new_frame):  # Read once, since the main thread clears it when the window closes.
            if is_urgent:
                self._has_news.set()
        elif is_urgent or after.bar_stamp != before.bar_stamp or after.view.frame != before.view.frame:
            paint()

    def wait(self, seconds: float) -> None:
        self._has_news.wait(seconds)
        self._has_news.clear()

    def tick(self) -> float:
        now, self._snapshot = self.stream.clock(), self.engine.snapshot
        self._give_notes()
        if now >= self.engine.ends_at:
            self.stopped = True
        self._watch_for_silence()
        for helper in (self.engine, *self._helpers):
            if helper.error:
                self.fail(helper.error)
        if self.stopped or self._snapshot.view.phase is Phase.DONE:
            self._over_at = min(self._over_at, now)
        engine_has_failed = bool(self.engine.error or self.stream.error)
        is_over = self._snapshot.is_finished or engine_has_failed or now - self._over_at > LINGER_SECONDS
        self.finished = not self.awaits_the_carer() and is_over
        return TICK_SECONDS

    def awaits_the_carer(self) -> bool:
        """Return whether the last alarm must go on. In a headless session, nobody may be there to end it."""
        if not (alarm := self._last_alarm):
            return False
        if self._acknowledges:
            self._acknowledges = False
            alarm.end()
        return alarm.is_sounding and not self.is_headless

    def _watch_for_silence(self) -> None:
        """Rest the outputs while no samples come. The engine does so too, but its thread may hang in a driver."""
        silence, patience = self.stream.silence, self.plan.patience
        if self._is_silent != (silence > SILENT_SECONDS):
            self._is_silent = not self._is_silent
            self._outputs.set_off(STALLED, self._is_silent)
        if self._is_silent and silence > patience and self._snapshot.view.phase is not Phase.DONE:
            name = self.stream.format.name
            self.fail(
                UserError(
                    f"No signal came from '{name}' for {patience:g} s, so the session ended. "
                    "Check the amplifier and start another; --patience waits longer."
                )
            )

    def _give_notes(self) -> None:
        notes = self.engine.performer.notes
        while notes:
            self.notify(notes.popleft())

    def frame(self) -> Frame:
        self._snapshot = self.engine.snapshot
        self.beeps = self._snapshot.beeps
        if self._last_alarm and self._last_alarm.is_sounding:
            return self._last_alarm.frame()
        if self._is_silent and self._snapshot.view.phase not in (Phase.PAUSED, Phase.DONE):
            return Frame(title=self._context.words.text("session", "no_signal"))
        return self._snapshot.view.frame

    def shown(self) -> None:
        now, snapshot = self.stream.clock(), self._snapshot
        if count := snapshot.marks_made - self._marks_shown:
            self._marks_shown = snapshot.marks_made
            self.send(Painted(count, now))
            for mark in snapshot.unpainted[-count:]:
                self._outputs.send_marker(mark.code, now)
        if snapshot.bar_stamp and snapshot.bar_stamp != self._timed_stamp:
            self._timed_stamp = snapshot.bar_stamp
            self._bar_delays.add(now - snapshot.bar_stamp)

    @contextlib.contextmanager
    def suspended(self) -> Iterator[None]:
        """Put the outputs to rest before the process is suspended, and switch them on again afterwards."""
        self._outputs.set_off(SUSPENDED, True)
        self._outputs.wait_until_sent()
        try:
            yield
        finally:
            self._outputs.set_off(SUSPENDED, False)

    def status(self) -> dict[str, Any]:
        """Return the figures for an operator's display. Safe from any thread."""
        snapshot, bar_scale = self.engine.snapshot, self.engine.activity.bar_scale
        voice = self.engine.performer.voice
        return {
            "phase": snapshot.view.phase.name.lower(),
            "held": snapshot.is_held,
            "hidden": self._screen.is_hidden,
            "out_of_sight": self._is_out_of_sight,  # Also for an activity that goes on unseen, and so is not "hidden".
            "is_audible": self.has_sound and not (voice and voice.has_failed),
            "classes": self._classes,
            "distance": (self.engine.path.newest[0] / bar_scale).tolist() if bar_scale else None,
            "lines": self.engine.performer.lines,
            **snapshot.view.status,
            **({"alarm": self._last_alarm.words} if self._last_alarm and self._last_alarm.is_sounding else {}),
            **self._health(),
        }

    def _health(self) -> dict[str, Any]:
        """Return the counts of samples and the delays. Each is written by one thread, and only grows."""
        path, cue_delays = self.engine.path, self.engine.performer.cue_delays
        delays = {**path.delays(), "bar": self._bar_delays, "cue": cue_delays}
        if isinstance(self.stream.clock, VirtualClock):  # No time passes there while the code runs.
            delays = {}
        return {
            "samples": path.samples,
            "lost_samples": max(self.stream.lost - self._lost_before, 0),
            "interruptions": self.engine.interruptions,
            "latency": {name: summary for name, delay in delays.items() if (summary := delay.summary())},
        }

    def close(self) -> SessionResult:
        """Close the recording whole, whatever has gone wrong. The stream stays open."""
        summary: dict[str, Any] = {}
        lines: list[str] = []
        learnt, engine = None, self.engine
        self.stream.deliver_to(None)  # From here on the engine is this thread's.
        if self._bell:
            self._bell.close()
        self._outputs.switch_off_for_good()
        self._watcher.stop()
        with self._failure_kept():
            summary = {**engine.finish(), **self._files, **self._health()}
            summary |= {"headless": True} if self.is_headless and self.plan.settings.has_cues else {}
            lines = engine.activity.result_lines(summary)
        self._error = engine.error or self._error
        if self._feed:
            self._feed.take_no_more_markers()
        with self._parts:
            with self._failure_kept():
                self._recorder.close({**summary, "error": describe(self._error) if self._error else None})
            self._give_notes()
            with self._failure_kept():  # It comes after the recording, since an outside decoder may take long.
                learnt = self._save_learnt_model() if summary else None
        summary = without_own_scores(summary) if self.plan.group else summary
        return SessionResult(self._recorder.path, summary, learnt, self._error, lines, bool(self.plan.group))

    def _save_learnt_model(self) -> Path | None:
        path, model = self.engine.path, self._context.model
        if not model:
            return None
        if learnt := self.engine.activity.learnt_model():
            return save_model_after_use(self.plan, learnt, self.stream.format, self._recorder.path)
        return save_learnt_model(
            self.plan,
            model,
            path.learner,
            path.pipeline.outcomes,
            inputs=self._context.montage.names,
            fingerprints=path.fingerprints.taken,
            signal=self.stream.format,
            recording=self._recorder.path,
            notify=self.notify,
        )

    @contextlib.contextmanager
    def _failure_kept(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.fail(error)
