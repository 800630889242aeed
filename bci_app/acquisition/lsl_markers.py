"""Another program's markers, from a Lab Streaming Layer stream."""

import contextlib
import socket
import time
from collections import deque
from typing import Any

from bci_app.acquisition.clock import liblsl
from bci_app.acquisition.lsl_metadata import channel_metadata
from bci_app.core.errors import UserError, listing
from bci_app.core.progress import Notify
from bci_app.core.worker import Worker
from bci_app.cues.labels import number_label
from bci_app.cues.marker_streams import Row, StreamShape
from bci_app.signals.electrodes import channel_names

SEARCH_SECONDS = 10.0
TRUSTED_SECONDS = 2.0
"""A stamp further than this from the marker's arrival is on another clock."""


class MarkerInlet:
    """Listens in a thread, and finds the stream again if its program is restarted."""

    def __init__(self, name: str, notify: Notify) -> None:
        self._pylsl, self._name, self._notify = liblsl(), name, notify
        self._inlet: Any = None
        self._host: str | None = None
        self._rows: deque[tuple[Row, float]] = deque()
        deadline = time.monotonic() + SEARCH_SECONDS
        while trouble := self._subscribe():
            if time.monotonic() > deadline:
                raise UserError(trouble)
        self.worker = Worker("markers", self._listen)
        self.worker.start()

    def take(self) -> list[tuple[Row, float]]:
        """Return the samples that have come, as text, each with its time."""
        return [self._rows.popleft() for _ in range(len(self._rows))]

    def _subscribe(self) -> str | None:
        """Open an inlet on the marker stream. If that fails, return what is in the way."""
        streams = self._pylsl.resolve_streams(1.0)
        found = self._candidates(streams)
        if not found:
            return (
                f"There is no LSL stream named '{self._name}' (visible: {listing(s.name() for s in streams)}). "
                "Start the program that gives the cues first."
            )
        if len(found) > 1:
            choices = listing(f"lsl:{s.source_id() or s.uid()} ({s.type()} on {s.hostname()})" for s in found)
            return f"{len(found)} LSL streams are named '{self._name}'. Stop all but one, or give --markers {choices}."
        (stream,) = found
        try:
            inlet = self._pylsl.StreamInlet(stream, recover=False)
            labels, _ = channel_metadata(inlet.info(timeout=5))
            self._is_remote = stream.hostname() != socket.gethostname()
            self._correction = inlet.time_correction(timeout=5) if self._is_remote else 0.0
            inlet.open_stream(timeout=5)
        except (self._pylsl.util.LostError, self._pylsl.util.TimeoutError):
            return f"The LSL stream '{self._name}' does not answer. Restart its program."
        self.shape = StreamShape(stream.name(), stream.type(), channel_names(labels, stream.channel_count()))
        self._inlet, self._host = inlet, stream.hostname()
        return None

    def _candidates(self, streams: list[Any]) -> list[Any]:
        """Return the streams of this name that are typed as markers; if there are none, those with no rate."""
        found = [s for s in streams if self._name in (s.name(), s.source_id(), s.uid())]
        if self._host is not None:
            same = (self._host, self.shape.kind, len(self.shape.channels))
            found = [s for s in found if (s.hostname(), s.type(), s.channel_count()) == same]
        typed = [s for s in found if StreamShape(s.name(), s.type(), ()).is_typed_as_markers]
        found = typed or [s for s in found if not s.nominal_srate()] or found
        # A script that is run again in one interpreter leaves its earlier outlet behind, under the same ID.
        newest = {(s.hostname(), s.source_id() or s.uid()): s for s in sorted(found, key=lambda s: s.created_at())}
        return list(newest.values())

    def _listen(self) -> None:
        if self._inlet is None:
            self._subscribe()
            return
        try:
            sample, stamp = self._inlet.pull_sample(timeout=0.1)
            if self._is_remote:  # Two computers' clocks drift apart by milliseconds a minute.
                with contextlib.suppress(self._pylsl.util.TimeoutError):
                    self._correction = self._inlet.time_correction(timeout=0.0)
        except self._pylsl.util.LostError:
            self._inlet = None
            self._notify(f"The marker stream '{self._name}' has ended. bci goes on recording; Ctrl-C stops it.")
            return
        except UnicodeDecodeError:
            self._notify(f"A marker of '{self._name}' is not UTF-8, and is left out.")
            return
        if sample is not None:
            now, stamp = self._pylsl.local_clock(), stamp + self._correction
            row = [cell if isinstance(cell, str) else number_label(cell) for cell in sample]
            self._rows.append((row, stamp if abs(stamp - now) < TRUSTED_SECONDS else now))
