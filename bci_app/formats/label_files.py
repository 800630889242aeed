"""Files of true labels: reading one, and finding which recording it belongs to."""

import csv
import math
import os
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import Path

import numpy as np

from bci_app.core.classes import FEWEST_PER_CLASS
from bci_app.core.codes import Code
from bci_app.core.errors import UserError, listing
from bci_app.core.files import MEGABYTE, check_readable
from bci_app.core.tables import DELIMITERS
from bci_app.core.text import counted, read_text
from bci_app.cues.channel_names import is_marker_channel
from bci_app.cues.labels import class_of, code_of, number_label

SIZE_LIMIT = 16 * MEGABYTE
ENDINGS = (".mat", ".txt", ".csv", ".tsv")
USUAL_SIZE_LIMIT = MEGABYTE // 8
MOST_KINDS_OF_LABEL = 20
"""Among recordings, a file is taken for labels only within these two limits."""
_LABEL_WORDS = re.compile(r"(?i)(true|test|class)?[-_ .]*labels?(?![a-z])|(?<![a-z])true[-_ .]*y(?![a-z])")


def read_labels(path: Path) -> list[str]:
    """Return the labels in a .mat file's one vector, or in a text file's one row or its column of classes."""
    if path.suffix.lower() == ".mat":
        arrays = [value for value in _variables(path) if isinstance(value, np.ndarray)]
        vectors = [array.ravel() for array in arrays if array.dtype.kind in "iuf" and array.size in array.shape]
        if len(vectors) != 1:
            raise UserError(f"{path} holds {len(vectors)} vectors. Save the labels alone in it.")
        return [str(Code.UNKNOWN_CUE) if math.isnan(value) else number_label(value) for value in vectors[0].tolist()]
    if path.suffix.lower() == ".npy":
        raise UserError(f"{path} is numpy's own format. Save the labels as text, with numpy.savetxt.")
    rows = _rows(path)
    if len(rows) == 1:
        return _without_heading(list(filter(None, rows[0])))
    width = max(map(len, rows))
    columns = [_without_heading([row[index] if index < len(row) else "" for row in rows]) for index in range(width)]
    named = [any(index < len(row) and is_marker_channel(row[index]) for row in rows) for index in range(width)]
    # Trials' numbers and times have no value twice, and remarks hold no class.
    best = max(range(width), key=lambda index: (named[index], _holds_classes(columns[index]), index))
    return columns[best]


def _variables(path: Path) -> list[object]:
    """Return the values in a .mat file, less Competition III's list of which trials are the tests."""
    from pymatreader import read_mat

    check_readable(path, kind="label file", limit=SIZE_LIMIT)
    try:
        return [value for name, value in read_mat(path).items() if name != "test_idx"]
    except Exception as error:
        raise UserError(f"The label file {path} cannot be read ({error}). Try another copy.") from error


def _rows(path: Path) -> list[list[str]]:
    lines = read_text(path, kind="label file", limit=SIZE_LIMIT).split("\n")
    lines = [line.strip(" ") for line in lines if line.strip(f'{DELIMITERS}"\u00a0 ') and not line.startswith("```")]
    if not lines:
        raise UserError(f"The label file {path} holds no labels. Use another copy.")
    # Spaces part cells only where nothing else does, and not in a label such as `left hand`.
    is_one_cell = " " not in lines[-1] or class_of(lines[-1])
    delimiter = next((mark for mark in "\t;," if mark in lines[-1]), "\t" if is_one_cell else " ")
    try:
        return [
            [cell.strip(" '\u00a0") for cell in row]
            for row in csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
        ]
    except csv.Error as error:
        raise UserError(f"The label file {path} cannot be read ({error}). Save one label in each row.") from None


def _without_heading(cells: list[str]) -> list[str]:
    """Return the labels below a column's name and any title. A missing one leaves its cue's class unknown."""
    named = [index for index, cell in enumerate(cells) if is_marker_channel(cell)]
    labels = [_plain(cell) for cell in cells[named[-1] + 1 if named else 0 :]]
    if named:  # A row of units may follow the name.
        first = int(bool(labels and re.fullmatch(r"[(\[].*[)\]]|-+", labels[0])))
    else:
        first = next((index for index, label in enumerate(labels) if code_of(label) is not None), 0)
        # pandas calls a column 0 if it has no name.
        first += len(rest := labels[first:]) > FEWEST_PER_CLASS and rest[0] == "0" and "0" not in rest[1:]
    return [label or str(Code.UNKNOWN_CUE) for label in labels[first:]]


def _plain(cell: str) -> str:
    """Return a number in its shortest form, since numpy and MATLAB save 1 as 1.000e+00; and nothing for NaN."""
    try:
        return "" if math.isnan(float(cell)) else number_label(float(cell))
    except ValueError:
        return "" if cell.casefold() in ("n/a", "na") else cell


def _holds_classes(labels: list[str]) -> bool:
    return 1 < len(set(labels)) < len(labels) and all(code_of(label) is not None for label in set(labels))


