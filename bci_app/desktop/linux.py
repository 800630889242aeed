"""Shortcuts as freedesktop.org's Desktop Entry Specification has them."""

import contextlib
import hashlib
import re
import subprocess
from pathlib import Path

import platformdirs

from bci_app.core.files import write_atomically
from bci_app.desktop.entry import Entry, free_path, holds, write_shell_script
from bci_app.desktop.icon import ICON

_KEY = "X-bci-Shortcut"


def folders() -> tuple[Path, Path | None]:
    desktop = platformdirs.user_desktop_path()
    # xdg-user-dirs switches the desktop off by pointing it at the home folder.
    has_desktop = desktop.is_dir() and desktop != Path.home()
    return platformdirs.user_data_path() / "applications", desktop if has_desktop else None


def write(entry: Entry, menu: Path, desktop: Path | None) -> list[Path]:
    write_atomically(icon := entry.folder / ICON.name, ICON.read_bytes())
    values = {
        "Type": "Application",
        "Name": entry.title,
        "Comment": entry.about,
        "Exec": f"/bin/sh {_argument(str(write_shell_script(entry)))}",
        "Icon": str(icon),
        "Terminal": "false",
        "Categories": "Utility;Accessibility;",
        "StartupNotify": "true",
        "StartupWMClass": "bci",
        _KEY: entry.key,
    }
    lines = ["[Desktop Entry]", *(f"{key}={_escaped(value)}" for key, value in values.items()), ""]
    content = "\n".join(lines).encode(errors="surrogateescape")
    paths = [free_path(folder, entry.key, ".desktop") for folder in (menu, desktop) if folder]
    for path in paths:
        write_atomically(path, content)
        path.chmod(0o755)
    if desktop:
        _trust(paths[-1], content)
    return paths


def belongs_to(path: Path, entry: Entry) -> bool:
    return path.suffix == ".desktop" and holds(path, f"\n{_KEY}={entry.key}\n".encode())


def _argument(text: str) -> str:
    """Quote one argument of Exec. A single % would begin a field code."""
    return '"' + re.sub(r'["`$\\]', r"\\\g<0>", text).replace("%", "%%") + '"'


def _escaped(value: str) -> str:
    """Escape a value of any key. In Exec this comes on top of the quoting, so that one backslash becomes four."""
    return value.translate(str.maketrans({"\\": r"\\", "\n": r"\n", "\r": r"\r", "\t": r"\t"}))


def _trust(path: Path, content: bytes) -> None:
    """Mark the file as one that GNOME, LXQt and Xfce may launch. If that fails, they ask the user once."""
    marks = {"trusted": "true", "trust": "true", "xfce-exe-checksum": hashlib.sha256(content).hexdigest()}
    with contextlib.suppress(OSError, subprocess.TimeoutExpired):
        for name, value in marks.items():
            subprocess.run(
                ["gio", "set", path, f"metadata::{name}", value], capture_output=True, timeout=3, check=False
            )
        path.touch()  # The desktop looks at the marks only when the file changes.
