"""What was found in each of a person's files, kept so that no file is read twice.

The indexes lie in the person's folder, and so go when the person does. They hold no sentence and no path. Each entry
counts only while its file has the same size and times, so an index may be deleted, damaged or out of date at any time.
"""

import contextlib
import gzip
import json
import time
import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from pydantic import BaseModel, TypeAdapter

from bci_app.core.errors import UserError
from bci_app.core.files import write_atomically
from bci_app.core.progress import Progress, ignore
from bci_app.core.version import __version__
from bci_app.subjects import names
from bci_app.subjects.front_coding import Row, expanded_rows, shortened_rows

FOLDER = "bci-cache"
SETTLING_SECONDS = 2.0
"""The step of a file's time on FAT. A younger file could change again and keep its time, so its entry is not stored."""
DAMAGE = (UserError, ValueError, TypeError, KeyError, AttributeError, RecursionError)
"""What reading a file of another kind, or a damaged one, may raise."""
_READERS = ("subjects/*.py", "recordings/header.py", "decoders/catalogue.py", "core/classes.py")
"""The code that decides what is found in a file."""

Found = TypeVar("Found")
Version = tuple[int, int, int]


def version_of(path: Path) -> Version:
    """Return the file's size, and the times at which its content and its status last changed."""
    status = path.stat()
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def read_once(read: Callable[[Path], Found], path: Path) -> Found | None:
    """Return `read(path)`, or None for a damaged file. This process reads it again only when it has changed."""
    return _read_once(read, path, version_of(path))


def cached(read: Callable[[Path], Found], path: Path) -> Found | None:
    """Return what `read_once` does; None also if the file cannot be opened."""
    try:
        return read_once(read, path)
    except OSError:  # This is not remembered, since another program may have had the file open.
        return None


@lru_cache(4096)
def _read_once(read: Callable[[Path], Any], path: Path, _version: Version) -> Any:
    try:
        return read(path)
    except DAMAGE:
        return None


class _Entry(NamedTuple):
    version: Version
    found: Any
    is_settled: bool = True


class FileIndex(Generic[Found]):
    """Remembers what `read` returns for each file: a `kind`, which is a named tuple or a pydantic model, or None."""

    def __init__(self, name: str, kind: type[Found], read: Callable[[Path], Found | None]) -> None:
        self._name, self._kind, self._read = name, kind, read
        self._by_folder: dict[Path, dict[str, _Entry]] = {}

    def of(self, files: Sequence[Path], progress: Progress = ignore) -> list[Found | None]:
        """Return what each file holds; None if it is missing or damaged. Only new and changed ones are read."""
        found: list[Found | None] = []
        changed: set[Path] = set()
        try:
            for path, entries, version in self._looked_up(files):
                if version and not _is_current(entries.get(path.name), version):
                    progress(len(found) / len(files))
                    if (entry := self._new_entry(path, version)) is None:
                        version = None
                    else:
                        entries[path.name] = entry
                        changed |= {path.parent} if entry.is_settled else set()
                found.append(entries[path.name].found if version else None)
        finally:  # Work that is cancelled need not be done again.
            for folder in changed:
                self._store(folder)
        return found

    def unread(self, files: Sequence[Path]) -> int:
        """Return how many of these files `of` would have to read."""
        looked_up = self._looked_up(files)
        return sum(not _is_current(entries.get(path.name), version) for path, entries, version in looked_up if version)

    def _looked_up(self, files: Sequence[Path]) -> Iterator[tuple[Path, dict[str, _Entry], Version | None]]:
        """Yield each file with the entries of its folder, and its version if it exists."""
        by_text: dict[str, dict[str, _Entry]] = {}  # `Path.parent` takes longer than a `stat`.
        for path in files:
            if (folder := str(path).removesuffix(path.name)) not in by_text:
                by_text[folder] = self._entries(path.parent)
            try:
                version = version_of(path)
            except OSError:
                version = None
            yield path, by_text[folder], version

    def _new_entry(self, path: Path, version: Version) -> _Entry | None:
        """Read the file. Return None if it cannot be opened just now."""
        is_settled = abs(time.time() - version[1] / 1e9) > SETTLING_SECONDS
        try:
            return _Entry(version, self._read(path), is_settled)
        except OSError:
            return None
        except DAMAGE:
            return _Entry(version, None, is_settled)

    def _file_for(self, folder: Path) -> Path | None:
        """Return where the folder's index is stored; None unless it is in the folder of a person on this computer."""
        person = folder.parent
        is_a_persons = person.parent == names.data_folder() / "subjects" and (person / names.FILE_NAME).exists()
        return person / FOLDER / f"{folder.name}-{self._name}" if is_a_persons else None

    def _entries(self, folder: Path) -> dict[str, _Entry]:
        if folder not in self._by_folder:
            self._by_folder.setdefault(folder, self._stored(folder))
        return self._by_folder[folder]

    def _stored(self, folder: Path) -> dict[str, _Entry]:
        with contextlib.suppress(OSError, EOFError, zlib.error, *DAMAGE):
            if file := self._file_for(folder):
                stored = json.loads(gzip.decompress(file.read_bytes()))  # Its checksum shows any damage.
                if stored["written_by"] == _code_version():
                    checked = TypeAdapter(self._kind).validate_python
                    rows = zip(stored["versions"].items(), expanded_rows(stored["rows"]), strict=True)
                    return {name: _Entry(tuple(at), checked(row) if row else None) for (name, at), row in rows}
        return {}

    def _store(self, folder: Path) -> None:
        """Replace the stored index, if that can be done. Of two processes that do so at once, either may win."""
        with contextlib.suppress(OSError, UserError):
            if file := self._file_for(folder):
                entries, present = self._by_folder[folder].copy(), sorted(path.name for path in folder.iterdir())
                kept = {name: entries[name] for name in present if name in entries and entries[name].is_settled}
                stored = {
                    "written_by": _code_version(),
                    "versions": {name: entry.version for name, entry in kept.items()},
                    "rows": shortened_rows(_as_row(entry.found) for entry in kept.values()),
                }
                write_atomically(file, gzip.compress(json.dumps(stored).encode(), compresslevel=1))


def _is_current(entry: _Entry | None, version: Version) -> bool:
    return entry is not None and entry.version == version


def _as_row(found: Any) -> Row:
    return {} if found is None else found.model_dump() if isinstance(found, BaseModel) else found._asdict()


@cache
def _code_version() -> str:
    """Return a text that changes with the readers' code, so that no release takes another's findings for its own."""
    package = Path(__file__).parent.parent
    code = b"".join(path.read_bytes() for pattern in _READERS for path in sorted(package.glob(pattern)))
    return f"{__version__} {zlib.crc32(code)}"
