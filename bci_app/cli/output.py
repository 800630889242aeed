"""Results go to standard output, as text or as one JSON object; notes and progress go to standard error."""

import contextlib
import json
import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option

from bci_app.core.progress import Progress


def printable(text: str) -> str:
    """Names from files must not steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


@dataclass
class Output:
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False

    def __post_init__(self) -> None:
        self._notes: list[str] = []

    def note(self, text: str) -> None:
        if text not in self._notes[-1:]:
            self._notes.append(text)
            with contextlib.suppress(OSError):  # A closed terminal must not end a session.
                print(printable(text), file=sys.stderr, flush=True)

    def result(self, values: dict[str, Any], *lines: str) -> None:
        if self.as_json:
            print(json.dumps({**values, "notes": self._notes}, default=str))
        else:
            print(printable("\n".join(lines)))


@contextlib.contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True, soft_wrap=True)
    with progress.Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(title, total=1.0)
        yield lambda share: bar.update(task, completed=share)


def table(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def percent(share: float) -> str:
    return f"{100 * share:.1f} %"


def score_lines(score: dict[str, Any]) -> str:
    rows = [("Trials", str(score["trials"]))]
    if "false_commands" in score:
        return table(rows + _control_rows(score))
    if "hits" in score:
        rows.append(("Targets hit", str(score["hits"])))
    if score["accuracy"] is not None:
        low, high = map(percent, score["accuracy_interval"])
        verdict, classes = "above" if score["above_chance"] else "not above", score["classes"]
        chance = percent(score["balanced_chance_level"])
        equal = len({sum(row) for row in score["confusion"]}) == 1
        rows += [
            ("Accuracy", f"{percent(score['accuracy'])} (95 % interval {low} to {high})"),
            *[("Balanced accuracy", percent(score["balanced_accuracy"]))] * (not equal),
            ("Decision time", f"{score['decision_time']:.2f} s after the cue"),
            ("Chance level", f"{chance} for that many trials; the {'balanced ' * (not equal)}accuracy is {verdict} it"),
            ("Peak accuracy", f"{percent(score['peak_accuracy'])} at {score['peak_time']:.2f} s (optimistic)"),
            ("Kappa, AUC", f"{score['kappa']:.2f}, {score['auc']:.2f}"),
            (
                "Information",
                f"{score['mutual_information']:.2f} bit at its peak; steepness {score['steepness']:.2f} bit/s",
            ),
            ("Speed", f"{score['bits_per_minute']:.1f} bits a minute, at the pace of these trials"),
        ]
        matrix = [(name, *map(str, row)) for name, row in zip(classes, score["confusion"], strict=True)]
        return f"{table(rows)}\n\n{table([('Cued / decoded', *classes), *matrix])}"
    return table(rows)


def _control_rows(score: dict[str, Any]) -> list[tuple[str, str]]:
    rate, delay = score["false_per_minute"], score["median_delay"]
    false = "unknown: there is no rest" if rate is None else f"{rate:.1f} a minute of rest"
    return [
        ("Hits", f"{score['hits']} ({percent(score['hit_rate'])})"),
        ("Wrong class", str(score["wrong_class"])),
        ("Missed", str(score["misses"])),
        ("False commands", f"{false}; the threshold was set for {score['false_rate']:g}"),
        ("Median delay", "–" if delay is None else f"{delay:.1f} s"),
    ]
