""".mat trial arrays, as BCI Competition II hands them out."""

from pathlib import Path

import numpy as np
from pymatreader import read_mat

from bci_app.core.arrays import Floats
from bci_app.core.codes import Code
from bci_app.core.errors import UserError, listing
from bci_app.recordings.cues import number_label
from bci_app.recordings.recording import Event, ReadOptions, Recording
from bci_app.signals.electrodes import channel_names

# Set III: nine seconds of C3, Cz and C4 at 128 Hz, with the cue at three.
SET_III_SHAPE, SET_III_RATE, SET_III_CUE = (1152, 3), 128.0, 3.0


def arrays_in(path: Path) -> dict[str, Floats]:
    return {
        name.lower(): np.atleast_1d(np.asarray(value, dtype=float))
        for name, value in read_mat(path).items()
        if isinstance(value, np.ndarray | int | float) and np.asarray(value).dtype.kind in "iuf"
    }


def read(path: Path, options: ReadOptions) -> Recording:
    """The training trials; or, given a label file, the test trials."""
    arrays = arrays_in(path)
    stacks = [name for name, array in arrays.items() if array.ndim == 3]
    if not stacks:
        raise UserError(
            f"{path} holds no array of samples × channels × trials; it has {listing(arrays)}. "
            "If it is a file of labels, pass it with --labels beside its recording."
        )
    wanted = "x_test" if options.labels else "x_train"
    name = wanted if wanted in stacks else stacks[0]
    length, channels, count = arrays[name].shape
    if channels > length:
        raise UserError(f"{name} in {path} has shape {arrays[name].shape}. Save it as samples × channels × trials.")
    set_iii = (length, channels) == SET_III_SHAPE
    stated = next((float(arrays[key][0]) for key in ("fs", "srate", "sfreq", "rate") if key in arrays), None)
    rate = stated or options.rate or (SET_III_RATE if set_iii else None)
    if rate is None:
        raise UserError(f"{path} does not state its sampling rate. Give it with --rate HZ.")
    cue_at = options.cue_at if options.cue_at is not None else SET_III_CUE if set_iii else 0.0
    if not -60 <= cue_at < length / rate:
        raise UserError(f"--cue-at is {cue_at:g}, but the trials of {path} last {length / rate:g} s. Give less.")
    known = [arrays[key].ravel() for key in (name.replace("x", "y", 1), "y", "labels") if key in arrays]
    known = [values for values in known if len(values) == count and not options.labels]
    labels = [number_label(value) for value in known[0].tolist()] if known else [str(Code.UNKNOWN_CUE)] * count
    notes = [f"reading {name}, with the cue {cue_at:g} s after each trial's start (--cue-at changes that)."]
    if "x_test" in stacks and name != "x_test":
        notes.append("--labels FILE reads x_test instead.")
    return Recording(
        path,
        rate,
        ("C3", "Cz", "C4") if channels == 3 else channel_names([], channels),
        arrays[name].transpose(2, 0, 1).reshape(-1, channels),
        [Event(trial * length, label) for trial, label in enumerate(labels)],
        epoch=(length, -round(cue_at * rate)),
        notes=notes,
    )
