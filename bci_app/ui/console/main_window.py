"""The console's window: its pages, and what has happened."""

import contextlib
import signal
import sys
from datetime import datetime
from functools import partial
from typing import Any

from PySide6.QtCore import QSize, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QMessageBox, QPlainTextEdit, QTabWidget, QWidget

from bci_app.core.errors import UserError, describe
from bci_app.desktop.open_console import OpenConsole
from bci_app.ui.application import application
from bci_app.ui.console import messages
from bci_app.ui.console.context import Context
from bci_app.ui.console.device_page import DevicePage
from bci_app.ui.console.history_page import HistoryPage
from bci_app.ui.console.home_page import HomePage
from bci_app.ui.console.manual_window import ManualWindow
from bci_app.ui.console.phrase_editor import open_editors
from bci_app.ui.console.replay_page import ReplayPage
from bci_app.ui.console.session_page import SessionPage
from bci_app.ui.console.talk_strip import TalkStrip
from bci_app.ui.console.theme import THEMES, apply_theme
from bci_app.ui.console.tool_dialog import ToolDialog
from bci_app.ui.console.train_page import TrainPage
from bci_app.ui.console.widgets import button, choice, column, label, named, row, scrolling

_PAGES = ("home", "cap", "activity", "history", "train", "replay")


