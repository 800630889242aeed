"""A study's page and table: each person, the group, and the differences between decoders."""

from collections.abc import Sequence
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from bci_app.core.colours import GREY, SERIES
from bci_app.core.files import write_atomically
from bci_app.core.measures import over_people
from bci_app.core.score_text import IN_PRIOR
from bci_app.core.text import spreadsheet
from bci_app.reports.course import MEASURES
from bci_app.reports.html import TEMPLATES, embedded
from bci_app.reports.plots import legend_above, literal, panels_of
from bci_app.reports.study_course import course_plot, over_sessions
from bci_app.reports.study_jobs import Person
from bci_app.training.study import Design
from bci_app.training.study_plan import Plan

COLUMNS = (
    "person",
    "decoder",
    "trials",
    "accuracy",
    "low",
    "high",
    "balanced_accuracy",
    "chance_level",
    "in_prior",
    "findings",
    "notes",
)
MOST_NAMED_PEOPLE = 60


def summary_of(people: Sequence[Person], decoders: Sequence[str]) -> dict[str, Any]:
    """Return the group's figures for each decoder. `people`, `mean` and `interval` are the first decoder's."""
    accuracies: dict[str, dict[str, float]] = {decoder: {} for decoder in decoders}
    for person in people:
        for decoder, score in person["scores"].items():
            accuracies[decoder][person["name"]] = score["accuracy"]
    groups = {decoder: over_people(list(by_person.values())) for decoder, by_person in accuracies.items()}
    differences = []
    for (first, firsts), (second, seconds) in combinations(accuracies.items(), 2):
        paired = [firsts[name] - seconds[name] for name in firsts if name in seconds]
        differences.append({"first": first, "second": second, **over_people(paired, (-1, 1))})
    return {
        "people": [{**person, **person["scores"][decoders[0]]} for person in people if decoders[0] in person["scores"]],
        "unscored": [person for person in people if decoders[0] not in person["scores"]],
        "mean": groups[decoders[0]]["mean"],
        "interval": groups[decoders[0]]["interval"],
        "decoders": groups,
        "differences": differences,
    }


def write_study(people: Sequence[Person], design: Design, plan: Plan, out: Path) -> dict[str, Any]:
    cells = over_sessions([row for person in people for row in person["rows"]])
    people = [{key: value for key, value in person.items() if key != "rows"} for person in people]
    summary = {**summary_of(people, design.names), "over_sessions": cells}
    has_a_course = len({(cell["group"], cell["session"]) for cell in cells}) > 1
    page = TEMPLATES.get_template("study.html").render(
        everyone=people,
        summary=summary,
        design=design,
        plan=plan.summary(),
        in_prior=IN_PRIOR,
        plot=embedded(_plot(summary["people"], design.names)) if summary["people"] else None,
        course=embedded(course_plot(cells)) if has_a_course else None,
        cells=cells,
        measures=MEASURES,
        csv_name=out.with_suffix(".csv").name,
    )
    rows = [_row(person, decoder) for person in people for decoder in design.names]
    write_atomically(out.with_suffix(".csv"), spreadsheet([COLUMNS, *rows]))
    write_atomically(out, page.encode(errors="replace"))
    return summary


def _row(person: Person, decoder: str) -> list[object]:
    score = person["scores"].get(decoder, {})
    numbers = [*map(score.get, ("trials", "accuracy")), *score.get("interval", (None, None))]
    numbers += map(score.get, ("balanced_accuracy", "chance_level"))
    findings = " ".join(dict.fromkeys(finding["code"] for finding in person["findings"]))
    return [person["name"], decoder, *numbers, person["in_prior"], findings, " ".join(person["notes"])]


def _plot(people: Sequence[Person], decoders: Sequence[str]) -> Figure:
    figure, (axes,) = panels_of(1, 1, 3.8)
    ranked = sorted(people, key=lambda person: person["accuracy"])
    places = np.arange(len(ranked))
    bounds = 100 * np.array([person["interval"] for person in ranked]).T
    axes.vlines(places, *bounds, color=SERIES[0], alpha=0.35)
    for decoder, colour, marker in zip(decoders, SERIES * 3, "os^Dv<>PX*hp", strict=False):
        values = [100 * person["scores"].get(decoder, {}).get("accuracy", np.nan) for person in ranked]
        axes.plot(places, values, marker, color=colour, label=decoder, markersize=5)
    axes.plot(places, [100 * person["chance_level"] for person in ranked], "_", color=GREY, label="Chance level")
    names = [literal(person["name"][:16]) + " *" * person["in_prior"] for person in ranked]
    named = len(ranked) * (len(ranked) <= MOST_NAMED_PEOPLE)
    axes.set_xticks(places[:named], names[:named], rotation=90)
    axes.set(ylabel="Accuracy (%)", ylim=(None, 102))
    legend_above(axes, ncols=5)
    return figure
