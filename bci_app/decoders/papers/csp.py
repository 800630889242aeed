"""Common spatial patterns with a Mahalanobis classifier, and `fbcsp` (Gutiérrez and Salazar-Varas 2011).

`fbcsp` applies CSP in nine bands of 4 Hz, and keeps the four best features. Where the paper looks ahead or leaves the
choice open, it uses causal Butterworth filters, and ranks the features by their F statistic.
"""

import numpy as np
from sklearn.feature_selection import f_classif

from bci_app.core.arrays import Floats, Integers
from bci_app.decoders.base import Parameters, Stage, take
from bci_app.decoders.papers.windowed import Banded, Scorer, WindowMethod, WindowOptions, pooled

BANDS = tuple((low, low + 4) for low in range(4, 40, 4))
FILTER_PAIRS = 2
KEPT_FEATURES = 4
SHRINKAGE = 0.05


def spatial_filters(left: Floats, right: Floats, pairs: int = FILTER_PAIRS) -> Floats:
    """filters × channels, from two class covariances: the first and last rows of BᵀP.

    P whitens their sum (P·C·Pᵀ = I), and B holds the eigenvectors of P·C_left·Pᵀ.
    """
    composite = left + right
    variances, axes = np.linalg.eigh(composite)
    whitening = axes.T / np.sqrt(np.maximum(variances, 1e-6 * variances[-1] + 1e-30))[:, None]
    _, rotation = np.linalg.eigh(whitening @ (left - right) @ whitening.T)
    filters = rotation.T @ whitening
    return filters if len(filters) <= 2 * pairs else np.concatenate([filters[:pairs], filters[-pairs:]])


def log_variances(filters: Floats, covariances: Floats) -> Floats:
    """log(var(zₖ) / Σ var(zⱼ)) in each band: windows × bands × channels × channels → windows × features."""
    variances = np.maximum(((filters @ covariances) * filters).sum(axis=-1), 1e-12)
    return np.log(variances / variances.sum(axis=-1, keepdims=True)).reshape(len(covariances), -1)


class CspMethod(WindowMethod):
    """For a front that gives samples × channels × bands; each band gets filters of its own."""

    folds, repeats, max_channels = 10, 1, 128

    def summarise(self, windows: Floats) -> Floats:
        signals = windows.transpose(0, 3, 2, 1)
        covariances = signals @ signals.swapaxes(2, 3)
        return covariances / (np.trace(covariances, axis1=2, axis2=3)[..., None, None] + 1e-30)

    def learn(self, summaries: Floats, labels: Integers) -> Parameters:
        left, right = (summaries[labels == side].mean(axis=(0, 1)) for side in (-1, 1))
        filters = np.array([spatial_filters(*band) for band in zip(left, right, strict=True)])
        features, sides = log_variances(filters, pooled(summaries)), np.repeat(labels, summaries.shape[1])
        # For Gaussian classes the F statistic ranks features as their mutual information does.
        with np.errstate(all="ignore"):
            kept = np.argsort(-np.nan_to_num(f_classif(features, sides)[0]))[:KEPT_FEATURES]
        classes = [features[sides == side][:, kept] for side in (-1, 1)]
        covariances = np.array([np.cov(of_class, rowvar=False) for of_class in classes])
        ridge = SHRINKAGE * np.diag(np.diagonal(covariances.mean(axis=0)) + 1e-9)
        means = np.array([of_class.mean(axis=0) for of_class in classes])
        return {
            "filters": filters,
            "kept": kept.astype(float),
            "means": means,
            "precisions": np.linalg.inv(covariances + ridge),
        }

    def scorer(self, parameters: Parameters) -> Scorer:
        filters, kept = (take(parameters, "filters", None, None, None), take(parameters, "kept", None).astype(int))
        means = take(parameters, "means", 2, len(kept))
        precisions = take(parameters, "precisions", 2, len(kept), len(kept))

        def score(covariances: Floats) -> Floats:
            offsets = log_variances(filters, covariances)[:, None, kept] - means
            left, right = np.sqrt(np.einsum("nci,cij,ncj->cn", offsets, precisions, offsets))
            return left - right

        return score


class FilterBankCsp(CspMethod):
    Options = WindowOptions

    def front(self, parameters: Parameters) -> Stage:
        return Banded(parameters, BANDS)
