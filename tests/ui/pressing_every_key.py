"""Presses each key for real, at the person's window or under the console's filter. Prints what each one worked."""

import json
import string
import sys
from unittest.mock import Mock

from pynput.keyboard import Key
from PySide6.QtCore import QEvent, QObject
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QWidget

from bci_app.outputs import keys
from bci_app.ui.application import application
from bci_app.ui.console.own_keys import OwnKeys
from bci_app.ui.window import SubjectWindow

KEYS = [*"aAfFmM1éÉßж中", *string.punctuation.replace(",", ""), "Page_Up", *Key.__members__]
worked = Mock()


class Keyboard(QObject):
    """Follows the keys that are down, ahead of any other filter."""

    def __init__(self):
        super().__init__()
        self.down, self.strokes = set(), 0

    def eventFilter(self, watched, event):
        if watched.isWindowType() and event.type() == QEvent.Type.KeyPress:
            self.down.add(event.nativeScanCode())
        elif watched.isWindowType() and event.type() == QEvent.Type.KeyRelease and not event.isAutoRepeat():
            self.down.discard(event.nativeScanCode())
            self.strokes += not self.down
        return False


class Controls(QWidget):
    def __init__(self):
        super().__init__()
        for key in ("A", "Shift+A", "Del", "F2", "Esc"):
            QShortcut(QKeySequence(key), self).activated.connect(lambda: worked.shortcut())

    def keyPressEvent(self, event):
        worked.press()

    def contextMenuEvent(self, event):
        worked.context_menu()


app, keyboard, own_keys = application(), Keyboard(), OwnKeys()
output = keys.KeyOutput(",".join(f"{n}={key}" for n, key in enumerate(KEYS)), [str(n) for n in range(len(KEYS))])
keys.ECHO_SECONDS = 600  # However slow this computer is.
if sys.argv[1] == "window":
    window = SubjectWindow()
    window._show, window._fill_screen, worked.is_own_key = worked, worked.fill_screen, lambda key, waited: False
else:
    window = Controls()
window.show()
window.activateWindow()
assert QTest.qWaitForWindowActive(window, 60_000)


def effects(number):
    worked.reset_mock()
    output._released_at.clear()
    app.installEventFilter(keyboard)
    strokes = keyboard.strokes
    output.command(str(number))
    output.release()
    while keyboard.strokes == strokes:
        QTest.qWait(1)
    return [name for name, *_ in worked.mock_calls]


found = {"unfiltered": effects(0)}
worked.is_own_key = output.is_pressing
for number, key in enumerate(KEYS):
    own_keys.ignore([key] if isinstance(window, Controls) else [])
    found[key] = effects(number)
output.close()
print(json.dumps(found))
