"""What the benchmarks share. Importing it keeps LSL on this computer."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path

from bci_app.cli.output import table
from bci_app.recordings.inputs import Input, Selection, open_inputs

os.environ["LSLAPICFG"] = str(Path(__file__).resolve().parent.parent / "tests" / "lsl_loopback.cfg")

SUBJECTS = (1, 3, 5, 7, 8)


def recordings(*patterns: str, channels: Sequence[str] = ()) -> list[Input]:
    folder = Path(os.environ.get("BCI_DATA_DIR", ""))
    files = [path for pattern in patterns for path in sorted(folder.glob(pattern))]
    if not files:
        sys.exit(f"Nothing matches {patterns[0]}. Point BCI_DATA_DIR at the data that docs/figures.md describes.")
    return open_inputs(files, Selection(channels))


def graz_2b(subject: int, sessions: str, channels: Sequence[str] = ()) -> list[Input]:
    return recordings(f"graz-2b/B0{subject}0[{sessions}]?-epo.fif", channels=channels)


def graz_iii(part: str, channels: Sequence[str] = ()) -> list[Input]:
    return recordings(f"graz-iii/{part}-epo.fif", channels=channels)


def biosig_sample(channels: Sequence[str] = ("Channel 1", "Channel 3")) -> list[Input]:
    return recordings("biosig/sample.gdf", channels=channels)


def show(title: str, rows: Sequence[Sequence[str]]) -> None:
    print(f"\n{title}\n{table(rows)}", flush=True)
