"""Keeps the keys that bci presses for commands from working the console, where Space would press a button."""

from collections.abc import Iterable

from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QContextMenuEvent, QKeyEvent

from bci_app.outputs.key_names import names_at_a_window
from bci_app.ui.application import application
from bci_app.ui.key_events import key_name


class OwnKeys(QObject):
    def ignore(self, keys: Iterable[str]) -> None:
        """Swallow these keys from now on. With none, the filter is taken off again, since it sees every event."""
        self._keys = {name for key in keys for name in names_at_a_window(key)}
        application().removeEventFilter(self)
        if self._keys:
            application().installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QContextMenuEvent):  # The Menu key sends one besides its press.
            return "menu" in self._keys and event.reason() is QContextMenuEvent.Reason.Keyboard
        if is_own := isinstance(event, QKeyEvent) and key_name(event) in self._keys:
            event.accept()  # Or Qt would still take it for a shortcut.
        return is_own
