"""Starts one person's communicator with no questions, and says above every page whether it is running."""

from enum import Enum, auto
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QFrame

from bci_app.core.errors import describe, listing
from bci_app.session.last_setup import Setup, last_setup
from bci_app.session.orders import Stop
from bci_app.subjects.folder import Subject
from bci_app.subjects.names import current_name
from bci_app.ui.application import application
from bci_app.ui.console import messages
from bci_app.ui.console.context import Context
from bci_app.ui.console.device_page import DevicePage
from bci_app.ui.console.session_page import SessionPage
from bci_app.ui.console.widgets import button, column, label, row

UNANSWERED_MS = 5000
"""A running session reports ten times a second."""
LONGEST_SHOWN_NAME = 40
_AGAIN = "press Start the communicator"
_CHOOSE = f"Choose their amplifier and its port on the Cap page, and {_AGAIN}."
_OTHER_ACTIVITY = "Another activity is running."
_NO_SOUND = "The bell or the voice does not work on this computer, so you may not hear a call."
_COVERED = "This window covers their screen."
_PRACTISE = "The computer has not learnt this person's patterns with this cap yet. They must practise first: see Home."


class _Stage(Enum):
    IDLE = auto()
    CONNECTING = auto()
    """The communicator starts as soon as samples come."""
    STARTING = auto()
    RUNNING = auto()


