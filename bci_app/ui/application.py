"""The one Qt application of a process."""

from PySide6.QtCore import QLoggingCategory
from PySide6.QtWidgets import QApplication


def application() -> QApplication:
    existing = QApplication.instance()
    if isinstance(existing, QApplication):
        return existing
    QLoggingCategory.setFilterRules("qt.multimedia*=false")
    created = QApplication(["bci"])
    created.setStyle("Fusion")
    created.setQuitOnLastWindowClosed(False)
    return created
