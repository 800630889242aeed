"""Where each subject's sessions and models are filed."""

import fnmatch
import os
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from pathlib import Path

from bci_app.core.errors import UserError
from bci_app.core.files import MEGABYTE, safe_file_name, unused_path, write_atomically
from bci_app.core.text import read_text
from bci_app.subjects import names
from bci_app.subjects.library import Library
from bci_app.subjects.model_facts import STAMP
from bci_app.subjects.names import LONGEST_NAME
from bci_app.subjects.names import data_folder as data_folder

SET_ASIDE = "set-aside.txt"


@dataclass(frozen=True)
class Subject:
    name: str

    def __post_init__(self) -> None:
        if not names.is_a_name(self.name):
            raise UserError(f"A subject's name needs 1 to {LONGEST_NAME} characters. Use a short code, like S01.")

    @property
    def folder(self) -> Path:
        return data_folder() / "subjects" / safe_file_name(self.name)

    @property
    def phrases(self) -> Path:
        return self.folder / "phrases.txt"

    @property
    def protocol(self) -> Path:
        """The copy of the paradigm that a lab has fixed for this person, if it exists."""
        return self.folder / "protocol.toml"

    def create(self) -> None:
        """Make the folder, if it is new. Refuse a former name, since recordings and models with it are its owner's."""
        if self.exists():
            return
        if (now := names.current_name(self.name)) != self.name:
            raise UserError(f"{self.name} is now called {now}. Use that name, or give a new person another one.")
        try:
            names.write_names(self.folder, names.Names(self.name, []))
        except UserError:
            if not self.exists():  # Else another has just made it, and Windows does not replace an open file.
                raise

    def exists(self) -> bool:
        return (self.folder / names.FILE_NAME).exists()

    def sessions(self) -> list[Path]:
        """Return those that are not set aside, oldest first."""
        aside = self.set_aside_names()
        return [path for path in self.every_session() if path.name not in aside]

    def every_session(self) -> list[Path]:
        return _recordings_in(self.folder / "sessions")

    def checks(self) -> list[Path]:
        return _recordings_in(self.folder / "checks")

    def rests(self) -> list[Path]:
        return _recordings_in(self.folder / "rest")

    def model_files(self) -> list[Path]:
        return list(_models_among(self.folder / "models", _names_in(self.folder / "models")))

    def library(self) -> Library:
        return Library(self.name, self.model_files(), self.every_session(), self.set_aside_names())

    def models(self) -> list[Path]:
        """Return the files of `Library.models`."""
        return [model.path for model in self.library().models()]

    def set_aside_names(self) -> set[str]:
        return set_aside_in(self.folder)

    def set_aside(self, session: Path, aside: bool = True) -> None:
        """List the session as one that nothing should use, or take it off that list. Its file stays where it is."""
        listed = self.set_aside_names() | {session.name} if aside else self.set_aside_names() - {session.name}
        write_atomically(self.folder / SET_ASIDE, ("\n".join(sorted(filter(None, listed))) + "\n").encode())

    def new_recording(self, folder: str, label: str) -> Path:
        return self._new(folder, label, ".xdf")

    def new_model(self, decoder: str) -> Path:
        return self._new("models", decoder, ".json")

    def new_report(self) -> Path:
        return self._new("reports", "all-sessions", ".html")

    def _new(self, kind: str, label: str, suffix: str) -> Path:
        self.create()
        return unused_path(self.folder / kind / f"{datetime.now():{STAMP}}_{safe_file_name(label)}{suffix}")


def _names_in(folder: Path) -> tuple[str, ...]:
    try:
        return tuple(os.listdir(folder))  # noqa: PTH208 (making a year's paths takes ten times as long)
    except (FileNotFoundError, NotADirectoryError, PermissionError):
        return ()


def _recordings_in(folder: Path) -> list[Path]:
    return list(_recordings_among(folder, _names_in(folder)))


@lru_cache(8)
def _recordings_among(folder: Path, listed: tuple[str, ...]) -> tuple[Path, ...]:
    return tuple(sorted((folder / name for name in fnmatch.filter(listed, "*.xdf")), key=lambda path: path.stem))


@lru_cache(8)
def _models_among(folder: Path, listed: tuple[str, ...]) -> tuple[Path, ...]:
    return tuple(sorted(path for name in listed if (path := folder / name).suffix.lower() == ".json"))


def set_aside_in(folder: Path) -> set[str]:
    """Return the names of the sessions that are set aside in a subject's folder."""
    path = folder / SET_ASIDE
    if not (path.exists() and path.stat().st_size):
        return set()
    return set(map(str.strip, read_text(path, kind="list", limit=MEGABYTE).splitlines()))


def subjects() -> list[Subject]:
    return sorted((Subject(each.now) for each in names.everyones_names()), key=lambda subject: subject.name.casefold())
