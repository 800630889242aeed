"""Another program's markers, from a Lab Streaming Layer stream."""

import contextlib
import socket
import time
from typing import Any

from bci_app.acquisition.clock import liblsl
from bci_app.core.errors import UserError, listing
from bci_app.core.progress import Notify
from bci_app.core.worker import Worker
from bci_app.cues.labels import number_label

SEARCH_SECONDS = 10.0
TRUSTED_SECONDS = 2.0
"""A stamp further than this from the marker's arrival is on another clock."""


class MarkerInlet:
    """Listens in a thread, and finds the stream again if its program is restarted."""

    def __init__(self, wanted: str, notify: Notify) -> None:
        if not wanted.lower().startswith("lsl:") or not wanted[4:]:
            raise UserError(f"--markers is '{wanted}'. Give lsl:NAME, with the name of the program's marker stream.")
        self._pylsl, self._name, self._notify = liblsl(), wanted[4:], notify
        self._inlet: Any = None
        self._host: str | None = None
        self._marks: list[tuple[str, float]] = []
        deadline = time.monotonic() + SEARCH_SECONDS
        while not (visible := self._subscribe())[0]:
            if time.monotonic() > deadline:
                raise UserError(
                    f"There is no one LSL stream named '{self._name}' (visible: {listing(visible[1])}). "
                    "Start the program that gives the cues first, and only once."
                )
        self.worker = Worker("markers", self._listen)
        self.worker.start()

    def take(self) -> list[tuple[str, float]]:
        """The labels that have come, each with its time."""
        return [self._marks.pop(0) for _ in range(len(self._marks))]

    def _subscribe(self) -> tuple[bool, list[str]]:
        streams = self._pylsl.resolve_streams(1.0)
        found = [s for s in streams if self._name in (s.name(), s.source_id()) and self._host in (None, s.hostname())]
        if len(found) == 1:
            with contextlib.suppress(self._pylsl.util.LostError, self._pylsl.util.TimeoutError):
                inlet, self._host = self._pylsl.StreamInlet(found[0], recover=False), found[0].hostname()
                self._correction = inlet.time_correction(timeout=5) if self._host != socket.gethostname() else 0.0
                inlet.open_stream(timeout=5)
                self._inlet = inlet
        return self._inlet is not None, [stream.name() for stream in streams]

    def _listen(self) -> None:
        if self._inlet is None:
            self._subscribe()
            return
        try:
            sample, stamp = self._inlet.pull_sample(timeout=0.1)
        except self._pylsl.util.LostError:
            self._inlet = None
            self._notify(f"The marker stream '{self._name}' has ended. bci goes on recording; Ctrl-C stops it.")
            return
        except UnicodeDecodeError:
            self._notify(f"A marker of '{self._name}' is not UTF-8, and is left out.")
            return
        if sample is not None:
            now, stamp = self._pylsl.local_clock(), stamp + self._correction
            label = sample[0] if isinstance(sample[0], str) else number_label(sample[0])
            self._marks.append((label, stamp if abs(stamp - now) < TRUSTED_SECONDS else now))
