"""The results that a study has so far, kept in a file so that it can go on after a stop."""

import hashlib
import json
import os
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from bci_app.core.files import MEGABYTE, write_atomically
from bci_app.formats.folders import files_read_with
from bci_app.training.selection import Selection
from bci_app.training.study import Source


class SavedResults:
    """Results by the digest of all that they depend on."""

    def __init__(self, path: Path | None) -> None:
        self._path, self._results = path, dict[str, Any]()
        try:
            stored = json.loads(path.read_bytes()) if path else {}
            self._results = {key: result for key, result in stored.items() if isinstance(result, dict)}
        except (OSError, ValueError, AttributeError):
            pass
        self.is_from_earlier = bool(self._results)

    def get(self, key: str) -> dict[str, Any] | None:
        return self._results.get(key)

    def keep(self, key: str, result: dict[str, Any]) -> None:
        self._results[key] = result
        if self._path:
            write_atomically(self._path, json.dumps(self._results).encode())


def digest_of_sources(sources: Sequence[Source], selection: Selection) -> str:
    """Return a digest that changes with the recordings, any file that is read with them, the options, and bci."""
    paths = [source for source in sources if isinstance(source, Path)]
    labels = [selection.labels_by_recording.get(path) for path in paths]
    files = [*paths, *(other for path in paths for other in files_read_with(path)), *filter(None, labels)]
    options = {**vars(selection), "labels_by_recording": labels}
    return digest(sources, stamps(files), options, _digest_of_bci())


def digest(*values: object) -> str:
    return hashlib.sha256(repr(values).encode(errors="replace")).hexdigest()


def stamps(files: Iterable[Path]) -> list[tuple[object, ...]]:
    return [(str(path), os.path.realpath(path), *_stamp(path)) for path in files]


def _stamp(path: Path) -> tuple[object, ...]:
    """Return a small file's hash, and a large one's size and times.

    A copy may keep the time of modification. On Linux and macOS, it does not keep that of the file's status.
    """
    try:
        status = path.stat()
        if status.st_size <= MEGABYTE:
            return (hashlib.sha256(path.read_bytes()).hexdigest(),)
    except OSError:
        return ()
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


@cache
def _digest_of_bci() -> str:
    """Return the digest of bci's own code, which changes between releases too."""
    return digest(stamps(sorted(Path(__file__).parents[1].rglob("*.py"))))
