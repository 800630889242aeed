"""Faults of the electrodes and their reference."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import connected_components

from bci_app.core.arrays import Floats
from bci_app.core.errors import listing
from bci_app.reports.checks.survey import Finding, Survey, in_band
from bci_app.signals.counters import counter_advice
from bci_app.signals.montage import partial_montage
from bci_app.signals.units import amplitude

FAILING_SHARE = 0.15
NOISY, FAINT, HUMMING = 12.0, 1 / 30, 30.0
"""In power, against the other electrodes."""
BRIDGED = 0.08
_MAINS = in_band(49, 51) | in_band(59, 61)


def _band(survey: Survey, low: float, high: float) -> Floats:
    return survey.windows[0][:, in_band(low, high), :-2]


def _apart(band: Floats) -> Floats:
    """Return windows × electrodes × electrodes: the power of the difference of each two; infinite from itself."""
    band = band.astype(complex)
    products = (band.conj().swapaxes(1, 2) @ band).real
    powers = np.diagonal(products, axis1=1, axis2=2)
    return powers[:, :, None] + powers[:, None] - 2 * products + np.diag(np.full(band.shape[2], np.inf))


def _power(band: Floats) -> Floats:
    return (np.abs(band) ** 2).sum(axis=1)


def _dead(survey: Survey) -> np.ndarray:
    power = _power(_band(survey, 8, 35))
    return power < 1e-4 * min(float(np.median(power)), 1.0) + 1e-6


def counter(survey: Survey) -> Iterator[Finding]:
    recording = survey.inputs[-1].recording
    if named := recording.counters_named_as_electrodes:
        advice = counter_advice(recording.channels, named[0])
        yield Finding("counter", named, advice[0].upper() + advice[1:])


def _mostly_constant(survey: Survey) -> np.ndarray:
    """Return which electrodes keep their value most of the time. In a spectrum, rare steps pass for EEG."""
    recording = survey.inputs[-1].recording
    columns = [term[0] for term in partial_montage(recording.channels, survey.names).terms]
    return np.array([not amplitude(recording.signal[:, column : column + 1], recording.rate) for column in columns])


def bad_electrode(survey: Survey) -> Iterator[Finding]:
    band, dead = _band(survey, 8, 35), _dead(survey)
    alive, power = ~dead.all(axis=0), _power(band)
    usual = np.median(power[:, alive]) if alive.any() else 1.0
    several = alive.sum() >= 3
    # An electrode's own noise shows best against its most alike neighbour.
    noise = np.where(alive, _apart(band), np.inf).min(axis=2) if alive.sum() >= 5 else power
    if several:
        others = np.maximum(np.median(noise[:, alive], axis=1, keepdims=True), np.median(noise[:, alive]))
    else:
        others = noise.min(axis=1, keepdims=True)
    hum = _power(survey.windows[0][:, _MAINS, :-2])
    tests = {
        "is flat, railed or missing": dead,
        "hardly ever changes, as a marker or a loose lead does": np.broadcast_to(_mostly_constant(survey), dead.shape),
        "is far noisier than the others": (noise > NOISY * others) & (power > 2 * usual) | (power > 150.0**2),
        "picks up far more mains hum than the others": several & (hum > 15.0**2) & (hum > HUMMING * np.median(hum)),
        "is far fainter than the others": several & (power < FAINT * usual),
    }
    told = np.zeros(len(survey.names), dtype=bool)
    for fault, windows in tests.items():
        failing = (windows.mean(axis=0) > FAILING_SHARE) & ~told
        told |= failing
        if failing.any():
            names = [name for name, fails in zip(survey.names, failing, strict=True) if fails]
            share = 100 * windows[:, failing].mean()
            yield Finding(
                "bad-electrode",
                names,
                f"{'Each of ' * (len(names) > 1)}{listing(names)} {fault}, for {share:.0f} % "
                "of the time. Part the hair, add gel and press it on, or replace its lead. If it is unused, "
                "write - for it in the channel names (--names).",
            )


def bridged(survey: Survey) -> Iterator[Finding]:
    alive = _dead(survey).mean(axis=0) < 0.5
    if alive.sum() < 2:
        return
    band, names = _band(survey, 4, 30)[:, :, alive], np.array(survey.names)[alive]
    apart = np.median(_apart(band), axis=0)
    usual = np.median(apart.min(axis=1)) if len(names) > 4 else 0.2 * np.median(_power(band))
    joined = apart < BRIDGED * usual
    if joined.any():
        groups = connected_components(joined)[1]
        bridges = [names[groups == group].tolist() for group in np.flatnonzero(np.bincount(groups) > 1)]
        yield Finding(
            "bridged",
            [name for bridge in bridges for name in bridge],
            f"Gel or sweat joins {listing(' + '.join(bridge) for bridge in bridges)}: they differ by at most "
            f"{np.sqrt(apart[joined].max(initial=0)):.1f} µV, where neighbours would by {np.sqrt(usual):.1f}. Wipe the "
            "scalp between them dry, and use less gel.",
        )


def bad_reference(survey: Survey) -> Iterator[Finding]:
    alive = _dead(survey).mean(axis=0) < 0.5
    if alive.sum() < 3:
        return
    for what, band, least, times in (
        ("noise", _band(survey, 15, 45), 12.0, 12.0),
        ("mains hum", survey.windows[0][:, _MAINS, :-2], 100.0, 4.0),
    ):
        common = band[:, :, alive].mean(axis=2, keepdims=True)
        shared, unshared = _power(common)[:, 0], np.median(_power(band[:, :, alive] - common), axis=1)
        if np.mean((shared > least**2) & (shared > times * unshared)) > 0.4:
            yield Finding(
                "bad-reference",
                np.array(survey.names)[alive].tolist(),
                f"All electrodes share {np.sqrt(np.median(shared)):.0f} µV of {what}, against "
                f"{np.sqrt(np.median(unshared)):.0f} µV of their own. That is the reference or the ground: clean the "
                "skin under both, add gel, and fasten them.",
            )
            return
