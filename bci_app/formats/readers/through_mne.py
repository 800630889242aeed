"""GDF, EDF, BDF, BrainVision, EEGLAB and FIF, which MNE reads."""

import contextlib
import io
import os
import re
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

from bci_app.core.arrays import Floats
from bci_app.core.errors import UserError
from bci_app.core.notes import Note, NoteCode, note_code
from bci_app.cues.channel_names import is_marker_channel
from bci_app.cues.events import Event
from bci_app.cues.labels import canonical
from bci_app.cues.names import CueNames
from bci_app.cues.triggers import events_in_channel
from bci_app.formats.memory_limit import check_fits
from bci_app.formats.options import ReadOptions
from bci_app.formats.readers import bids
from bci_app.formats.readers.edf_gaps import events_across_gaps
from bci_app.formats.readers.edf_units import apply_stated_units
from bci_app.formats.readers.label_columns import choose_column
from bci_app.recordings.recording import Recording

MICROVOLTS_PER_VOLT = 1e6
BLOCK_VALUES = 2**21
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
    said = " ".join(str(warning.message) for warning in caught)
    if "does not match the file size" in said or ("Omitted" in said and _events_lie_beyond(recording)):
        recording.notes.append("the file is shorter than its header or events say; everything up to the break is read.")
    return recording


def from_object(data: mne.io.BaseRaw | mne.BaseEpochs, options: ReadOptions) -> Recording:
    """Read MNE's Raw or Epochs without changing it. The recording is named after its file, if it has one."""
    files = data.filenames if isinstance(data, mne.io.BaseRaw) else [data.filename]
    path = Path(Path(files[0]).stem if len(files) == 1 and files[0] else type(data).__name__)
    with mne.use_log_level("error"):
        if isinstance(data, mne.io.BaseRaw):
            return _from_raw(path.with_suffix(""), data, options)
        return _from_epochs(path, data.copy(), options)


def _read(path: Path, options: ReadOptions) -> Recording:
    suffix = path.suffix.lower()
    if ".fif" in path.name.lower() and mne.what(path) == "epochs":
        return _from_epochs(path, mne.read_epochs(path, proj=False, preload=False), options)
    # Latin-1 decodes any byte, so an annotation in an old code page cannot refuse the file.
    encoding = {"encoding": "latin1"} if suffix in (".edf", ".bdf") else {}
    try:
        with _whole_header(path) as header:
            raw = mne.io.read_raw(header, **encoding)
            if suffix in (".edf", ".bdf", ".gdf"):
                apply_stated_units(raw, path)
            sidecars = bids.Sidecars.of(path)
            sidecars.describe(raw.info)
            names_a_column = sidecars.has_column(options.marker_column)
            recording = _from_raw(path, raw, replace(options, marker_column=None) if names_a_column else options)
    except FileNotFoundError as error:
        raise UserError(
            f"{path} is only a part of a recording, and another part is missing ({error}). Copy all its files into "
            "one folder."
        ) from None
    except TypeError:
        if suffix != ".set":
            raise
        # MNE loads these at once, at twice the width at which EEGLAB stores them, and we copy that.
        check_fits(path, 4 * sum(file.stat().st_size for file in (path, path.with_suffix(".fdt")) if file.exists()))
        return _timed_by_eeglab_events(_from_epochs(path, mne.read_epochs_eeglab(path), options))
    if sidecars.events and (names_a_column or not options.marker_column):
        recording.events = recording.breaks + sidecars.read_events(recording.rate, options)
    if suffix == ".set":
        recording.events = [_with_eeglabs_boundary(event) for event in recording.events]
    return recording


def _with_eeglabs_boundary(event: Event) -> Event:
    """Return the event, as a boundary if it is −99, by which EEGLAB marks a cut where event types are numbers."""
    return event._replace(label="boundary") if re.fullmatch(r"-99(\.0*)?", event.label.strip()) else event


@contextlib.contextmanager
def _whole_header(path: Path) -> Iterator[Path]:
    """Yield a file that MNE can open: for BrainVision, a header that names the files beside it.

    Renaming the three files leaves the old names inside them.
    """
    content = path.read_bytes() if path.suffix.lower() == ".vhdr" else b""
    stale = [
        (found[0], found[1] + os.fsencode(beside.absolute()))
        for key, suffix in ((rb"DataFile", ".eeg"), (rb"MarkerFile", ".vmrk"))
        if (found := re.search(rb"(?m)^(%s=)([^\r\n]*)" % key, content))
        and (beside := next(filter(Path.exists, [path.with_suffix(suffix), path.parent / os.fsdecode(found[2])]), None))
    ]
    if all(Path(os.fsdecode(new)).name.encode() == old.partition(b"=")[2] for old, new in stale):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        for old, new in stale:
            content = content.replace(old, new)
        Path(folder, path.name).write_bytes(content)
        yield Path(folder, path.name)


