"""`pca-lds1`, `pca-lds2`, `pca-hmm1` and `pca-hmm2` (Lee and Choi): a generative model for each class.

Variant 1 joins the channels and compares two likelihoods. Variant 2 models each channel alone, and feeds the
four likelihoods to an MLP.

The paper leaves the covariances open. Here the LDS has diagonal output noise, and the HMM diagonal covariances.
"""

import warnings
from types import ModuleType
from typing import ClassVar, Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field

from bci_app.core.arrays import Floats, Integers
from bci_app.decoders.base import Parameters, Stage, take
from bci_app.decoders.papers import hmm, lds
from bci_app.decoders.papers.windowed import Banded, Scorer, WindowMethod, WindowOptions, pooled

BLOCK, BLOCK_SHIFT, COMPONENTS = 64, 8, 32
PASS_BAND = (0.5, 30.0)
HIDDEN_UNITS = 4
_SIDES = {"left": -1, "right": 1}


class SequenceOptions(WindowOptions):
    features: Literal["pca", "raw", "hjorth"] = "pca"
    states: int = Field(default=4, ge=1, le=16)


def hjorth(blocks: Floats) -> Floats:
    """Activity, mobility and complexity, along the last axis."""
    activity, slope, bend = (np.diff(blocks, order, axis=-1).var(axis=-1) + 1e-12 for order in range(3))
    mobility = np.sqrt(slope / activity)
    return np.stack([activity, mobility, np.sqrt(bend / slope) / mobility], axis=-1)


def _blocks(windows: Floats) -> Floats:
    """windows × samples × channels → windows × steps × channels × BLOCK."""
    return sliding_window_view(windows, BLOCK, axis=1)[:, ::BLOCK_SHIFT]


def _principal_axes(windows: Floats) -> Floats:
    """channels × BLOCK × COMPONENTS."""
    rows = pooled(_blocks(windows)).transpose(1, 0, 2)
    return np.linalg.eigh(rows.transpose(0, 2, 1) @ rows)[1][:, :, ::-1][:, :, :COMPONENTS]


class SequenceMethod(WindowMethod):
    Options = SequenceOptions
    folds, repeats = 5, 1
    family: ModuleType
    groups: ClassVar[tuple[list[int], ...]]
    """The channels that each model of a class sees."""

    def front(self, parameters: Parameters) -> Stage:
        return Banded(parameters, (PASS_BAND,))

    def summarise(self, windows: Floats) -> Floats:
        return windows[..., 0]

    def learn(self, summaries: Floats, labels: Integers) -> Parameters:
        learnt: dict[str, Floats] = {}
        for side, label in _SIDES.items():
            windows = summaries[labels == label, summaries.shape[1] // 2]
            if self.options.features == "pca":
                learnt[f"{side}.axes"] = _principal_axes(windows)
            for index, sequences in enumerate(self._sequences(windows, learnt, side)):
                fitted = self.family.fit(sequences, self.options.states)
                learnt |= {f"{side}{index}.{name}": values for name, values in fitted.items()}
        if len(self.groups) > 1:
            learnt |= _fit_mlp(
                self._likelihoods(_arrays(learnt), pooled(summaries)), np.repeat(labels, summaries.shape[1])
            )
        return learnt

    def scorer(self, parameters: Parameters) -> Scorer:
        arrays = _arrays(parameters)

        def score(windows: Floats) -> Floats:
            likelihoods = self._likelihoods(arrays, windows)
            if len(self.groups) == 1:
                return likelihoods[:, 1] - likelihoods[:, 0]
            hidden = np.tanh(likelihoods @ arrays["hidden_weights"] + arrays["hidden_bias"])
            return hidden @ arrays["output_weights"] + arrays["output_bias"]

        return score

    def _sequences(self, windows: Floats, parameters: Parameters, side: str) -> list[Floats]:
        """Return windows × steps × dimensions for each group of channels."""
        if self.options.features == "raw":
            features = windows[..., None]
        elif self.options.features == "hjorth":
            features = hjorth(_blocks(windows))
        else:
            by_channel = np.ascontiguousarray(_blocks(windows).transpose(2, 0, 1, 3))
            features = (by_channel @ take(parameters, f"{side}.axes", 2, BLOCK, COMPONENTS)[:, None]).transpose(
                1, 2, 0, 3
            )
        return [features[:, :, group].reshape(*features.shape[:2], -1) for group in self.groups]

    def _likelihoods(self, parameters: Parameters, windows: Floats) -> Floats:
        """windows × models, per step."""
        columns = []
        for side in _SIDES:
            for index, sequences in enumerate(self._sequences(windows, parameters, side)):
                prefix = f"{side}{index}."
                of_class = {
                    name.removeprefix(prefix): values for name, values in parameters.items() if name.startswith(prefix)
                }
                columns.append(self.family.log_likelihood(of_class, sequences) / sequences.shape[1])
        return np.column_stack(columns)


def _arrays(parameters: Parameters) -> Parameters:
    return {name: take(parameters, name, *np.shape(values)) for name, values in parameters.items()}


def _fit_mlp(likelihoods: Floats, labels: Integers) -> dict[str, Floats]:
    """Fit the MLP. The classes' likelihoods move together, so they are whitened; that folds into the first layer."""
    from sklearn.decomposition import PCA
    from sklearn.neural_network import MLPClassifier

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        whitening = PCA().fit(likelihoods)
        projection = whitening.components_.T / np.sqrt(whitening.explained_variance_ + 1e-9)
        network = MLPClassifier((HIDDEN_UNITS,), "tanh", solver="lbfgs", alpha=5.0, random_state=0)
        network.fit((likelihoods - whitening.mean_) @ projection, labels)
    weights = projection @ network.coefs_[0]
    return {
        "hidden_weights": weights,
        "hidden_bias": network.intercepts_[0] - whitening.mean_ @ weights,
        "output_weights": network.coefs_[1][:, 0],
        "output_bias": network.intercepts_[1][0],
    }


class JointLds(SequenceMethod):
    family = lds
    groups = ([0, 1],)


class SeparateLds(SequenceMethod):
    family = lds
    groups = ([0], [1])


class JointHmm(SequenceMethod):
    family = hmm
    groups = ([0, 1],)


class SeparateHmm(SequenceMethod):
    family = hmm
    groups = ([0], [1])
