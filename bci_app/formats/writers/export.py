"""EDF+, FIF and BIDS, with events.

Channel names are reduced to ASCII. The export keeps the bad channels, the date, the mains frequency, and the types EOG,
EMG and ECG. In EDF+ the last second is padded.
"""

import tempfile
import warnings
from pathlib import Path

import mne
import numpy as np

from bci_app.core.errors import UserError
from bci_app.core.files import check_writable, move_into_place
from bci_app.core.progress import Notify, ignore
from bci_app.formats.writers.bids_layout import Batch
from bci_app.formats.writers.session_extras import add_outputs, with_further_events
from bci_app.recordings.recording import Recording, as_raw
from bci_app.recordings.to_mne import VOLTS_PER_MICROVOLT, ascii_names

FORMATS = ("edf", "fif", "bids")


def export(
    recording: Recording,
    out: Path,
    *,
    file_format: str | None = None,
    subject: str | None = None,
    overwrite: bool = False,
    batch: Batch | None = None,
    notify: Notify = ignore,
) -> Path:
    """Write the recording, and return its path. Unless given, the format follows the ending; none means BIDS."""
    file_format = (file_format or out.suffix[1:] or "bids").lower()
    if file_format not in FORMATS or (file_format != "bids" and out.suffix.lower() != f".{file_format}"):
        raise UserError(f"Cannot export to {out}. End the name in .edf or .fif, or name a folder for BIDS.")
    if out.resolve() == recording.path.resolve():
        raise UserError(f"{out} is the recording itself. Export it under another name.")
    with mne.use_log_level("critical"), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        if file_format == "bids":
            # Its BrainVision files hold only numbers, so cues must be 769 and 770 to be read from there.
            from bci_app.formats.writers.bids import write_bids

            raw = _as_continuous(recording, notify, numbered_cues=True)
            return write_bids(raw, recording, out, subject, overwrite, notify, batch)
        check_writable(out, overwrite=overwrite)
        out.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=out.parent) as folder:
            draft = Path(folder, out.with_suffix(f".{file_format}").name)
            if file_format == "edf":
                _write_edf(_as_continuous(recording, notify), draft, notify)
            else:
                (_as_epochs(recording) if recording.epoch else _as_continuous(recording, notify)).save(
                    draft, fmt="double"
                )
            for part in Path(folder).iterdir():  # FIF splits at 2 GB.
                move_into_place(part, out if part == draft else out.with_name(part.name))
    return out


def _as_epochs(recording: Recording) -> mne.EpochsArray:
    assert recording.epoch
    length, offset = recording.epoch
    data = recording.signal.reshape(-1, length, len(recording.channels)).transpose(0, 2, 1)
    labels = dict.fromkeys(range(0, len(recording.signal), length), "unknown")
    labels |= {event.sample: event.label for event in recording.events}
    numbers = {label: number for number, label in enumerate(sorted(set(labels.values())), start=1)}
    events = np.array([(sample, 0, numbers[label]) for sample, label in labels.items()])
    info, tmin = as_raw(recording).info, offset / recording.rate
    return mne.EpochsArray(data * VOLTS_PER_MICROVOLT, info, events, tmin, numbers, baseline=None)


def _as_continuous(recording: Recording, notify: Notify, *, numbered_cues: bool = False) -> mne.io.RawArray:
    if recording.epoch and (offset := recording.epoch[1]) > 0:
        notify(f"Each trial begins {offset / recording.rate:g} s after its cue; the cue is put at its start.")
    if any(sent.output == "voice" for sent in recording.sent):
        notify(
            f"The events of {recording.name} hold what was said aloud, which may be private. Mind whom you give them."
        )
    raw = as_raw(with_further_events(recording), numbered_cues=numbered_cues)
    add_outputs(raw, recording, notify)
    return raw


def _write_edf(raw: mne.io.RawArray, path: Path, notify: Notify) -> None:
    if any(len(name) > 16 for name in raw.ch_names):
        raw.rename_channels(dict(zip(raw.ch_names, ascii_names(raw.ch_names, 12), strict=True)))
        notify("EDF has room for 16 characters in a channel's name, so the names are shortened.")
    if not np.isfinite(raw.get_data()).all():
        raw.apply_function(_bridge_gaps, picks="all")
        notify("EDF cannot hold missing values, so gaps are bridged by straight lines. FIF keeps them.")
    step = (
        np.ptp(raw.get_data()[np.array(raw.get_channel_types()) != "misc"], axis=1).max() / VOLTS_PER_MICROVOLT / 2**16
    )
    if step > 0.5:
        notify(f"EDF's 16 bits resolve only {step:.1f} µV on the widest channel. FIF keeps every digit.")
    rate = raw.info["sfreq"]
    if rate % 1 and (short := -raw.n_times % int(rate)):  # MNE pads the last record only at whole rates.
        marks = raw.annotations + mne.Annotations(
            raw.n_times / rate, short / rate, "BAD_ACQ_SKIP", raw.annotations.orig_time
        )
        raw = mne.io.RawArray(np.pad(raw.get_data(), ((0, 0), (0, short)), "edge"), raw.info).set_annotations(marks)
    try:
        mne.export.export_raw(path, raw, fmt="edf", physical_range="channelwise")
    except ValueError as error:
        raise UserError(f"EDF's header cannot express this recording ({error}). Export it as .fif.") from error


def _bridge_gaps(channel: np.ndarray) -> np.ndarray:
    good = np.flatnonzero(np.isfinite(channel))
    return np.interp(np.arange(len(channel)), good, channel[good]) if len(good) else np.zeros_like(channel)
