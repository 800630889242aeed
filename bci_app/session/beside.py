"""Runs an activity beside a recording whose person did not see it, and carries out none of its effects."""

from collections import deque
from typing import Any

from bci_app.activities.activity import Activity, Moment
from bci_app.activities.effects import Effects, Log, Mark
from bci_app.core.codes import Code
from bci_app.decoders.pipeline import Event, Output
from bci_app.recordings.playback import script
from bci_app.recordings.recording import Recording

STEP_SECONDS = 0.125


class Beside:
    """The recording's own cues are left out. Separate trials are joined, as if a device had sent them in a row."""

    def __init__(self, activity: Activity[Any]) -> None:
        self._activity, self._pipeline = activity, activity.new_pipeline(self)

    def on_output(self, output: Output) -> None:
        list(self._activity.on_output(output) or ())

    def on_event(self, event: Event) -> None:
        list(self._activity.on_event(event) or ())

    def result(self, recording: Recording) -> dict[str, Any]:
        events = () if recording.epoch else script(recording)
        breaks = deque(sample for sample, code, _ in events if code == Code.NEW_SEGMENT and sample)
        step, start = max(round(STEP_SECONDS * recording.rate), 1), 0
        while start < len(recording.signal):
            end = min(start + step, breaks[0]) if breaks else start + step
            self._pipeline.process(recording.signal[start:end])
            if breaks and breaks[0] == end:
                self._pipeline.take(Code.NEW_SEGMENT)
                breaks.popleft()
            self._take_events(self._activity.tick(Moment(self._pipeline.seconds)))
            start = end
        return self._activity.result()

    def _take_events(self, effects: Effects) -> None:
        for effect in list(effects or ()):
            if isinstance(effect, Mark | Log):
                self._pipeline.take(effect.code)
