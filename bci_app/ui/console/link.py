"""The console's end of the line to the station."""

import contextlib
import multiprocessing
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess

from PySide6.QtCore import QObject, Qt, Signal

from bci_app.core.worker import Worker
from bci_app.session.last_setup import Amplifier
from bci_app.ui.console import messages

POLL_SECONDS = 0.05


def _serve(pipe: Connection, device: str, connection: dict[str, str]) -> None:
    from bci_app.ui.console.station import Station

    Station(pipe).serve(device, connection)


class Link(QObject):
    received = Signal(object)
    changed = Signal()
    _arrived = Signal(object, object)

    def __init__(self) -> None:
        super().__init__()
        self.connected: messages.Connected | None = None
        self.in_session = False
        self.device = ""
        self._connection: dict[str, str] = {}
        self._explained = False
        self._pipe: Connection | None = None
        self._processes: list[BaseProcess] = []
        self._reader: Worker | None = None
        self._arrived.connect(self._take_report, Qt.ConnectionType.QueuedConnection)

    @property
    def is_open(self) -> bool:
        return self._pipe is not None

    @property
    def amplifier(self) -> Amplifier | None:
        """The one that is connected. The simulated person and the playback of a file are none."""
        if not self.connected or self.connected.signal.is_simulated or self._connection.get("file"):
            return None
        return Amplifier(device=self.device, connection=self._connection)

    def open(self, device: str, connection: dict[str, str]) -> None:
        self.close()
        self.device, self._connection = device, connection
        context = multiprocessing.get_context("spawn")
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs, device, connection), name="bci station")
        process.start()
        theirs.close()
        self._pipe, self._explained = ours, False
        self._processes = [*(earlier for earlier in self._processes if earlier.is_alive()), process]
        self._reader = Worker("station's reports", lambda: self._read(ours))
        self._reader.start()
        self.changed.emit()

    def send(self, order: object) -> None:
        if self._pipe:
            with contextlib.suppress(OSError):  # The reader reports a station that has gone.
                self._pipe.send(order)
            if isinstance(order, messages.Start):
                self.in_session = True
                self.changed.emit()

    def close(self) -> None:
        """Close the pipe, which the station takes as its order to finish any recording and leave."""
        if self._pipe and self._reader:
            self._reader.stop()
            self._pipe.close()
        self._pipe, self.connected, self.in_session = None, None, False
        self.changed.emit()

    def wait(self, seconds: float = 20.0) -> None:
        for process in self._processes:
            process.join(seconds)
            process.terminate()

    def _read(self, pipe: Connection) -> None:
        """Pass on the station's report at once. It comes just after a paint, so plots keep out of the bar's way."""
        try:
            if pipe.poll(POLL_SECONDS):
                self._arrived.emit(pipe, pipe.recv())
        except Exception:
            self._arrived.emit(pipe, None)
            raise

    def _take_report(self, pipe: Connection, report: tuple[object, ...] | None) -> None:
        if report is None and pipe is self._pipe:
            self._lost()
        for message in report or ():
            if pipe is self._pipe:
                self._take(message)

    def _take(self, message: object) -> None:
        self._explained |= isinstance(message, messages.Note) and message.is_error
        if isinstance(message, messages.Connected):
            self.connected = message
            self.changed.emit()
        elif isinstance(message, messages.Ended):
            self.in_session = False
            self._explained = False
            self.changed.emit()
        self.received.emit(message)

    def _lost(self) -> None:
        self.close()
        if not self._explained:
            text = "The connection to the device ended unexpectedly. Any recording is kept up to then; connect again."
            self.received.emit(messages.Note(text, is_error=True))
