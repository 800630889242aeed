"""Keeps the keys that bci presses for commands from working the console, where Space would press a button."""

from collections.abc import Iterable

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QKeyEvent

from bci_app.ui.application import application
from bci_app.ui.window import key_name


class OwnKeys(QObject):
    def ignore(self, keys: Iterable[str]) -> None:
        """Swallow these keys from now on. With none, the filter is taken off again, since it sees every event."""
        self._keys = {key.lower() for key in keys}
        application().removeEventFilter(self)
        if self._keys:
            application().installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        return isinstance(event, QKeyEvent) and key_name(event) in self._keys
