"""What a stretch of signal was like at each input, and how far a later stretch departs from it."""

import math
from typing import NamedTuple

import numpy as np

from bci_app.core.arrays import Floats, Integers
from bci_app.decoders.cap.constants import BANDS
from bci_app.decoders.cap.electrode_checks import precisions_of

# Ratios of power, tuned on eegmmidb, lab and ten-days. Half the amplitude is a quarter of the power.
LEVEL_RATIO, RESIDUAL_RATIO, LINE_RATIO, ALPHA_RATIO = 3.0, 5.0, 6.0, 3.5
MIRRORED_RATIO = 1.08
"""Heads are nearly symmetric, so this finds exchanged sides on a dense cap, and seldom on a sparse one."""
_ALPHA = [place for place, (_, high) in enumerate(BANDS) if high <= 13]
_HIGH_BETA = [place for place, (low, _) in enumerate(BANDS) if low >= 18]
_TINY = 1e-30


class Departure(NamedTuple):
    """How far some seconds differ from a baseline, for each input. 1 is the limit, on a logarithmic scale."""

    weaker: Floats
    louder: Floats
    otherwise: Floats
    """Mostly in how well the other inputs predict it, as with slight noise or exchanged leads."""
    alpha: float
    """For the whole cap. It is negative for a fall."""
    mirrored: float
    """How much better the signal fits the baseline with left and right exchanged."""

    @property
    def is_past_limit(self) -> bool:
        return max(float(np.max(part)) for part in (self.weaker, self.louder, self.otherwise, self.mirrored)) >= 1


class Baseline:
    """What some seconds of signal were like. Covariances are seconds × bands × inputs × inputs, in µV²."""

    def __init__(self, covariances: Floats, mirror_images: Integers) -> None:
        # Each band and each second counts alike, however loud it is.
        self._band_levels = np.median(_powers(covariances).mean(axis=2), axis=0) + _TINY
        broadband = self._broadband(covariances)
        shape = (broadband / (np.trace(broadband, axis1=1, axis2=2)[:, None, None] + _TINY)).mean(axis=0)
        self._precision = precisions_of(shape[None] + _TINY * np.eye(len(shape)))[0]
        self._mirrored_precision = self._precision[np.ix_(mirror_images, mirror_images)]
        self._log_power, self._log_residual = self._medians(covariances, broadband)

    def _broadband(self, covariances: Floats) -> Floats:
        return (covariances / self._band_levels[:, None, None]).sum(axis=1)

    def _medians(self, covariances: Floats, broadband: Floats) -> tuple[Floats, Floats]:
        """Return the log power, bands × inputs, and the log variance that the other inputs do not predict of each."""
        residuals = (self._precision @ broadband * self._precision).sum(axis=2)
        return (
            np.median(np.log(_powers(covariances) + _TINY), axis=0),
            np.median(np.log(np.abs(residuals) + _TINY), axis=0),
        )

    def _log_gain_by_mirroring(self, broadband: Floats) -> float:
        """Return the median of log(tr(P·C) / tr(P'·C)), for the baseline's precision P and its mirror image P'."""
        plain, mirrored = (
            (precision * broadband).sum(axis=(1, 2)) for precision in (self._precision, self._mirrored_precision)
        )
        return float(np.median(np.log((plain + _TINY) / (mirrored + _TINY))))

    def departure(self, covariances: Floats, live: np.ndarray) -> Departure:
        """Compare the medians of these seconds with the baseline's, at the inputs that are live."""
        broadband = self._broadband(covariances)
        log_power, log_residual = self._medians(covariances, broadband)
        by_band, residual = (log_power - self._log_power) * live, (log_residual - self._log_residual) * live
        beta = by_band[_HIGH_BETA]
        level, line = beta.mean(axis=0) / math.log(LEVEL_RATIO), beta.max(axis=0) / math.log(LINE_RATIO)
        # The end of a line or of muscle activity is a change too, but only a fall in every band is a weaker signal.
        return Departure(
            weaker=-by_band.max(axis=0) / math.log(LEVEL_RATIO),
            louder=np.maximum(level, line),
            otherwise=np.max(
                [np.abs(residual) / math.log(RESIDUAL_RATIO), -level, -beta.min(axis=0) / math.log(LINE_RATIO)], axis=0
            ),
            alpha=float(np.median(by_band[_ALPHA][:, live].mean(axis=0))) / math.log(ALPHA_RATIO),
            mirrored=self._log_gain_by_mirroring(broadband) / math.log(MIRRORED_RATIO) * bool(live.all()),
        )


def _powers(covariances: Floats) -> Floats:
    return covariances.diagonal(axis1=-2, axis2=-1)
