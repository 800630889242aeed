"""Other people's recipes, on the same causal windows and folds as our decoders."""

from collections.abc import Callable, Sequence
from typing import Any

import mne
import numpy as np
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from bci_app.core.arrays import Floats, Integers
from bci_app.decoders.base import Parameters, Stage
from bci_app.decoders.papers.windowed import Banded, Scorer, WindowMethod, WindowOptions, pooled
from bci_app.decoders.traces import Traces
from bci_app.recordings.inputs import Input, trial_signals
from bci_app.signals.filters import Band
from bci_app.training.fitting import collect_examples
from bci_app.training.validation import cross_validate


def _log_power(windows: Floats) -> Floats:
    return np.log(np.mean(windows**2, axis=2) + 1e-9)


RECIPES: dict[str, tuple[Band, float, Callable[[], Any]]] = {
    "OpenViBE's recipe": (
        (8, 24),
        1.0,
        lambda: make_pipeline(FunctionTransformer(_log_power), LinearDiscriminantAnalysis()),
    ),
    "MNE CSP + LDA": ((8, 30), 2.0, lambda: make_pipeline(mne.decoding.CSP(3, log=True), LinearDiscriminantAnalysis())),
    "pyRiemann TS + LR": (
        (8, 30),
        2.0,
        lambda: make_pipeline(Covariances("oas"), TangentSpace(), LogisticRegression()),
    ),
}
"""Pass band, window in seconds, and classifier."""


class Recipe(WindowMethod):
    def __init__(self, name: str) -> None:
        self._band, window, self._make = RECIPES[name]
        super().__init__(WindowOptions(window=window))

    def front(self, parameters: Parameters) -> Stage:
        return Banded(parameters, (self._band,))

    def summarise(self, windows: Floats) -> Floats:
        return windows[..., 0].transpose(0, 2, 1)

    def learn(self, summaries: Floats, labels: Integers) -> Parameters:
        return {"classifier": self._make().fit(pooled(summaries), np.repeat(labels, summaries.shape[1]))}

    def scorer(self, parameters: Any) -> Scorer:
        return parameters["classifier"].decision_function


def score_recipe(name: str, training: Sequence[Input], tests: Sequence[Input]) -> dict[str, Any]:
    """On the test recordings, or by cross-validation if there are none."""
    mne.set_log_level("error")
    recipe = Recipe(name)
    calibration = recipe.calibrate(trial_signals(training))
    examples = collect_examples(training, recipe, calibration)
    recipe.prepare(examples)
    validation = cross_validate(recipe, examples, folds=5 if tests else 10, repeats=1)
    if not tests:
        return validation.score()
    fitted = recipe.fit(examples, np.arange(len(examples.labels)))
    unseen = collect_examples(tests, recipe, calibration)
    recipe.prepare(unseen)
    outputs = recipe.outputs(fitted, unseen, np.arange(len(unseen.labels)))
    return Traces(unseen.times, outputs, unseen.labels, validation.times[validation.moment]).score()
