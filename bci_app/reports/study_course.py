"""A study's measures over sessions, by group."""

import math
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bci_app.core.colours import SERIES
from bci_app.core.measures import over_people
from bci_app.reports.course import MEASURES, measures_by, telling
from bci_app.reports.plots import literal, panels_of
from bci_app.reports.trial_table import Row

EVERYONE = "everyone"
"""The group of those who have none."""
PANELS_ACROSS = 3


def over_sessions(rows: Sequence[Row]) -> list[dict[str, Any]]:
    """Return for each `measure`, `group` and `session` the people's `count`, `mean` and `interval`, and `values`."""
    numbered = [row for row in rows if "session" in row]
    by_session: dict[Any, dict[str, float]] = measures_by(
        numbered, lambda row: (row.get("group", EVERYONE), row["session"], row["person"])
    )
    found = []
    for measure in telling(by_session.values()):
        cells: dict[tuple[str, int], dict[str, float]] = {}
        for (group, session, person), measures in sorted(by_session.items()):
            if measure in measures:
                cells.setdefault((group, session), {})[person] = measures[measure]
        for (group, session), values in cells.items():
            figures = over_people(list(values.values()), MEASURES[measure].limits)
            found.append({"measure": measure, "group": group, "session": session, **figures, "values": values})
    return found


def course_plot(cells: Sequence[dict[str, Any]]) -> Figure:
    """Plot each group's mean as a thick line, and each of its people as a thin one."""
    measures, groups = (list(dict.fromkeys(cell[key] for cell in cells)) for key in ("measure", "group"))
    down = math.ceil(len(measures) / PANELS_ACROSS)
    figure, panels = panels_of(down, PANELS_ACROSS, 0.4 + 2.4 * down)
    handles = {}
    for axes, measure in zip(panels, measures, strict=False):
        for group, colour, marker in zip(groups, SERIES * len(groups), "osD^v" * len(groups), strict=False):
            own = [cell for cell in cells if (cell["measure"], cell["group"]) == (measure, group)]
            sessions = [cell["session"] for cell in own]
            for person in dict.fromkeys(name for cell in own for name in cell["values"]):
                values = [cell["values"].get(person, math.nan) for cell in own]
                axes.plot(sessions, values, ".-", color=colour, alpha=0.25, linewidth=0.8, markersize=3)
            (handles[group],) = axes.plot(
                sessions, [cell["mean"] for cell in own], f"{marker}-", color=colour, linewidth=2
            )
        axes.set_title(MEASURES[measure].title, fontsize=10)
        axes.set_xlabel("Session")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    for unused in panels[len(measures) :]:
        unused.set_visible(False)
    names = [literal(group[:30]) for group in handles]
    figure.legend(handles.values(), names, loc="outside upper center", frameon=False, ncols=5)
    return figure
