"""Figures for reports, tuning and comparisons."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from bci_app.activities.class_colours import class_colours
from bci_app.core import measures, score_text
from bci_app.core.classes import Classes, class_indices, labels_of, title
from bci_app.core.colours import BLUE, GREY, SERIES
from bci_app.core.errors import UserError
from bci_app.core.files import check_writable, write_atomically
from bci_app.decoders.cap.self_paced import MOST_FALSE

if TYPE_CHECKING:
    from bci_app.decoders.traces import Traces
    from bci_app.reports.desynchronisation import PowerChange
    from bci_app.subjects.history import SessionFacts
    from bci_app.training.comparison import Contender
    from bci_app.training.control_evaluation import ControlEvaluation
    from bci_app.training.tuning import Tuning

TIME = "Time from the cue (s)"
_FORMATS = (".png", ".svg", ".pdf")
WRONG = "#B2182B"
"""ColorBrewer's dark red, which is no side's colour."""


def rendered(figure: Figure, file_format: str) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format=file_format, dpi=150)
    return content.getvalue()


def check_plot_path(path: Path, *, overwrite: bool) -> None:
    if path.suffix.lower() not in _FORMATS:
        raise UserError(f"Cannot save a plot as {path}. End the name in {', '.join(_FORMATS)}.")
    check_writable(path, overwrite=overwrite)


def save(figure: Figure, path: Path) -> None:
    write_atomically(path, rendered(figure, path.suffix[1:].lower()))


def panels_of(rows: int, columns: int, height: float, width: float = 9.0, **shared: Any) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(width, height), layout="constrained")
    panels = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, panels


def literal(text: str) -> str:
    """Return the text with its dollar signs escaped, since they would start mathematics."""
    return text.replace("$", r"\$")


def legend_above(axes: Axes, *, ncols: int = 2, reverse: bool = False) -> None:
    axes.legend(frameon=False, loc="lower left", bbox_to_anchor=(0, 1), ncols=ncols, reverse=reverse)


def set_side_title(axes: Axes, name: str, side: int, *, before: str = "") -> None:
    """Title a panel with an input's name and its side of the head, 0 for the left and 1 for the right."""
    axes.set_title(f"{before}{name[:24]} ({('left', 'right')[side]} side)", fontsize=10, parse_math=False)


def _line_style(index: int) -> dict[str, Any]:
    return {"color": SERIES[index % len(SERIES)], "linestyle": "-" if index < len(SERIES) else "--"}


def _each(classes: Classes) -> list[tuple[int, str, str]]:
    """Return each class's label, title and colour."""
    return list(
        zip(labels_of(classes), (literal(title(name)) for name in classes), class_colours(classes), strict=True)
    )


def distance_and_accuracy(traces: "Traces", chance: float) -> Figure:
    figure, (means, accuracy) = panels_of(1, 2, 3.3, sharex=True)
    for side, name, colour in _each(traces.classes):
        if len(trials := traces.of_class(side)):
            mean, error = trials.mean(axis=0), trials.std(axis=0) / np.sqrt(len(trials))
            means.plot(traces.times, mean, color=colour, label=f"{name} ({len(trials)})")
            means.fill_between(traces.times, mean - error, mean + error, color=colour, alpha=0.2, linewidth=0)
    means.axhline(0, color=GREY, linewidth=0.8)
    means.set(xlabel=TIME, ylabel="Mean D(t) ± standard error")
    legend_above(means, reverse=True)
    accuracy.axhspan(0, 100 * chance, color=GREY, alpha=0.13, linewidth=0, label="Could be chance")
    course = 100 * measures.balanced_accuracy(traces.distance, traces.labels)
    accuracy.plot(traces.times, course, color="#222222")
    accuracy.axvline(min(traces.decision_time, traces.times[-1]), color=GREY, linestyle=":", label="Decision time")
    accuracy.set(
        xlabel=TIME, ylabel="Balanced accuracy (%)", ylim=(min(80 / len(traces.classes), course.min() - 2), 101)
    )
    legend_above(accuracy)
    return figure


