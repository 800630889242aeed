"""The two LSL streams that a live session publishes."""

import time
import uuid

from bci_app.acquisition.clock import liblsl
from bci_app.core.arrays import RATE, Floats
from bci_app.recordings import layout


class Outlets:
    def __init__(self) -> None:
        pylsl, session = liblsl(), uuid.uuid4().hex
        markers = pylsl.StreamInfo(layout.MARKERS, "Markers", 1, pylsl.IRREGULAR_RATE, "string", f"markers-{session}")
        feedback = pylsl.StreamInfo(layout.FEEDBACK, "Control", 1, RATE, "double64", f"feedback-{session}")
        feedback.desc().append_child("channels").append_child("channel").append_child_value("label", "D")
        self._markers, self._feedback = pylsl.StreamOutlet(markers), pylsl.StreamOutlet(feedback)

    def send_marker(self, code: int, stamp: float) -> None:
        self._markers.push_sample([str(int(code))], stamp)

    def send_distance(self, distance: Floats, times: Floats) -> None:
        if len(distance) == 1:
            self._feedback.push_sample(distance.tolist(), times[0])
        else:
            self._feedback.push_chunk(distance[:, None], times.tolist())

    def close(self) -> None:
        """liblsl withdraws a stream when its outlet is destroyed, and drops what it has not yet sent."""
        if self._markers.have_consumers() or self._feedback.have_consumers():
            time.sleep(0.1)
        del self._markers, self._feedback
