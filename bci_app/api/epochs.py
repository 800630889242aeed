"""What `ImageryClassifier` is given, as a recording: with one order of channels, one unit, and no unnoticed NaN."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np

from bci_app.core.arrays import Floats
from bci_app.core.errors import UserError, listing
from bci_app.core.text import counted
from bci_app.formats.readers.through_mne import MICROVOLTS_PER_VOLT
from bci_app.recordings.recording import Recording
from bci_app.signals import units
from bci_app.signals.electrodes import sides_of

Trials = Any
"""MNE's Epochs, a list of them, or an array of trials × channels × samples."""

MOST_GAIN = 5
"""A trial's amplitude may be so many times the usual one, or so small a part of it. Beyond that it is scaled."""
MOST_MISSING_SAMPLES, MOST_MISSING_CHANNELS = 0.1, 1 / 3
"""Shares. A channel that lacks more samples is missing in that trial, and a trial can spare no more channels."""


class InputError(UserError, ValueError):
    """scikit-learn expects a ValueError."""


def as_recording(X: Trials, info: mne.Info | None, tmin: float) -> tuple[Recording, list[tuple[int, str]]]:
    """Return the trials end to end, with no cues yet; and for Epochs, each one's event number and name."""
    # scikit-learn's splitters turn Epochs into a list of single ones.
    parts = [X] if isinstance(X, mne.BaseEpochs) else X
    if isinstance(parts, list | tuple) and parts and all(isinstance(part, mne.BaseEpochs) for part in parts):
        data, info, tmin = _joined(parts), parts[0].info, parts[0].tmin
        bad = tuple(dict.fromkeys(name for part in parts for name in part.info["bads"]))
        names = {number: name for part in parts for name, number in part.event_id.items()}
        events = [(int(number), names.get(number, "")) for part in parts for number in part.events[:, 2]]
    elif isinstance(X, mne.io.BaseRaw) or info is None:
        raise InputError(
            f"Got a {type(X).__name__}. Give MNE's Epochs, or give arrays and pass info= to the classifier."
        )
    else:
        data, bad, events = _as_array(X), tuple(info["bads"]), []
    if data.ndim != 3 or data.shape[1] != len(info["ch_names"]) or not data.size:
        raise InputError(f"X has shape {data.shape}. Give trials × {len(info['ch_names'])} channels × samples.")
    if tmin * info["sfreq"] + data.shape[2] < info["sfreq"] / 2:
        raise InputError("The trials end within half a second of the cue. Time zero must be the cue.")
    eeg = mne.pick_types(info, eeg=True, csd=True, misc=not len(mne.pick_types(info, eeg=True)), exclude=())
    signal = data[:, eeg].transpose(0, 2, 1).reshape(-1, len(eeg)) * MICROVOLTS_PER_VOLT
    channels, epoch = tuple(info["ch_names"][index] for index in eeg), (data.shape[2], round(tmin * info["sfreq"]))
    return Recording(Path("X"), info["sfreq"], channels, signal, epoch=epoch, bad=bad), events


def _as_array(X: Trials) -> Floats:
    try:
        return np.asarray(X, dtype=float)
    except (TypeError, ValueError):
        raise InputError("X is no array of numbers. Give trials × channels × samples, all of one length.") from None


def _joined(parts: Sequence[mne.BaseEpochs]) -> Floats:
    """Return trials × channels × samples, with every part's channels in the order of the first's."""
    first, arrays = parts[0], []
    for number, part in enumerate(parts):
        if others := set(part.ch_names) ^ set(first.ch_names):
            raise InputError(
                f"Items 0 and {number} of X have other channels: only one has {listing(sorted(others))}. "
                "Keep those that all have, as with mne.equalize_channels."
            )
        if part.times.shape != first.times.shape or not np.allclose(part.times, first.times, rtol=0, atol=1e-6):
            spans = (f"{each.tmin:g} to {each.tmax:g} s at {each.info['sfreq']:g} Hz" for each in (first, part))
            raise InputError(
                f"Items 0 and {number} of X have other times: {', and '.join(spans)}. Resample and crop them alike."
            )
        with mne.use_log_level("error"):
            arrays.append(part.get_data()[:, [part.ch_names.index(name) for name in first.ch_names]])
    return np.concatenate(arrays)


def trials_of(recording: Recording) -> Floats:
    """Return the signal as trials × samples × channels. It is a view."""
    assert recording.epoch
    return recording.signal.reshape(-1, recording.epoch[0], len(recording.channels))


def convert_other_units(recording: Recording, usual_amplitude: float) -> None:
    """Bring each trial to the usual unit, in place. Warn of a flat trial, and of one that has another gain.

    The decoder does not adapt within one trial, and at 15 times the gain every answer on a test set was inverted.
    """
    sizes = np.array([units.amplitude(trial, recording.rate) for trial in trials_of(recording)])
    if not sizes.all():
        warnings.warn(f"X is flat in {_trials(sizes == 0)}, where any result is a guess.", stacklevel=4)
    gains = np.where(sizes > 0, sizes / usual_amplitude, 1.0) if usual_amplitude else np.ones(len(sizes))
    unit_factors = 1000.0 ** -np.round(np.log10(gains) / 3)
    has_other_gain = np.abs(np.log(gains * unit_factors)) > np.log(MOST_GAIN)
    trials_of(recording)[:] *= np.where(has_other_gain, 1 / gains, unit_factors)[:, None, None]
    if has_other_gain.any():
        warnings.warn(
            f"The amplitude of X is about {np.median(gains[has_other_gain]):.2g} times that of the training trials in "
            f"{_trials(has_other_gain)}, and is scaled to match. Check the unit and the gain, or look for artefacts.",
            stacklevel=4,
        )


def _trials(are_meant: np.ndarray) -> str:
    return f"{counted(int(are_meant.sum()), 'trial')} ({listing(np.flatnonzero(are_meant), 8)})"


def check_missing_values(recording: Recording, in_use: Sequence[int]) -> None:
    """Warn of NaN or infinity in these channels. Refuse it if a trial loses a side of the head, or many channels."""
    is_missing = ~np.isfinite(trials_of(recording)[:, :, list(in_use)])
    if not is_missing.any():
        return
    names = np.array(recording.channels)[list(in_use)]
    sides = sides_of(recording.channels, in_use)
    is_lost = is_missing.mean(axis=1) > MOST_MISSING_SAMPLES
    is_unusable = is_lost.mean(axis=1) > MOST_MISSING_CHANNELS
    for side in set(sides) - {0}:
        is_unusable |= is_lost[:, sides == side].all(axis=1)
    if is_unusable.any():
        raise InputError(
            f"X has NaN or infinite values in {listing(names[is_lost[is_unusable].any(axis=0)], 8)}, which leaves too "
            f"little of {_trials(is_unusable)}. Drop those trials, or interpolate the values."
        )
    warnings.warn(
        f"X has NaN or infinite values in {listing(names[is_missing.any(axis=(0, 1))], 8)}. The decoder bridges short "
        "gaps, and goes on without a channel during longer ones.",
        stacklevel=4,
    )
