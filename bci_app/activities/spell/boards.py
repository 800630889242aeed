"""What the buttons of boards in Open Board Format say: an .obf file is one board, and an .obz file a zip of them."""

import contextlib
import json
import zipfile
import zlib
from pathlib import Path
from typing import Any

from bci_app.core.errors import UserError
from bci_app.core.files import MEGABYTE

LARGEST_FILE = 64 * MEGABYTE
"""A board may hold its pictures."""
_SILENT = ("hidden", "load_board", "action", "actions")
"""A button with one of these is not shown, opens another board, or edits the message."""


def boards_in(path: Path) -> list[bytes]:
    """Return the boards of an .obz file, beginning with the one that opens first."""
    with (
        contextlib.suppress(zipfile.BadZipFile, zlib.error, RuntimeError, EOFError),
        zipfile.ZipFile(path) as archive,
    ):
        boards = [member for member in archive.infolist() if _is_board(member.filename)]
        if boards and sum(board.file_size for board in boards) <= LARGEST_FILE:
            root = _root_of(archive)
            return [archive.read(board) for board in sorted(boards, key=lambda board: board.filename != root)]
    raise UserError(
        f"{path} is no plain text, and no set of boards of up to {LARGEST_FILE // MEGABYTE} MB in Open Board Format. "
        "Save it as text, with one phrase on each line."
    )


def _is_board(name: str) -> bool:
    """macOS's Finder adds a hidden `._NAME` for each file that it compresses."""
    return name.lower().endswith(".obf") and not name.rpartition("/")[2].startswith("._")


def _root_of(archive: zipfile.ZipFile) -> object:
    try:
        with archive.open("manifest.json") as manifest:
            return json.loads(manifest.read(MEGABYTE))["root"]
    except (KeyError, ValueError, TypeError, RecursionError):
        return None


def read_board(content: str | bytes, path: Path) -> tuple[str, list[str]]:
    """Return the board's name, and what its buttons say, row by row."""
    try:
        board = json.loads(content)
        buttons = [button for button in _in_grid_order(board) if not any(map(button.get, _SILENT))]
        texts = [button.get("vocalization") or button.get("label") for button in buttons]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise UserError(
            f"{path} is no whole board in Open Board Format. Export it again, or write one phrase on each line."
        ) from None
    name = board.get("name")
    return name if isinstance(name, str) else "", [str(text) for text in texts if isinstance(text, str | int)]


def _in_grid_order(board: dict[str, Any]) -> list[dict[str, Any]]:
    """Return the buttons, with any that the grid lacks last. Some programs write ids as numbers, and some as text."""
    try:
        cells = [str(cell) for row in board["grid"]["order"] for cell in row if cell is not None]
    except (KeyError, TypeError):
        cells = []
    places = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
    return sorted(board["buttons"], key=lambda button: places.get(str(button.get("id")), len(places)))
