"""The one Qt application of a process."""

import ctypes
import sys

from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from bci_app.desktop.icon import ICON


def application() -> QApplication:
    existing = QApplication.instance()
    if isinstance(existing, QApplication):
        return existing
    if sys.platform == "win32":  # Or the taskbar would show Python's icon.
        ctypes.windll.shell32.SetCurrentProcessExplicitAppUserModelID("bci.console")
    created = QApplication(["bci"])
    created.setStyle("Fusion")
    created.setQuitOnLastWindowClosed(False)
    created.setWindowIcon(QIcon(str(ICON)))
    return created
