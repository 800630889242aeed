"""Real key presses on X11, through its XTEST extension.

pynput uses XTEST only for named keys. It sends characters as synthetic events, which many programs ignore.
"""

from Xlib import XK, X
from Xlib.display import Display

from bci_app.core.errors import UserError

_UNICODE_KEYSYMS = 0x01000000
"""By the X protocol, a character beyond Latin-1 has this keysym plus its code point."""
_LAYOUT_BITS = 13
"""XKB keeps the number of the layout in use in two bits of the keyboard's state, from this one on."""


def keysym_of(character: str) -> int:
    return ord(character) if ord(character) <= 0xFF else _UNICODE_KEYSYMS + ord(character)


class X11Keyboard:
    """Holds one key at a time. A symbol that Shift alone cannot reach is put on a spare key code until `close`."""

    def __init__(self, keysyms: dict[str, int]) -> None:
        """`keysyms` has the X symbol of each key's name."""
        self._display, self._keysyms = Display(), keysyms
        self._down: list[int] = []
        self._borrowed: set[int] = set()
        if not self._display.has_extension("XTEST"):
            raise UserError("this X server takes no key presses from programs. Switch on its XTEST extension.")
        for name in keysyms:
            if not self._keycodes(name):
                self.close()
                raise UserError(f"the keyboard's layout lacks '{name}', and has no room to add it. Choose another key.")

    def press(self, name: str) -> None:
        self._down = self._keycodes(name)  # Now, since the user may have changed the layout.
        self._send(X.KeyPress, self._down)

    def release(self, name: str) -> None:
        self._send(X.KeyRelease, self._down[::-1])

    def close(self) -> None:
        for keycode in self._borrowed:
            self._assign(keycode, X.NoSymbol)
        self._display.sync()

    def _send(self, event: int, keycodes: list[int]) -> None:
        for keycode in keycodes:
            self._display.xtest_fake_input(event, keycode)
        self._display.sync()

    def _keycodes(self, name: str) -> list[int]:
        """Return the key codes that together give this key, or none if there is no way."""
        keysym, limits = self._keysyms[name], self._display.display.info
        rows = self._display.get_keyboard_mapping(limits.min_keycode, limits.max_keycode - limits.min_keycode + 1)
        symbols = dict(enumerate(rows, start=limits.min_keycode))
        layout = self._display.screen().root.query_pointer().mask >> _LAYOUT_BITS & 0b11
        # A row starts with the plain and the shifted symbol of the first layout, and then those of the second.
        for level, shift in enumerate(([], [self._display.keysym_to_keycode(XK.XK_Shift_L)])):
            for keycode, row in symbols.items():
                is_alone = set(row) - {X.NoSymbol} == {keysym} and row[0] == keysym
                if is_alone or (layout < 2 and keysym in row[2 * layout + level :][:1]):
                    return [*shift, keycode]
        # From the top: some programs take the lowest code for no key.
        spare = [keycode for keycode, row in symbols.items() if not any(row)][-1:]
        for keycode in spare:
            self._assign(keycode, keysym)
            self._borrowed.add(keycode)
        return spare

    def _assign(self, keycode: int, keysym: int) -> None:
        self._display.change_keyboard_mapping(keycode, [(keysym, keysym)])
