"""The subject's screen in a window of its own."""

import time
from collections import deque

from PySide6.QtCore import QEventLoop, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QKeyEvent

from bci_app.core.errors import UserError, listing
from bci_app.core.progress import Notify, ignore
from bci_app.outputs.beep import Beep
from bci_app.session.screen_contract import Show
from bci_app.ui.application import application
from bci_app.ui.driver import ScreenDriver
from bci_app.ui.key_events import key_name
from bci_app.ui.screen import SubjectScreen

FINAL_SCORE_MS = 2500


def monitors() -> list[str]:
    return [
        f"{number}: {screen.name() or 'Monitor'} ({screen.size().width()} × {screen.size().height()})"
        for number, screen in enumerate(application().screens(), start=1)
    ]


class SubjectWindow(SubjectScreen):
    """Space pauses, Escape stops, and F toggles full screen. `monitor` counts from 1, and means full screen."""

    wanted_in_front = Signal()
    """Any thread may emit it."""

    def __init__(self, *, monitor: int | None = None, photodiode: bool = False, notify: Notify = ignore) -> None:
        screens = application().screens()
        if monitor is not None and not 1 <= monitor <= len(screens):
            raise UserError(f"There is no monitor {monitor}. Choose one of {listing(monitors())}.")
        super().__init__(photodiode=photodiode)
        self._monitor = None if monitor is None else screens[monitor - 1]
        self._show: Show | None = None
        self._dismissed, self._notify = False, notify
        self._loop = QEventLoop()
        self._ticks = deque([time.monotonic()], maxlen=2)
        """When the show last ticked. After a stall, Qt may tick once before it hands over the keys that waited."""
        self._beep = Beep()
        if self._beep.problem:
            notify(self._beep.problem)
        self.resize(960, 600)
        self.wanted_in_front.connect(self._come_to_the_front, Qt.ConnectionType.QueuedConnection)

    def _come_to_the_front(self) -> None:
        if self._show:
            self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
            self.raise_()
            self.activateWindow()

    def open_without_focus(self, without: bool) -> None:
        self.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating, without)

    def drive(self, show: Show) -> None:
        """Open, run the show to its end, and close."""
        self._show, self._dismissed = show, False
        show.has_sound = not self._beep.problem
        self.setWindowTitle(f"bci: {show.keys}, {'F11' if show.takes_text else 'F'} fills the screen")
        if self._monitor:
            self.setScreen(self._monitor)
            self.setGeometry(self._monitor.geometry())
        self._fill_screen(self._monitor is not None)
        driver = ScreenDriver(show, self, self._beep)
        driver.ticked.connect(lambda: self._ticks.append(time.monotonic()))
        driver.ended.connect(self._loop.quit)
        driver.start()
        if driver.speaker:
            show.has_sound = not driver.speaker.problem
            if driver.speaker.problem:
                self._notify(driver.speaker.problem)
        self._loop.exec()
        if not (self._dismissed or driver.error or show.stopped):
            linger = QTimer(singleShot=True, interval=FINAL_SCORE_MS)
            linger.timeout.connect(self._loop.quit)
            linger.start()
            self._loop.exec()
        self._show = None
        self.close()
        application().processEvents()
        if driver.error:
            raise driver.error

    def _fill_screen(self, full: bool) -> None:
        self.setCursor(Qt.CursorShape.BlankCursor if full else Qt.CursorShape.ArrowCursor)
        (self.showFullScreen if full else self.showNormal)()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self._show and self._show.is_own_key(key_name(event), waited=time.monotonic() - self._ticks[0]):
            return
        if event.key() == Qt.Key.Key_Escape:
            self._escape(is_held=event.isAutoRepeat())
        elif self._show and self._show.takes_text and event.text():
            self._show.press(event.text())
        elif event.key() in (Qt.Key.Key_F, Qt.Key.Key_F11):
            self._fill_screen(not self.isFullScreen())
        elif event.key() == Qt.Key.Key_Space and self._show and not event.isAutoRepeat():
            self._show.toggle_pause()
        elif self._show and not event.isAutoRepeat():
            self._show.press(event.text().lower().replace("=", "+"))

    def _escape(self, *, is_held: bool) -> None:
        if self._show and self._show.is_typing():
            self._show.press("\x1b")
        elif not is_held:  # Or one long press would drop the question and then stop the session.
            self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        self._dismissed = True
        if self._show:
            self._show.stop()
            if self._show.finished:
                self._loop.quit()
        event.accept()
