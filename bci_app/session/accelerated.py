"""A session on a virtual clock, at any speed, in one thread. The same seed gives the same session."""

import math
import time

from bci_app.acquisition.clock import VirtualClock
from bci_app.activities.view import Frame
from bci_app.core.arrays import RATE
from bci_app.session.live import Session
from bci_app.session.quality_watch import INTERVAL_SECONDS
from bci_app.session.screen_contract import Show

LONGEST_STEP = 0.125
SLICE_SECONDS = 0.015


class Accelerated(Show):
    def __init__(self, session: Session, clock: VirtualClock, speed: float = math.inf) -> None:
        self.session, self._clock, self._speed = session, clock, speed
        self._last_tick: float | None = None
        self._last_look, self.takes_text = clock(), session.takes_text
        self.media, self.needs_a_speaker = session.media, session.needs_a_speaker
        self.language, self.text_size = session.language, session.text_size

    def tick(self) -> float:
        now = time.perf_counter()
        elapsed, self._last_tick = now - (self._last_tick or now), now
        target = math.inf if math.isinf(self._speed) else self._clock() + elapsed * self._speed
        while self._clock() < target and not self.finished and time.perf_counter() < now + SLICE_SECONDS:
            self.step()
        return 0.0 if math.isinf(self._speed) else 0.005

    def step(self, longest: float = LONGEST_STEP) -> None:
        """Let a little time pass, and do in turn what the threads of a live session do."""
        session, engine = self.session, self.session.engine
        longest = min(longest, self._speed / 100, max(engine.activity.seconds_to_next_action(), 1 / RATE))
        due = min(engine.activity.machine.due, engine.performer.trigger_ends_at)
        self._clock.time = min(self._clock() + longest, max(due, self._clock()))
        session.stream.poll(timeout=0.0)
        if self._clock() - self._last_look >= INTERVAL_SECONDS:
            self._last_look = self._clock()
            session.watch.look()
        engine.tick()
        session.tick()
        session.frame()
        session.shown()
        engine.read_orders()
        self.finished, self.stopped, self.beeps = session.finished, session.stopped, session.beeps

    def frame(self) -> Frame:
        return self.session.frame()

    def toggle_pause(self) -> None:
        self.session.toggle_pause()

    def set_hidden(self, hidden: bool) -> None:
        self.session.has_sound = self.has_sound
        self.session.set_hidden(hidden)

    def press(self, key: str) -> None:
        self.session.press(key)

    def is_typing(self) -> bool:
        return self.session.is_typing()

    def is_own_key(self, key: str, waited: float = 0.0) -> bool:
        return self.session.is_own_key(key, waited)

    def stop(self) -> None:
        self.session.stop()
