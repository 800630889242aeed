"""MNE's objects from a signal in µV, its channels and its events."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

import mne

from bci_app.core.arrays import Floats
from bci_app.cues.events import Event
from bci_app.signals.electrodes import channel_names

VOLTS_PER_MICROVOLT = 1e-6


def mne_info(channels: Sequence[str], rate: float, kinds: Mapping[str, str], bad: Sequence[str]) -> mne.Info:
    names = dict(zip(channels, ascii_names(channels, 60), strict=True))
    info = mne.create_info(list(names.values()), rate, [_kind(f"{kinds.get(name, '')} {name}") for name in names])
    info["bads"] = [names[name] for name in bad if name in names]
    return info


def _kind(description: str) -> str:
    """Return the channel type that these words name. It is one measured in volts, since all are scaled alike."""
    words = description.casefold().replace("ekg", "ecg")
    return next((kind for kind in ("eog", "emg", "ecg") if kind in words), "eeg")


def ascii_names(names: Sequence[str], longest: int) -> tuple[str, ...]:
    """Return distinct names in ASCII, none of which a spreadsheet would take for a formula."""
    plain = (re.sub(r"[^ -~]", "", unicodedata.normalize("NFKD", name)) for name in names)
    return channel_names([name.lstrip("=+-@")[:longest] for name in plain], len(names))


def annotated_raw(signal: Floats, info: mne.Info, events: Sequence[Event]) -> mne.io.RawArray:
    onsets = [min(event.sample, len(signal) - 1) / info["sfreq"] for event in events]
    durations = [event.duration / info["sfreq"] for event in events]
    # BIDS keeps labels in a table, where a leading = would make a formula.
    labels = [re.sub(r"^(?=[=+@]|-\D)", "'", " ".join(event.label.split())) for event in events]
    raw = mne.io.RawArray(signal.T * VOLTS_PER_MICROVOLT, info, verbose="error")
    return raw.set_annotations(mne.Annotations(onsets, durations, labels), verbose="error")