def information(traces: "Traces") -> Figure:
    courses = traces.courses()
    figure, (bits, agreement) = panels_of(1, 2, 3.0, sharex=True)
    bits.plot(traces.times, courses["mutual_information"], color="#222222")
    bits.set(xlabel=TIME, ylabel="Mutual information (bit)", ylim=(0, None))
    agreement.plot(traces.times, courses["auc"], color=SERIES[2], label="Area under ROC")
    agreement.plot(traces.times, courses["kappa"], color=SERIES[3], linestyle="--", label="Kappa")
    agreement.set(xlabel=TIME, ylim=(None, 1.02))
    agreement.legend(frameon=False, loc="lower right")
    return figure


def single_trials(traces: "Traces") -> Figure:
    classes = _each(traces.classes)
    figure, panels = panels_of(1, len(classes), 3.3, sharex=True)
    limit = np.percentile(np.abs(traces.distance), 98) or 1.0
    ends = [colour for _, _, colour in classes] if len(classes) == 2 else [WRONG, "#222222"]
    shades = LinearSegmentedColormap.from_list("D", [ends[0], "white", ends[1]])
    for axes, (side, name, _) in zip(panels, classes, strict=True):
        trials = traces.of_class(side)
        trials = trials if len(trials) else np.full((1, len(traces.times)), np.nan)
        extent = (traces.times[0], traces.times[-1], len(trials) + 0.5, 0.5)
        image = axes.imshow(
            trials, shades, vmin=-limit, vmax=limit, aspect="auto", extent=extent, interpolation="nearest"
        )
        axes.set(title=name, xlabel="Time (s)", ylabel="Trial" * (axes is panels[0]))
        axes.locator_params(axis="y", integer=True)
    meaning = f"← {classes[0][1]}   D(t)   {classes[1][1]} →" if len(classes) == 2 else "The cued class's D(t)"
    figure.colorbar(image, ax=panels, label=meaning)
    return figure


def power_maps(change: "PowerChange") -> Figure:
    classes = _each(change.classes)
    figure, panels = panels_of(len(classes), 2, 1 + 1.8 * len(classes), sharex=True, sharey=True)
    extent = (change.times[0], change.times[-1], change.frequencies[0], change.frequencies[-1])
    for index, axes in enumerate(panels):
        side, channel = divmod(index, 2)
        image = axes.imshow(
            change.percent[side, channel], "PuOr_r", vmin=-100, vmax=100, origin="lower", aspect="auto", extent=extent
        )
        set_side_title(axes, change.inputs[channel], channel, before=f"{title(change.classes[side])}: ")
        if change.times[0] < 0:
            axes.axvline(0, color="#222222", linewidth=0.8)
        axes.set(xlabel=TIME if side == len(classes) - 1 else "", ylabel="" if channel else "Frequency (Hz)")
    figure.colorbar(image, ax=panels, label="← ERD     Power change (%)     ERS →", extend="max", shrink=0.9)
    return figure


def _finish_course(axes: Axes, sessions: Sequence[int], chance: Sequence[float], **y_axis: Any) -> None:
    """Add the chance level, the axes and the legend to a plot over sessions."""
    axes.plot(sessions, chance, color=GREY, linestyle="--", label="Chance level")
    axes.set(xlabel="Session", **y_axis)
    axes.locator_params(axis="x", integer=True)
    legend_above(axes)


def learning_curve(by_session: Mapping[int, dict[str, Any]]) -> Figure:
    figure, (axes,) = panels_of(1, 1, 2.9)
    numbers, scores = list(by_session), list(by_session.values())
    accuracy = 100 * np.array([score["balanced_accuracy"] for score in scores])
    bounds = 100 * np.array([score["balanced_accuracy_interval"] for score in scores]).T
    axes.errorbar(
        numbers, accuracy, np.abs(bounds - accuracy), color=BLUE, marker="o", capsize=4, label="With its 95 % interval"
    )
    chance = [100 * score["balanced_chance_level"] for score in scores]
    _finish_course(axes, numbers, chance, ylabel="Balanced accuracy (%)", ylim=(None, 102))
    return figure


