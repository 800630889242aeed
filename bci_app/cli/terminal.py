"""Results go to standard output, as text or as one JSON object; notes and progress go to standard error."""

import contextlib
import json
import re
import sys
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

from typer import Exit, Option

from bci_app.core.progress import Progress
from bci_app.core.score_text import figure
from bci_app.core.text import counted

if TYPE_CHECKING:
    from bci_app.session.updates import Callback

SECONDS_BETWEEN_LINES = 5.0
"""Of progress, where there is no terminal to draw a bar in. Shorter work prints none."""


def printable(text: str) -> str:
    """Return the text with ? for control characters, so that names from files cannot steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


@dataclass
class Terminal:
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False

    def __post_init__(self) -> None:
        self._notes: list[str] = []
        self._results = sys.stdout
        self.callback: Callback | None = None
        """Gets a live session's outputs and events, if a script has started it."""

    def note(self, text: str) -> None:
        """Give a note, unless it repeats the last one."""
        if text and text not in self._notes[-1:]:
            self.tell(text)

    def tell(self, text: str) -> None:
        """Give a note even if it repeats the last one, as a person's answer may."""
        self._notes.append(text)
        with contextlib.suppress(OSError):  # A closed terminal must not end a session.
            print(printable(text), file=sys.stderr, flush=True)

    def result(self, values: dict[str, Any], *lines: str) -> None:
        if self.as_json:
            print(json.dumps({**values, "notes": self._notes}, default=str), file=self._results)
        else:
            print(printable("\n".join(lines)), file=self._results)

    def fail(self, message: str, cause: Exception) -> NoReturn:
        """End the command because of a fault in bci itself."""
        self.note(f"Error: {message}")
        raise Exit(1) from cause


@contextlib.contextmanager
def progress_bar(title: str) -> Iterator[Progress]:
    """Yield a callback that shows a bar on standard error; or now and then a line, if that is a file or a pipe."""
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True, soft_wrap=True)
    if not console.is_terminal:
        yield _progress_lines(title)
        return
    with progress.Progress(console=console, transient=True) as bar:
        task = bar.add_task(title, total=1.0)
        yield lambda share: bar.update(task, completed=share)


def _progress_lines(title: str) -> Progress:
    last_told = time.monotonic()

    def tell(share: float) -> None:
        nonlocal last_told
        if time.monotonic() - last_told >= SECONDS_BETWEEN_LINES:
            last_told = time.monotonic()
            with contextlib.suppress(OSError):
                print(f"{title}: {100 * share:.0f} %", file=sys.stderr, flush=True)

    return tell


def table(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def table_result(path: Path | None) -> tuple[dict[str, Path], list[str]]:
    """Return what a command that has written a table of trials adds to its JSON, and to its lines."""
    return ({"table": path}, [f"Saved the table as {path}, with its columns explained beside it"]) if path else ({}, [])


def percent(share: float | None) -> str:
    return "–" if share is None else f"{100 * share:.1f} %"


def score_lines(score: dict[str, Any]) -> str:
    rows = [("Trials", str(score["trials"]))]
    if score.get("trained_on"):
        rows.append(("Warning", "the model was trained on this signal, so these figures are too high"))
    if failed := score.get("failed_trials"):
        rows.append(("Warning", f"the decoder failed in {counted(failed, 'trial')}; the notes say when and why"))
    if "false_commands" in score:
        return f"{table(rows + _control_rows(score))}\n\n{score['verdict']}"
    if "hits" in score:
        rows.append(("Hits on the screen", str(score["hits"])))
    if triggers := score.get("triggers"):
        rows.append(("Triggers", str(len(triggers))))
    if "accuracy" not in score:  # The session is blinded.
        shown = score["shown"]
        measure, share = (
            ("rewarded", shown["reward_share"]) if "reward_share" in shown else ("right", shown["accuracy"])
        )
        return table([*rows, ("On the screen", f"{percent(share)} {measure}")])
    if score.get("reward_share") is not None:
        chance = percent(score["baseline_reward_share"])
        rows.append(("Rewarded", f"{percent(score['reward_share'])} of the time; the baseline would have had {chance}"))
        rows.append(("Withheld", f"{percent(score['withheld_share'])} of the time, for muscle activity or artefacts"))
    if score["accuracy"] is None:
        return table(rows)
    matrix = [(name, *map(str, row)) for name, row in zip(score["classes"], score["confusion"], strict=True)]
    return f"{table(rows + _accuracy_rows(score))}\n\n{table([('Cued / decoded', *score['classes']), *matrix])}"


def _verdict(score: dict[str, Any], measure: str) -> str:
    if score["above_chance"] is None:
        return ""
    return f"; {measure} is {'above' if score['above_chance'] else 'not above'} it"


def _accuracy_rows(score: dict[str, Any]) -> list[tuple[str, str]]:
    low, high = map(percent, score["accuracy_interval"])
    equal_classes = len({sum(row) for row in score["confusion"]}) == 1
    rows = [("Accuracy", f"{percent(score['accuracy'])} (95 % interval {low} to {high})")]
    if not equal_classes:
        rows.append(("Balanced accuracy", percent(score["balanced_accuracy"])))
    verdict = _verdict(score, "the accuracy" if equal_classes else "the balanced accuracy")
    rows += [
        ("Decision time", f"{score['decision_time']:.2f} s after the cue"),
        ("Chance level", f"{percent(score['balanced_chance_level'])} for that many trials{verdict}"),
    ]
    if score["kappa"] is None:
        return [*rows, ("Other measures", "withheld, since there are too few trials")]
    if score["bits_per_trial"] is not None:
        rows.append(("Probabilities", f"{score['bits_per_trial']:.2f} bit a trial"))
    return [
        *rows,
        ("Peak accuracy", f"{percent(score['peak_accuracy'])} at {score['peak_time']:.2f} s (optimistic)"),
        ("Kappa, AUC", f"{score['kappa']:.2f}, {score['auc']:.2f}"),
        ("Information", f"{score['mutual_information']:.2f} bit at its peak; steepness {score['steepness']:.2f} bit/s"),
        ("Speed", f"{score['bits_per_minute']:.1f} bits a minute, at the pace of these trials"),
    ]


def _control_rows(score: dict[str, Any]) -> list[tuple[str, str]]:
    rate, at_rest = figure(score["false_per_minute"], "{:.1f}"), score.get("rest_false_per_minute")
    return [
        ("Hits", f"{score['hits']} ({percent(score['hit_rate'])})"),
        ("Chance level", f"{score['chance_hits']} hits for that many commands{_verdict(score, 'the score')}"),
        ("Wrong class", str(score["wrong_class"])),
        ("Missed", str(score["misses"])),
        ("False commands", f"{score['false_commands']}, or {rate} a minute between tries"),
        ("In unbroken rest", "not measured" if at_rest is None else f"{at_rest:.1f} false commands a minute"),
        ("Further commands", f"{score['further_commands']}, after a try's first or in a try that is left out"),
        ("Median delay", figure(score["median_delay"], "{:.1f} s")),
        ("Held back", f"{percent(score['held_back_share'])} of the time, for artefacts or failing electrodes"),
    ]
