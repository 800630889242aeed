"""A scikit-learn classifier as a decoder: it gets the newest window of the filtered signal, at every step."""

from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from scipy.signal import resample_poly

from bci_app.core.arrays import RATE, Floats, Integers
from bci_app.core.classes import output_shape
from bci_app.decoders.base import Examples, Parameters
from bci_app.decoders.outside.band_pass import BandPass
from bci_app.decoders.outside.faults import OutsideCalls, OutsideCodeError
from bci_app.decoders.outside.method import FITTED, OutsideMethod
from bci_app.decoders.outside.options import WindowOptions
from bci_app.decoders.outside.stage import OutsideStage, as_distance, method_place

REACTION_SAMPLES = RATE // 2
"""The training window begins so long after the cue, since imagery has hardly begun before that."""
LEAST_PROBABILITY = 1e-6
"""A probability of 0 counts as this, so that its logarithm is finite."""


class Windows:
    """Cuts windows from the front's output. Lengths and ends are in samples at 128 Hz."""

    def __init__(self, options: WindowOptions) -> None:
        self.length, self.step = round(options.window * RATE), round(options.step * RATE)
        self._resampling = _resampling(self.length, round(options.window * options.rate))

    def are_sound(self, filtered: Floats, ends: Integers) -> np.ndarray:
        """Return for each last row whether its window lies within `filtered`, with no input missing or flat."""
        return (ends >= self.length - 1) & (filtered[np.maximum(ends, 0), -1] >= self.length)

    def cut(self, filtered: Floats, ends: Integers) -> Floats:
        """Return windows × inputs × samples, at the rate that was asked for."""
        rows = ends[:, None] + np.arange(1 - self.length, 1)
        windows = np.ascontiguousarray(filtered[rows, :-1].swapaxes(1, 2))
        return windows if self._resampling is None else windows @ self._resampling

    def last_end(self, samples_after_cue: Integers) -> Integers:
        """Return where the newest window ends at these moments. Both count from the cue."""
        return samples_after_cue // self.step * self.step


@cache
def _resampling(length: int, wanted: int) -> Floats | None:
    """Return the matrix, length × wanted, that resamples a window by itself, and so uses no later sample."""
    ratio = Fraction(wanted, length)
    if ratio == 1:
        return None
    return resample_poly(np.eye(length), ratio.numerator, ratio.denominator, axis=1, padtype="antireflect")


def classify(classifier: Any, windows: Floats, calls: OutsideCalls, class_count: int) -> Floats:
    """Return D for each window: the log odds from `predict_proba`, or else from `decision_function` as it is."""
    method = "predict_proba" if hasattr(classifier, "predict_proba") else "decision_function"
    with calls("it classified a window"):
        given = getattr(classifier, method)(windows)
    convert = _log_probabilities if method == "predict_proba" else np.asarray
    distance = as_distance(given, len(windows), class_count, lambda: method_place(calls, classifier, method), convert)
    order = np.asarray(getattr(classifier, "classes_", ()))
    if order.shape != (class_count,) or sorted(order.tolist()) != list(range(class_count)):
        return distance
    return distance[:, np.argsort(order)] if class_count > 2 else distance * (order[1] - order[0])


def _log_probabilities(values: Floats) -> Floats:
    """Return the logarithms. Values that are no probabilities, such as a network's logits, are left as they are."""
    if values.shape[1] == 1 and (np.abs(values - 0.5) > 0.5).any():
        raise OutsideCodeError(
            "predict_proba gave a single column that is no probability.", "For scores, write decision_function instead."
        )
    both = np.hstack([1 - values, values]) if values.shape[1] == 1 else values
    are_probabilities = (both >= 0).all(axis=1) & (np.abs(both.sum(axis=1) - 1) < 1e-3)
    return np.where(are_probabilities[:, None], np.log(np.maximum(both, LEAST_PROBABILITY)), both)


