"""Small recordings, made afresh."""

import zlib
from pathlib import Path

import mne
import numpy as np

from bci_app.formats.writers.xdf import XdfWriter

RATE = 125
SIGNAL = np.random.default_rng(0).normal(0, 20, (40 * RATE, 8)).round(2)
CUES = [(2, "left"), (11, "left"), (20, "right"), (29, "right")]
TRIALS = [(250, -1), (1375, -1), (2500, 1), (3625, 1)]
TIMES = 1000 + np.arange(len(SIGNAL)) / RATE
ORDER = [0, 1, 1, 0, 1, 0, 0, 1, 0, 1]
ROWS = np.arange(len(SIGNAL))


def cues(recording):
    return [(trial.cue, trial.label) for trial in recording.usable_trials]


def said(recording):
    return " ".join(recording.notes)


def marks(left="left", right="right", blank=""):
    column = [blank] * len(SIGNAL)
    for sample, label in TRIALS:
        column[sample] = left if label < 0 else right
    return column


def table(path, header, *columns, keep=ROWS, separator=","):
    """A cell that is None is not written, nor its separator."""
    rows = list(zip(*columns, strict=True))
    lines = [separator.join(str(cell) for cell in rows[row] if cell is not None) for row in keep]
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text("\n".join([header] * bool(header) + lines) + "\n")
    return path


def xdf(path="x.xdf", *, stamps=TIMES, keep=ROWS, rate=RATE, marker_rate=0, offset=0, channels=None):
    """`channels` are those of a numeric marker stream, with their values at the four cues."""
    writer, times = XdfWriter(Path(path)), np.array([1000.0 + offset + time for time, _ in CUES])
    eeg = writer.add_stream("amp", kind="EEG", channels=["C3", "C4"], rate=rate, value_format="double64")
    writer.add_numbers(eeg, SIGNAL[keep, :2], stamps[keep])
    channels = channels or [("code", [769, 769, 770, 770])]
    names = [name for name, _ in channels]
    stream = writer.add_stream("cues", kind="Markers", channels=names, rate=marker_rate, value_format="double64")
    writer.add_numbers(stream, np.column_stack([values for _, values in channels]), times)
    writer.flush()
    writer.close()
    return path


def raw(events=CUES, names=("C3", "C4"), kinds="eeg", signal=SIGNAL):
    made = mne.io.RawArray(signal[:, : len(names)].T * 1e-6, mne.create_info(list(names), RATE, kinds), verbose=False)
    return made.set_annotations(mne.Annotations([time for time, _ in events], 0, [label for _, label in events]))


def fif(path="x_raw.fif", **options):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    raw(**options).save(path, verbose=False)
    return path


def run(path, labels, *, seed=None, rate=100, extra=()):
    """A run with a cue every 6 s, whose EEG follows `ORDER`. `extra` are further events, in seconds from each cue."""
    rng = np.random.default_rng(zlib.crc32(str(path).encode()) if seed is None else seed)
    times = np.arange((6 * len(labels) + 4) * rate) / rate
    strength = np.ones((len(times), 3))
    for trial, side in enumerate(ORDER[: len(labels)]):
        strength[(2 + 6 * trial) * rate : (6 + 6 * trial) * rate, 0 if side else 2] = 0.15
    eeg = rng.normal(0, 3, strength.shape) + 12 * strength * np.sin(
        2 * np.pi * 10.5 * times[:, None] + rng.random(3) * 6
    )
    made = mne.io.RawArray(eeg.T * 1e-6, mne.create_info(["C3", "Cz", "C4"], rate, "eeg"), verbose="error")
    events = [(2 + 6 * trial, 4, str(label)) for trial, label in enumerate(labels) if label is not None]
    events += [(2 + 6 * trial + delay, 0, label) for trial in range(len(labels)) for delay, label in extra]
    made.set_annotations(mne.Annotations(*zip(*events, strict=True)) if events else None)
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    if str(path).endswith(".fif"):
        made.save(path, verbose="error")
    else:
        mne.export.export_raw(path, made, verbose="error")
    return Path(path)


def spelt(left, right):
    """Return the labels of a run's trials."""
    return [right if side else left for side in ORDER]


def sides(recording):
    return [int(trial.label > 0) for trial in recording.usable_trials]
