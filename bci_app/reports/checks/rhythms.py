"""What the spectrum shows: lines that are not the brain's, and rhythms that are."""

from collections.abc import Iterator

import numpy as np
from scipy import ndimage, optimize

from bci_app.core.arrays import Floats
from bci_app.core.errors import listing
from bci_app.reports.checks.survey import EYES_CLOSED, EYES_OPEN, FREQUENCIES, Finding, Survey, in_band

LINE_HEIGHT, LINE_HEIGHT_IN_ALPHA = 2.5, 6.0
"""In power, over the higher side 0.75 to 1.25 Hz away. A person's alpha can be sharp too."""
MOST_LINES = 3
WEAK_DECIBELS = 1.4
FEWEST_RESTING = 40
STEADY = 0.5


def line(survey: Survey) -> Iterator[Finding]:
    windows = np.abs(survey.windows[0][:, :, :-2]) ** 2
    if len(windows) < 8:
        return
    power = np.median(windows, axis=0) + 1e-6
    beside = ndimage.uniform_filter1d(power, 3, axis=0)
    heights = power / np.maximum(np.roll(beside, 4, axis=0), np.roll(beside, -4, axis=0))
    # Few windows make a rough spectrum.
    needed = np.where(in_band(7, 14), LINE_HEIGHT_IN_ALPHA, LINE_HEIGHT) * (1 + 15 / len(windows))
    excess = heights / needed[:, None] * in_band(6, 35)[:, None]
    # Alpha waxes and wanes, and a machine does not.
    excess[(FREQUENCIES <= 14)[:, None] & (np.percentile(windows, 15, axis=0) < STEADY * power)] = 0
    for _ in range(MOST_LINES):
        peak = int(np.argmax(excess.max(axis=1)))
        if excess[peak].max() < 1:
            return
        near = np.s_[peak - 1 : peak + 2]
        names = [name for name, over in zip(survey.names, excess[near].max(axis=0), strict=True) if over > 0.75]
        yield Finding(
            "line",
            names,
            f"A narrow line at {FREQUENCIES[peak]:g} Hz stands {10 * np.log10(heights[peak].max()):.0f} dB above the "
            f"EEG on {listing(names)}, among the rhythms of imagery. {_cause(FREQUENCIES[peak], survey.rate)}",
        )
        excess[peak - 4 : peak + 5] = 0


def _cause(frequency: float, rate: float) -> str:
    if abs(frequency - 31.25) <= 0.3:
        return "That is the current of an impedance check, left on. Switch it off, or restart the board."
    for harmonic in range(1, 6):
        for mains in (50, 60):
            if abs(abs((harmonic * mains + rate / 2) % rate - rate / 2) - frequency) <= 0.3:
                return (
                    f"It is likely {mains} Hz mains, whose {harmonic * mains} Hz part is aliased at {rate:g} Hz. Run "
                    "the computer from its battery, move away from cables and lamps, and improve the ground's contact."
                )
    return "It comes from a device. Switch off chargers, screens and lamps nearby, one by one, until it goes."


def rhythm_heights(survey: Survey) -> list[float]:
    """Return the dB by which mu or beta stands over the background at rest, on each side.

    Their mean is Blankertz et al.'s (2010) predictor.
    """
    windows, resting = survey.windows
    sides = windows[resting if resting.sum() >= FEWEST_RESTING else np.s_[:]][:, :, -2:]
    decibels = ndimage.median_filter(np.mean(10 * np.log10(np.abs(sides) ** 2 + 1e-12), axis=0), (5, 1))
    band = in_band(2, 35)
    return [_peak_over_background(FREQUENCIES[band], side) for side in decibels[band].T]


def _peak_over_background(frequencies: Floats, decibels: Floats) -> float:
    """Return the height of the peaks in dB, from a fit of k₁ + k₂/f^λ and two Gaussians."""

    def peaks(p: Floats) -> Floats:
        heights, centres, widths = p[3:].reshape(2, 3).T
        return np.exp(-0.5 * ((frequencies[:, None] - centres) / widths) ** 2) @ heights

    def misfit(p: Floats) -> Floats:
        return p[0] + p[1] / frequencies ** p[2] + peaks(p) - decibels

    bounds = ([-np.inf, -np.inf, 0.05, 0, 7, 0.5, 0, 15, 1], [np.inf, np.inf, 2, 60, 15, 3, 60, 30, 5])
    starts = ([decibels[-1] - 10, 30, 0.3, 3, mu, 1.5, 2, 21, 3] for mu in (9, 12))
    fits = (optimize.least_squares(misfit, start, bounds=bounds, max_nfev=60) for start in starts)
    return float(np.max(peaks(min(fits, key=lambda fit: fit.cost).x)))


def weak_rhythm(survey: Survey) -> Iterator[Finding]:
    if survey.knows_hands and len(survey.windows[0]) >= 8 and (height := max(rhythm_heights(survey))) < WEAK_DECIBELS:
        yield Finding(
            "weak-rhythm",
            survey.hands,
            f"At rest, the rhythm that imagery weakens stands only {height:.1f} dB above the background. People with "
            "a small one tend to need more practice, though that predicts poorly and many do well. Check that the "
            "electrodes lie over the hand areas, relax the hands, and try the screening paradigm.",
        )


def no_alpha(survey: Survey) -> Iterator[Finding]:
    opened, closed = survey.marked(EYES_OPEN, 30), survey.marked(EYES_CLOSED, 20)
    if opened is not None and closed is not None:
        alpha = in_band(8, 13)
        if (rise := np.max(closed[alpha].sum(axis=0) / (opened[alpha].sum(axis=0) + 1e-9))) < 1.2:
            yield Finding(
                "no-alpha",
                [],
                f"Closing the eyes changed 8–13 Hz power by at most {100 * (rise - 1):+.0f} %, and in most people it "
                "rises clearly. The electrodes may touch hair and not skin; though some people have little alpha.",
            )
