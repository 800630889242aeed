"""The process that presses keys for bci, so that it can let go whatever happens to bci.

Each line of its input is `hold KEY`, `release` or `alive`. It lets go when the input ends or falls silent.
"""

import contextlib
import ctypes
import queue
import sys
from typing import Any, Protocol

from bci_app.core.errors import UserError
from bci_app.outputs import helper_process

SILENT_SECONDS = 1.0
"""Four missed heartbeats: bci is suspended or hangs."""
UNREACHABLE = "the keyboard cannot be reached. Run bci on a desktop."


def lacks_permission() -> bool:
    """Return whether macOS's accessibility permission is missing. It then drops key presses and reports no error."""
    if sys.platform == "darwin":
        services = ctypes.CDLL("/System/Library/Frameworks/ApplicationServices.framework/ApplicationServices")
        services.AXIsProcessTrusted.restype = ctypes.c_bool
        return not services.AXIsProcessTrusted()
    return False


class Keyboard(Protocol):
    def press(self, name: str) -> None: ...
    def release(self, name: str) -> None: ...
    def close(self) -> None: ...


class PynputKeyboard:
    def __init__(self, controller: Any, keys: dict[str, Any]) -> None:
        self._controller, self._keys = controller, keys

    def press(self, name: str) -> None:
        self._controller.press(self._keys[name])

    def release(self, name: str) -> None:
        self._controller.release(self._keys[name])

    def close(self) -> None:
        """Do nothing: it changes no layout."""


def open_keyboard(names: list[str]) -> Keyboard:
    """Return a keyboard that can press each of these characters and named keys."""
    if lacks_permission():
        raise UserError(
            "macOS does not allow key presses. Allow this terminal under Privacy & Security, Accessibility."
        )
    try:
        from pynput.keyboard import Controller, Key
    except ImportError:
        raise UserError(UNREACHABLE) from None
    keys: dict[str, Any] = {}
    for name in names:
        keys[name] = name if len(name) == 1 and name.isprintable() else Key.__members__.get(name.lower())
        if keys[name] is None:
            raise UserError(
                f"there is no key {name!r}. Use a letter, or a name such as left, right, up, down, space or enter."
            )
    if not Controller.__module__.endswith("xorg"):
        return PynputKeyboard(Controller(), keys)
    from bci_app.outputs.x11_keyboard import X11Keyboard, keysym_of

    return X11Keyboard({name: keysym_of(key) if isinstance(key, str) else key.value.vk for name, key in keys.items()})


def obey(keyboard: Keyboard) -> None:
    """Press and release keys as standard input says, until it ends."""
    lines, held = helper_process.input_lines(), ""
    line: str | None = "alive"
    while line is not None:
        try:
            line = lines.get(timeout=SILENT_SECONDS)
        except queue.Empty:
            line = "release"
        if line == "alive":
            continue
        if held:
            keyboard.release(held)
        if held := (line or "").partition(" ")[2]:
            keyboard.press(held)


def main(names: list[str]) -> None:
    """Serve bci with these keys. The first line of output is `ready`, or says why it is not."""
    helper_process.ignore_signals()
    try:
        keyboard = open_keyboard(names)
    except UserError as error:
        sys.stdout.buffer.write(f"{error}\n".encode(errors="replace"))
        return
    with contextlib.closing(keyboard):
        print("ready", flush=True)
        obey(keyboard)


if __name__ == "__main__":
    main(sys.argv[1:])