class SlidingClassifier(OutsideStage):
    """D holds from one window to the next, and is zero for a window that is not sound. Steps count from the cue.

    Windows are classified one at a time, so that no output can depend on a later window, or on the chunking.
    """

    def __init__(self, fitted: Any, front: BandPass, calls: OutsideCalls, class_count: int, windows: Windows) -> None:
        super().__init__(fitted, front, calls, class_count)
        self._windows, self._each = windows, output_shape(class_count)
        self.restart()

    def restart(self) -> None:
        super().restart()
        self._recent: Floats | None = None
        self._until_step, self._distance = 0, np.zeros(self._each)

    def cue(self, elapsed: int = 0) -> None:
        self._until_step = -elapsed % self._windows.step

    def decode(self, filtered: Floats) -> Floats:
        windows, step = self._windows, self._windows.step
        history = filtered if self._recent is None else np.concatenate([self._recent, filtered])
        rows, out = np.arange(self._until_step, len(filtered), step), np.empty((len(filtered), *self._each))
        out[:] = self._distance
        # The state moves on first, so that a window on which the classifier raises costs no more than itself.
        self._recent, self._until_step = history[-windows.length :], (self._until_step - len(filtered)) % step
        for row in rows:
            end, self._distance = np.array([row + len(history) - len(filtered)]), np.zeros(self._each)
            if windows.are_sound(history, end)[0]:
                self._distance = classify(self.fitted, windows.cut(history, end), self.calls, self._class_count)[0]
            out[row : row + step] = self._distance
        return out


class ClassifierMethod(OutsideMethod):
    Options, kind = WindowOptions, "classifier"

    def __init__(self, options: WindowOptions, name: str) -> None:
        super().__init__(options, name)
        self._windows = Windows(options)
        self.lead = self._windows.length
        self._takes_batches: bool | None = None

    def running(self, fitted: Any) -> OutsideStage:
        return SlidingClassifier(fitted, self.front({}), OutsideCalls(self.name), len(self.classes), self._windows)

    def fix_decision_time(self, examples: Examples, asked: float | None) -> float:
        """Return the moment that was asked for; else the first whose window begins half a second after the cue.

        Searching for the best moment scored 3 to 4 points less on eegmmidb, and takes ten more fits.
        """
        starts = self._windows.last_end(examples.first + examples.grid) + 1 - self._windows.length
        late_enough = np.flatnonzero(starts >= max(REACTION_SAMPLES, examples.first))
        usual = late_enough[0] if len(late_enough) else -1
        self.decision_time = float(examples.times[usual if asked is None else np.abs(examples.times - asked).argmin()])
        return self.decision_time

    def training_items(self, filtered: Floats, first: int) -> Floats:
        """Return the one window on which the trial is decided, if it is sound.

        Adding the trial's later windows scored about 2 points less on eegmmidb. Windows that overlap would also mislead
        any cross-validation inside the classifier.
        """
        end = self._windows.last_end(np.array([round(self.decision_time * RATE)])) - first
        end = np.minimum(end, len(filtered) - 1)
        return self._windows.cut(filtered, end[self._windows.are_sound(filtered, end)])

    def too_few_remedy(self, examples: Examples) -> str:
        return (
            f"It needs {self.options.window:g} s of signal, with no input missing or flat, before the decision at "
            f"{self.decision_time:.3g} s after the cue. Give a shorter --window, or name working electrodes with "
            "--channels."
        )

    def outputs(self, fitted: Parameters, examples: Examples, rows: Integers) -> Floats:
        """D as the running decoder would hold it at each moment of the grid."""
        windows, count = self._windows, len(self.classes)
        ends = windows.last_end(examples.first + examples.grid) - examples.first + examples.lead
        out = np.zeros((len(rows), len(ends), *output_shape(count)))
        for of_trial, trial in zip(out, examples.features[rows], strict=True):
            if (sound := windows.are_sound(trial, ends)).any():
                of_trial[sound] = self._classify(fitted[FITTED], windows.cut(trial, ends[sound]))
        return out

    def _classify(self, classifier: Any, windows: Floats) -> Floats:
        """Classify a trial's windows in one call, which is quicker, unless they then affect each other's results."""
        calls, count = OutsideCalls(self.name), len(self.classes)
        if self._takes_batches:
            return classify(classifier, windows, calls, count)
        singly = np.concatenate([classify(classifier, window[None].copy(), calls, count) for window in windows])
        if self._takes_batches is None and len(windows) > 1 and np.ptp(singly, axis=0).any():
            together = classify(classifier, windows, calls, count)
            self._takes_batches = np.allclose(together, singly, rtol=0, atol=1e-5 * np.abs(singly).max())
        return singly
