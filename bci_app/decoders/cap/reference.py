"""The session's usual covariance in each band, which electrodes are sound, and the whitening that follows.

No label is used. Every matrix is bands × inputs × inputs.
"""

import numpy as np

from bci_app.core.arrays import Floats, Integers
from bci_app.core.compiled import compiled
from bci_app.signals.geometry import congruent, power, product, solve

RIDGE = 0.02
"""Of the mean variance. Without it, whitening would raise the noise between close electrodes."""
MEMORY_HOPS = 1200
SETTLED_HOPS = 16
RESTART_HOPS = 4
PATIENCE_HOPS = 48
HOLD_HOPS = 4

# In power. The first two compare an electrode with its own past, and the third with the others.
NOISY, FAINT, FLOATING = 10.0, 1 / 30, 60.0
IMPOSSIBLE = 1e9
"""In µV². No change of gain gives 30 mV, so the reference must not start anew from it."""
SOUND, CHANGED, DEAD = range(3)


class Reference:
    """An electrode that is dead or unlike itself is left out. If many stay changed, the reference starts anew."""

    def __init__(self, start: Floats, hops: float, *, averaged: bool, adapts: bool) -> None:
        self.covariance, self.hops = start.copy(), hops
        self._shape = start.sum(axis=0)
        self._averaged, self._adapts = averaged, adapts
        size = start.shape[1]
        self.live = np.ones(size, dtype=np.bool_)
        self._hold, self._changed = np.zeros(size, dtype=np.int64), np.zeros(size, dtype=np.int64)
        self._accepted = 0
        self._new_level = hops < SETTLED_HOPS
        self._choose_electrodes()

    def take(self, window: Floats) -> bool:
        """Judge and learn from one window's covariance. Returns whether the reference began anew."""
        states = _judge(window, self.covariance, self._precision, self._adapts and self.hops >= SETTLED_HOPS)
        anew = False
        if states.any() or not self._all_live:
            anew = self._follow(states)
        if self._adapts and self.usable:
            self._accepted += 1
            self.hops = min(self.hops + 1, MEMORY_HOPS)
            _absorb(window, self.live, 1 / self.hops, 1.0 if self._new_level else 1 / self.hops, self.covariance)
            self._new_level = False
            if self.hops <= SETTLED_HOPS:
                self.refresh()
        return anew

    def _follow(self, states: Integers) -> bool:
        self._hold = np.where(states == SOUND, np.maximum(self._hold - 1, 0), HOLD_HOPS)
        self._changed = np.where(states == CHANGED, self._changed + 1, self._changed * (self._hold > 0))
        lasting = self._changed > min(PATIENCE_HOPS, RESTART_HOPS + self._accepted)
        anew = 3 * lasting.sum() >= max((states != DEAD).sum(), 1)
        if anew:
            self.hops, self._new_level, self._changed[:] = RESTART_HOPS, True, 0
            self._hold[states != DEAD] = 0
        live = self._hold == 0
        if (live != self.live).any():
            self.live = live
            self._choose_electrodes()
        return anew

    def _choose_electrodes(self) -> None:
        """The sound electrodes are whitened among themselves, and then turned to stand for the whole cap."""
        count = int(self.live.sum())
        self._all_live = count == len(self.live)
        self._derivation = derivation(self.live, self._averaged and count > 3)
        self.usable = count > 0
        self._turn: Floats = np.eye(len(self.live))
        self.span: Floats = self._turn
        if self.usable and not self._all_live:
            whole = congruent(self._shape, derivation(np.ones_like(self.live), self._averaged))
            image = product(power(whole, 0.5, RIDGE * np.trace(whole) / len(whole)), self._derivation)
            gram = product(image.T.copy(), image)
            self._turn = product(image, power(gram, -0.5, 1e-9 * np.trace(gram)))
            self.span = product(self._turn, self._turn.T.copy())
        self.refresh()

    def refresh(self) -> None:
        """`whitening` gets a matrix for each band, and a last one for all bands together."""
        self.whitening = whitening(self.covariance, self._derivation, self._turn)
        self._precision = _precisions(self.covariance)


