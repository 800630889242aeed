"""Names Qt's key events, so that bci knows its own presses."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QKeySequence

from bci_app.outputs.key_names import MODIFIER

_MODIFIERS = ("Shift", "Control", "Alt", "AltGr", "Mode_switch", "Meta", "Super_L", "Super_R")
_NAMED_OTHERWISE = {
    "Backtab": "tab",
    "CapsLock": "caps_lock",
    "Delete": "delete",
    "Eject": "media_eject",
    "Insert": "insert",
    "MediaNext": "media_next",
    "MediaPlay": "media_play_pause",
    "MediaPrevious": "media_previous",
    "MediaStop": "media_stop",
    "MediaTogglePlayPause": "media_play_pause",
    "NumLock": "num_lock",
    "PageDown": "page_down",
    "PageUp": "page_up",
    "Print": "print_screen",
    "Return": "enter",
    "ScrollLock": "scroll_lock",
    "Space": "space",
    "VolumeDown": "media_volume_down",
    "VolumeMute": "media_volume_mute",
    "VolumeUp": "media_volume_up",
} | dict.fromkeys(_MODIFIERS, MODIFIER)
_NAMES = {Qt.Key[f"Key_{qt_name}"].value: name for qt_name, name in _NAMED_OTHERWISE.items()}


def key_name(event: QKeyEvent) -> str:
    """Return the key's name, as `names_at_a_window` spells it."""
    if name := _NAMES.get(event.key()):
        return name
    text = event.text()
    return (text if text and text.isprintable() else QKeySequence(event.key()).toString()).casefold()
