"""Which electrodes are sound, judged from each window's covariance. No label is used.

Covariances and precisions are bands × inputs × inputs, and the covariances are in µV².
"""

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
from bci_app.signals.geometry import product, solve

SOUND, CHANGED, DEAD = range(3)
"""CHANGED is unlike its own past, which may prove lasting. DEAD is flat, missing, or no EEG by any measure."""


@compiled
def precisions_of(covariance: Floats) -> Floats:
    """Each band's inverse, with a ridge."""
    precision, identity = np.empty_like(covariance), np.eye(covariance.shape[1])
    for band in range(len(covariance)):
        ridge = WHITENING_RIDGE * np.median(np.diag(covariance[band])) + 1e-100
        precision[band] = solve(covariance[band] + ridge * identity, identity)
    return precision


@compiled
def find_dead(window: Floats) -> Integers:
    """Each electrode's state from this window alone: DEAD if it has no power, or far more than the others."""
    powers = np.diag(window.sum(axis=0))
    states = np.zeros(len(powers), dtype=np.int64)
    for i in range(len(powers)):
        states[i] = SOUND if 0 < powers[i] < IMPOSSIBLE_POWER else DEAD
    in_order = np.sort(powers[states == SOUND])
    for i in range(len(powers)):
        if len(in_order) >= FEWEST_TO_COMPARE and powers[i] > FLOATING_RATIO * in_order[len(in_order) // 3]:
            states[i] = DEAD
    return states


@compiled
def mark_changed(states: Integers, window: Floats, usual: Floats, precision: Floats) -> None:
    """Set to CHANGED the sound electrodes that have turned faint or noisy, in the geometric mean over the bands.

    A rhythm comes and goes in one band and on several electrodes, so it is neither. Noise is what the other electrodes
    do not predict. The noisiest electrode is taken out first and the rest judged again, since its noise also spoils
    the prediction of its neighbours.
    """
    bands, inputs = window.shape[:2]
    remaining = precision.copy()
    for i in range(inputs):
        against_usual = 1.0
        for band in range(bands):
            against_usual *= window[band, i, i] / usual[band, i, i]
        if states[i] == SOUND and against_usual < FAINT_RATIO**bands:
            states[i] = CHANGED
        if states[i] != SOUND:
            _leave_out(remaining, i)
    while True:
        residuals = _residual_ratios(window, remaining, states)
        worst = int(np.argmax(residuals))
        if not residuals[worst] > NOISY_RATIO**bands:
            return
        states[worst] = CHANGED
        _leave_out(remaining, worst)


@compiled
def _residual_ratios(window: Floats, precision: Floats, states: Integers) -> Floats:
    """For each sound electrode, the product over the bands of (P·C·P)ᵢᵢ / Pᵢᵢ; zero for the others.

    Regressing electrode i on the others leaves the residual (P·x)ᵢ / Pᵢᵢ, whose usual variance is 1 / Pᵢᵢ. Each factor
    is that residual's variance in the window C, over the usual one.
    """
    ratios = np.where(states == SOUND, 1.0, 0.0)
    for band in range(len(window)):
        weighted = product(precision[band], window[band])
        for i in range(len(states)):
            if states[i] == SOUND:
                ratios[i] *= (weighted[i] * precision[band, i]).sum() / precision[band, i, i]
    return ratios


@compiled
def _leave_out(precision: Floats, electrode: int) -> None:
    """Make each band's precision that of the other electrodes, in place: P − p·pᵀ/pₑ, with p the electrode's column."""
    for matrix in precision:
        column = matrix[electrode].copy()
        for i in range(len(column)):
            for j in range(len(column)):
                matrix[i, j] = 0.0 if electrode in (i, j) else matrix[i, j] - column[i] * column[j] / column[electrode]
