"""Fisher's linear discriminant, fitted at many moments of the trial at once."""

import numpy as np

from bci_app.core.arrays import Floats, Integers


def class_statistics(features: Floats, labels: Integers) -> tuple[Floats, Floats, Floats]:
    """trials × moments × features → per moment: the classes' midpoint, right minus left, and pooled covariance."""
    left, right = features[labels < 0].mean(axis=0), features[labels > 0].mean(axis=0)
    residuals = (features - np.stack([left, right])[(labels > 0).astype(int)]).transpose(1, 0, 2)
    covariance = residuals.transpose(0, 2, 1) @ residuals / len(labels)
    return (left + right) / 2, right - left, covariance


def discriminant(difference: Floats, covariance: Floats) -> Floats:
    """w = C⁻¹(μ_right − μ_left) per moment."""
    return np.linalg.solve(covariance, difference[..., None])[..., 0]
