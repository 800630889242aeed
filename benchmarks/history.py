"""What daily use costs after two short sessions, and after a year. Usage: python benchmarks/history.py FOLDER [WORD...]

The people are built in FOLDER, which takes 9 GB, and are used again by later runs. With WORDs, only the rows and
the people whose names hold one are measured. Each cell has the CPU time, its ratio to that after two short sessions,
and the number of times that one of the person's files was opened.
"""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from common import show
from long_history import (
    NAME,
    PRACTICE,
    SIMULATED,
    built,
    record_real_days,
    record_two_short_sessions,
    write_days,
)

REPEATS = 2
"""The least time counts."""
ASK = ("ask", "latest", "--question", "Are you warm?")
COMMANDS = {
    "ask latest, one question": ASK,
    "talk latest, start": ("talk", "latest", "--seconds", "1"),
    "spell latest, start": ("spell", "latest", "--seconds", "1"),
    "control latest, start": ("control", "latest", "--seconds", "1"),
    "run latest, one trial": (*PRACTICE, "--trials", "1", "--no-report"),
    "run latest, ten trials and report": (*PRACTICE, "--trials", "10"),
    "check": ("check",),
}
ROWS = {
    **{name: (*command, *SIMULATED, "--seed", "1") for name, command in COMMANDS.items()},
    "person": ("person", NAME),
    "console": (),
}
Costs = dict[str, tuple[float, int]]


def people_in(folder: Path) -> dict[str, Path]:
    real = built(folder / "real days", record_real_days)
    builders: dict[str, Callable[[Path], None]] = {
        "two short sessions": record_two_short_sessions,
        **{f"{days} days": partial(write_days, real_home=real, days=days) for days in (2, 50, 365)},
        "upgraded year": partial(write_days, real_home=real, days=365, by_the_last_release=True),
    }
    return {name: built(folder / name, build) for name, build in builders.items()}


def _files_of(home: Path) -> set[Path]:
    """Return the person's recordings, models and reports."""
    return {path for kind in ("checks", "sessions", "models") for path in home.glob(f"subjects/{NAME}/{kind}/*")}


def costs_of(arguments: Sequence[str], home: Path) -> Costs:
    """Run the probe, and take away the session that it has added."""
    before = _files_of(home)
    probe = subprocess.run(
        [sys.executable, Path(__file__).with_name("history_probe.py"), *arguments],
        env=os.environ | {"BCI_HOME": str(home), "QT_QPA_PLATFORM": "offscreen"},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        check=False,
    )
    for path in _files_of(home) - before:
        path.unlink()
    if probe.returncode:
        sys.exit(probe.stderr)
    return json.loads(probe.stdout.splitlines()[-1])


def daily_costs(arguments: Sequence[str], home: Path) -> Costs:
    runs = [costs_of(arguments, home) for _ in range(REPEATS)]
    return {step: min(run[step] for run in runs) for step in runs[0]}


def costs_after_a_copy(home: Path) -> Costs:
    """Return the costs of a question when every file has a new time, so that nothing known of them holds."""
    for path in _files_of(home):
        os.utime(path, (earlier := path.stat().st_mtime - 60, earlier))
    return costs_of(ROWS["ask latest, one question"], home)


def _rows(name: str, by_person: Sequence[Costs]) -> list[list[str]]:
    def cell(costs: Costs, step: str) -> str:
        seconds, files = costs[step]
        return f"{seconds:5.2f} s {seconds / by_person[0][step][0]:5.1f} × {files:5}"

    return [[step or name, *(cell(costs, step) for costs in by_person)] for step in by_person[0]]


def _chosen(names: Sequence[str], words: Sequence[str]) -> list[str]:
    return [name for name in names if any(word in name for word in words)] or list(names)


if __name__ == "__main__":
    homes, words = people_in(Path(sys.argv[1]).absolute()), sys.argv[2:]
    shortest, *longer = homes
    people = {name: homes[name] for name in (shortest, *_chosen(longer, words))}
    costs_of(ROWS["ask latest, one question"], homes[shortest])  # Kernels compile.
    rows = [["", *people]]
    for name in _chosen([copied := "ask latest, first after a copy", *ROWS], words):
        measure = costs_after_a_copy if name == copied else partial(daily_costs, ROWS[name])
        rows += _rows(name, [measure(home) for home in people.values()])
        print(*rows[-1], sep="  ", file=sys.stderr, flush=True)
    show("CPU time, its ratio, and files opened", rows)