class Console(QWidget):
    closed = Signal()

    def __init__(self) -> None:
        super().__init__(windowTitle="bci")
        self.context = context = Context()
        self._forced = False
        self.theme = choice("Theme", THEMES)
        context.remember("theme", self.theme)
        apply_theme(self.theme.currentText())
        self.theme.currentTextChanged.connect(apply_theme)
        self.who = label(wrap=False)
        self.error = label(role="error")
        self.error.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._error_bar = QWidget(visible=False)
        self._error_bar.setLayout(row((self.error, 1), button("&Dismiss", self._error_bar.hide)))
        self.log = named(QPlainTextEdit(), "Messages", readOnly=True, maximumBlockCount=500, tabChangesFocus=True)
        self.log.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 14)
        context.said.connect(self._say)

        self.home, self.device, self.session = HomePage(context), DevicePage(context), SessionPage(context)
        self.history, self.train, self.replay = HistoryPage(context), TrainPage(context), ReplayPage(context)
        self.talk = TalkStrip(context, self.device, self.session)
        self.talk.person_wanted.connect(self.home.list_people)
        self.manual: ManualWindow | None = None
        self.help_button = button("Help", self._show_help)
        self.help_button.setToolTip("This page in the manual (F1)")
        QShortcut(QKeySequence("F1"), self).activated.connect(self._show_help)
        self.tabs = QTabWidget()
        pages = (self.home, self.device, self.session, self.history, self.train, self.replay)
        for number, (name, page) in enumerate(zip(_PAGES, pages, strict=True), start=1):
            self.tabs.addTab(scrolling(page), name.capitalize())
            QShortcut(QKeySequence(f"Alt+{number}"), self).activated.connect(partial(self.show_page, name))
        corner = QWidget()
        corner_layout = row(self.who, self.theme, self.help_button)
        corner_layout.setContentsMargins(0, 0, 0, 4)
        corner_layout.setSpacing(16)
        corner.setLayout(corner_layout)
        self.tabs.setCornerWidget(corner)
        self.setLayout(column(self.talk, (self.tabs, 1), self._error_bar, self.log))
        self.resize(self.screen().availableSize().boundedTo(QSize(1280, 700)))

        # At a log-off or shutdown on Windows, the process may end once this signal has been handled.
        application().aboutToQuit.connect(self._close_if_open)
        self._earlier_hook, sys.excepthook = sys.excepthook, self._show_exception
        context.page_wanted.connect(self.show_page)
        # An error belongs to the page and the person that it arose with.
        context.subject_changed.connect(self._error_bar.hide)
        context.attempt_begun.connect(self._error_bar.hide)
        self.tabs.tabBarClicked.connect(self._error_bar.hide)
        context.library_changed.connect(self._name_the_setup)
        context.link.changed.connect(self._name_the_setup)
        context.link.received.connect(self._receive)
        self.home.list_people(context.recall("subject"))
        (self.home.next_button if context.subject else self.home.name).setFocus()

    def show_page(self, name: str) -> None:
        self.tabs.setCurrentIndex(_PAGES.index(name))

    def _show_help(self) -> None:
        self.manual = self.manual or ManualWindow()
        page = _PAGES[self.tabs.currentIndex()]
        if page == "activity" and self.session.is_talking:
            self.manual.open_at("carers.md", "the-communicator")
        else:
            self.manual.open_at("console.md", page)

    def answer(self, place: OpenConsole) -> None:
        """Do what a second start has asked for, if there has been one."""
        if not (request := place.take_request()):
            return
        if request.talk and self.talk.is_running_for(request.talk):
            self.talk.show_their_screen()  # The console would cover it.
        else:
            self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
            self.raise_()
            self.activateWindow()
            application().alert(self)  # The system may refuse to raise a window.
            if request.talk:
                self.talk.open(request.talk)

    def _name_the_setup(self) -> None:
        subject, connected = self.context.subject, self.context.link.connected
        name = (
            self.fontMetrics().elidedText(subject.name, Qt.TextElideMode.ElideRight, 220)
            if subject
            else "Nobody chosen"
        )
        self.who.setText(f"{name}  ·  {connected.signal.name[:24] if connected else 'no device'}")

    def _receive(self, message: Any) -> None:
        if isinstance(message, messages.Note):
            self._say(message.text, message.is_error)
        elif isinstance(message, messages.Connected):
            self._error_bar.hide()

    def _say(self, text: str, is_error: bool) -> None:
        self.log.appendPlainText(f"{datetime.now():%H:%M:%S}  {text}")
        if is_error and not (self.talk.isVisible() and text in self.talk.detail.text()):
            self.error.setText(text)
            self._error_bar.show()

    def _show_exception(self, kind: Any, error: BaseException, traceback: Any) -> None:
        """Show an exception as an error. Qt hands every one in a slot to this hook, so the pages simply raise."""
        self._say(describe(error), True)

    def close_without_asking(self) -> None:
        self._forced = True
        self.close()

    def _close_if_open(self) -> None:
        if self.isVisible():
            self.close_without_asking()

    def closeEvent(self, event: QCloseEvent) -> None:
        link = self.context.link
        if link.in_session and not self._forced:
            buttons = QMessageBox.StandardButton
            question = "A session is running. Stop it and close? What has been recorded is kept."
            question += " The person can then no longer call." * self.session.is_talking
            if (
                QMessageBox.question(self, "Stop the session?", question, buttons.Yes | buttons.No, buttons.No)
                != buttons.Yes
            ):
                event.ignore()
                return
        if not self._forced and not all(editor.close() for editor in open_editors(self)):
            event.ignore()
            return
        for dialog in self.findChildren(ToolDialog):
            dialog.done(0)
        if self.manual:
            self.manual.close()
        self.replay.halt()
        link.close()
        link.wait()
        for job in self.context.jobs:
            job.abandon()
        self.context.settings.sync()
        sys.excepthook = self._earlier_hook
        event.accept()
        self.closed.emit()


def run_console(talk: str | None = None, place: OpenConsole | None = None) -> None:
    """Open the console until it is closed. `talk` names the person whose communicator starts at once."""
    place = place or OpenConsole()
    with contextlib.suppress(UserError):  # Plain `bci` also opens beside another console, or on a read-only folder.
        place.claim()
    app = application()
    console = Console()
    console.closed.connect(app.quit)
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: console.close_without_asking())
    # Python runs signal handlers only when it has control.
    heartbeat = QTimer(console, interval=200)
    heartbeat.timeout.connect(lambda: console.answer(place))
    heartbeat.start()
    console.show()
    if talk:
        QTimer.singleShot(0, lambda: console.talk.open(talk))
    app.exec()
    place.release()
