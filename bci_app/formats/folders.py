"""Which files in a folder are recordings, and which other files each is read with.

A folder is searched with its subfolders and through links, but not its hidden folders. The parts of a split FIF file
count as one recording.
"""

import gzip
import io
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from bci_app.core.errors import UserError
from bci_app.core.files import MEGABYTE, expanded
from bci_app.formats.label_files import is_label_file, label_files_of
from bci_app.formats.readers.bids import describing_files

# Each is a module of `readers`, with `read(path, options) -> Recording`.
READERS = {
    **dict.fromkeys([".xdf", ".xdfz", ".xdf.gz"], "xdf"),
    **dict.fromkeys([".gdf", ".edf", ".bdf", ".vhdr", ".set", ".fif", ".fif.gz"], "through_mne"),
    **dict.fromkeys([".csv", ".tsv", ".txt"], "text"),
    ".dat": "bci2000",
    ".mat": "matlab",
}
_ABOUT_A_SET = re.compile(
    r"^(participants|sub-.*|task-.*|.*_(events|channels))\.tsv$|^\.|^readme|^license|^changes|\.columns\.txt$"
    r"|^(sha\d+|md5)sums"
)
_BESIDE_BIDS_DATA = ("derivatives", "sourcedata", "code", "stimuli", "phenotype")


def reader_of(path: Path) -> str | None:
    return next((reader for end, reader in READERS.items() if path.name.lower().endswith(end)), None)


def recordings_in(paths: Sequence[str | Path]) -> list[Path]:
    """Return the files themselves, and the recordings inside any folders, each once.

    A link keeps its own name and place, since in a DataLad set only those say what the file is.
    """
    files: list[Path] = []
    for path in expanded(paths):
        inside = list(filter(_may_be_a_recording, _files_under(path))) if path.is_dir() else [path]
        if not inside:
            raise UserError(f"The folder {path} holds no recordings. Name another, or the files themselves.")
        files += [file for file in inside if file == path or not is_label_file(file)]
    if paths and not files:
        raise UserError(f"The folder {paths[0]} holds only labels. Name the folder of their recordings.")
    distinct = {_place(file): file for file in files}
    return [
        file
        for place, file in distinct.items()
        if not (place.is_symlink() and (target := Path(os.path.realpath(place))) != place and target in distinct)
        and not ((first := _first_part(place)) in distinct and first != place and _is_split(first))
    ]


def _place(file: Path) -> Path:
    """Return where a file's name lies, whichever links to folders lead there."""
    return Path(os.path.realpath(file.parent), file.name)


def _files_under(folder: Path, above: tuple[Path, ...] = ()) -> Iterator[Path]:
    """Yield the files in order, through links to folders too. Hidden folders, such as git's, are passed over."""
    above = (*above, folder.resolve())
    for path in sorted(folder.glob("*")):
        if not path.is_dir():
            yield path
        elif not path.name.startswith(".") and not any(other.is_relative_to(path.resolve()) for other in above):
            yield from _files_under(path, above)


def _may_be_a_recording(path: Path) -> bool:
    """Return whether a file has a recording's ending, and is not a report's numbers or a data set's side file."""
    if reader_of(path) is None or _ABOUT_A_SET.search(path.name.lower()):
        return False
    is_a_reports = path.suffix == ".csv" and any(path.with_suffix(end).exists() for end in (".html", ".columns.txt"))
    is_aside = any(
        folder.name in _BESIDE_BIDS_DATA and os.path.lexists(folder.with_name("dataset_description.json"))
        for folder in path.parents
    )
    return (path.is_file() or path.is_symlink()) and not (is_a_reports or is_aside)


def _first_part(path: Path) -> Path:
    """Return the first part of the split FIF file, if this has the name of a later part; else the path itself."""
    numbered = r"-\d+(?=\.fif(\.gz)?$)|(?<=_split-)\d+(?=.*\.fif)"
    return path.with_name(re.sub(numbered, lambda part: "" if "-" in part[0] else "01", path.name))


def _is_split(first: Path) -> bool:
    """Return whether a FIF file ends with the name of a next part, which a recording that is merely numbered lacks."""
    try:
        with (gzip.open if first.suffix == ".gz" else open)(first, "rb") as file:
            file.seek(max(file.seek(0, io.SEEK_END) - 4096, 0))
            return re.search(rb"(-1|_split-02[^.]*)\.fif", file.read()) is not None
    except (OSError, EOFError):
        return False


def further_parts(path: Path) -> list[Path]:
    """Return the other files that hold a recording's samples or events: BrainVision's, EEGLAB's, a split FIF's."""
    suffix = path.suffix.lower()
    if ".fif" in path.name:
        return [other for other in sorted(path.parent.glob("*.fif*")) if other != path == _first_part(other)]
    parts = [path.with_suffix(end) for end in {".vhdr": (".eeg", ".vmrk"), ".set": (".fdt",)}.get(suffix, ())]
    if suffix == ".vhdr" and path.is_file():
        with path.open("rb") as file:
            named = re.findall(rb"(?m)^(?:DataFile|MarkerFile)=([^\r\n\0]+)", file.read(MEGABYTE))
        parts += [path.parent / os.fsdecode(name) for name in named]
    elif suffix == ".set" and not os.path.lexists(parts[0]):
        parts = [other for other in sorted(path.parent.glob("*.fdt")) if not other.with_suffix(".set").exists()]
    return [part for part in dict.fromkeys(parts) if os.path.lexists(part)]


def files_read_with(path: Path) -> list[Path]:
    """Return every other file that can change what a recording is read as."""
    return [*further_parts(path), *describing_files(path), *label_files_of(path)]
