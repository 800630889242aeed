"""Reading within limits, and writing without losing anything."""

import glob
import hashlib
import itertools
import os
import re
import unicodedata
import uuid
from collections.abc import Iterable
from pathlib import Path

from bci_app.core.errors import UserError

MEGABYTE = 2**20
_POINTERS = {b"/annex/objects/": "`datalad get`", b"version https://git-lfs": "`git lfs pull`"}
_LONGEST_POINTER = 1024
_RESERVED_ON_WINDOWS = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


def expanded(paths: Iterable[str | Path]) -> list[Path]:
    """Return the paths with `*`, `?` and `~` filled in, which Windows' shells do not do. A file's own name wins."""
    found: list[Path] = []
    for path in map(Path, paths):
        pattern = os.path.expanduser(path)  # noqa: PTH111 (Path's own raises for an unknown user)
        spellings = [] if os.path.lexists(path) else [pattern.replace("[", "[[]"), pattern]
        matches = next(filter(None, (sorted(glob.glob(text, recursive=True)) for text in spellings)), [])  # noqa: PTH207
        found += map(Path, matches) if matches else [path]
    return found


def check_fetched(path: Path) -> None:
    """Refuse what DataLad, git-annex or Git LFS leave in the place of a file that has not been downloaded."""
    if path.is_symlink() and not path.exists():
        raise UserError(
            f"{path} is a link to a file that is not there. In a DataLad or git-annex set, fetch it with "
            "`datalad get` or `git annex get`."
        )
    if path.is_file() and path.stat().st_size <= _LONGEST_POINTER:
        for start, command in _POINTERS.items():
            if path.read_bytes().startswith(start):
                raise UserError(f"{path} only stands for a file that has not been downloaded. Fetch it with {command}.")


def check_readable(path: Path, *, kind: str, limit: int) -> None:
    check_fetched(path)
    if not path.exists():
        raise UserError(f"The {kind} {path} does not exist. Check the path.")
    if not path.is_file():
        raise UserError(f"{path} is not a file. Name the {kind} itself.")
    size = path.stat().st_size
    if size == 0:
        raise UserError(f"The {kind} {path} is empty. Use another copy.")
    if size > limit:
        raise UserError(
            f"{path} is {size / MEGABYTE:,.0f} MB, past the limit of {limit // MEGABYTE:,} MB for a {kind}. "
            "Check that it is the right file, or split it."
        )


def check_writable(path: Path, *, overwrite: bool = False) -> None:
    """Refuse a destination before the work starts, not after."""
    if path.is_dir():
        raise UserError(f"{path} is a folder. Give a file name.")
    if path.exists() and not overwrite:
        raise UserError(f"{path} already exists. Choose another name, or pass --force to replace it.")
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise UserError(f"Cannot write {path}: {folder} is not a writable folder. Choose another place.")


def write_atomically(path: Path, content: bytes) -> None:
    """Write the file so that after a crash it holds either its old content or all of the new."""
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        move_into_place(draft, path)
    except OSError as error:
        raise UserError(f"Cannot write {path}: {error.strerror}. Free some space or choose another place.") from error
    finally:
        if draft.exists():
            draft.unlink()


def move_into_place(draft: Path, path: Path) -> None:
    """Rename the draft to the path. Windows refuses to replace a file that another program has open."""
    try:
        draft.replace(path)
    except PermissionError as error:
        raise UserError(
            f"Cannot replace {path}, because another program has it open or it is read-only. "
            "Close it there and try again, or choose another name."
        ) from error


def unused_path(path: Path, *companions: str) -> Path:
    """Return the path, numbered if it or a sibling with one of the companion suffixes is taken."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))
    return next(
        candidate
        for candidate in itertools.chain([path], numbered)
        if not any(candidate.with_suffix(suffix).exists() for suffix in (path.suffix, *companions))
    )


def safe_file_name(text: str) -> str:
    """Return a name that is valid on every system. A digest keeps altered texts apart."""
    text = unicodedata.normalize("NFC", text)
    plain = re.sub(r"[^\w-]+", "_", text).strip("_-")[:40]
    if plain == text and plain and not _RESERVED_ON_WINDOWS.fullmatch(plain):
        return plain
    digest = hashlib.sha256(text.encode(errors="replace")).hexdigest()[:8]
    return f"{plain or 'subject'}-{digest}"
