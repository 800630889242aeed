"""Key presses: a class's key goes down with its command, and up when the evidence falls back.

A process of its own presses them, and lets go when its input closes. So no key stays down, however bci ends.
"""

import importlib.util
import signal
import subprocess
import sys
from collections.abc import Sequence

from bci_app.core.errors import MissingExtraError, UserError, listing
from bci_app.session.outputs.base import Output


class KeyOutput(Output):
    name = "keyboard"

    def __init__(self, mapping: str, classes: Sequence[str]) -> None:
        items = [item.partition("=") for item in mapping.split(",")]
        self._keys = {name.strip().casefold(): key.strip() for name, _, key in items}
        if not all(name in classes and key for name, key in self._keys.items()):
            raise UserError(
                f"--keys is '{mapping}'. Give CLASS=KEY for any of {listing(classes)}, as in {classes[0]}=space."
            )
        if not importlib.util.find_spec("pynput"):
            raise MissingExtraError("--keys", "pynput")
        command, pipe = [sys.executable, "-m", __name__, *self._keys.values()], subprocess.PIPE
        self._presser = subprocess.Popen(command, stdin=pipe, stdout=pipe, bufsize=0)
        assert self._presser.stdout
        if (answer := self._presser.stdout.readline().decode(errors="replace").strip()) != "ready":
            self.close()
            raise UserError(f"--keys: {answer or 'the keyboard cannot be reached. Run bci on a desktop.'}")

    def command(self, name: str) -> None:
        self._say(self._keys.get(name, ""))

    def release(self) -> None:
        self._say("")

    def _say(self, key: str) -> None:
        assert self._presser.stdin
        self._presser.stdin.write(f"{key}\n".encode())

    def close(self) -> None:
        self._presser.communicate()


def _press(names: list[str]) -> None:
    """Each line of input is the one key to hold."""
    # A signal to the whole process group must not end this before bci.
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    try:
        from pynput.keyboard import Controller, Key
    except ImportError:
        return
    keys = {name: name if len(name) == 1 else Key.__members__.get(name.lower()) for name in names}
    if unknown := [name for name, key in keys.items() if key is None]:
        print(f"there is no key '{unknown[0]}'. Use a letter, or a name such as left, right, up, down, space or enter.")
        return
    keyboard, held = Controller(), None
    print("ready", flush=True)
    try:
        for line in sys.stdin.buffer:
            if held:
                keyboard.release(held)
            if held := keys.get(line.decode().strip()):
                keyboard.press(held)
    finally:
        if held:
            keyboard.release(held)


if __name__ == "__main__":
    _press(sys.argv[1:])
