"""Deleting a person, for the console and the command line. It lives in `ui` because Qt knows each system's bin."""

from collections.abc import Callable
from enum import Enum
from pathlib import Path

from PySide6.QtCore import QFile

from bci_app.subjects.folder import Subject
from bci_app.subjects.keeping import erase, what_deleting_takes


class Fate(Enum):
    KEPT = "Nothing of {name}'s is deleted."
    BIN = "{name}'s folder is in the system's bin. Their sentences can be read there until it is emptied."
    ERASED = "{name}'s folder is deleted for good."


def moved_to_bin(folder: Path) -> bool:
    """Return False also for a link, whose files would stay where they are."""
    return not folder.is_symlink() and bool(QFile(str(folder)).moveToTrash())


def delete_person(subject: Subject, confirm: Callable[[str], bool]) -> Fate:
    """Move the folder to the bin, once that is confirmed. If there is no bin, ask again before erasing it."""
    if not confirm(f"{what_deleting_takes(subject)} Their folder goes to the system's bin."):
        return Fate.KEPT
    if moved_to_bin(subject.folder):
        return Fate.BIN
    if not confirm(f"The bin does not take {subject.name}'s folder. Delete it for good? That cannot be undone."):
        return Fate.KEPT
    erase(subject)
    return Fate.ERASED
