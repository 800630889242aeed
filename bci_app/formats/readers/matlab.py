""".mat files: trial arrays, as BCI Competition II hands them out, and the continuous layouts of `matlab_runs`.

A trial array has three axes in any order, a vector of labels, and its rate in `fs`. Its cue is at the first sample, or
at 3 s in the competition's trials of 1,152 samples. The variables of any layout may lie within one struct.
"""

import re
from pathlib import Path
from typing import Any

import numpy as np
from pymatreader import read_mat

from bci_app.core.arrays import Floats
from bci_app.core.codes import Code
from bci_app.core.errors import UserError, listing
from bci_app.core.text import counted
from bci_app.cues.events import Event
from bci_app.cues.labels import number_label
from bci_app.formats.label_files import is_label_file, read_labels
from bci_app.formats.memory_limit import check_fits
from bci_app.formats.options import ReadOptions
from bci_app.formats.readers.matlab_runs import guessed_names_note, read_runs
from bci_app.formats.readers.matlab_size import unpacked_bytes
from bci_app.recordings.recording import Recording
from bci_app.signals.electrodes import channel_names

# Set III: nine seconds of C3, Cz and C4 at 128 Hz, with the cue at three.
SET_III_SHAPE, SET_III_RATE, SET_III_CUE = (1152, 3), 128.0, 3.0


def arrays_in(content: dict[str, Any]) -> dict[str, Floats]:
    return {
        name.lower(): np.atleast_1d(np.asarray(value, dtype=float))
        for name, value in content.items()
        if isinstance(value, np.ndarray | int | float) and np.asarray(value).dtype.kind in "iuf"
    }


def read(path: Path, options: ReadOptions) -> Recording:
    """Read the training trials; or, given a label file, the test trials."""
    check_fits(path, 2 * unpacked_bytes(path))
    content = read_mat(path)
    content = {name: value for name, value in content.items() if not name.startswith("__")}
    variables = _described(content)
    if recording := read_runs(path, content, options):
        return recording
    if len(content) == 1 and isinstance(fields := next(iter(content.values())), dict):
        content = fields  # All is wrapped in one struct.
        if recording := read_runs(path, content, options):
            return recording
    arrays = arrays_in(content)
    stacks = [name for name, array in arrays.items() if array.ndim == 3]
    if not stacks:
        if is_label_file(path):
            raise UserError(f"{path} holds only labels. Name its recording, and pass this file with --labels.")
        raise UserError(
            f"{path} is in none of the MATLAB layouts that bci reads; it has {variables}. If it is of a public set, "
            "try `bci study moabb:NAME`. Otherwise save it as samples × channels × trials, with a vector of labels."
        )
    wanted = "x_test" if options.labels else "x_train"
    name = wanted if wanted in stacks else stacks[0]
    known = _label_vectors(content, name)
    counts = [len(read_labels(options.labels))] if options.labels else [len(values) for values in known]
    stack = _in_order(arrays[name], counts, f"{name} in {path}")
    length, channels, count = stack.shape
    set_iii = (length, channels) == SET_III_SHAPE
    stated = next((float(arrays[key][0]) for key in ("fs", "srate", "sfreq", "rate") if key in arrays), None)
    rate = stated or options.rate or (SET_III_RATE if set_iii else None)
    if rate is None:
        raise UserError(f"{path} does not state its sampling rate. Give it with --rate HZ.")
    cue_at = options.cue_at if options.cue_at is not None else SET_III_CUE if set_iii else 0.0
    if not -60 <= cue_at < length / rate:
        raise UserError(f"--cue-at is {cue_at:g}, but the trials of {path} last {length / rate:g} s. Give less.")
    known = [values for values in known if len(values) == count and not options.labels]
    labels = known[0] if known else [str(Code.UNKNOWN_CUE)] * count
    notes = [
        f"reading {name} as {counted(count, 'trial')} of {counted(channels, 'channel')}, "
        f"with the cue {cue_at:g} s after each trial's start (--cue-at changes that)."
    ]
    lists = (np.ravel(value) for key, value in content.items() if re.match("ch|clab|electrode", key.lower()))
    names = next(([str(n) for n in each] for each in lists if each.dtype.kind == "U" and len(each) == channels), [])
    if not names and channels == 3:
        names = ["C3", "Cz", "C4"]
        notes.append(guessed_names_note(names))
    if "x_test" in stacks and name != "x_test":
        notes.append("--labels FILE reads x_test instead.")
    signal = stack.transpose(2, 0, 1).reshape(-1, channels)
    events = [Event(trial * length, label) for trial, label in enumerate(labels)]
    epoch = (length, -round(cue_at * rate))
    return Recording(path, rate, channel_names(names, channels), signal, events, epoch, notes=notes)


def _described(content: dict[str, Any]) -> str:
    """Return the variables' names, with the fields of the structs among them."""
    names = [
        f"the struct {name[:60]} ({listing(value, 12)})" if isinstance(value, dict) else name[:60]
        for name, value in content.items()
    ]
    return ", ".join(names[:12]) or "no variable"


def _label_vectors(content: dict[str, Any], stack: str) -> list[list[str]]:
    """Return the vectors that are named like labels, without the test labels of training trials or the reverse."""
    other = "train" if "test" in stack else "test"
    keys = [key for key in content if re.search("^y|_y$|label|class|target", key.lower()) and other not in key.lower()]
    keys.sort(key=lambda key: (key.lower() != stack.replace("x", "y", 1), key.lower() == "classes"))
    arrays = [np.asarray(content[key]) for key in keys if not re.match("ch|.*names?$", key.lower())]
    return [
        [value if isinstance(value, str) else number_label(value) for value in array.ravel().tolist()]
        for array in arrays
        if array.dtype.kind in "biufU" and array.size > 1 and array.squeeze().ndim == 1
    ]


def _in_order(stack: Floats, counts: list[int], what: str) -> Floats:
    """Return the stack as samples × channels × trials.

    The number of labels shows the trials; of the other axes, the longer holds the samples.
    """
    fitting = [axis for axis in range(3) if stack.shape[axis] in counts]
    if len(fitting) > 1 and stack.shape[0] <= max(stack.shape[1:]):
        raise UserError(
            f"{what} has shape {stack.shape}, so its trials are not clear. Save it as samples × channels × trials."
        )
    shorter = [axis for axis in range(3) if axis != np.argmax(stack.shape)]
    trials = fitting[-1] if fitting else max(shorter, key=stack.shape.__getitem__)
    channels, samples = sorted((axis for axis in range(3) if axis != trials), key=stack.shape.__getitem__)
    return stack.transpose(samples, channels, trials)
