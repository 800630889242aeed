"""The process that owns the amplifier, the session and the subject's window.

Apart from the console, so that no plot can hold the GIL while a sample waits, and so that a console which
crashes leaves a recording that is closed whole.
"""

import contextlib
import dataclasses
import logging
import queue
import signal
import threading
from collections import deque
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np

from bci_app.acquisition.clock import live_clock
from bci_app.acquisition.devices import find_profile, open_source
from bci_app.acquisition.source import SignalFormat
from bci_app.acquisition.stream import SILENT_SECONDS, Stream
from bci_app.activities.inputs import Line
from bci_app.core.errors import UserError, describe
from bci_app.core.worker import Worker
from bci_app.decoders.learning import held_still, named_model
from bci_app.decoders.model import Model
from bci_app.formats.naming import parse_names
from bci_app.session.lifecycle import conduct, open_session
from bci_app.session.live import Session
from bci_app.session.orders import Order, Stop
from bci_app.session.setup import montage_for
from bci_app.session.warm_up import warm_up
from bci_app.training.control_models import model_for, tell_forecast
from bci_app.ui.console import messages
from bci_app.ui.window import SubjectWindow

REPORT_SECONDS = 0.1


class Station:
    def __init__(self, pipe: Connection) -> None:
        self._pipe = pipe
        self._orders: queue.SimpleQueue[messages.Start | None] = queue.SimpleQueue()
        self._outbox: queue.SimpleQueue[object] = queue.SimpleQueue()
        self._stream: Stream | None = None
        self._session: Session | None = None
        self._window: SubjectWindow | None = None
        self._sent = 0
        self._said: set[str] = set()
        self._for_the_session: deque[Order] = deque()
        """They wait here until their session has opened."""
        self._passing_on = threading.Lock()

    def serve(self, device: str, connection: dict[str, str]) -> None:
        # Ctrl-C in a terminal reaches both processes; the console then closes the pipe.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        logging.getLogger("bci_app.compiling").addFilter(self._pass_on)
        Worker("orders", self._listen).start()
        reporter = Worker("reports", self._report, REPORT_SECONDS)
        reporter.start()
        try:
            names = parse_names(connection.pop("names", ""))
            self._profile = find_profile(device).connected(**connection).named(names)
            warm_up()
            source = open_source(self._profile, notify=self._note)
            with contextlib.closing(Stream(source, live_clock())) as stream:
                self._attend(stream)
        except Exception as error:
            self._outbox.put(messages.Note(describe(error), is_error=True))
        reporter.stop()
        with contextlib.suppress(OSError):
            self._report()

    def _attend(self, stream: Stream) -> None:
        stream.start()
        self._outbox.put(self._greeting(stream.format))
        self._stream = stream
        while order := self._orders.get():
            ended = self._run(stream, order)
            self._drop_unsent()
            self._outbox.put(ended)
        if stream.error:
            raise stream.error

    def _greeting(self, found: SignalFormat) -> messages.Connected:
        try:
            montage = montage_for(found, (), None, self._note)
        except UserError as error:
            self._note(str(error))
            return messages.Connected(found, (), [])
        return messages.Connected(found, montage.names, montage.electrodes)

    def _run(self, stream: Stream, order: messages.Start) -> messages.Ended:
        try:
            self._profile.check_osc_address(order.plan.outputs.get("osc", ""))
            window = SubjectWindow(monitor=order.monitor, photodiode=order.photodiode, notify=self._note)
            window.setGeometry(*order.place)
            window.open_without_focus(not order.takes_focus)
            model = self._model(order)
            plan, path = order.plan, Path(order.model or "")
            if model:
                model = model_for(plan.settings, model, path, plan.subject, plan.channels, self._note)
                tell_forecast(plan.settings, model, plan.subject, self._note)
            plan = dataclasses.replace(plan, model=model, model_file=path if model else None)
            self._session = session = open_session(stream, plan, self._note)
        except Exception as error:
            self._outbox.put(messages.Note(describe(error), is_error=True))
            return messages.Ended(None)
        self._window = window
        self._pass_orders_on()
        result = conduct(session, window.drive)
        self._session = self._window = None
        self._outbox.put(messages.Status(session.status()))
        return messages.Ended(dataclasses.replace(result, error=result.error and UserError(describe(result.error))))

    def _model(self, order: messages.Start) -> Model | None:
        if not order.model:
            return None
        model = named_model(order.model, learn=order.learn, trust_code=order.trusts_code, notify=self._note)
        return model if order.learn else held_still(model)

    def _note(self, text: str) -> None:
        self._outbox.put(messages.Note(text))

    def _pass_on(self, record: logging.LogRecord) -> bool:
        """Send a log record to the console, in place of a terminal that nobody sees."""
        self._note(record.getMessage())
        return False

    def _listen(self) -> None:
        try:
            order = self._pipe.recv()
        except (EOFError, OSError):
            self._for_the_session.append(Stop())
            self._pass_orders_on()
            self._orders.put(None)
            raise
        if isinstance(order, messages.Start):
            self._drop_unsent()
            self._orders.put(order)
        elif isinstance(order, messages.ShowScreen):
            if window := self._window:
                window.wanted_in_front.emit()
        else:
            self._for_the_session.append(order)
            self._pass_orders_on()

    def _pass_orders_on(self) -> None:
        with self._passing_on:
            while (session := self._session) and self._for_the_session:
                session.send(self._for_the_session.popleft())

    def _drop_unsent(self) -> None:
        with self._passing_on:
            while self._for_the_session:
                if isinstance(unsent := self._for_the_session.popleft(), Line):
                    self._note(f"Not asked, since there is no session: {unsent.text}")

    def _report(self) -> None:
        """Send the console all that is new. No other thread sends, so a console that stops reading holds up none."""
        stream, session = self._stream, self._session
        report: list[object] = [messages.Status(session.status())] if session else []
        while not self._outbox.empty():
            report.append(self._outbox.get())
        if stream:
            samples, self._sent = stream.since(self._sent)
            report.append(messages.Samples(samples.astype(np.float32), stream.silence > SILENT_SECONDS))
            if stream.error:
                self._orders.put(None)
            for topic, warning in stream.warnings().items():
                if topic not in self._said and not session:
                    self._said.add(topic)
                    self._note(warning)
        self._pipe.send(tuple(report))
