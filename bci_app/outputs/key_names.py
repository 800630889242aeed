"""The names by which a window knows the keys that bci presses."""

MODIFIER = "modifier"
"""One name for Shift, Ctrl, Alt and Cmd. Qt tells no side from the other, and on macOS it swaps Ctrl and Cmd."""


def names_at_a_window(key: str) -> set[str]:
    """Return the names of the presses that a window may get when bci presses this key of --keys."""
    name = key.casefold()
    if name.partition("_")[0] in ("shift", "ctrl", "alt", "cmd"):
        return {MODIFIER}
    return {name, MODIFIER} if len(key) == 1 else {name}  # A character may need Shift.