def derivation(live: np.ndarray, averaged: bool) -> Floats:
    """Keeps the live inputs, less their mean if `averaged`."""
    kept = live.astype(float)
    return np.diag(kept) - averaged * np.outer(kept, kept) / max(kept.sum(), 1)


@compiled
def whitening(covariance: Floats, derived: Floats, turn: Floats) -> Floats:
    bands, size = len(covariance), len(derived)
    out = np.empty((bands + 1, size, size))
    for band in range(bands + 1):
        own = congruent(covariance[band] if band < bands else covariance.sum(axis=0), derived)
        ridge = RIDGE * np.trace(own) / max(np.trace(derived), 1.0) + 1e-200
        out[band] = product(turn, product(power(own, -0.5, ridge), derived))
    return out


@compiled
def _precisions(covariance: Floats) -> Floats:
    out, unit = np.empty_like(covariance), np.eye(covariance.shape[1])
    for band in range(len(covariance)):
        own = covariance[band]
        out[band] = solve(own + (RIDGE * np.median(np.diag(own)) + 1e-100) * unit, unit)
    return out


@compiled
def _judge(window: Floats, usual: Floats, precision: Floats, knows_usual: bool) -> Integers:
    """A noisy electrode is one that the others no longer predict, in all bands; a rhythm comes and goes in one."""
    bands, size = window.shape[:2]
    states, level = np.zeros(size, dtype=np.int64), np.diag(window.sum(axis=0))
    for i in range(size):
        states[i] = SOUND if 0 < level[i] < IMPOSSIBLE else DEAD
    alive = np.sort(level[states == SOUND])
    for i in range(size):
        if len(alive) >= 4 and level[i] > FLOATING * alive[len(alive) // 3]:
            states[i] = DEAD
        elif knows_usual and states[i] == SOUND:
            ratio = 1.0
            for band in range(bands):
                ratio *= window[band, i, i] / usual[band, i, i]
            states[i] = CHANGED if ratio < FAINT**bands else SOUND
    if not knows_usual:
        return states
    inverse = precision.copy()
    for i in range(size):
        if states[i] != SOUND:
            _leave_out(inverse, i)
    while True:
        surprise = np.where(states == SOUND, 1.0, 0.0)
        for band in range(bands):
            weighted = product(inverse[band], window[band])
            for i in range(size):
                if states[i] == SOUND:
                    surprise[i] *= (weighted[i] * inverse[band, i]).sum() / inverse[band, i, i]
        worst = int(np.argmax(surprise))
        if not surprise[worst] > NOISY**bands:
            return states
        states[worst] = CHANGED
        _leave_out(inverse, worst)


@compiled
def _leave_out(inverse: Floats, electrode: int) -> None:
    """The inverse of a matrix without one row and column is a Schur complement of the whole one's."""
    for matrix in inverse:
        column = matrix[electrode].copy()
        for i in range(len(column)):
            for j in range(len(column)):
                matrix[i, j] = 0.0 if electrode in (i, j) else matrix[i, j] - column[i] * column[j] / column[electrode]


@compiled
def _absorb(window: Floats, live: np.ndarray, step: float, level_step: float, usual: Floats) -> None:
    """Shape and level are averaged apart, the level in logarithms, so that a loud window counts like any other."""
    for band in range(len(window)):
        ratio = (np.diag(window[band])[live].sum() + 1e-100) / np.diag(usual[band])[live].sum()
        for i in range(len(live)):
            for j in range(len(live)):
                if live[i] and live[j]:
                    usual[band, i, j] += step * (window[band, i, j] / ratio - usual[band, i, j])
        usual[band] *= ratio**level_step
