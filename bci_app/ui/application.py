"""The one Qt application of a process."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtWidgets import QApplication

from bci_app.ui.painting import BACKGROUND, RIGHT, TEXT


def application() -> QApplication:
    existing = QApplication.instance()
    if isinstance(existing, QApplication):
        return existing
    created = QApplication(["bci"])
    created.setStyle("Fusion")
    created.setQuitOnLastWindowClosed(False)
    created.setWindowIcon(_icon())
    return created


def _icon() -> QIcon:
    """Return the program's icon: the cross and the bar."""
    picture = QPixmap(128, 128)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(BACKGROUND)
        painter.drawRoundedRect(picture.rect(), 28, 28)
        painter.fillRect(46, 46, 66, 36, RIGHT)
        painter.fillRect(42, 28, 8, 72, TEXT)
        painter.fillRect(14, 60, 64, 8, TEXT)
    return QIcon(picture)
