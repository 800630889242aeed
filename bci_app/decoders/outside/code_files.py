"""The user's source files: their hashes, finding them again, and importing them."""

import contextlib
import hashlib
import importlib
import importlib.util
import linecache
import re
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from types import ModuleType
from typing import NamedTuple, Self

from pydantic import Field

from bci_app.core.errors import UserError
from bci_app.core.settings import Settings
from bci_app.decoders.outside.faults import is_users_file


class _Imported(NamedTuple):
    module: ModuleType
    spec: object
    """`importlib.reload` replaces it."""
    sha256: str
    is_by_bci: bool


_IMPORTED: dict[Path, _Imported] = {}
"""The user's files that this process has run, each with its hash at that time, or when bci first met it."""


def hash_of(path: Path) -> str:
    """Return the file's SHA-256; empty if it cannot be read. Windows's line ends count as Unix's, as git swaps them."""
    try:
        return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest() if path.is_file() else ""
    except (OSError, ValueError):
        return ""


def imported_hashes() -> dict[str, str]:
    """Return the hash of each of the user's files that this process has run."""
    return {str(path): each.sha256 for path, each in sorted(_IMPORTED.items())}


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


@contextlib.contextmanager
def importing_from(folder: Path) -> Iterator[None]:
    """Let code import the files in this folder. If any that bci has run from there has changed, all are run anew."""
    if str(folder) not in sys.path:
        sys.path.append(str(folder))  # Last, so that none of its files hides a library.
    importlib.invalidate_caches()
    known = {path: each for path, each in _IMPORTED.items() if each.is_by_bci and path.is_relative_to(folder)}
    if any(hash_of(path) != each.sha256 for path, each in known.items()):
        linecache.checkcache()
        for path, each in known.items():
            del _IMPORTED[path]
            if sys.modules.get(each.module.__name__) is each.module:
                del sys.modules[each.module.__name__]
    before = dict(sys.modules)
    try:
        yield
    finally:
        for module in [module for name, module in list(sys.modules.items()) if before.get(name) is not module]:
            if (file := users_file_of(module)) and file.is_relative_to(folder):
                _IMPORTED[file] = _Imported(module, module.__spec__, hash_of(file), is_by_bci=True)


def import_file(path: Path, name: str) -> ModuleType:
    """Return the file as the module `name`. It is run unless it has been already."""
    with importing_from(path.parent):
        if users_file_of(sys.modules.get(name)) == path:
            return sys.modules[name]
        if (known := _IMPORTED.get(path)) and known.module.__name__ == name:  # A file of the same name came between.
            sys.modules[name] = known.module
            return known.module
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        try:
            # From the source, since Python's cache misses an edit that keeps the size and falls in the same second.
            exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
        _IMPORTED[path] = _Imported(module, None, hash_of(path), is_by_bci=True)
        return module


def _hash_when_imported(module: ModuleType, path: Path) -> str:
    """Return the hash of the code that this process runs. Refuse a module that the user has edited and not reloaded."""
    known = _IMPORTED.get(path)
    if not known or known.module is not module or known.spec is not module.__spec__:
        known = _IMPORTED[path] = _Imported(module, module.__spec__, hash_of(path), is_by_bci=False)
    if not known.is_by_bci and known.sha256 != hash_of(path):
        raise UserError(
            f"{path.name} has changed since it was imported, so a live session would run other code than was just "
            "trained. Reload it with importlib.reload, or restart Python."
        )
    return known.sha256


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
        digest = _hash_when_imported(module, path)
        file = path.relative_to(folder).as_posix()
        return cls(module=module.__name__, file=file, folder=str(folder), sha256=digest, is_needed=is_needed)

    def found_in(self, folders: Sequence[Path]) -> Path | None:
        """Return the folder that holds this file, unchanged if possible. Its own folder is tried first."""
        own = [Path(self.folder)] if self.folder else []
        hashes = {folder: digest for folder in (*own, *folders) if (digest := hash_of(folder / self.file))}
        unchanged = [folder for folder, digest in hashes.items() if digest == self.sha256]
        return next((folder.resolve() for folder in unchanged or hashes), None)

    def load(self) -> None:
        if "/" in self.file:
            with importing_from(Path(self.folder)):
                importlib.import_module(self.module)
        else:
            import_file(Path(self.folder, self.file), self.module)
