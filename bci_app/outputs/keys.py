"""Key presses: a class's key goes down with its command, and up when the evidence falls back."""

import importlib.util
import math
import time
from collections.abc import Sequence

from bci_app.activities.trigger import Trigger
from bci_app.core.errors import MissingExtraError, UserError, listing
from bci_app.outputs import helper_process, key_presser
from bci_app.outputs.key_names import names_at_a_window
from bci_app.outputs.output import Output

ECHO_SECONDS = 0.5
"""How long after its release a key that bci pressed may still arrive at a window."""


def parse_keys(mapping: str) -> dict[str, str]:
    """Return each class's key, from text such as `left=a,right=space`."""
    items = [item.partition("=") for item in mapping.split(",")]
    return {name.strip().casefold(): key.strip() for name, _, key in items}


class KeyOutput(Output):
    name = "keyboard"

    def __init__(self, mapping: str, classes: Sequence[str]) -> None:
        self._keys = parse_keys(mapping)
        if not classes:
            raise UserError("--keys needs commands or options to press keys for, and spelling has none. Leave it out.")
        if not all(name in classes and key for name, key in self._keys.items()):
            raise UserError(
                f"--keys is '{mapping}'. Give CLASS=KEY for any of {listing(classes)}, as in {classes[0]}=space. "
                "A comma cannot be a key."
            )
        if not importlib.util.find_spec("pynput"):
            raise MissingExtraError("--keys", "pynput")
        self._held: str | None = None
        self._released_at: dict[str, float] = {}
        """By the names at a window. It is infinite while the key is held."""
        self._presser = helper_process.start(key_presser.__name__, *self._keys.values())
        assert self._presser.stdout
        if (answer := self._presser.stdout.readline().decode(errors="replace").strip()) != "ready":
            self.close()
            raise UserError(f"--keys: {answer or key_presser.UNREACHABLE}")

    def command(self, name: str) -> None:
        self._hold(self._keys.get(name.casefold()))

    def release(self) -> None:
        self._hold(None)

    def switch(self, trigger: Trigger, is_on: bool) -> None:
        """Hold the key of the trigger's class while it is on."""
        self._hold(self._keys.get(trigger.class_name) if is_on else None)

    def heartbeat(self) -> None:
        helper_process.tell(self._presser, "alive")

    def is_pressing(self, key: str, waited: float = 0.0) -> bool:
        """Return whether a press that came up to `waited` seconds ago may be bci's own. Safe from any thread."""
        return time.monotonic() - waited - self._released_at.get(key, -math.inf) < ECHO_SECONDS

    def _hold(self, key: str | None) -> None:
        if released := self._held:
            self._released_at |= dict.fromkeys(names_at_a_window(released), time.monotonic())
        if key:
            self._released_at |= dict.fromkeys(names_at_a_window(key), math.inf)
        self._held = key
        helper_process.tell(self._presser, f"hold {key}" if key else "release")
        for text in [f"release {released}"] * bool(released) + [f"press {key}"] * bool(key):
            self.on_sent(text)

    def close(self) -> None:
        self._presser.communicate()