def distinctiveness(history: Sequence["SessionFacts"]) -> Figure | None:
    known = {number: facts for number, facts in enumerate(history, start=1) if facts.distinctiveness is not None}
    if not known:
        return None
    figure, (axes,) = panels_of(1, 1, 2.6)
    pairs = [(facts.distinctiveness, facts.distinctiveness_by_chance) for facts in known.values()]
    values, by_chance = np.array(pairs).T
    axes.plot(list(known), values, color=BLUE, marker="o", label="Distinctiveness")
    _finish_course(axes, list(known), by_chance, ylabel="Distance over spread", ylim=(0, None))
    return figure


def hits_against_false(control: "ControlEvaluation", false_rate: float) -> Figure:
    figure, (imagery, rest) = panels_of(1, 2, 3.3)
    rates = np.union1d(np.linspace(0.25, MOST_FALSE, 32), false_rate)
    scores = [control.score(rate) for rate in rates]
    for key, name, colour in (("hits", "Right class", "#222222"), ("wrong_class", "Wrong class", WRONG)):
        imagery.plot(rates, [100 * score[key] / max(score["trials"], 1) for score in scores], color=colour, label=name)
    rest.plot(rates, np.array([score["false_per_minute"] for score in scores], dtype=float), color=WRONG)
    for axes in (imagery, rest):
        axes.axvline(false_rate, color=GREY, linestyle="--")
        axes.set(xlabel="--false-rate", xlim=(0, 1.02 * MOST_FALSE))
    imagery.set(ylabel="Imagery periods (%)", ylim=(-2, 102))
    rest.set(ylabel="False commands a minute of rest", ylim=(-0.02 * MOST_FALSE, max(MOST_FALSE, rest.get_ylim()[1])))
    imagery.legend(frameon=False)
    return figure


def relative_errors(tuning: "Tuning") -> Figure:
    from bci_app.training.tuning import ORDERS, UCS

    figure, (by_uc, by_order) = panels_of(1, 2, 4.2, width=11)
    for index, (name, revs) in enumerate(tuning.by_uc.items()):
        by_uc.semilogx(UCS, revs, label=name, **_line_style(index))
        by_uc.plot(tuning.best_uc(name), revs.min(), "o", color=_line_style(index)["color"], markersize=4)
        by_order.plot(ORDERS, tuning.by_order[name], marker=".", **_line_style(index))
    lowest, fixed = min(map(min, tuning.by_uc.values())), tuning.by_uc["lms1"][0]
    margin = max(fixed - lowest, 0.01 * lowest)
    by_uc.set(
        xlabel="Update coefficient (UC)",
        ylabel="REV",
        title=f"Order {tuning.order}",
        ylim=(lowest - 0.15 * margin, fixed + margin),
    )
    by_order.set(xlabel="Model order", ylabel="REV", yscale="log", xticks=ORDERS, title="At each estimator's best UC")
    for set_format in (by_order.yaxis.set_major_formatter, by_order.yaxis.set_minor_formatter):
        set_format("{x:g}")
    figure.legend(loc="outside right center", frameon=False)
    return figure


def roc_curves(contenders: Sequence["Contender"]) -> Figure:
    from sklearn.metrics import roc_curve

    figure, (axes,) = panels_of(1, 1, 5.0, width=7.6)
    axes.plot([0, 1], [0, 1], color=GREY, linewidth=0.8, linestyle=":")
    for index, contender in enumerate(contenders):
        decisions, labels = contender.decisions, contender.labels
        cued = labels > 0 if decisions.ndim == 1 else np.eye(decisions.shape[1])[class_indices(labels)]
        false, true, _ = roc_curve(cued.ravel(), decisions.ravel())
        area = score_text.figure(contender.score["auc"])
        axes.plot(false, true, label=f"{contender.decoder} (AUC {area})", **_line_style(index))
    axes.set(xlabel="Trials wrongly taken for a class", ylabel="Trials rightly taken for it")
    figure.legend(loc="outside right center", frameon=False)
    return figure
