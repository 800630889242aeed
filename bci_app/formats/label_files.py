"""A separate file of true labels, for cues coded 783."""

import re
from pathlib import Path

import numpy as np

from bci_app.core.codes import Code
from bci_app.core.errors import UserError
from bci_app.core.files import MEGABYTE, check_readable
from bci_app.core.text import read_text
from bci_app.cues.labels import code_of, number_label
from bci_app.formats.options import ReadOptions
from bci_app.recordings.recording import Recording

SIZE_LIMIT = 16 * MEGABYTE


def read_labels(path: Path) -> list[str]:
    """Return the labels in a .mat file's one vector, or in a text file's one row or last column."""
    if path.suffix.lower() == ".mat":
        from pymatreader import read_mat

        check_readable(path, kind="label file", limit=SIZE_LIMIT)
        try:
            content = read_mat(path)
            arrays = [value for name, value in content.items() if isinstance(value, np.ndarray) and name != "test_idx"]
            vectors = [array.ravel() for array in arrays if array.dtype.kind in "iuf" and array.size in array.shape]
        except Exception as error:
            raise UserError(f"The label file {path} cannot be read ({error}). Try another copy.") from error
        if len(vectors) != 1:
            raise UserError(f"{path} holds {len(vectors)} vectors. Save the labels alone in it.")
        return [number_label(value) for value in vectors[0].tolist()]
    lines = read_text(path, kind="label file", limit=SIZE_LIMIT).split("\n")
    rows = [cells for line in lines if (cells := re.findall(r"[^\s,;\"']+", line))]
    labels = rows[0] if len(rows) == 1 else [row[-1] for row in rows]
    first = next((index for index, label in enumerate(labels) if code_of(label) is not None), 0)
    return labels[first:]


def apply_labels(recording: Recording, path: Path, options: ReadOptions) -> None:
    """Label the cues of unknown class from a file. It may also list all cues, as in BCI Competition III."""
    labels, codes = read_labels(path), [code_of(event.label) for event in recording.events]
    unknown = [index for index, code in enumerate(codes) if code == Code.UNKNOWN_CUE]
    names = options.cue_names
    known = [index for index, event in enumerate(recording.events) if names.is_cue(event.label)]
    if unknown and len(labels) == len(unknown) + len(known):
        unknown = sorted(unknown + known)
    if len(labels) != len(unknown):
        raise UserError(
            f"{path} holds {len(labels)} labels, but {recording.path} has {len(unknown)} cues of unknown class. "
            "Give --labels the file that belongs to this recording."
        )
    for index, label in zip(unknown, labels, strict=True):
        recording.events[index] = recording.events[index]._replace(label=label)
