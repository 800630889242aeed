"""`tvar-csp`: CSP on the latent components of a time-varying AR model (Gutiérrez and Salazar-Varas 2011).

With λⱼ the eigenvalues of the companion matrix, that is the roots of zᵖ − Σ aₖ·zᵖ⁻ᵏ, the signal is the sum of

    xⱼ(t) = Πᵢ≠ⱼ (1 − λᵢ·B) x(t) / Πᵢ≠ⱼ (1 − λᵢ/λⱼ),   B the backshift.

A conjugate pair makes one real rhythm, of frequency arg λ and persistence |λ|.

Unlike the paper's, the AR model is filtered forward only, and there is no 20 Hz low-pass. The most persistent
components between 5 and 30 Hz are kept.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from bci_app.aar.family import MAX_ORDER, EstimatorName
from bci_app.aar.tracker import Tracker, yule_walker
from bci_app.core.arrays import RATE, Floats
from bci_app.core.compiled import compiled
from bci_app.decoders.base import Parameters, Stage, take
from bci_app.decoders.papers.csp import CspMethod
from bci_app.decoders.papers.windowed import WindowOptions
from bci_app.signals.conditioning import Conditioner, conditioned

Complexes = NDArray[np.complexfloating[Any, Any]]

RHYTHM_BAND = (5.0, 30.0)
MOST_ITERATIONS = 200


class TvarOptions(WindowOptions):
    estimator: EstimatorName = "rls"
    order: int = Field(default=16, ge=2, le=MAX_ORDER)
    uc: float = Field(default=0.0005, gt=0, lt=1)
    components: int = Field(default=2, ge=1, le=4)


class TvarCsp(CspMethod):
    Options = TvarOptions

    def calibrate(self, signals: Sequence[Floats]) -> Parameters:
        rms = super().calibrate(signals)["rms"]
        start, inverse = yule_walker(conditioned(signals, rms), self.options.order)
        return {"rms": rms, "start": start, "start_covariance": self.options.uc * inverse}

    def front(self, parameters: Parameters) -> Stage:
        return Rhythms(parameters, self.options)


class Decomposition:
    """Splits each channel into one complex component per root, sample by sample."""

    def __init__(self, channels: int, order: int) -> None:
        self._history = np.zeros((channels, order))
        self._roots = np.tile((0.4 + 0.8j) ** np.arange(1, order + 1), (channels, 1))

    def process(self, signal: Floats, coefficients: Floats) -> tuple[Complexes, Complexes]:
        """samples × channels, and its coefficients → components and roots, each samples × channels × order."""
        components = np.empty((*signal.shape, self._roots.shape[1]), dtype=complex)
        roots = np.empty_like(components)
        _decompose(signal, coefficients, self._history, self._roots, components, roots)
        return components, roots


class Rhythms(Stage):
    """samples × (channels · components) × 1: each channel's most persistent rhythms, slowest first."""

    def __init__(self, parameters: Parameters, options: TvarOptions) -> None:
        rms = take(parameters, "rms", None, positive=True)
        self._shape, self._count = (len(rms), options.order), options.components
        self._conditioner = Conditioner(rms)
        covariance = take(parameters, "start_covariance", *self._shape, options.order)
        self._tracker = Tracker(options.estimator, options.uc, take(parameters, "start", *self._shape), covariance)
        self.restart()

    def restart(self) -> None:
        self._conditioner.restart()
        self._tracker.restart()
        self._decomposition = Decomposition(*self._shape)

    def process(self, samples: Floats) -> Floats:
        signal = self._conditioner.process(samples)
        components, roots = self._decomposition.process(
            np.nan_to_num(signal, posinf=0.0), self._tracker.process(signal)
        )
        out = np.zeros((*signal.shape, self._count))
        _strongest(components, roots, out)
        return out.reshape(len(signal), -1, 1)


@compiled
def _decompose(
    signal: Floats, coefficients: Floats, history: Floats, roots: Complexes, components: Complexes, found: Complexes
) -> None:
    order = history.shape[1]
    for c in range(signal.shape[1]):
        for t in range(signal.shape[0]):
            for k in range(order - 1, 0, -1):
                history[c, k] = history[c, k - 1]
            history[c, 0] = signal[t, c]
            _follow_roots(coefficients[t, c], roots[c])
            for j in range(order):
                # Dividing the AR polynomial by this root's factor leaves the product over the others.
                root, quotient, filtered, gain = roots[c, j], 1.0 + 0j, history[c, 0] + 0j, 1.0 + 0j
                for k in range(1, order):
                    quotient = quotient * root - coefficients[t, c, k - 1]
                    filtered += quotient * history[c, k]
                    gain = gain * root + quotient
                components[t, c, j] = filtered * root ** (order - 1) / gain if abs(gain) > 1e-150 else 0j
                found[t, c, j] = root


@compiled
def _follow_roots(coefficients: Floats, roots: Complexes) -> None:
    """Durand and Kerner's iteration, from the last sample's roots."""
    order = len(roots)
    for j in range(order):  # The nudge lets a real pair turn complex, and back.
        roots[j] = roots[j] + 1e-5 * (j + 1) * (0.6 + 0.8j) if abs(roots[j]) < 1e3 else (0.4 + 0.8j) ** (j + 1)
    for _ in range(MOST_ITERATIONS):
        largest = 0.0
        for j in range(order):
            value, others = 1.0 + 0j, 1.0 + 0j
            for k in range(order):
                value = value * roots[j] - coefficients[k]
                if k != j:
                    others *= roots[j] - roots[k]
            step = value * others.conjugate() * (1 / (others.real**2 + others.imag**2 + 1e-300))
            roots[j] -= step
            largest = max(largest, step.real**2 + step.imag**2)
        if largest < 1e-14:
            return


@compiled
def _strongest(components: Complexes, roots: Complexes, out: Floats) -> None:
    order, count = roots.shape[2], out.shape[2]
    frequency, strength, chosen = np.empty(order), np.empty(order), np.empty(order, dtype=np.bool_)
    for t in range(out.shape[0]):
        for c in range(out.shape[1]):
            for j in range(order):
                frequency[j] = np.arctan2(roots[t, c, j].imag, roots[t, c, j].real) * RATE / (2 * np.pi)
                strength[j] = abs(roots[t, c, j]) if RHYTHM_BAND[0] <= frequency[j] <= RHYTHM_BAND[1] else 0.0
            for j in range(order):
                stronger = 0
                for i in range(order):
                    stronger += strength[i] > strength[j] or (strength[i] == strength[j] and i < j)
                chosen[j] = strength[j] > 0 and stronger < count
            for j in range(order):
                if chosen[j] and np.isfinite(components[t, c, j].real):
                    slower = 0
                    for i in range(order):
                        slower += chosen[i] and frequency[i] < frequency[j]
                    out[t, c, slower] = 2 * components[t, c, j].real
