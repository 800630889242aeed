"""The LSL streams that a live session publishes."""

import hashlib
import socket
import tempfile
import time
import uuid
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from bci_app.acquisition.clock import liblsl
from bci_app.core.arrays import RATE, Floats
from bci_app.core.classes import Classes, output_names
from bci_app.formats import session_file


def claim_id(origin: str) -> tuple[str, BaseFileLock | None]:
    """Return an ID for this computer and device, by which inlets find the next session. It is numbered if taken."""
    digest = hashlib.sha256(f"{socket.gethostname()} {origin}".encode(errors="replace")).hexdigest()[:12]
    for number in range(1, 65):
        try:
            lock = FileLock(Path(tempfile.gettempdir(), f"bci-{digest}-{number}.lock"), thread_local=False)
            lock.acquire(blocking=False)
        except (Timeout, OSError):
            continue
        return f"{digest}-{number}", lock
    return uuid.uuid4().hex, None


class Outlets:
    def __init__(self, origin: str, classes: Classes) -> None:
        pylsl = liblsl()
        setup, self._claim = claim_id(origin)
        markers = pylsl.StreamInfo(
            session_file.MARKERS, "Markers", 1, pylsl.IRREGULAR_RATE, "string", f"markers-{setup}"
        )
        names = output_names(classes)
        feedback = pylsl.StreamInfo(session_file.FEEDBACK, "Control", len(names), RATE, "double64", f"feedback-{setup}")
        channels = feedback.desc().append_child("channels")
        for name in names:
            channels.append_child("channel").append_child_value("label", name)
        commands = pylsl.StreamInfo(
            session_file.COMMANDS, "Markers", 1, pylsl.IRREGULAR_RATE, "string", f"commands-{setup}"
        )
        self._markers, self._feedback, self._commands = map(pylsl.StreamOutlet, (markers, feedback, commands))

    def send_marker(self, code: int, stamp: float) -> None:
        self._markers.push_sample([str(int(code))], stamp)

    def send_command(self, name: str, stamp: float) -> None:
        self._commands.push_sample([name], stamp)

    def send_distance(self, distance: Floats, times: Floats) -> None:
        if len(distance) == 1:
            self._feedback.push_sample(distance.ravel().tolist(), times.item())
        else:
            self._feedback.push_chunk(distance.reshape(len(distance), -1), times.tolist())

    def rest(self, stamp: float) -> None:
        self._feedback.push_sample([0.0] * self._feedback.channel_count, stamp)

    def close(self) -> None:
        """Give any inlets a moment, and close. liblsl drops what a destroyed outlet has not yet sent."""
        if any(outlet.have_consumers() for outlet in (self._markers, self._feedback, self._commands)):
            time.sleep(0.1)
        del self._markers, self._feedback, self._commands
        if self._claim:
            self._claim.release()
