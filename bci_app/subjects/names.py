"""Who has a folder on this computer, what they are called, and what they were called before."""

import json
import os
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import platformdirs

from bci_app.core.files import safe_file_name, write_atomically

FILE_NAME = "subject.json"
LONGEST_NAME = 200


class Names(NamedTuple):
    now: str
    former: list[str]


def data_folder() -> Path:
    return Path(os.environ.get("BCI_HOME") or platformdirs.user_data_dir("bci", appauthor=False))


def is_a_name(name: object) -> bool:
    return isinstance(name, str) and bool(name.strip()) and len(name) <= LONGEST_NAME


def folded(name: str) -> str:
    """Return the same for names that differ only in capitals, or in how their accents are encoded."""
    return unicodedata.normalize("NFC", name).casefold()


def write_names(folder: Path, names: Names) -> None:
    former = {"former_names": names.former} if names.former else {}
    write_atomically(folder / FILE_NAME, json.dumps({"name": names.now, **former}).encode())


def names_in(folder: Path) -> Names:
    """Return a folder's names. If a renaming was cut short before the folder moved, the earlier name still holds."""
    try:
        stored = json.loads((folder / FILE_NAME).read_bytes())
        names = [stored["name"], *stored.get("former_names", ())]
    except (OSError, ValueError, KeyError, TypeError):
        names = []
    names = list(filter(is_a_name, names)) or [folder.name]
    # Whatever the capitals, since some file systems do not carry out a renaming that changes only those.
    now = next((name for name in names if safe_file_name(name).lower() == folder.name.lower()), names[0])
    return Names(now, [name for name in names[1:] if name != now])


def everyones_names() -> list[Names]:
    return [names_in(path.parent) for path in data_folder().glob(f"subjects/*/{FILE_NAME}")]


def current_names(names: Sequence[str]) -> list[str]:
    """Return what each of these people is called now. Recordings and models keep the name that they were made with."""
    everyone = everyones_names()
    in_use = {each.now for each in everyone}
    renamed = {folded(old): each.now for each in everyone for old in each.former}
    return [name if name in in_use else renamed.get(folded(name), name) for name in names]


def current_name(name: str) -> str:
    return current_names([name])[0]