def _events_lie_beyond(recording: Recording) -> bool:
    """Return whether an event lies past the signal's end, by more than rounding explains."""
    path = recording.path
    try:
        marks = mne.read_annotations(path.with_suffix(".vmrk") if path.suffix == ".vhdr" else path, recording.rate)
    except (OSError, ValueError, UnicodeError):
        return True
    gaps = NoteCode.EDF_GAPS in map(note_code, recording.notes)
    return not gaps and bool((marks.onset > len(recording.signal) / recording.rate + 0.5).any())


def _from_raw(path: Path, raw: mne.io.BaseRaw, options: ReadOptions) -> Recording:
    """Read a Raw block by block, since MNE would hold several copies of the whole."""
    rate = raw.info["sfreq"]
    marks = zip(raw.annotations.onset, raw.annotations.description, raw.annotations.duration, strict=True)
    events = [Event(round((at - raw.first_time) * rate), _text(text), round(span * rate)) for at, text, span in marks]
    notes: list[str] = []
    if path.suffix.lower() in (".edf", ".bdf") and (across := events_across_gaps(path, rate)):
        events = across
        notes.append(Note("it is EDF+D, with gaps in time; a trial with one is left out.", NoteCode.EDF_GAPS))
    signals, triggers = _split_channels(raw.info, options)
    check_fits(path, 8.0 * raw.n_times * len(raw.ch_names))
    signal, codes = np.empty((raw.n_times, len(signals))), np.empty((len(triggers), raw.n_times))
    step = max(BLOCK_VALUES // len(raw.ch_names), 1)
    for start in range(0, raw.n_times, step):
        block = raw.get_data(start=start, stop=min(start + step, raw.n_times))
        signal[start : start + step] = block[signals].T * MICROVOLTS_PER_VOLT
        codes[:, start : start + step] = block[triggers]
    for values in codes:
        events += events_in_channel(_trigger_codes(values), options.cue_names)
    # EDF pads its last record, and says so.
    padding = [
        event for event in events if event.label == "BAD_ACQ_SKIP" and event.sample + event.duration >= raw.n_times - 1
    ]
    length = min((event.sample for event in padding), default=raw.n_times)
    names = tuple(raw.ch_names[channel] for channel in signals)
    events = [event for event in events if event not in padding]
    return Recording(path, rate, names, signal[:length], events, notes=notes, **_about(raw.info))


def _about(info: mne.Info) -> dict[str, Any]:
    kinds = {name: kind for name, kind in zip(info["ch_names"], info.get_channel_types(), strict=True) if kind != "eeg"}
    return {"bad": tuple(info["bads"]), "kinds": kinds, "started": info["meas_date"], "mains": info["line_freq"]}


def _from_epochs(path: Path, epochs: mne.BaseEpochs, options: ReadOptions) -> Recording:
    rate, length = epochs.info["sfreq"], len(epochs.times)
    signals, _ = _split_channels(epochs.info, options)
    # MNE's own copy, and ours.
    check_fits(path, 2 * 8.0 * len(epochs.events) * length * len(epochs.ch_names))
    signal = epochs.get_data()[:, signals].transpose(0, 2, 1).reshape(-1, len(signals)) * MICROVOLTS_PER_VOLT
    labels = _epoch_labels(epochs.event_id, options.cue_names, numbers_count=path.suffix.lower() != ".set")
    events = [Event(index * length, labels[number]) for index, number in enumerate(epochs.events[:, 2])]
    channels = tuple(epochs.ch_names[channel] for channel in signals)
    epoch = (length, round(epochs.tmin * rate))
    return Recording(path, rate, channels, signal, events, epoch, **_about(epochs.info))


def _epoch_labels(event_id: dict[str, int], names: CueNames, *, numbers_count: bool) -> dict[int, str]:
    """Return each event number's label: its name, or the one of its tags (`imagery/left`) that is a cue.

    MNE numbers the events in order of their names, whatever those mean. So a number is taken for a cue only in a file
    where no name is a cue or a number.
    """
    by_name = {number: names.best_label([name, *name.split("/")]) for name, number in event_id.items()}
    if numbers_count and not any(by_name.values()) and not any(canonical(name).isdecimal() for name in event_id):
        return {number: names.best_label([str(number)]) or name for name, number in event_id.items()}
    return {number: by_name[number] or name for name, number in event_id.items()}


def _timed_by_eeglab_events(recording: Recording) -> Recording:
    """Return the recording with its epochs timed from their cues.

    EEGLAB's epochs may be locked to another event than the cue, and MNE keeps only the events' names.
    """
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


def _split_channels(info: mne.Info, options: ReadOptions) -> tuple[list[int], list[int]]:
    kinds = zip(info["ch_names"], info.get_channel_types(), strict=True)
    trigger = [kind == "stim" or (is_marker_channel(name) and len(name) > 1) for name, kind in kinds]
    if options.marker_column:
        triggers = [choose_column(info["ch_names"], options.marker_column, "The recording")]
    else:
        triggers = [index for index, flag in enumerate(trigger) if flag]
    return [index for index, flag in enumerate(trigger) if not flag and index not in triggers], triggers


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
