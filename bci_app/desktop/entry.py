"""What the shortcuts of every system share."""

import itertools
import re
import shlex
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from bci_app.core.files import MEGABYTE, write_atomically
from bci_app.desktop.starter import TITLE

LONGEST_SHOWN_NAME = 40


@dataclass(frozen=True)
class Entry:
    """One shortcut, which appears both on the desktop and in the menu."""

    folder: Path
    """Holds its starter, its settings and its icon."""
    subject: str | None
    """Whose communicator it opens, by their name when it was made. With None it opens the console."""

    @property
    def key(self) -> str:
        """Each of its files holds this, and is known by it even after it has been renamed."""
        return self.folder.name

    @property
    def title(self) -> str:
        return title_of(self.subject)

    @property
    def about(self) -> str:
        return (
            "Start this person's communicator" if self.subject else "Open the console of the brain-computer interface"
        )


class System(Protocol):
    """The module for one operating system."""

    def folders(self) -> tuple[Path, Path | None]:
        """Return the folder of the user's menu, and that of their desktop if they have one."""

    def write(self, entry: Entry, menu: Path, desktop: Path | None) -> list[Path]:
        """Put the entry into both folders, beside whatever is there, and return what was made."""

    def belongs_to(self, path: Path, entry: Entry) -> bool:
        """Return whether `write` made this file or bundle for the entry."""


def title_of(subject: str | None) -> str:
    """Return the words under the icon, on one line."""
    if not subject:
        return "bci"
    # Not `isprintable`, which would drop the joiners of Persian names.
    name = re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]", " ", subject[:LONGEST_SHOWN_NAME])
    return f"bci Talk ({name})"


def free_path(folder: Path, name: str, suffix: str) -> Path:
    """Return a path that nothing has yet, without the characters that some system forbids in a file's name."""
    plain = re.sub(r'[<>:"/\\|?*]', "_", name)
    stems = itertools.chain([plain], (f"{plain} {number}" for number in itertools.count(2)))
    paths = (folder / f"{stem}{suffix}" for stem in stems)
    return next(path for path in paths if not (path.exists() or path.is_symlink()))


def holds(path: Path, mark: bytes) -> bool:
    """Return whether this is a small file with the mark in it."""
    try:
        return path.is_file() and path.stat().st_size < MEGABYTE and mark in path.read_bytes()
    except OSError:
        return False


def base_python() -> Path:
    """Return the Python that bci's environment was made from, which stays when that is moved or deleted."""
    return Path(getattr(sys, "_base_executable", sys.executable))


def write_shell_script(entry: Entry) -> Path:
    """Write the script that runs the entry's starter on Linux and macOS, or says that Python itself is gone."""
    message = (
        f"{TITLE}, so nobody can call or speak with it.\n\nThe Python that bci was installed with, {base_python()}, "
        "is gone or damaged. Have Python and bci installed again, and the shortcut made again with: bci shortcut"
    )
    starter, tell = (shlex.quote(str(entry.folder / name)) for name in ("starter.py", "tell.sh"))
    lines = [
        f"for python in {shlex.join([str(base_python()), sys.executable])}; do",
        f'  "$python" -I -S -c "" && exec "$python" -I -S {starter}',
        "done",
        f"/bin/sh {tell} {shlex.join([TITLE, message])}",
        "exit 1\n",
    ]
    write_atomically(script := entry.folder / "start.sh", "\n".join(lines).encode(errors="surrogateescape"))
    return script
