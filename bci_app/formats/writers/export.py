"""EDF+, FIF and BIDS, with events."""

import re
import tempfile
import unicodedata
import warnings
from datetime import UTC
from pathlib import Path

import mne
import numpy as np

from bci_app.core.classes import HANDS, KNOWN, class_indices, cue_code
from bci_app.core.codes import Code
from bci_app.core.errors import UserError
from bci_app.core.files import check_writable, move_into_place
from bci_app.core.progress import Notify, ignore
from bci_app.cues.events import Event
from bci_app.cues.labels import class_of
from bci_app.recordings.cued_classes import own_classes
from bci_app.recordings.recording import Recording
from bci_app.signals.electrodes import channel_names
from bci_app.signals.quality import mains_frequency

VOLTS_PER_MICROVOLT = 1e-6
FORMATS = ("edf", "fif", "bids")


def export(
    recording: Recording,
    out: Path,
    *,
    file_format: str | None = None,
    subject: str | None = None,
    overwrite: bool = False,
    notify: Notify = ignore,
) -> Path:
    """The format follows `out`'s ending unless given; no ending means a BIDS folder."""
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

            return write_bids(as_raw(recording, notify, numbered_cues=True), recording, out, subject, overwrite, notify)
        check_writable(out, overwrite=overwrite)
        out.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=out.parent) as folder:
            draft = Path(folder, out.with_suffix(f".{file_format}").name)
            if file_format == "edf":
                _write_edf(as_raw(recording, notify), draft, notify)
            else:
                (_as_epochs(recording) if recording.epoch else as_raw(recording, notify)).save(draft, fmt="double")
            for part in Path(folder).iterdir():  # FIF splits at 2 GB.
                move_into_place(part, out if part == draft else out.with_name(part.name))
    return out


def _info(recording: Recording) -> mne.Info:
    names = dict(zip(recording.channels, _ascii_names(recording.channels, 60), strict=True))
    info = mne.create_info(list(names.values()), recording.rate, [_kind(recording, name) for name in names])
    info["bads"] = [names[name] for name in recording.bad if name in names]
    info["line_freq"] = recording.mains or mains_frequency(recording.signal, recording.rate)
    info.set_meas_date(recording.started and recording.started.astimezone(UTC))
    return info


def _kind(recording: Recording, name: str) -> str:
    """Only kinds that are measured in volts, since all channels are scaled alike."""
    words = f"{recording.kinds.get(name, '')} {name}".casefold().replace("ekg", "ecg")
    return next((kind for kind in ("eog", "emg", "ecg") if kind in words), "eeg")


def _ascii_names(names: tuple[str, ...] | list[str], longest: int) -> tuple[str, ...]:
    return channel_names([_ascii(name).lstrip("=+-@")[:longest] for name in names], len(names))


def _ascii(text: str) -> str:
    return re.sub(r"[^ -~]", "", unicodedata.normalize("NFKD", text))


def _as_epochs(recording: Recording) -> mne.EpochsArray:
    assert recording.epoch
    length, offset = recording.epoch
    data = recording.signal.reshape(-1, length, len(recording.channels)).transpose(0, 2, 1)
    labels = dict.fromkeys(range(0, len(recording.signal), length), "unknown")
    labels |= {event.sample: event.label for event in recording.events}
    numbers = {label: number for number, label in enumerate(sorted(set(labels.values())), start=1)}
    events = np.array([(sample, 0, numbers[label]) for sample, label in labels.items()])
    tmin = offset / recording.rate
    return mne.EpochsArray(data * VOLTS_PER_MICROVOLT, _info(recording), events, tmin, numbers, baseline=None)


def as_raw(recording: Recording, notify: Notify = ignore, *, numbered_cues: bool = False) -> mne.io.RawArray:
    def spelt(name: str) -> str:
        """Codes of bci's own making would mean nothing to another program."""
        return str(cue_code(name)) if name in HANDS or (numbered_cues and name in KNOWN) else name

    events = recording.events
    if numbered_cues or recording.header:
        classes = (*own_classes(recording), *recording.classes)
        events = [e._replace(label=spelt(name)) if (name := class_of(e.label, classes)) else e for e in events]
    if recording.epoch:
        length, offset = recording.epoch
        events = [Event(start, str(Code.NEW_SEGMENT)) for start in range(0, len(recording.signal), length)]
        events += [
            Event(t.start, spelt(recording.classes[class_indices(t.label)]), t.end - t.start) for t in recording.trials
        ]
        if offset > 0:
            notify(f"Each trial begins {offset / recording.rate:g} s after its cue; the cue is put at its start.")
    elif (recording.gaps or not np.isfinite(recording.signal).all()) and not recording.header:
        # A format that fills gaps would make such trials look sound.
        events = events + [Event(trial.cue, str(Code.REJECTED)) for trial in recording.trials if trial.rejected]
    raw = mne.io.RawArray(recording.signal.T * VOLTS_PER_MICROVOLT, _info(recording))
    onsets = [min(event.sample, raw.n_times - 1) / recording.rate for event in events]
    durations = [event.duration / recording.rate for event in events]
    # BIDS keeps labels in a table, where a leading = would make a formula.
    labels = [re.sub(r"^(?=[=+@]|-\D)", "'", " ".join(event.label.split())) for event in events]
    return raw.set_annotations(mne.Annotations(onsets, durations, labels))


def _write_edf(raw: mne.io.RawArray, path: Path, notify: Notify) -> None:
    if any(len(name) > 16 for name in raw.ch_names):
        raw.rename_channels(dict(zip(raw.ch_names, _ascii_names(raw.ch_names, 12), strict=True)))
        notify("EDF has room for 16 characters in a channel's name, so the names are shortened.")
    if not np.isfinite(raw.get_data()).all():
        raw.apply_function(_bridge_gaps)
        notify("EDF cannot hold missing values, so gaps are bridged by straight lines. FIF keeps them.")
    step = np.ptp(raw.get_data(), axis=1).max() / VOLTS_PER_MICROVOLT / 2**16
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
