"""The update equations of the nine estimators (Schlögl, Flotzinger and Pfurtscheller 1997; Schlögl's poster).

With h the previous p samples, u the update coefficient, e = y − aᵀh and V ← (1 − u)V + u·e²:

    LMS I    a += u·e·h
    LMS II   a += u·e·h / V
    RAR I    A ← (1 − u)A + u·hhᵀ;  a += e·u·Ah / (u·hᵀAh + 1)
    RAR II   as RAR I, with Aₜ = 2q·Aₜ₋₁ − q²·Aₜ₋₂ + (2u)²·hhᵀ and q = 1 − 2u
    RLS      k = Ah / (hᵀAh + λ);  a += k·e;  A ← (A − k·hᵀA) / λ,  λ = 1 − u
    KF2–KF5  k = Ah / (hᵀAh + V);  a += k·e;  B = A − k·hᵀA;  A ← B + w·I,
             w = u·tr(B)/p, u·tr(A)/p, u and u² in turn

Two guards leave clean EEG untouched. LMS takes a shorter step where it would diverge, and A stops growing where the
signal varies too little to determine the coefficients. `signals/conditioning.py` has the guards on the signal itself.
"""

from typing import Any, NamedTuple

import numpy as np

from bci_app.core.arrays import Floats, Integers
from bci_app.core.compiled import compiled

LMS1, LMS2, RAR1, RAR2, RLS, KF2, KF3, KF4, KF5 = range(9)

# For a signal of unit power, clean EEG reaches none of these.
MAX_TRACE = 1e10
MIN_VARIANCE = 1e-12
MAX_ERROR = 1e3
CHECKPOINT_SAMPLES = 32


class TrackerState(NamedTuple):
    """The first axis of each field is the channel."""

    coefficients: Floats
    """a."""
    covariance: Floats
    """A."""
    earlier_covariance: Floats
    """A one sample earlier, which RAR II needs."""
    history: Floats
    """h, newest first."""
    variance: Floats
    """V."""
    newer_checkpoint: Floats
    older_checkpoint: Floats
    """a as it was saved last, and the time before."""
    samples_to_wait: Integers
    samples_since_checkpoint: Integers


@compiled
def track(
    signal: Floats,
    out: Floats,
    method: int,
    uc: float,
    start: Floats,
    start_covariance: Floats,
    fields: tuple[Any, ...],
) -> None:
    """Update each channel's state in place over `signal` (samples × channels).

    `out` (samples × channels × p + 1) receives the coefficients and then e. A NaN sample takes the coefficients back
    to an earlier checkpoint and freezes them, with e = NaN, until p good samples have refilled h. An infinite one
    takes the model back to its start. `fields` are a `TrackerState`'s, since Numba is slow to take a named tuple.
    """
    state = TrackerState(*fields)
    order = state.history.shape[1]
    gain = np.empty(order)
    for channel in range(signal.shape[1]):
        a, h, v = state.coefficients[channel], state.history[channel], state.variance[channel]
        cov, earlier = state.covariance[channel], state.earlier_covariance[channel]
        newer_saved, older_saved = state.newer_checkpoint[channel], state.older_checkpoint[channel]
        wait, unsaved = state.samples_to_wait[channel], state.samples_since_checkpoint[channel]
        for t in range(signal.shape[0]):
            y, error = signal[t, channel], np.nan
            afresh = y == np.inf
            if not np.isfinite(y):
                y, wait, unsaved = 0.0, order, 0
                for i in range(order):  # An artefact has begun to mislead the model before it is noticed.
                    a[i] = newer_saved[i] = older_saved[i]
            elif wait > 0:
                wait -= 1
            else:
                error, energy = y, 0.0
                for i in range(order):
                    error -= a[i] * h[i]
                    energy += h[i] * h[i]
                v = max((1 - uc) * v + uc * error * error, MIN_VARIANCE)
                spread = 0.0
                if method <= LMS2:
                    step = uc if method == LMS1 else uc / v
                    if step * energy > 1:  # A longer step would overshoot, and from there diverge.
                        step = 1 / energy
                    for i in range(order):
                        a[i] += step * error * h[i]
                else:
                    if method <= RAR2:
                        _remember_products(method, uc, h, cov, earlier)
                    trace = 0.0
                    for i in range(order):
                        total = 0.0
                        for j in range(order):
                            total += cov[i, j] * h[j]
                        gain[i] = total
                        spread += total * h[i]
                        trace += cov[i, i]
                    noise = 1 / uc if method <= RAR2 else 1 - uc if method == RLS else v
                    weight = 1 / (spread + noise)
                    for i in range(order):
                        a[i] += gain[i] * (weight * error)
                    if method >= RLS:
                        # With nothing to learn from, A would grow without bound.
                        growth = uc if trace < MAX_TRACE else 0.0
                        inflation = 1 / (1 - growth) if method == RLS else 1.0
                        shrunk_trace = 0.0
                        for i in range(order):
                            for j in range(order):
                                # The product of the two gains comes first, which keeps A exactly symmetric.
                                cov[i, j] = (cov[i, j] - gain[i] * gain[j] * weight) * inflation
                            shrunk_trace += cov[i, i]
                        if method > RLS:
                            drift = _drift(method, growth, trace / order, shrunk_trace / order)
                            for i in range(order):
                                cov[i, i] += drift
                afresh = spread < 0 or not error * error < MAX_ERROR**2 * (1 + energy + y * y)
                unsaved += 1
                if unsaved == CHECKPOINT_SAMPLES:
                    unsaved = 0
                    for i in range(order):
                        older_saved[i], newer_saved[i] = newer_saved[i], a[i]
            if afresh:
                v = 1.0
                for i in range(order):
                    a[i] = newer_saved[i] = older_saved[i] = start[channel, i]
                    for j in range(order):
                        cov[i, j] = earlier[i, j] = start_covariance[channel, i, j]
            newer = y
            for i in range(order):
                h[i], newer = newer, h[i]
                out[t, channel, i] = a[i]
            out[t, channel, order] = error
        state.variance[channel] = v
        state.samples_to_wait[channel], state.samples_since_checkpoint[channel] = wait, unsaved


@compiled
def _remember_products(method: int, uc: float, h: Floats, cov: Floats, earlier: Floats) -> None:
    """Update A in place, as RAR I and RAR II do."""
    q = 1 - 2 * uc
    for i in range(len(h)):
        for j in range(len(h)):
            last, product = cov[i, j], h[i] * h[j]
            if method == RAR1:
                cov[i, j] = (1 - uc) * last + uc * product
            else:
                cov[i, j] = 2 * q * last - q * q * earlier[i, j] + 4 * uc * uc * product
            earlier[i, j] = last


@compiled
def _drift(method: int, uc: float, before: float, after: float) -> float:
    """Return the Kalman filters' state noise w, from tr(A)/p before and after the update."""
    if method == KF2:
        return uc * after
    if method == KF3:
        return uc * before
    return uc if method == KF4 else uc * uc
