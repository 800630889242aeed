"""The user's source files: their hashes, finding them again, and importing them."""

import hashlib
import importlib
import importlib.util
import linecache
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType
from typing import Self

from pydantic import Field

from bci_app.core.settings import Settings
from bci_app.decoders.outside.faults import is_users_file

_EXECUTED: dict[Path, tuple[str, ModuleType]] = {}
"""The files that bci has run, each with its hash at that time."""


def hash_of(path: Path) -> str:
    """Return the file's SHA-256. Windows's line ends count as Unix's, since git changes them."""
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()


def users_file_of(module: ModuleType | None) -> Path | None:
    """Return a module's source file, if it is one of the user's own."""
    file = getattr(module, "__file__", None)
    is_own = isinstance(file, str) and file.lower().endswith(".py") and is_users_file(file) and Path(file).is_file()
    return Path(str(file)).resolve() if is_own else None


def module_name_for(path: Path) -> str:
    """Return the name under which a file is imported: its own, unless that would hide a library such as `signal`."""
    name = path.stem
    if name.isidentifier():
        origin = getattr(sys.modules.get(name), "__file__", None)
        if not origin and name not in sys.modules and (found := importlib.util.find_spec(name)):
            origin = found.origin if found.has_location else None
        if name not in sys.stdlib_module_names and name != "__main__" and (not origin or is_users_file(origin)):
            return name
    return "outside_" + re.sub(r"\W", "_", name)


def add_to_path(folder: Path) -> None:
    """Let the code import its neighbours. The folder comes last, so that none of its files hides a library."""
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
    importlib.invalidate_caches()


def import_file(path: Path, name: str) -> ModuleType:
    """Return the file as the module `name`. It is run unless it has been already, and has not changed since."""
    digest, loaded = hash_of(path), sys.modules.get(name)
    known_digest, known = _EXECUTED.get(path, ("", None))
    if loaded and loaded is not known and users_file_of(loaded) == path:  # The user has imported it.
        return loaded
    if not (known and known_digest == digest):
        add_to_path(path.parent)
        linecache.checkcache(str(path))
        known = sys.modules[name] = ModuleType(name)
        known.__file__ = str(path)
        try:
            # From the source, since Python's cache misses an edit that keeps the size and falls in the same second.
            exec(compile(path.read_bytes(), str(path), "exec"), vars(known))
        except BaseException:
            del sys.modules[name]
            raise
        _EXECUTED[path] = (digest, known)
    sys.modules[name] = known
    return known


class CodeFile(Settings):
    """One of the user's source files, as it was when a decoder was trained."""

    module: str
    file: str = Field(min_length=1)
    """Its path below `folder`."""
    folder: str = ""
    """Empty in a recording, which names no path of the computer."""
    sha256: str
    is_needed: bool = True
    """False if the fitted decoder refers to nothing in it."""

    @classmethod
    def of(cls, module: ModuleType, *, is_needed: bool) -> Self | None:
        """Return the module's file; None unless it is the user's own, and its name leads back to it."""
        if module.__name__ == "__main__" or not (path := users_file_of(module)):
            return None
        parts = [*module.__name__.split("."), *["__init__"] * (path.stem == "__init__")]
        if len(parts) > 1 and list(path.with_suffix("").parts[-len(parts) :]) != parts:
            return None
        folder = path.parents[len(parts) - 1]
        digest = _EXECUTED[path][0] if _EXECUTED.get(path, ("", None))[1] is module else hash_of(path)
        file = path.relative_to(folder).as_posix()
        return cls(module=module.__name__, file=file, folder=str(folder), sha256=digest, is_needed=is_needed)

    def found_in(self, folders: Sequence[Path]) -> Path | None:
        """Return the folder that holds this file, unchanged if possible. Its own folder is tried first."""
        own = [Path(self.folder)] if self.folder else []
        holding = [folder.resolve() for folder in (*own, *folders) if (folder / self.file).is_file()]
        unchanged = [folder for folder in holding if hash_of(folder / self.file) == self.sha256]
        return next(iter(unchanged or holding), None)

    def load(self) -> None:
        if "/" in self.file:
            add_to_path(Path(self.folder))
            importlib.import_module(self.module)
        else:
            import_file(Path(self.folder, self.file), self.module)
