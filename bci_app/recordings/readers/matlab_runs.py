"""The .mat layouts in which continuous public sets come: BNCI Horizon, BBCI and BioSig. Positions count from 1."""

from pathlib import Path
from typing import Any

import numpy as np

from bci_app.core.codes import Code
from bci_app.recordings.cues import class_of, number_label
from bci_app.recordings.recording import Event, ReadOptions, Recording
from bci_app.signals.electrodes import channel_names

_SET_2A = "Fz FC3 FC1 FCz FC2 FC4 C5 C3 C1 Cz C2 C4 C6 CP3 CP1 CPz CP2 CP4 P1 Pz P2 POz EOG1 EOG2 EOG3"
# By channels and rate: the names, and the seconds from a trial's start to its cue.
_BNCI_SETS = {(25, 250): (_SET_2A, 2.0), (6, 250): ("C3 Cz C4 EOG1 EOG2 EOG3", 3.0), (15, 512): ("", 3.0)}
_GRAZ_CLASSES = ("left", "right", "feet", "tongue")
GRAZ_CUE = 3.0


def read_runs(path: Path, content: dict[str, Any], options: ReadOptions) -> Recording | None:
    runs = content.get("data")
    if isinstance(runs, dict) and "X" in runs:
        # A struct array comes as one struct of lists.
        many = isinstance(runs["X"], list)
        runs = [{key: own[i] for key, own in runs.items()} for i in range(len(runs["X"]))] if many else [runs]
    if (
        isinstance(runs, list)
        and runs
        and all(isinstance(run, dict) and {"X", "trial", "y"} <= run.keys() for run in runs)
    ):
        return _bnci(path, runs, options)
    if {"cnt", "nfo"} <= content.keys():
        return _bbci(path, content, options)
    if "s" in content and isinstance(header := content.get("HDR", content.get("h")), dict):
        return _biosig(path, np.asarray(content["s"], dtype=float), header, options)
    return None


def _vector(values: Any) -> list[float]:
    return np.ravel(np.asarray([] if values is None else values, dtype=float)).tolist()


def _texts(values: Any) -> list[str]:
    return [str(text).strip() for text in np.ravel([] if values is None else values)]


def _label(number: float, names: list[str], options: ReadOptions) -> str:
    """The class's name, unless the user has named its number."""
    if np.isnan(number):
        return str(Code.UNKNOWN_CUE)
    text, place = number_label(number), int(max(number, 0) if number < 1 else number - 1)
    return names[place] if place < len(names) and text not in options.named_events.values() else text


def _cue_note(seconds: float) -> str:
    return f"its cues are taken to come {seconds:g} s after each trial's start; --cue-at changes that."


def _bnci(path: Path, runs: list[dict[str, Any]], options: ReadOptions) -> Recording:
    rate, channels = float(runs[0]["fs"]), np.shape(runs[0]["X"])[1]
    known, cue_at = _BNCI_SETS.get((channels, round(rate)), ("C3 Cz C4" * (channels == 3), 0.0))
    cue_at = cue_at if options.cue_at is None else options.cue_at
    events, offset = [], 0
    for run in runs:
        events += [Event(offset, str(Code.NEW_SEGMENT))] * bool(offset)
        starts, marks = _vector(run["trial"]), _vector(run.get("artifacts"))
        for index, (start, number) in enumerate(zip(starts, _vector(run["y"]), strict=True)):
            cue = offset + round(start - 1 + cue_at * rate)
            events.append(Event(cue, _label(number, _texts(run.get("classes")), options)))
            events += [Event(cue, str(Code.REJECTED))] * bool(marks and marks[index])
        offset += len(run["X"])
    names = channel_names(_texts(runs[0].get("channels")) or known.split(), channels)
    signal = np.concatenate([run["X"] for run in runs], dtype=float)
    return Recording(path, rate, names, signal, events, notes=[_cue_note(cue_at)])


def _bbci(path: Path, content: dict[str, Any], options: ReadOptions) -> Recording:
    """`cnt` counts tenths of a µV, and `mrk.pos` marks the cues."""
    about, marks, counts = content["nfo"], content.get("mrk", {}), np.asarray(content["cnt"])
    positions, numbers = _vector(marks.get("pos")), np.asarray(marks.get("y", []), dtype=float)
    if numbers.ndim == 2:  # A row for each class.
        numbers = np.where(numbers.any(axis=0), numbers.argmax(axis=0) + 1, np.nan)
    elif -1 in numbers:
        numbers = np.where(numbers == 1, 2 - ("1" in options.named_events.values()), numbers)
    names = _texts(marks.get("className", about.get("classes")))
    events = [
        Event(round(at - 1), _label(y, names, options)) for at, y in zip(positions, _vector(numbers), strict=True)
    ]
    channels = channel_names(_texts(about.get("clab")), counts.shape[1])
    return Recording(path, float(about["fs"]), channels, np.multiply(counts, 0.1, dtype=float), events)


def _biosig(path: Path, signal: np.ndarray, header: dict[str, Any], options: ReadOptions) -> Recording:
    rate, table, notes = float(np.ravel(header["SampleRate"])[0]), header.get("EVENT", {}), []
    marks = zip(_vector(table.get("POS")), _vector(table.get("TYP")), strict=True)
    events = [Event(round(at - 1), number_label(code)) for at, code in marks]
    starts, numbers = _vector(header.get("TRIG")), _vector(header.get("Classlabel"))
    if not any(class_of(event.label) for event in events) and len(starts) == len(numbers) > 0:
        cue_at = GRAZ_CUE if options.cue_at is None else options.cue_at
        unknown = [event.sample for event in events if event.label == str(Code.UNKNOWN_CUE)]
        cues = unknown if len(unknown) == len(starts) else [round(at - 1 + cue_at * rate) for at in starts]
        notes = [_cue_note(cue_at)] * (cues is not unknown)
        events = [event for event in events if event.label != str(Code.UNKNOWN_CUE)]
        events += [Event(cue, _label(y, list(_GRAZ_CLASSES), options)) for cue, y in zip(cues, numbers, strict=True)]
        spoilt = _vector(header.get("ArtifactSelection"))
        events += [Event(cue, str(Code.REJECTED)) for cue, flag in zip(cues, spoilt, strict=False) if flag]
    signal = signal.reshape(len(signal), -1)
    return Recording(
        path, rate, channel_names(_texts(header.get("Label")), signal.shape[1]), signal, events, notes=notes
    )
