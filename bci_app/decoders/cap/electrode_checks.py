"""Which electrodes are sound, judged from each window's covariance. No label is used.

Covariances and precisions are bands × inputs × inputs, and the covariances are in µV².
"""

import statistics

import numpy as np

from bci_app.core.arrays import Floats, Integers
from bci_app.core.compiled import compiled
from bci_app.decoders.cap.constants import (
    FAINT_RATIO,
    FEWEST_TO_COMPARE,
    FLOATING_RATIO,
    IMPOSSIBLE_POWER,
    NOISY_RATIO,
    WHITENING_RIDGE,
)
from bci_app.signals.geometry import inverses, products

SOUND, CHANGED, DEAD = range(3)
"""CHANGED is unlike its own past, which may prove lasting. DEAD is flat, missing, or no EEG by any measure."""


def precisions_of(covariance: Floats) -> Floats:
    """Return each band's inverse, with a ridge."""
    variances = covariance.diagonal(axis1=1, axis2=2).tolist()
    ridges = np.array([WHITENING_RIDGE * statistics.median(of_band) + 1e-100 for of_band in variances])
    return inverses(covariance + ridges[:, None, None] * np.eye(covariance.shape[1]))


@compiled
def find_dead(window: Floats) -> Integers:
    """Return each electrode's state from this window alone: DEAD if it has no power, or far more than the others."""
    inputs = window.shape[1]
    powers, states, possible = np.zeros(inputs), np.empty(inputs, dtype=np.int64), 0
    for i in range(inputs):
        for band in range(len(window)):
            powers[i] += window[band, i, i]
        states[i] = SOUND if 0 < powers[i] < IMPOSSIBLE_POWER else DEAD
        possible += states[i] == SOUND
    if possible >= FEWEST_TO_COMPARE:
        # The others are judged by the power a third of the way up their order.
        usual = 0.0
        for i in range(inputs):
            lower = 0
            for j in range(inputs):
                lower += states[j] == SOUND and powers[j] < powers[i]
            if states[i] == SOUND and lower <= possible // 3 and powers[i] > usual:
                usual = powers[i]
        for i in range(inputs):
            if powers[i] > FLOATING_RATIO * usual:
                states[i] = DEAD
    return states


def mark_changed(states: Integers, window: Floats, usual: Floats, precision: Floats) -> None:
    """Set to CHANGED the sound electrodes that have turned faint or noisy, in the geometric mean over the bands.

    A rhythm comes and goes in one band and on several electrodes, so it is neither. Noise is what the other electrodes
    do not predict. The noisiest electrode is taken out first and the rest judged again, since its noise also spoils
    the prediction of its neighbours.
    """
    bands, remaining, residuals = len(window), precision, np.empty(len(states))
    _mark_faint(states, window, usual, FAINT_RATIO**bands)
    for electrode in states.nonzero()[0].tolist():
        remaining = _without(remaining, electrode)
    while True:
        _residual_ratios(products(remaining, window), remaining, states, residuals)
        worst = int(residuals.argmax())
        if not residuals[worst] > NOISY_RATIO**bands:
            return
        states[worst] = CHANGED
        remaining = _without(remaining, worst)


@compiled
def _mark_faint(states: Integers, window: Floats, usual: Floats, limit: float) -> None:
    for i in range(len(states)):
        against_usual = 1.0
        for band in range(len(window)):
            against_usual *= window[band, i, i] / usual[band, i, i]
        if states[i] == SOUND and against_usual < limit:
            states[i] = CHANGED


@compiled
def _residual_ratios(weighted: Floats, precision: Floats, states: Integers, ratios: Floats) -> None:
    """Fill `ratios`. For each sound electrode it is the product over the bands of (P·C·P)ᵢᵢ / Pᵢᵢ, and else zero.

    Regressing electrode i on the others leaves the residual (P·x)ᵢ / Pᵢᵢ, whose usual variance is 1 / Pᵢᵢ. Each factor
    is that residual's variance in the window C, over the usual one. `weighted` is P·C.
    """
    for i in range(len(states)):
        ratios[i] = 0.0
        if states[i] != SOUND:
            continue
        ratios[i] = 1.0
        for band in range(len(weighted)):
            variance = 0.0
            for j in range(len(states)):
                variance += weighted[band, i, j] * precision[band, i, j]
            ratios[i] *= variance / precision[band, i, i]


def _without(precision: Floats, electrode: int) -> Floats:
    """Return each band's precision of the other electrodes: P − p·pᵀ/pₑ, with p the electrode's column."""
    columns = precision[:, electrode]
    with np.errstate(all="ignore"):
        others = precision - columns[:, :, None] * columns[:, None] / columns[:, electrode, None, None]
    others[:, electrode] = others[:, :, electrode] = 0.0
    return others
