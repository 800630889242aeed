"""Scalp maps and spectra, for the report."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from scipy.interpolate import RBFInterpolator
from scipy.signal import spectrogram

from bci_app.activities.class_colours import class_colours
from bci_app.core.arrays import RATE, Floats
from bci_app.core.classes import title
from bci_app.core.colours import GREY
from bci_app.reports.checks.survey import Survey, log_power
from bci_app.reports.plots import literal, panels_of, set_side_title

BAND = (8, 26)
RADIUS = 4.6


def _power(survey: Survey, cuts: Floats) -> Floats:
    """Return trials × placed electrodes of log power, against the electrodes' median if they are enough."""
    placed = cuts[:, :, [index for index, place in enumerate(survey.places) if place]]
    if placed.shape[2] >= 6:
        placed = placed - np.median(np.nan_to_num(placed), axis=2, keepdims=True)
    return log_power(placed, *BAND)


def _mean(values: Floats) -> Floats:
    return np.nansum(values, axis=0) / np.maximum(np.isfinite(values).sum(axis=0), 1)


def scalp_maps(survey: Survey, decisions: Floats | None) -> Figure | None:
    """Plot each class's ERD, and the decoder's pattern: how power goes with its output (Haufe et al. 2014)."""
    if sum(map(bool, survey.places)) < 2 or not len(survey.cued):
        return None
    power, before = _power(survey, survey.imagery()), _power(survey, survey.during(-2, 0))
    usual = _mean(before) if np.isfinite(before).mean() > 0.5 else _mean(power)
    maps: dict[str, Floats] = {
        title(name): _mean(power[survey.cued == name]) - usual for name in survey.classes if name in survey.cued
    }
    if decisions is not None and len(decisions) >= len(power):
        outputs = decisions[-len(power) :].reshape(len(power), -1)
        outputs = (outputs - outputs.mean(axis=0)) / (outputs.std(axis=0) + 1e-12)
        for name, output in zip(survey.classes[-outputs.shape[1] :], outputs.T, strict=True):
            maps[f"Pattern: {title(name).lower()}"] = _mean((power - _mean(power)) * output[:, None])
    columns = min(len(maps), max(len(survey.classes), 3))
    rows = -(-len(maps) // columns)
    figure, panels = panels_of(rows, columns, rows * min(2.6, 8.5 / columns))
    percents = [100 * (np.exp(values) - 1) for values in maps.values()]
    limit = min(max(float(np.abs(percents).max()), 20), 100)
    colours = ScalarMappable(Normalize(-limit, limit), "PuOr_r")
    for axes in panels:
        axes.set_axis_off()
    for axes, name, values in zip(panels, maps, percents, strict=False):
        _head(axes, np.array([place for place in survey.places if place], dtype=float), values, colours)
        axes.set_title(name, fontsize=10, parse_math=False)
    figure.colorbar(colours, ax=panels, label="8–26 Hz power (%)", shrink=0.8)
    return figure


def _head(axes: Axes, places: Floats, values: Floats, colours: ScalarMappable) -> None:
    """Draw a head from above, nose up. Only the scalp near an electrode is coloured."""
    narrowing = np.where(np.abs(places[:, 1:]) > 1, [np.sqrt(0.6), 1], 1)
    places = places * narrowing / np.maximum(np.hypot(*places.T)[:, None] / RADIUS, 1)
    grid = np.stack(np.meshgrid(*[np.linspace(-RADIUS, RADIUS, 120)] * 2), axis=-1)
    field = RBFInterpolator(places, values, kernel="linear", degree=0, smoothing=1e-3)(grid.reshape(-1, 2))
    nearest = np.linalg.norm(grid[:, :, None] - places, axis=3).min(axis=2)
    shown = np.where((nearest < 1.5) & (np.linalg.norm(grid, axis=2) < RADIUS), field.reshape(grid.shape[:2]), np.nan)
    axes.imshow(colours.to_rgba(shown), origin="lower", extent=(-RADIUS, RADIUS, -RADIUS, RADIUS))
    around = np.linspace(0, 2 * np.pi, 100)
    axes.plot(
        RADIUS * np.cos(around), RADIUS * np.sin(around), [-0.6, 0, 0.6], [RADIUS, RADIUS + 0.6, RADIUS], color=GREY
    )
    axes.plot(*places.T, ".", color="#222222", markersize=3)


def spectra(survey: Survey) -> Figure | None:
    if not survey.knows_hands or not len(survey.cued):
        return None
    cuts = survey.imagery()[:, :, -2:]
    cuts = cuts[:, np.isfinite(cuts).mean(axis=(0, 2)) > 0.5]
    if (size := min(2 * RATE, cuts.shape[1])) < RATE // 4:  # A trigger has cut most trials at once.
        return None
    # Welch's mean, of those windows that have no gap and follow no cut.
    frequencies, _, by_window = spectrogram(cuts, RATE, "hann", size, size // 2, axis=1)
    power = _mean(np.moveaxis(by_window, -1, 0))
    power[power == 0] = np.nan
    figure, panels = panels_of(1, 2, 2.8, sharey=True)
    shown = (frequencies >= 4) & (frequencies <= 40)
    for side, (axes, name) in enumerate(zip(panels, survey.hands, strict=False)):
        for cued, colour in zip(survey.classes, class_colours(survey.classes), strict=True):
            decibels = _mean(10 * np.log10(power[survey.cued == cued][:, shown, side] + 1e-12))
            if cued in survey.cued:
                axes.plot(frequencies[shown], decibels, color=colour, label=literal(title(cued)))
        set_side_title(axes, name, side)
        axes.set(xlabel="Frequency (Hz)", ylabel="" if side else "dB µV²/Hz")
    panels[1].legend(frameon=False)
    return figure
