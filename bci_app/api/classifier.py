"""The default decoder as a scikit-learn classifier."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import mne
import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted

from bci_app.core.arrays import Floats, Integers
from bci_app.core.classes import HANDS, KNOWN, MOST_CLASSES, Classes
from bci_app.core.errors import UserError, listing
from bci_app.cues.events import Event
from bci_app.cues.labels import class_of
from bci_app.decoders.model import Model
from bci_app.decoders.trial_probabilities import required_calibration
from bci_app.formats.readers.through_mne import MICROVOLTS_PER_VOLT
from bci_app.recordings.recording import Recording
from bci_app.recordings.trials.finding import find_trials
from bci_app.signals import units
from bci_app.training.fitting import train
from bci_app.training.inputs import Input
from bci_app.training.opening import open_inputs
from bci_app.training.selection import Selection

Trials = Any
"""MNE's Epochs, a list of them, or an array of trials × channels × samples."""


class InputError(UserError, ValueError):
    """scikit-learn expects a ValueError."""


class ImageryClassifier(ClassifierMixin, BaseEstimator):
    """The default decoder, with its population prior, as a scikit-learn classifier for two to eight classes.

    It takes MNE's Epochs, or arrays once it has an `info`. Time zero is the cue, and each trial is decided at its end.

    Args:
        info: For arrays: MNE's Info, with the channels' names, the sampling rate and any bad channels.
        tmin: For arrays: the time of each trial's first sample, in seconds from the cue.
        movements: The movement of each label, such as `{0: "left", 1: "right"}`, so that the prior can help. Without
            it the labels are read (`"left_hand"`, `769`), and then the Epochs' event names. If neither tells and
            there are two classes, cross-validation on the training trials chooses among left against right, the
            reverse, and no prior.
        follow_drift: Take the trials of each call as one session in order, and adapt to it with no label. By default
            each trial's result depends on that trial alone.

    Attributes:
        classes_: The labels.
        movements_: The movement that each label was taken for, or None.
        model_: The trained `Model`.
    """

    def __init__(
        self,
        info: mne.Info | None = None,
        *,
        tmin: float = 0.0,
        movements: Mapping[Any, str] | None = None,
        follow_drift: bool = False,
    ) -> None:
        self.info = info
        self.tmin = tmin
        self.movements = movements
        self.follow_drift = follow_drift

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        return tags

    def fit(self, X: Trials, y: ArrayLike | None = None) -> Self:
        """Train on labelled trials. Without `y`, the labels are the Epochs' event numbers."""
        recording, events = self._recording(X)
        if y is None and not events:
            raise InputError("fit requires y to be passed, since arrays hold no labels.")
        labels = np.ravel([number for number, _ in events] if y is None else y)
        check_classification_targets(labels)
        classes, indices = np.unique(labels, return_inverse=True)
        if len(labels) != _count(recording) or not 2 <= len(classes) <= MOST_CLASSES:
            raise InputError(
                f"There are {_count(recording)} trials, and {len(labels)} labels of {len(classes)} classes. "
                f"Give one label for each trial, and 2 to {MOST_CLASSES} classes."
            )
        # MOABB's arrays are in µV and MNE's in volts. The unit is settled here, so that no later batch can change it.
        self._unit_factor = units.correction(recording.signal, recording.rate)
        recording.signal *= self._unit_factor
        models = [self._trained(recording, names, indices) for names in self._candidates(classes, indices, events)]
        self.model_ = max(models, key=lambda model: model.training["bits_per_trial"])
        self.classes_ = classes
        named = [name if name in KNOWN else None for name in self.model_.classes]
        self.movements_ = dict(zip(classes.tolist(), named, strict=True))
        return self

    def _candidates(self, labels: np.ndarray, indices: Integers, events: Sequence[tuple[int, str]]) -> list[Classes]:
        """Return the classes' names, in the order of the labels. Unknown movements give several lists."""
        if self.movements is not None:
            given = [self.movements.get(label) for label in labels.tolist()]
            if len(set(filter(None, given)) & set(KNOWN)) != len(list(filter(None, given))) or not any(given):
                raise InputError(f"movements must give labels of {listing(labels)} each another of {listing(KNOWN)}.")
            return [_with_own_names(given)]
        event_names = (
            [{events[row][1] for row in np.flatnonzero(indices == index).tolist()} for index in range(len(labels))]
            if events
            else []
        )
        for texts in ([{str(label)} for label in labels], event_names):
            found = [_movement_in(text) for text in texts]
            if any(found) and len(set(filter(None, found))) == len(list(filter(None, found))):
                return [_with_own_names(found)]
        unknown = _with_own_names([None] * len(labels))
        return [HANDS, HANDS[::-1], unknown] if len(labels) == 2 else [unknown]

    def _trained(self, recording: Recording, names: Classes, indices: Integers) -> Model:
        assert recording.epoch
        end = sum(recording.epoch) / recording.rate
        try:
            inputs = open_inputs([_cued(recording, names, indices)], Selection())
            return train(inputs, options={"adapt_bias": self.follow_drift}, decision_time=end).model
        except UserError as error:
            raise InputError(str(error)) from None

    def decision_function(self, X: Trials) -> Floats:
        """D at each trial's end: one value, above zero for the second class; or with more classes, one for each."""
        check_is_fitted(self)
        recording, model = self._recording(X)[0], self.model_
        recording.signal *= self._unit_factor
        cued = _cued(recording, model.classes, np.zeros(_count(recording), dtype=int))
        try:
            (source,) = open_inputs([cued], Selection(), model=model)
        except UserError as error:
            raise InputError(str(error)) from None
        sessions = [source] if self.follow_drift else _one_trial_each(source)
        return np.array(
            [trial.at(model.decision_time) for source in sessions for trial in source.outcomes(model.start())]
        )

    def predict_proba(self, X: Trials) -> Floats:
        """trials × classes, calibrated on the training trials' cross-validated outputs."""
        outputs = self.decision_function(X)
        return (
            required_calibration(self.model_).at(self.model_.decision_time, len(self.classes_)).probabilities(outputs)
        )

    def predict(self, X: Trials) -> np.ndarray:
        """Return each trial's label."""
        outputs = self.decision_function(X)
        return self.classes_[outputs.argmax(axis=1) if outputs.ndim == 2 else (outputs > 0).astype(int)]

    def _recording(self, X: Trials) -> tuple[Recording, list[tuple[int, str]]]:
        """Return the trials end to end, with no cues yet; and for Epochs, each one's event number and name."""
        # scikit-learn's splitters turn Epochs into a list of single ones.
        parts = [X] if isinstance(X, mne.BaseEpochs) else X
        if isinstance(parts, list | tuple) and parts and all(isinstance(part, mne.BaseEpochs) for part in parts):
            with mne.use_log_level("error"):
                data = np.concatenate([part.get_data() for part in parts])
            info, tmin = parts[0].info, parts[0].tmin
            names = {number: name for part in parts for name, number in part.event_id.items()}
            events = [(int(number), names.get(number, "")) for part in parts for number in part.events[:, 2]]
        elif isinstance(X, mne.io.BaseRaw) or self.info is None:
            raise InputError(
                f"Got a {type(X).__name__}. Give MNE's Epochs, or give arrays and pass info= to the classifier."
            )
        else:
            data, info, tmin, events = np.asarray(X, dtype=float), self.info, self.tmin, []
        if data.ndim != 3 or data.shape[1] != len(info["ch_names"]) or not data.size:
            raise InputError(f"X has shape {data.shape}. Give trials × {len(info['ch_names'])} channels × samples.")
        if tmin * info["sfreq"] + data.shape[2] < info["sfreq"] / 2:
            raise InputError("The trials end within half a second of the cue. Time zero must be the cue.")
        eeg = mne.pick_types(info, eeg=True, csd=True, misc=not len(mne.pick_types(info, eeg=True)), exclude=())
        signal = data[:, eeg].transpose(0, 2, 1).reshape(-1, len(eeg)) * MICROVOLTS_PER_VOLT
        channels, epoch = tuple(info["ch_names"][index] for index in eeg), (data.shape[2], round(tmin * info["sfreq"]))
        return Recording(Path("X"), info["sfreq"], channels, signal, epoch=epoch, bad=tuple(info["bads"])), events


def _count(recording: Recording) -> int:
    assert recording.epoch
    return len(recording.signal) // recording.epoch[0]


def _movement_in(texts: set[str]) -> str | None:
    """Return the movement that all these labels or event names mean, by any of their tags."""
    found = {class_of(tag, tuple(KNOWN)) for text in texts for tag in text.split("/")} - {None}
    return found.pop() if len(found) == 1 else None


def _with_own_names(movements: Sequence[str | None]) -> Classes:
    return tuple(name or f"class {chr(ord('a') + place)}" for place, name in enumerate(movements))


def _cued(recording: Recording, classes: Classes, indices: Integers) -> Recording:
    length = len(recording.signal) // len(indices)
    events = [Event(row * length, classes[index]) for row, index in enumerate(indices)]
    cued = replace(recording, classes=classes, events=events)
    cued.trials = find_trials(cued)
    return cued


def _one_trial_each(source: Input) -> list[Input]:
    recording = source.recording
    length = len(recording.signal) // _count(recording)
    return [
        replace(source, recording=replace(recording, signal=signal, trials=recording.trials[:1]))
        for signal in recording.signal.reshape(-1, length, len(recording.channels))
    ]
