"""Each measure over sessions or runs, from the rows of the table of trials."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from bci_app.core.classes import MIRROR_IMAGE
from bci_app.reports.trial_table import Row


class Measure(NamedTuple):
    title: str
    of_trial: Callable[[Row], float | None]
    pooled: Callable[[list[float]], float] = lambda values: float(np.mean(values))
    limits: tuple[float, float] = (-np.inf, np.inf)


def _percent(column: str) -> Callable[[Row], float | None]:
    return lambda row: 100 * row[column] if column in row else None


def _median(values: list[float]) -> float:
    return float(np.median(values))


def _erd_opposite(band: str) -> Callable[[Row], float | None]:
    return lambda row: row.get(f"erd_{band}_{MIRROR_IMAGE.get(row['class'])}")


def _without_feedback(of_trial: Callable[[Row], float | None]) -> Callable[[Row], float | None]:
    return lambda row: of_trial(row) if row.get("feedback") == "none" else None


def _band_change(row: Row) -> float | None:
    return (
        100 * (row["band_power"] / row["band_power_before"] - 1)
        if row.get("band_power_before") and "band_power" in row
        else None
    )


MEASURES = {
    "accuracy": Measure("Accuracy (%)", _percent("correct"), limits=(0, 100)),
    "online_accuracy": Measure("Own accuracy online (%)", _percent("online_correct"), limits=(0, 100)),
    "reward_share": Measure("Own EEG earned a reward (% of time)", _percent("reward_share"), limits=(0, 100)),
    "band_change": Measure("Rewarded band against baseline (%)", _band_change, _median),
    "band_power_before": Measure("Rewarded band in baseline (µV²)", lambda row: row.get("band_power_before")),
    "withheld_share": Measure("Reward withheld (% of time)", _percent("withheld_share"), limits=(0, 100)),
    "erd_mu": Measure("Mu ERD opposite the hand (%)", _erd_opposite("mu"), _median),
    "erd_beta": Measure("Beta ERD opposite the hand (%)", _erd_opposite("beta"), _median),
    "laterality_mu": Measure("Mu laterality", lambda row: row.get("laterality_mu")),
    "laterality_beta": Measure("Beta laterality", lambda row: row.get("laterality_beta")),
    "accuracy_without_feedback": Measure(
        "Accuracy, no feedback (%)", _without_feedback(_percent("correct")), limits=(0, 100)
    ),
    "erd_mu_without_feedback": Measure("Mu ERD, no feedback (%)", _without_feedback(_erd_opposite("mu")), _median),
    "triggers": Measure("Triggers given", lambda row: float("trigger_start" in row), sum),
    "spoilt": Measure("Spoilt trials (%)", _percent("spoilt"), limits=(0, 100)),
    "moved": Measure("Trials with movement (%)", _percent("moved"), limits=(0, 100)),
}
"""A ratio of powers is pooled by its median, since a few large ones would decide its mean."""


def measures_by(rows: Iterable[Row], key: Callable[[Row], Hashable]) -> dict[Hashable, dict[str, float]]:
    """Return the measures of each set of rows that share a key. A measure that no row of a set has is left out."""
    sets: dict[Hashable, list[Row]] = {}
    for row in rows:
        sets.setdefault(key(row), []).append(row)
    return {name: _measures_of(members) for name, members in sets.items()}


def _measures_of(rows: Sequence[Row]) -> dict[str, float]:
    values = {
        name: [v for row in rows if (v := measure.of_trial(row)) is not None] for name, measure in MEASURES.items()
    }
    return {name: MEASURES[name].pooled(found) for name, found in values.items() if found}


def telling(sets: Iterable[dict[str, float]]) -> list[str]:
    """Return the names of the measures that are anywhere other than zero."""
    found = {name for measures in sets for name, value in measures.items() if value}
    return [name for name in MEASURES if name in found]