def is_label_file(path: Path) -> bool:
    """Return whether a file that lies among recordings holds nothing but labels."""
    if path.suffix.lower() not in ENDINGS:
        return False
    if not path.exists():  # DataLad has not fetched it, so only its name can tell.
        return _is_named_for_labels(path)
    try:
        if not path.is_file() or path.stat().st_size > USUAL_SIZE_LIMIT:
            return False
        if path.suffix.lower() == ".mat":
            if any(isinstance(value, dict) or getattr(value, "ndim", 0) > 1 for value in _variables(path)):
                return False
        elif len(rows := _rows(path)) > 1:
            # A table of EEG may have a column of labels too, but has at least two of samples.
            width = min(len(row) for row in rows[len(rows) // 2 :])
            columns = [[row[index] for row in rows[len(rows) // 2 :]] for index in range(width)]
            if sum(len(set(column)) > MOST_KINDS_OF_LABEL for column in columns) > 1:
                return False
            if width > 2 and not _is_named_for_labels(path):
                return False
        return 0 < len(set(read_labels(path))) <= MOST_KINDS_OF_LABEL
    except (UserError, OSError):
        return _is_named_for_labels(path) and path.stat().st_size <= USUAL_SIZE_LIMIT


def _is_named_for_labels(path: Path) -> bool:
    return bool(_LABEL_WORDS.search(path.stem) or _LABEL_WORDS.search(path.absolute().parent.name))


def label_files_in(folder: Path) -> list[Path]:
    return sorted(filter(is_label_file, folder.rglob("*")))


@lru_cache(2**14)
def _words(name: str) -> tuple[str, ...]:
    """Return the words of a file's name, less those that only say what kind of file it is."""
    words = re.findall(r"[^\W_]+", _LABEL_WORDS.sub(" ", Path(name.casefold().removesuffix(".gz")).stem))
    return tuple(word for word in words if word not in ("raw", "epo", "eeg"))


def _is_named_after(label_file: str, recording: str, neighbours: Iterable[str]) -> bool:
    """Return whether a label file has the recording's name, or an end of it that none of its neighbours has.

    So `true_labels_aa` belongs to `data_set_IVa_aa`, and `labels` to a recording that is alone.
    """
    words, own = _words(label_file), _words(recording)
    if words == own or not _LABEL_WORDS.search(label_file):
        return words == own
    ending_so = {other for other in map(_words, neighbours) if other[len(other) - len(words) :] == words}
    return ending_so - {words} == {own}


def label_files_of(recording: Path) -> list[Path]:
    """Return the nearest label files that are named after a recording.

    They lie beside it, or in a folder named for labels that lies in its folder or in one of the two above. One
    that is itself named for labels may also lie one folder up.
    """
    recording = recording.absolute()
    places = [recording.parent]
    for above in recording.parents[:3]:
        for folder in (above / name for name in _names_in(above) if _LABEL_WORDS.search(name)):
            places += [folder / recording.parent.name, folder]
    places.append(recording.parent.parent)
    neighbours = [name for name in _names_in(recording.parent) if name.endswith(recording.suffix)]
    for place in places:
        names = [name for name in _names_in(place) if name.lower().endswith(ENDINGS)]
        # Further off, a file that is merely called `labels` may be anybody's.
        names = [name for name in names if place == recording.parent or _words(name)]
        names = [name for name in names if place != places[-1] or _LABEL_WORDS.search(name)]
        files = [place / name for name in names if _is_named_after(name, recording.name, neighbours)]
        if found := [file for file in files if file != recording and is_label_file(file)]:
            return found
    return []


def _names_in(folder: Path) -> list[str]:
    try:
        return sorted(os.listdir(folder))  # noqa: PTH208 (a study asks this for each of thousands of files)
    except OSError:
        return []


def pair_label_files(recordings: Sequence[Path], given: Sequence[Path]) -> dict[Path, Path]:
    """Return each recording's file among those of --labels: by name if all names fit, and otherwise in order.

    A folder stands for the label files in it, of which some may go unused.
    """
    files = [file for path in given for file in (label_files_in(path) if path.is_dir() else [path])]
    names = [recording.name for recording in recordings]
    fitting = {path: [file for file in files if _is_named_after(file.name, path.name, names)] for path in recordings}
    for path, found in fitting.items():  # Each person may have a folder of recordings, and one of labels.
        fitting[path] = [file for file in found if file.parent.name == path.parent.name] or found
    by_name = {recording: found[0] for recording, found in fitting.items() if len(found) == 1}
    is_one_to_one = len(set(by_name.values())) == len(by_name) > 0
    unused = [path for path in given if not path.is_dir() and path not in by_name.values()]
    if is_one_to_one and not unused:
        return by_name
    if len(given) == len(recordings) and not any(path.is_dir() for path in given):
        return dict(zip(recordings, given, strict=True))
    raise UserError(
        f"There are {counted(len(recordings), 'recording')} and {counted(len(files), 'label file')}, and their names "
        f"do not say to which {listing((path.name for path in unused or files), 3)} would belong. Name each label file "
        "as its recording is named, or give --labels once for each recording, in the same order."
    )
