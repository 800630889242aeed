"""Ticks a show on time, and paints each new frame the moment that it exists."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Qt, QTimer, Signal

from bci_app.core.worker import AFTER_PAINT
from bci_app.outputs.beep import Beep
from bci_app.session.screen_contract import TICK_SECONDS, Show
from bci_app.ui.screen import SubjectScreen

if TYPE_CHECKING:
    from bci_app.ui.speaker import Speaker


class ScreenDriver(QObject):
    ticked = Signal()
    ended = Signal()
    _new_frame = Signal()

    def __init__(self, show: Show, screen: SubjectScreen, beep: Beep | None = None) -> None:
        super().__init__()
        self.error: Exception | None = None
        self._show, self._screen, self._beep, self._beeps = show, screen, beep, show.beeps
        self._has_opened = False
        self.speaker: Speaker | None = None
        screen.load_pictures(show.media)
        screen.set_text(show.language, show.text_size)
        self._timer = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(lambda: self._guarded(self._tick))
        self._new_frame.connect(self._redraw, Qt.ConnectionType.QueuedConnection)

    def start(self) -> None:
        if self._show.needs_a_speaker and not self.speaker:
            from bci_app.ui.speaker import Speaker

            self.speaker = Speaker(self._show.media)
        self._show.on_new_frame = self._new_frame.emit
        self._timer.start(0)

    def halt(self) -> None:
        self._show.on_new_frame = None
        self._timer.stop()
        if speaker := self.speaker:
            self.speaker = None
            speaker.close()

    def _guarded(self, step: Callable[[], None]) -> None:
        """Take a step, and end the show if it fails. Qt would print the exception and carry on, with it frozen."""
        try:
            step()
        except Exception as error:
            self.error = error
            self.halt()
            self.ended.emit()

    def _redraw(self) -> None:
        self._guarded(self._paint)
        if 0 < self._timer.remainingTime() < 500 * TICK_SECONDS:  # Now, rather than when the next sample comes.
            self._guarded(self._tick)
        AFTER_PAINT.painted()

    def _paint(self) -> None:
        frame = self._show.frame()
        if self._beep and self._show.beeps != self._beeps:
            self._beeps = self._show.beeps
            self._beep.play()
        if self.speaker:
            self.speaker.follow(frame)
        self._screen.present(frame)
        self._show.shown()

    def _tick(self) -> None:
        seen = self._screen.can_be_seen()
        self._has_opened |= seen
        self._show.set_hidden(self._has_opened and not seen)
        wait = self._show.tick()
        self._paint()
        self.ticked.emit()
        if self._show.finished:
            self.halt()
            self.ended.emit()
        else:
            self._timer.start(int(1000 * min(wait, TICK_SECONDS)))
