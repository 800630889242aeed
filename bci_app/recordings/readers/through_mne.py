"""GDF, EDF, BDF, BrainVision, EEGLAB and FIF, which MNE reads."""

import contextlib
import io
import re
import warnings
from pathlib import Path

import mne
import numpy as np

from bci_app.core.arrays import Floats
from bci_app.core.errors import UserError
from bci_app.recordings.cues import canonical, class_of, events_from_runs, is_marker_channel
from bci_app.recordings.recording import Event, ReadOptions, Recording

MICROVOLTS_PER_VOLT = 1e6
_CUT_SHORT = re.compile(r"does not match the file size|Omitted \d+ annotation")
_TRIGGER_BITS = 0xFFFF  # BioSemi keeps the amplifier's status in the bits above.


def read(path: Path, options: ReadOptions) -> Recording:
    # MNE prints its log on standard output, and tells of missing data only by a warning.
    with (
        mne.use_log_level("warning"),
        contextlib.redirect_stdout(io.StringIO()),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always")
        recording = _read(path, options)
    if any(_CUT_SHORT.search(str(warning.message)) for warning in caught):
        recording.notes.append("the file is shorter than its header or events say; everything up to the break is read.")
    return recording


def _read(path: Path, options: ReadOptions) -> Recording:
    suffix = path.suffix.lower()
    if ".fif" in path.name.lower() and mne.what(path) == "epochs":
        return _from_epochs(path, mne.read_epochs(path, proj=False), options)
    if suffix == ".edf":
        _refuse_gaps(path)
    try:
        # Latin-1 decodes any byte, so an annotation in an old code page cannot refuse the file.
        raw = mne.io.read_raw(path, preload=True, **({"encoding": "latin1"} if suffix in (".edf", ".bdf") else {}))
    except TypeError:
        if suffix != ".set":
            raise
        return _timed_by_eeglab_events(_from_epochs(path, mne.read_epochs_eeglab(path), options))
    return _from_raw(path, raw)


def _from_raw(path: Path, raw: mne.io.BaseRaw) -> Recording:
    rate, data = raw.info["sfreq"], raw.get_data()
    events = [
        Event(
            round((mark["onset"] - raw.first_time) * rate), _text(mark["description"]), round(mark["duration"] * rate)
        )
        for mark in raw.annotations
    ]
    signals, triggers = _split_channels(raw.info)
    for channel in triggers:
        events += events_from_runs(_trigger_codes(data[channel]))
    # EDF pads its last record, and says so.
    padding = [
        event for event in events if event.label == "BAD_ACQ_SKIP" and event.sample + event.duration >= raw.n_times - 1
    ]
    length = min((event.sample for event in padding), default=raw.n_times)
    signal = np.ascontiguousarray(data[signals, :length].T) * MICROVOLTS_PER_VOLT
    names = tuple(raw.ch_names[channel] for channel in signals)
    return Recording(
        path, rate, names, signal, [event for event in events if event not in padding], bad=tuple(raw.info["bads"])
    )


def _from_epochs(path: Path, epochs: mne.BaseEpochs, options: ReadOptions) -> Recording:
    rate, length = epochs.info["sfreq"], len(epochs.times)
    signals, _ = _split_channels(epochs.info)
    signal = epochs.get_data()[:, signals].transpose(0, 2, 1).reshape(-1, len(signals)) * MICROVOLTS_PER_VOLT
    names = {number: name for name, number in epochs.event_id.items()}
    events = [
        Event(index * length, _epoch_label(names[number], number, options))
        for index, number in enumerate(epochs.events[:, 2])
    ]
    channels = tuple(epochs.ch_names[channel] for channel in signals)
    return Recording(
        path,
        rate,
        channels,
        signal,
        events,
        epoch=(length, round(epochs.tmin * rate)),
        bad=tuple(epochs.info["bads"]),
    )


def _epoch_label(name: str, number: int, options: ReadOptions) -> str:
    """The name, unless only one of its tags (`imagery/left`) or its number is a cue."""
    texts = (name, *name.split("/"), str(number))
    asked = [canonical(code) for code in (*options.named_events.values(), *options.classes)]
    cues = [text for text in texts if canonical(text) in asked] or [t for t in texts if class_of(t)]
    return cues[0] if cues else name


def _timed_by_eeglab_events(recording: Recording) -> Recording:
    """EEGLAB's epochs may be locked to another event than the cue, and MNE keeps only the events' names."""
    from pymatreader import read_mat

    assert recording.epoch
    content, length = read_mat(recording.path, variable_names=["EEG", "event"]), recording.epoch[0]
    events = content.get("EEG", content)["event"]
    places = [
        round(latency - 1) % length
        for kind, latency in zip(events["type"], events["latency"], strict=True)
        if canonical(str(kind)) == canonical(recording.events[round(latency - 1) // length].label)
    ]
    if places:
        recording.epoch = (length, -int(np.median(places)))
    return recording


def _refuse_gaps(path: Path) -> None:
    """MNE joins the records of EDF+D end to end but keeps the events' clock times, which misplaces them."""
    with path.open("rb") as file:
        if file.read(197)[192:] != b"EDF+D":
            return
    from edfio import read_edf

    if not read_edf(path).is_continuous:
        raise UserError(f"{path} is EDF+D, with gaps in time. Split it into EDF+C files, for example with EDFbrowser.")


def _split_channels(info: mne.Info) -> tuple[list[int], list[int]]:
    kinds = zip(info["ch_names"], info.get_channel_types(), strict=True)
    trigger = [kind == "stim" or (is_marker_channel(name) and len(name) > 1) for name, kind in kinds]
    return [i for i, flag in enumerate(trigger) if not flag], [i for i, flag in enumerate(trigger) if flag]


def _trigger_codes(values: Floats) -> Floats:
    values = np.nan_to_num(values)
    if 0 < np.abs(values).max() < 0.5:  # MNE took the channel for EEG, and scaled it to volts.
        values = values * MICROVOLTS_PER_VOLT
    return (np.round(values).astype(np.int64) & _TRIGGER_BITS).astype(float)


def _text(description: str) -> str:
    """Undo Latin-1 where the bytes were UTF-8 after all."""
    try:
        return description.encode("latin1").decode()
    except UnicodeError:
        return str(description)
