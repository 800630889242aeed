"""Carries out an activity's effects. None of it waits: each slow part has a thread of its own."""

import math
from collections import deque
from collections.abc import Callable
from typing import Any

from bci_app.acquisition.stream import Stream
from bci_app.activities import effects
from bci_app.activities.activity import Activity
from bci_app.activities.effects import Effects, Mark
from bci_app.core.classes import cue_code
from bci_app.core.codes import Code
from bci_app.core.progress import ignore
from bci_app.outputs.bell import Bell
from bci_app.outputs.output import STALE_SECONDS
from bci_app.outputs.speech import Voice
from bci_app.outputs.switchboard import MUTED, Switchboard
from bci_app.session.latency import Delays
from bci_app.session.quality_watch import REPEAT_SECONDS, Watch
from bci_app.session.recorder import Recorder
from bci_app.session.signal_path import SignalPath
from bci_app.session.transcript import Transcript

MOST_LINES_LISTED = 200
TAP_SECONDS = 0.2
"""How long the command of a `Tap` is held."""


class Performer:
    def __init__(
        self,
        activity: Activity[Any],
        stream: Stream,
        path: SignalPath,
        recorder: Recorder,
        outputs: Switchboard,
        watch: Watch,
    ) -> None:
        self._stream, self._path, self._recorder, self._outputs, self._watch = stream, path, recorder, outputs, watch
        self._activity, self._release_at = activity, math.inf
        self.trigger_ends_at, self._told_of_holding_back_at = math.inf, -math.inf
        self.voice: Voice | None = None
        self.transcript: Transcript | None = None
        self.bell: Bell | None = None
        self.remember: Callable[[effects.Remember], None] = ignore
        self.lines: tuple[str, ...] = ()
        """The end of the transcript, for the console."""
        self.notes: deque[str] = deque()
        """The main thread gives them to the operator, since a terminal can block."""
        self.unpainted: deque[Mark] = deque()
        """Marks wait here until the screen has shown them."""
        self.marks_made = self.beeps = 0
        self.cue_delays = Delays()

    def perform(self, asked: Effects) -> None:
        # An event that is logged comes straight back to the activity, which must have finished its own call by then.
        listed = list(asked or ())
        for effect in listed:
            match effect:
                case Mark(Code.TRIAL_END, due):
                    self._end_trigger()
                    spoilers = [Mark(code, due) for code in self._watch.end_trial()]
                    for mark in (*(mark for mark in spoilers if mark not in listed), effect):
                        self._mark(mark)
                case Mark():
                    self._mark(effect)
                case effects.Log(code) if code < effects.FIRST_LOG_CODE:
                    raise ValueError(f"The code {code} has a meaning already. Log one from 62,000 to 62,999")
                case effects.Log(code, question):
                    if question:
                        self._recorder.add_question(question, self._stream.clock())
                    self._path.take_event(code, self._stream.clock())
                case effects.KeepMarker(row, time):
                    self._recorder.add_foreign_marker(row, time)
                case effects.Beep():
                    self.beeps += 1
                case effects.Note(text):
                    self.notes.append(text)
                case effects.Say(text) if self.voice:
                    self.voice.say(text)
                    self._outputs.record("voice", text)
                case effects.Write(text, is_listed) if self.transcript:
                    self.transcript.add(text)
                    self.lines = (*self.lines, *[text] * is_listed)[-MOST_LINES_LISTED:]
                case effects.Hold(command):
                    self._outputs.change(command)
                case effects.Tap(command):
                    self._outputs.change(command)
                    self._release_at = self._stream.clock() + TAP_SECONDS
                case effects.Fire(seconds):
                    self._fire(seconds)
                case effects.Mute(is_muted):
                    self._outputs.set_off(MUTED, is_muted)
                case effects.Remember():
                    self.remember(effect)
                case effects.Alarm(command, words) if self.bell:
                    self.bell.set(command, words)
                case effects.Alarm():
                    raise TypeError("`Alarm` needs `is_left_alone = True` in the activity's settings")
                case effects.Say() | effects.Write():
                    raise TypeError("`Say` and `Write` need `speaks = True` in the activity's settings")
                case _:
                    raise TypeError(f"{effect!r} is no effect. For a list of them, write `yield from`")

    def release_what_is_due(self, now: float) -> None:
        """Let go of a tap or a trigger whose time is up. The outputs may have ended the trigger by themselves."""
        if now >= self._release_at:
            self._release_at = math.inf
            self._outputs.change(None)
        if now >= self.trigger_ends_at or not self._outputs.trigger_is_on:
            self._end_trigger()

    def _fire(self, seconds: float) -> None:
        deciding_time = self._path.newest[1]
        is_fresh = self._stream.clock() - deciding_time < STALE_SECONDS
        if self._outputs.off_because or self._activity.machine.cue_time is None:
            return
        if not (is_fresh and self._watch.is_clean_up_to(deciding_time)):
            if seconds and deciding_time - self._told_of_holding_back_at >= REPEAT_SECONDS:
                self._told_of_holding_back_at = deciding_time
                self.notes.append("A trigger is held back, since the signal is spoilt or late.")
            return
        if seconds and not self._outputs.trigger_on(seconds):
            return
        now = self._stream.clock()
        self.trigger_ends_at = now + seconds if seconds else math.inf
        self._watch.cut_trial()
        self._log_and_publish(Code.TRIGGER_ON if seconds else Code.TRIGGER_WITHHELD, now)

    def _end_trigger(self) -> None:
        if (timer_ends_at := self.trigger_ends_at) < math.inf:
            self.trigger_ends_at = math.inf
            self._outputs.trigger_off()
            self._log_and_publish(Code.TRIGGER_OFF, min(self._stream.clock(), timer_ends_at))

    def _log_and_publish(self, code: int, time: float) -> None:
        self._outputs.send_marker(code, time)
        self._path.take_event(code, time)

    def _mark(self, mark: Mark) -> None:
        self.beeps += mark.code == Code.BEEP
        if self._path.pipeline.is_cue(mark.code):
            self._watch.begin_trial(mark.due)
        elif mark.code in map(cue_code, self._activity.classes):
            raise TypeError("A trial with `cued` needs `has_cues = True` in the activity's settings")
        if self._activity.paints_its_marks:
            self.unpainted.append(mark)
            self.marks_made += 1
        else:
            self._outputs.send_marker(mark.code, mark.due)
            self._stamp(mark, mark.due, self._stream.clock())

    def stamp_painted(self, count: int, time: float) -> None:
        """Give the oldest marks the time at which they were painted, and pass them on towards the decoder."""
        for _ in range(count):
            self._stamp(self.unpainted.popleft(), time, time)

    def stamp_the_rest(self) -> None:
        """Stamp and publish the marks that no screen will paint, since the session is closing."""
        now = self._stream.clock()
        for mark in self.unpainted:
            self._outputs.send_marker(mark.code, now)
        self.stamp_painted(len(self.unpainted), now)

    def _stamp(self, mark: Mark, stamp: float, now: float) -> None:
        self._path.waiting.append((mark.code, stamp))
        self._stream.source.observe(mark.code, stamp)
        if self._path.pipeline.is_cue(mark.code):
            self.cue_delays.add(now - mark.due)
