"""The default decoder as a scikit-learn classifier."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import mne
import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted

from bci_app.api.epochs import InputError, Trials, as_recording, check_missing_values, convert_other_units, trials_of
from bci_app.core.arrays import Floats, Integers
from bci_app.core.classes import HANDS, KNOWN, MOST_CLASSES, Classes
from bci_app.core.errors import UserError, listing
from bci_app.cues.events import Event
from bci_app.cues.labels import class_of
from bci_app.decoders.model import Model
from bci_app.decoders.trial_probabilities import required_calibration
from bci_app.recordings.recording import Recording
from bci_app.recordings.trials.finding import find_trials
from bci_app.signals import units
from bci_app.signals.montage import partial_montage
from bci_app.training.fitting import train
from bci_app.training.inputs import Input
from bci_app.training.opening import open_inputs
from bci_app.training.selection import Selection


class ImageryClassifier(ClassifierMixin, BaseEstimator):
    """The default decoder, with its population prior, as a scikit-learn classifier for two to eight classes.

    It takes MNE's Epochs, or arrays once it has an `info`. Time zero is the cue, and each trial is decided at its end.
    Channels are matched by name, and volts and µV are told apart by the amplitude. A trial with over five times the
    usual amplitude, or under a fifth, is scaled with a warning. NaN gets a warning, or an error if it takes a side of
    the head or over a third of the channels from a trial.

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

    def fit(self, X: Trials, y: ArrayLike | None = None, sample_weight: ArrayLike | None = None) -> Self:
        """Train on labelled trials. Without `y`, the labels are the Epochs' event numbers.

        A trial of weight w counts as w trials in the fit, and one of weight 0 is left out. The classes still count
        alike, and the probabilities are calibrated on the remaining trials without their weights.
        """
        recording, events = as_recording(X, self.info, self.tmin)
        if y is None and not events:
            raise InputError("fit requires y to be passed, since arrays hold no labels.")
        labels, count = np.ravel([number for number, _ in events] if y is None else y), len(trials_of(recording))
        weights = None if sample_weight is None else _checked_weights(sample_weight, count)
        if weights is not None and len(labels) == count:
            kept = np.flatnonzero(weights)
            recording.signal = np.concatenate(trials_of(recording)[kept])
            labels, weights, count = labels[kept], weights[kept], len(kept)
            events = events and [events[row] for row in kept]
        check_classification_targets(labels)
        classes, indices = np.unique(labels, return_inverse=True)
        if len(labels) != count or not 2 <= len(classes) <= MOST_CLASSES:
            raise InputError(
                f"There are {count} trials{'' if weights is None else ' with a weight above zero'}, and {len(labels)} "
                f"labels of {len(classes)} different values. "
                f"Give one label for each trial, and 2 to {MOST_CLASSES} classes."
            )
        # MOABB's arrays are in µV and MNE's in volts. Later trials are compared with the amplitude that is found here.
        sizes = [units.amplitude(trial, recording.rate) for trial in trials_of(recording)]
        self._amplitude = float(np.quantile([size for size in sizes if size] or [0.0], 0.5, method="lower"))
        self._amplitude *= units.correction_for(self._amplitude)
        convert_other_units(recording, self._amplitude)
        candidates = self._candidates(classes, indices, events)
        models = [self._trained(_cued(recording, names, indices), weights) for names in candidates]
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

    def _trained(self, cued: Recording, weights: Floats | None) -> Model:
        assert cued.epoch
        source, end = _opened(cued), sum(cued.epoch) / cued.rate
        try:
            options = {"adapt_bias": self.follow_drift}
            return train([source], options=options, decision_time=end, trial_weights=weights).model
        except UserError as error:
            raise InputError(str(error)) from None

    def decision_function(self, X: Trials) -> Floats:
        """D at each trial's end: one value, above zero for the second class; or with more classes, one for each."""
        check_is_fitted(self)
        recording, model = as_recording(X, self.info, self.tmin)[0], self.model_
        convert_other_units(recording, self._amplitude)
        cued = _cued(recording, model.classes, np.zeros(len(trials_of(recording)), dtype=int))
        source, end = _opened(cued, model), sum(recording.epoch or ()) / recording.rate
        if end < model.decision_time / 2:
            text = f"The trials end {end:.2g} s after the cue, and those of the fit after {model.decision_time:.2g} s."
            warnings.warn(f"{text} Expect little more than chance.", stacklevel=2)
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


def _checked_weights(sample_weight: ArrayLike, count: int) -> Floats:
    try:
        weights = np.broadcast_to(np.asarray(sample_weight, dtype=float), count)
    except (TypeError, ValueError):
        raise InputError(f"sample_weight must have one number for each of the {count} trials.") from None
    if not (np.isfinite(weights).all() and weights.min() >= 0 and weights.any()):
        raise InputError("sample_weight must be finite and not negative, and must not be all zero.")
    return weights


def _opened(cued: Recording, model: Model | None = None) -> Input:
    """Return the recording with its inputs, having checked that they are there."""
    try:
        (source,) = open_inputs([cued], Selection(), model=model)
    except UserError as error:
        raise InputError(str(error)) from None
    check_missing_values(cued, source.montage.electrodes)
    if lacking := partial_montage(cued.channels, source.montage.absent).absent:
        warnings.warn(f"X lacks {listing(lacking)}. The decoder goes on with its other channels.", stacklevel=3)
    return source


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
    return [
        replace(source, recording=replace(recording, signal=signal, trials=recording.trials[:1]))
        for signal in trials_of(recording)
    ]
