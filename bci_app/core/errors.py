"""The one error that users are meant to see."""

import traceback
from collections.abc import Iterable

from bci_app.core.shell import pip_install


class UserError(Exception):
    """A mistake or fault that the user can mend. The message names the cause and the remedy."""


class MissingExtraError(UserError):
    """A library that is not installed everywhere."""

    def __init__(self, purpose: str, package: str) -> None:
        super().__init__(purpose, package)

    def __str__(self) -> str:
        purpose, package = self.args
        return f"{purpose} needs {package}, which is not installed. Install it with: {pip_install(package)}"


def listing(items: Iterable[object], most: int = 20) -> str:
    """Join items for a message, cutting a long list short."""
    names = [str(item)[:60] for item in items]
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest if names else "none"


def describe(error: BaseException) -> str:
    """Put any exception into words for the operator."""
    if isinstance(error, UserError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The memory ran out. Close other programs, or use fewer recordings at once."
    if isinstance(error, OSError) and error.strerror:
        place = f" ({error.filename})" if error.filename else ""
        if isinstance(error, PermissionError):
            return f"{error.strerror}{place}. Check its permissions, and close any program that has it open."
        return f"{error.strerror}{place}. Check the path, its permissions and the free space."
    return f"Unexpected {type(error).__name__}{_place_of(error)}: {error}. Please report it if it happens again."


def _place_of(error: BaseException) -> str:
    """Return the last line of bci's own code that the error passed, with no path of this computer."""
    places = [
        f" in {module}, line {line}"
        for frame, line in traceback.walk_tb(error.__traceback__)
        if (module := frame.f_globals.get("__name__", "")).startswith("bci_app.")
    ]
    return places[-1] if places else ""
