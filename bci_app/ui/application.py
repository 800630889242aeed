"""The one Qt application of a process."""

from PySide6.QtWidgets import QApplication


def application() -> QApplication:
    existing = QApplication.instance()
    if isinstance(existing, QApplication):
        return existing
    created = QApplication(["bci"])
    created.setStyle("Fusion")
    created.setQuitOnLastWindowClosed(False)
    return created
