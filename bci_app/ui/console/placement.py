"""Where the person's screen goes: a monitor to fill, or a window."""

from PySide6.QtCore import QRect
from PySide6.QtWidgets import QWidget

from bci_app.ui.application import application

NARROWEST = 380


def other_monitor(console: QWidget) -> int | None:
    """Return a monitor that the console is not on, if any, counted from 1 as `SubjectWindow` counts them."""
    screens = enumerate(application().screens(), start=1)
    return next((number for number, screen in screens if screen is not console.screen()), None)


def own_monitor(console: QWidget) -> int:
    return application().screens().index(console.screen()) + 1


def right_half(console: QWidget) -> tuple[int, int, int, int]:
    """Return a place on the console's monitor that can be read from a bed, and leaves room for another aid."""
    free, title_bar = console.screen().availableGeometry(), console.geometry().top() - console.frameGeometry().top()
    width = free.width() // 2
    return free.right() + 1 - width, free.top() + title_bar, width, free.height() - title_bar


def make_room(console: QWidget) -> tuple[int, int, int, int]:
    """Return a place for the person's window: on another monitor, or beside the console, which moves and narrows."""
    if other := other_monitor(console):
        place = application().screens()[other - 1].availableGeometry().adjusted(60, 60, -60, -60)
    else:
        free, frame = console.screen().availableGeometry(), console.frameGeometry().width() - console.width()
        if free.right() - console.frameGeometry().right() < NARROWEST:
            console.showNormal()
            console.resize(min(console.width(), free.width() - NARROWEST - frame), console.height())
            console.move(free.left(), console.y())
            left = free.left() + console.width() + frame
        else:
            left = console.frameGeometry().right() + 1
        width = max(free.right() + 1 - left - frame, NARROWEST // 2)
        place = QRect(free.right() + 1 - width, console.geometry().top(), width, min(3 * width // 4, console.height()))
    return place.x(), place.y(), place.width(), place.height()
