"""Making, finding and removing the shortcuts on the desktop and in the menu."""

import contextlib
import hashlib
import json
import os
import shutil
import sys
from pathlib import Path
from typing import NamedTuple

import platformdirs

from bci_app.core.errors import UserError, describe
from bci_app.core.files import write_atomically
from bci_app.desktop.entry import Entry, System
from bci_app.desktop.start_settings import start_settings
from bci_app.subjects.folder import Subject, data_folder
from bci_app.subjects.keeping import check_known
from bci_app.subjects.names import current_name, is_a_name

_SETTINGS = "start.json"
_COPIED = ("starter.py", "tell.sh")


class Places(NamedTuple):
    """Where this computer keeps shortcuts."""

    system: System
    menu: Path
    desktop: Path | None
    store: Path
    """Has a folder for each entry. It is apart from the data folder, which may be what is missing at a start."""

    @property
    def logs(self) -> Path:
        return self.store / "logs"


def this_system() -> System:
    if sys.platform == "win32":
        from bci_app.desktop import windows as system
    elif sys.platform == "darwin":
        from bci_app.desktop import macos as system
    else:
        from bci_app.desktop import linux as system
    return system


def places() -> Places:
    system = this_system()
    return Places(system, *system.folders(), platformdirs.user_data_path("bci-shortcuts", appauthor=False))


def entries() -> list[Entry]:
    """Return every entry that bci has made for this user, of whichever data folder."""
    folders = places().store.glob(f"bci-{'[0-9a-f]' * 12}")
    return sorted((Entry(folder, _subject_in(folder)) for folder in folders), key=lambda entry: entry.title)


def entries_of(name: str | None) -> list[Entry]:
    """Return this data folder's entries for a person, under any name that they have had; with None, for the console."""
    now = name and current_name(name)
    here = [entry for entry in entries() if entry.key == _key(entry.subject)]
    return [entry for entry in here if (entry.subject and current_name(entry.subject)) == now]


def files_of(entry: Entry) -> list[Path]:
    """Return the entry's files on the desktop and in the menu, whatever they are called by now."""
    where = places()
    found = [path for folder in (where.menu, where.desktop) if folder for path in sorted(folder.glob("*"))]
    return [path for path in found if where.system.belongs_to(path, entry)]


def make(name: str | None) -> tuple[Entry, list[Path]]:
    """Make the entry for a person's communicator, or with None for the console, in place of any earlier one."""
    if name is not None:
        check_known(Subject(name))
    where = places()
    entry = Entry(where.store / _key(name), name)
    data_folder().mkdir(parents=True, exist_ok=True)
    for earlier in dict.fromkeys([*entries_of(name), entry]):
        remove(earlier)
    try:
        write_atomically(entry.folder / _SETTINGS, json.dumps(start_settings(name, where.logs), indent=2).encode())
        for copied in _COPIED:
            # A checkout made on Windows may have line ends that a shell cannot read.
            write_atomically(entry.folder / copied, Path(__file__).with_name(copied).read_text("utf-8").encode())
        return entry, where.system.write(entry, where.menu, where.desktop)
    except (UserError, OSError) as error:
        with contextlib.suppress(OSError):
            remove(entry)
        raise UserError(f"The shortcut was not made. {describe(error)}") from error


def where_to_find(entry: Entry, files: list[Path]) -> str:
    """Say where an entry that has just been made is."""
    if len(files) == 1:
        return f"{entry.title} is now in the menu of programs. This computer has no desktop folder."
    return f"{entry.title} is now on the desktop, and in the menu of programs."


def remove(entry: Entry) -> list[Path]:
    """Remove the entry, and return the files that it had on the desktop and in the menu."""
    files = files_of(entry)
    for path in files:
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink()
    if entry.folder.exists():
        shutil.rmtree(entry.folder)
    return files


def _key(name: str | None) -> str:
    """Return a name for the entry's files that differs between people and data folders, and needs no quoting."""
    whose = json.dumps([os.path.normcase(data_folder().resolve()), name])
    return f"bci-{hashlib.sha256(whose.encode()).hexdigest()[:12]}"


def _subject_in(folder: Path) -> str | None:
    """Return whose entry it is. One that is damaged is nobody's, and can still be removed."""
    try:
        name = json.loads((folder / _SETTINGS).read_bytes())["subject"]
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return name if is_a_name(name) else None
