"""The .mat layouts in which continuous public sets come: BNCI, BBCI, BioSig and OpenBMI. Positions count from 1.

    BNCI Horizon   `data`: runs with `X`, `trial`, `y`, `fs`, `classes` and `artifacts`
    BBCI           `cnt`, `mrk` and `nfo`
    BioSig         `s` and `HDR`
    OpenBMI        structs with `x`, `t`, `y_dec`, `class`, `chan` and `fs`

BNCI's files do not mark the cue. It comes 2 s after `trial` in set 001-2014, 3 s after it in 002-2014, 004-2014 and
004-2015, and otherwise at `trial`. The sets are told apart by their rate and their number of channels. In a BioSig file
with no events for its cues, they come 3 s after `TRIG`.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from bci_app.core.codes import Code
from bci_app.core.errors import UserError, listing
from bci_app.core.notes import Note, NoteCode
from bci_app.cues.events import Event
from bci_app.cues.labels import class_of, number_label
from bci_app.formats.options import ReadOptions
from bci_app.recordings.recording import Recording
from bci_app.signals.electrodes import channel_names

_SET_2A = "Fz FC3 FC1 FCz FC2 FC4 C5 C3 C1 Cz C2 C4 C6 CP3 CP1 CPz CP2 CP4 P1 Pz P2 POz EOG1 EOG2 EOG3"
_SET_2015_1 = "FC3 FCz FC4 C5 C3 C1 Cz C2 C4 C6 CP3 CPz CP4"
_SET_2015_4 = "AFz F7 F3 Fz F4 F8 FC3 FCz FC4 T3 C3 Cz C4 T4 CP3 CPz CP4 P7 P5 P3 P1 Pz P2 P4 P6 P8 PO3 PO4 O1 O2"
# By channels and rate: the names, and the seconds from a trial's start to its cue.
_BNCI_SETS = {
    (25, 250): (_SET_2A, 2.0),
    (6, 250): ("C3 Cz C4 EOG1 EOG2 EOG3", 3.0),
    (15, 512): ("", 3.0),
    (13, 512): (_SET_2015_1, 0.0),
    (30, 256): (_SET_2015_4, 3.0),
}
_GRAZ_CLASSES = ("left", "right", "feet", "tongue")
GRAZ_CUE = 3.0
_OPENBMI = {"x", "t", "fs", "y_dec"}


def read_runs(path: Path, content: dict[str, Any], options: ReadOptions) -> Recording | None:
    runs = content.get("data")
    if isinstance(runs, dict) and "X" in runs:
        # A struct array comes as one struct of lists.
        many = isinstance(runs["X"], list)
        runs = [{key: values[i] for key, values in runs.items()} for i in range(len(runs["X"]))] if many else [runs]
    runs = runs if isinstance(runs, list) else []
    if runs and all(isinstance(run, dict) and {"X", "trial", "y"} <= run.keys() for run in runs):
        return _bnci(path, runs, options)
    parts = [part for part in (content, *content.values()) if isinstance(part, dict) and part.keys() >= _OPENBMI]
    if parts:
        return _openbmi(path, parts, options)
    if {"cnt", "nfo"} <= content.keys():
        return _bbci(path, content, options)
    if "s" in content and isinstance(header := content.get("HDR", content.get("h")), dict):
        return _biosig(path, np.asarray(content["s"], dtype=float), header, options)
    return None


def _vector(values: Any) -> list[float]:
    return np.ravel(np.asarray([] if values is None else values, dtype=float)).tolist()


def _texts(values: Any) -> list[str]:
    return [str(text).strip() for text in np.ravel([] if values is None else values)]


def _labels(numbers: list[float], names: Sequence[str], options: ReadOptions, first: float = 1) -> list[str]:
    """Return each class's name, unless the user has named its number. −1 and 1 stand for the first and the second."""
    order = [-1.0, 1.0] if first == -1 else [first + place for place in range(len(names))]
    known = {
        n: name for n, name in zip(order, names, strict=False) if number_label(n) not in options.named_events.values()
    }
    return [str(Code.UNKNOWN_CUE) if np.isnan(n) else known.get(n) or number_label(n) for n in numbers]


def _first(numbers: list[float]) -> float:
    """Return the number of the first class."""
    return -1 if -1 in numbers else 0 if 0 in numbers else 1


def guessed_names_note(names: Sequence[str]) -> str:
    text = f"it names no channel, so they are given the default channel names {listing(names, 4)}; see --names."
    return Note(text, NoteCode.DEFAULT_NAMES)


def _cue_note(seconds: float) -> str:
    return f"its cues are taken to come {seconds:g} s after each trial's start; --cue-at changes that."


def _bnci(path: Path, runs: list[dict[str, Any]], options: ReadOptions) -> Recording:
    rate, channels = float(runs[0]["fs"]), np.shape(runs[0]["X"])[1]
    known, cue_at = _BNCI_SETS.get((channels, round(rate)), ("C3 Cz C4" * (channels == 3), 0.0))
    cue_at = cue_at if options.cue_at is None else options.cue_at
    first, offset = _first([number for run in runs for number in _vector(run["y"])]), 0
    events: list[Event] = []
    for run in runs:
        events += [Event(offset, str(Code.NEW_SEGMENT))] * bool(offset)
        cues = [offset + round(start - 1 + cue_at * rate) for start in _vector(run["trial"])]
        labels = _labels(_vector(run["y"]), _texts(run.get("classes")), options, first)
        events += [Event(cue, label) for cue, label in zip(cues, labels, strict=True)]
        events += _rejections(cues, run.get("artifacts"))
        offset += len(run["X"])
    stated = _texts(runs[0].get("channels"))
    names = channel_names(stated or known.split(), channels)
    notes = [_cue_note(cue_at)] + [guessed_names_note(names)] * bool(known and not stated)
    return Recording(path, rate, names, np.concatenate([run["X"] for run in runs], dtype=float), events, notes=notes)