class TalkStrip(QFrame):
    person_wanted = Signal(str)

    def __init__(self, context: Context, device: DevicePage, session: SessionPage) -> None:
        super().__init__()
        self.hide()
        self._context, self._link, self._device, self._session = context, context.link, device, session
        self._subject: Subject | None = None
        self._name, self._stage, self._setup = "", _Stage.IDLE, Setup()
        self._may_rehearse = self._is_silent = False
        self.headline, self.detail = label(role="figure"), label()
        self.start_button = button("Start the communicator", self._start_with_the_cap, primary=True)
        self.rehearse_button = button("Only rehearse", self._rehearse)
        self.rehearse_button.setToolTip("Start it with the simulated person in place of the cap")
        # On a small screen, the strip pushes the Activity page's own Stop out of view.
        self.stop_button = button("Stop", lambda: self._link.send(Stop()))
        self.stop_button.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # A stray space must not end the session.
        self.screen_button = button("Show their screen", self.show_their_screen, primary=True)
        self.hide_button = button("Hide", self._leave)
        words = column(self.headline, self.detail)
        words.setSpacing(2)
        buttons = (self.rehearse_button, self.start_button, self.screen_button, self.stop_button, self.hide_button)
        self.setLayout(row((words, 1), *buttons))
        self.layout().setContentsMargins(12, 6, 8, 6)  # type: ignore[union-attr]
        self._unanswered = QTimer(self, singleShot=True, interval=UNANSWERED_MS)
        self._unanswered.timeout.connect(self._show_unanswered)
        context.subject_changed.connect(self._leave)
        self._link.changed.connect(self._follow_the_link)
        self._link.received.connect(self._receive)

    def open(self, name: str) -> None:
        """Choose the person, connect their last amplifier and start, or else say what stands in the way."""
        subject = Subject(current_name(name))
        if subject == self._subject and self._stage is not _Stage.IDLE:  # The shortcut was opened twice.
            return
        if self._link.in_session and not (self._session.is_talking and subject == self._context.subject):
            self._context.complain(
                f"{subject.name}'s communicator was not started, since another session is running. "
                "Stop that on the Activity page, and open the shortcut again."
            )
            return
        if not subject.exists():
            self._subject, self._name = None, name
            self._stop("Nobody here has that name. They may have been deleted. Shortcuts… on Home removes their icon.")
            return
        setup = last_setup(subject)
        if subject != self._context.subject:
            if self._link.amplifier != setup.amplifier or not self._link.connected:  # It may be in another bed.
                self._link.close()
            self.person_wanted.emit(subject.name)
        self._subject, self._name, self._setup = subject, subject.name, setup
        if self._link.in_session:
            self._follow_the_link()
        else:
            self._start_as_last_time()

    def is_running_for(self, name: str) -> bool:
        return self._stage is _Stage.RUNNING and self._subject == Subject(current_name(name))

    def show_their_screen(self) -> None:
        self._link.send(messages.ShowScreen())

    def _start_as_last_time(self) -> None:
        setup, link = self._setup, self._link
        if setup.outputs is not None:
            self._session.choices.outputs.fill(setup.outputs)
        if setup.amplifier and not link.is_open:
            self._device.fill(setup.amplifier)
        if not self._has_a_model():
            self._stop(_PRACTISE, "home")
        elif link.amplifier:
            self._start_with_the_cap()
        elif setup.rehearsed or link.connected:
            onward = f"To use {setup.amplifier.device}, {_AGAIN}." if setup.amplifier else _CHOOSE
            self._stop(f"The last device was the simulated person or a playback, and not a cap. {onward}", "cap")
        elif setup.amplifier:
            self._start_with_the_cap()
        else:
            self._stop(f"bci does not know yet which amplifier they use. {_CHOOSE}", "cap")

    def _has_a_model(self) -> bool:
        return bool(self._subject and self._subject.models())

    def _start_with_the_cap(self) -> None:
        """Use the amplifier that is connected; or else the one on the Cap page, which the carer may have mended."""
        self._may_rehearse = False
        if not self._link.amplifier:
            self._link.close()
            if self._device.names_a_stand_in and self._setup.amplifier:
                self._device.fill(self._setup.amplifier)
            if self._device.names_a_stand_in:
                self._stop(f"The Cap page names no real amplifier. {_CHOOSE}", "cap")
                return
            self._device.connect_device()
        self._await_samples()

    def _rehearse(self) -> None:
        self._may_rehearse = True
        if self._link.amplifier or not self._link.connected:
            self._device.connect_simulated()
        self._await_samples()

    def _await_samples(self) -> None:
        self._stage = _Stage.CONNECTING
        self._context.page_wanted.emit("cap")
        self._show("waiting", "is not running yet", f"Connecting to {self._link.device}…")
        self.setFocus()  # Or a question that is typed too early would press Cancel.

    def _start_session(self) -> None:
        if not (self._link.amplifier or self._may_rehearse):  # A profile's file shows what it is only now.
            self._stop(f"{self._link.device} is a stand-in, and not a cap. Press Disconnect. {_CHOOSE}", "cap")
            return
        self._stage = _Stage.IDLE
        if not self._session.choose_talking():
            self._stop(_PRACTISE, "home")
            return
        try:
            self._session.start()
        except Exception as error:  # Whatever it is, the strip must not go on saying that it starts.
            self._stop(describe(error))

    def _follow_the_link(self) -> None:
        """Keep up with whatever else starts or ends a session or a connection, such as the pages' own buttons."""
        if not self._subject:
            return
        if self._session.is_talking:
            if self._stage in (_Stage.IDLE, _Stage.CONNECTING):
                self._stage = _Stage.STARTING
                self._show("waiting", "is not running yet", "Starting…")
        elif self._link.in_session:
            self._stop(_OTHER_ACTIVITY)
        elif self._stage in (_Stage.STARTING, _Stage.RUNNING) or (
            self._stage is _Stage.CONNECTING and not self._link.is_open
        ):
            self._stop("It has been stopped.")
        elif self._stage is _Stage.IDLE:
            self._stop("" if self.detail.text() == _OTHER_ACTIVITY else self.detail.text())

    def _receive(self, message: Any) -> None:
        if not self._subject:
            return
        if isinstance(message, messages.Samples):
            self._take_samples(message)
        elif isinstance(message, messages.Status) and self._session.is_talking:
            self._stage = _Stage.RUNNING
            self._unanswered.start()
            self._show_running(message.values)
        elif isinstance(message, messages.Connected) and self._stage is _Stage.CONNECTING:
            self.setFocus()  # The Cap page has just given it to Next.
        elif isinstance(message, messages.Connected) and self._stage is _Stage.IDLE and self._has_a_model():
            self._stop(f"{message.signal.name} is connected. When its signal is good, {_AGAIN}.")
        elif isinstance(message, messages.Note) and message.is_error:
            self._take_fault(message.text)
        elif isinstance(message, messages.Ended) and message.result and message.result.error:
            self._take_fault(str(message.result.error))

    def _take_samples(self, samples: messages.Samples) -> None:
        self._is_silent = samples.silent
        if self._stage is _Stage.CONNECTING and self._link.connected:
            if samples.silent:
                remedy = "Switch it on, and check its battery. The communicator starts when the signal comes."
                self._show("fault", "is not running yet", f"{self._link.device} sends no signal. {remedy}")
            elif len(samples.microvolts):
                self._start_session()

    def _take_fault(self, text: str) -> None:
        if self._stage is _Stage.CONNECTING:
            remedy = "Switch the amplifier on. If its port has changed, press Search on the Cap page and choose it."
            self._stop(f"{remedy} Then {_AGAIN}.\n{text}", "cap")
        elif self._stage is not _Stage.RUNNING and (self._session.is_talking or not self._link.in_session):
            self._stop(text)
            self._call_attention()

    def _show_running(self, status: dict[str, Any]) -> None:
        if self._is_silent:
            self._show("fault", "has no signal", "They cannot call. Check the amplifier's battery, cable and range.")
        elif status["out_of_sight"]:
            self._show("fault", "is hidden", "They cannot call by sight. Press Show their screen.")
        elif status.get("alarm"):
            self._show("fault", "is ringing", "The Activity page says why.")
        elif status["fault"]:
            self._show("fault", "has a poor signal", f"{status['fault']} They may be unable to call.")
        elif not self._link.amplifier:
            self._show("waiting", "is only a rehearsal", "It listens to a stand-in, and not to their cap.")
        else:
            outputs = self._session.choices.outputs.asked()
            calls = (
                f"Calls also go to {listing(outputs.values())}." if outputs else "Calls go to no bell in another room."
            )
            cautions = [_NO_SOUND] * (not status["is_audible"]) + [_COVERED] * self._session.shares_the_monitor
            advice = " ".join([*cautions, "Before you leave, have them wake it and call you."])
            self._show("waiting" if cautions else "good", f"is running on {self._link.device}", f"{calls} {advice}")

    def _show_unanswered(self) -> None:
        self._show("fault", "does not answer", "They may be unable to call. Close bci, and open the shortcut again.")
        self._call_attention()

    def _call_attention(self) -> None:
        application().beep()
        application().alert(self.window())

    def _stop(self, reason: str, page: str = "") -> None:
        self._stage = _Stage.IDLE
        self._unanswered.stop()
        self._show("fault", "is NOT running", reason)
        if page:
            self._context.page_wanted.emit(page)
            self.start_button.setFocus()

    def _show(self, state: str, verdict: str, detail: str) -> None:
        self.headline.setText(f"{self._name[:LONGEST_SHOWN_NAME]}'s communicator {verdict}")
        self.detail.setText(detail)
        can_start = self._stage is _Stage.IDLE and self._subject is not None and not self._link.in_session
        has_stand_in = not self._link.amplifier and (self._setup.rehearsed or bool(self._link.connected))
        self.start_button.setVisible(can_start)
        self.rehearse_button.setVisible(can_start and has_stand_in)
        self.stop_button.setVisible(self._session.is_talking)
        self.screen_button.setVisible(self._stage is _Stage.RUNNING)
        self.hide_button.setVisible(self._stage is _Stage.IDLE)
        if self.property("state") != state:
            self.setProperty("state", state)
            self.style().unpolish(self)
            self.style().polish(self)
        self.show()

    def _leave(self) -> None:
        self._subject, self._stage = None, _Stage.IDLE
        self._unanswered.stop()
        self.hide()
