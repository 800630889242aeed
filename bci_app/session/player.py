"""Plays a recording on the screen, by passing its samples and events through the same activity as a live session."""

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

from bci_app.activities.activity import Activity, Moment
from bci_app.activities.view import Frame
from bci_app.core.arrays import RATE
from bci_app.core.classes import cue_code
from bci_app.core.codes import Code
from bci_app.decoders.pipeline import Event, Output
from bci_app.session.screen_contract import Show
from bci_app.session.timeline import Step, Timeline
from bci_app.training.inputs import Input

BLOCK_SECONDS, SLICE_SECONDS = 16.0, 0.03
"""While it catches up, it decodes so much signal at a time, and returns to the screen after so long."""
MOST_RESULT_LINES = 6


class Player(Show):
    """`position` is in seconds of the replay. `Timeline` explains `lead_in` and `cue_samples`."""

    def __init__(
        self,
        source: Input,
        new_activity: Callable[[], Activity[Any]],
        *,
        lead_in: Sequence[tuple[float, int]] = (),
        cue_samples: Sequence[int] = (),
        clock: Callable[[], float] = time.perf_counter,
    ) -> None:
        self.source, self._new_activity, self._clock = source, new_activity, clock
        self.speed, self.paused, self.score = 1.0, False, ""
        self._restart()
        self.media, self.needs_a_speaker = self.activity.context.media, self.activity.settings.needs_a_speaker
        self.language = self.activity.context.words.language
        self.timeline = Timeline(source.recording, self._pipeline.is_cue, lead_in, set(cue_samples))
        self.duration = self.timeline.duration
        self.jump_to(0)

    def _restart(self) -> None:
        self.activity = self._new_activity()
        self.activity.machine.begin_replay()
        self._pipeline = self.activity.new_pipeline(self)
        self._class_names = {cue_code(name): name for name in self.activity.classes}
        self._reached, self._steps_taken, self._samples_taken = 0.0, 0, 0

    @property
    def trial(self) -> int:
        """The index of the trial under way or next to come."""
        return self.timeline.trial_at(self.position)

    @property
    def sample(self) -> int:
        """Where in the recording's signal the replay is."""
        return self.timeline.sample_at(self.position)

    def jump_to(self, trial: int) -> None:
        """Go to the start of a trial. The decoder gets there over the next ticks, from the beginning if need be."""
        self._last_tick: float | None = None
        self.position, self.finished = self.timeline.trial_starts[trial], False
        if self.position < self._reached:
            self._restart()

    def on_output(self, output: Output) -> None:
        list(self.activity.on_output(output) or ())

    def on_event(self, event: Event) -> None:
        list(self.activity.on_event(event) or ())

    def tick(self) -> float:
        now = self._clock()
        elapsed, self._last_tick = 0.0 if self._last_tick is None else now - self._last_tick, now
        if not self.paused and self._reached >= self.position:
            moved = self.duration if math.isinf(self.speed) else self.position + elapsed * self.speed
            self.position = min(moved, self.duration)
        is_playing = self.position - self._reached < 1 and self.speed <= 2  # Beeps would run together.
        deadline = time.perf_counter() + SLICE_SECONDS
        while self._advance(self.position, beeps=is_playing) and time.perf_counter() < deadline:
            pass
        self.finished = self.stopped or self._reached >= self.duration
        return 0.0 if self.finished or self._reached < self.position else 1 / RATE

    def _advance(self, until: float, *, beeps: bool = False) -> bool:
        """Decode up to the next step, a block's end or `until`, whichever is first. Return whether more is left."""
        steps = self.timeline.steps
        step = steps[self._steps_taken] if self._steps_taken < len(steps) else Step(math.inf, 0)
        self._reached = min(until, step.time, self._reached + BLOCK_SECONDS)
        is_due, machine = step.time <= self._reached, self.activity.machine
        sample = step.sample if is_due and step.sample is not None else self.timeline.sample_at(self._reached)
        if sample > self._samples_taken:
            self._pipeline.process(self.source.recording.signal[self._samples_taken : sample])
            self._samples_taken = sample
        self._steps_taken += is_due
        if is_due and step.sample is not None:
            self._pipeline.take(step.code, step.elapsed)
        elif is_due:
            is_cue = self._pipeline.is_cue(step.code)
            machine.follow(step.code, step.time, self._class_names.get(step.code, "") if is_cue else None)
            self.beeps += beeps and step.code == Code.BEEP
        machine.advance(self._reached)
        return is_due or self._reached < until

    def frame(self) -> Frame:
        if self._reached < self.duration:
            return self.activity.view(Moment(self._reached)).frame
        lines = [self.score] if self.score else self.activity.result_lines(self.activity.result())
        shown = lines if len(lines) <= MOST_RESULT_LINES else ["…", *lines[1 - MOST_RESULT_LINES :]]
        return Frame(title="End of the recording", detail="\n".join(shown))

    def toggle_pause(self) -> None:
        self.paused = not self.paused

    def result(self) -> dict[str, Any]:
        """Return the activity's result for the whole recording, or for as much as was played before a stop."""
        while not self.stopped and self._advance(self.duration):
            pass
        return self.activity.result()