def _rejections(samples: list[int], flags: Any) -> list[Event]:
    return [Event(sample, str(Code.REJECTED)) for sample, flag in zip(samples, _vector(flags), strict=False) if flag]


def _bbci(path: Path, content: dict[str, Any], options: ReadOptions) -> Recording:
    """Read BBCI's layout, in which `cnt` counts tenths of a µV, and `mrk.pos` marks the cues."""
    about, marks, counts = content["nfo"], content.get("mrk", {}), np.asarray(content["cnt"])
    positions, numbers = _vector(marks.get("pos")), np.asarray(marks.get("y", []), dtype=float)
    if numbers.ndim == 2:  # A row for each class.
        numbers = np.where(numbers.any(axis=0), numbers.argmax(axis=0) + 1, np.nan)
    names = _texts(marks.get("className", about.get("classes")))
    labels = _labels(_vector(numbers), names, options, _first(_vector(numbers)))
    events = [Event(round(at - 1), label) for at, label in zip(positions, labels, strict=True)]
    channels = channel_names(_texts(about.get("clab")), counts.shape[1])
    # A copy with fractions has been converted already.
    unit = 1.0 if np.nan_to_num(counts[:1000] % 1).any() else 0.1
    return Recording(path, float(about["fs"]), channels, np.multiply(counts, unit, dtype=float), events)


def _openbmi(path: Path, parts: list[dict[str, Any]], options: ReadOptions) -> Recording:
    """Read the layout of Lee et al. 2019, with its parts end to end.

    `t` marks the cues, `class` says what each number in `y_dec` means, and `smt` holds the trials cut to their length.
    """
    rate, channels = float(parts[0]["fs"]), np.shape(parts[0]["x"])[1]
    names, muscles = channel_names(_texts(parts[0].get("chan")), channels), _texts(parts[0].get("EMG_index"))
    if any(np.shape(part.get("EMG", ())) != (len(part["x"]), len(muscles)) for part in parts):
        muscles = []
    events: list[Event] = []
    offset, named = 0, options.named_events.values()
    for part in parts:
        if (float(part["fs"]), _texts(part.get("chan"))) != (rate, _texts(parts[0].get("chan"))):
            raise UserError(f"The parts of {path} differ in their rate or channels. Save each in a file of its own.")
        meanings = dict(np.reshape(_texts(part.get("class")), (-1, 2)).tolist())
        numbers = [number_label(number) for number in _vector(part["y_dec"])]
        labels = [number if number in named else meanings.get(number, number) for number in numbers]
        length = len(part["smt"]) if np.ndim(part.get("smt", ())) == 3 else 0
        events += [Event(offset, str(Code.NEW_SEGMENT))] * bool(offset)
        cues = zip(_vector(part["t"]), labels, strict=True)
        events += [Event(offset + round(at - 1), label, length) for at, label in cues]
        offset += len(part["x"])
    signal = np.block([[part["x"], *[part.get("EMG")] * bool(muscles)] for part in parts]).astype(float, copy=False)
    return Recording(path, rate, (*names, *muscles), signal, events, kinds=dict.fromkeys(muscles, "emg"))


def _biosig(path: Path, signal: np.ndarray, header: dict[str, Any], options: ReadOptions) -> Recording:
    """Read BioSig's layout.

    `TRIG` marks the trials' starts; `Classlabel` and `ArtifactSelection` have a value for each.
    """
    rate, table, notes = float(np.ravel(header["SampleRate"])[0]), header.get("EVENT", {}), []
    scale = rate / next((stated for stated in _vector(table.get("SampleRate")) if stated > 0), rate)
    marks = zip(_vector(table.get("POS")), _vector(table.get("TYP")), strict=True)
    events = [Event(round((at - 1) * scale), number_label(code)) for at, code in marks]
    starts = [round(at - 1) for at in _vector(header.get("TRIG"))]
    starts = starts or [event.sample for event in events if event.label == str(Code.TRIAL_START)]
    numbers = _vector(header.get("Classlabel"))
    if not any(class_of(event.label) for event in events) and len(starts) == len(numbers) > 0:
        cue_at = GRAZ_CUE if options.cue_at is None else options.cue_at
        unknown = [event.sample for event in events if event.label == str(Code.UNKNOWN_CUE)]
        starts = unknown if len(unknown) == len(starts) else [at + round(cue_at * rate) for at in starts]
        notes = [_cue_note(cue_at)] * (starts is not unknown)
        events = [event for event in events if event.label != str(Code.UNKNOWN_CUE)]
        events += map(Event, starts, _labels(numbers, _GRAZ_CLASSES, options))
    events += _rejections(starts, header.get("ArtifactSelection"))
    signal = signal.reshape(len(signal), -1)
    names = channel_names(_texts(header.get("Label")), signal.shape[1])
    return Recording(path, rate, names, signal, events, notes=notes)
