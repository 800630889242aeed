"""What the benchmarks share. Importing it keeps LSL on this computer."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from scipy import stats

from bci_app.cli.terminal import table
from bci_app.core.arrays import Floats
from bci_app.core.classes import HANDS, parse_classes
from bci_app.decoders.cap.population import Population, starting_from
from bci_app.decoders.model import Model
from bci_app.formats.options import ReadOptions
from bci_app.training.control_models import with_control
from bci_app.training.fitting import train
from bci_app.training.inputs import Input
from bci_app.training.opening import open_inputs
from bci_app.training.physionet import RUNS, read_runs
from bci_app.training.prior_building import average, summarise_people
from bci_app.training.selection import Selection

os.environ["LSLAPICFG"] = str(Path(__file__).resolve().parent.parent / "tests" / "lsl_loopback.cfg")

DATA = Path(os.environ["BCI_DATA_DIR"]) if os.environ.get("BCI_DATA_DIR") else None
"""Without it, MNE downloads PhysioNet's files, and the other data sets are left out."""
SUBJECTS = (1, 3, 5, 7, 8)
RESTING = {"ten-days": ("day01*", "day0[1-5]*", "day0[6-9]*"), "lab": ("calibration-*", "feedback*")}
"""For each folder with a rest_raw.fif, the sets of its recordings to train on."""


def has(*folders: str) -> bool:
    return DATA is not None and all((DATA / folder).is_dir() for folder in folders)


def physionet(
    person: str, runs: Sequence[int] = RUNS["imagined"], channels: Sequence[str] = (), classes: str = ""
) -> list[Input]:
    names = parse_classes(classes)[0] or HANDS
    return open_inputs(read_runs(DATA, person, runs, names), Selection(channels, ReadOptions(classes=names)))


def unbroken_rest(person: str, model: Model) -> list[Input]:
    """A minute with the eyes open and one with them closed, for the people whose rest the figures use."""
    runs = read_runs(DATA, person, (1, 2), HANDS) if person in ("S001", "S003", "S015") else []
    return open_inputs(runs, Selection(), model=model, needs_trials=False) if runs else []


def recordings(*patterns: str, channels: Sequence[str] = (), classes: str = "") -> list[Input]:
    files = [path for pattern in patterns for path in sorted(DATA.glob(pattern))] if DATA else []
    if not files:
        sys.exit(f"Nothing matches {patterns[0]}. Point BCI_DATA_DIR at the data that docs/figures.md describes.")
    names, codes = parse_classes(classes)
    return open_inputs(files, Selection(channels, ReadOptions(classes=names, codes=codes)))


def rounds(runs: list[Input]) -> Iterator[tuple[list[Input], list[Input]]]:
    """Each run in turn is the test, and the others the training."""
    for index, run in enumerate(runs):
        yield runs[:index] + runs[index + 1 :], [run]


def fitted(training: Sequence[Input], others: Population | None = None) -> Model:
    """Return the model that `bci train` gives. `others` takes the place of the shipped prior."""
    with starting_from(others) if others else contextlib.nullcontext():
        return with_control(train(training).model, training)


def with_fault(source: Input, fault: Callable[[Floats, Sequence[str], float], Floats]) -> Input:
    recording = source.recording
    return replace(
        source, recording=replace(recording, signal=fault(recording.signal, recording.channels, recording.rate))
    )


def priors_without_each() -> dict[str, Population]:
    people = summarise_people(DATA)
    return {
        left_out: average({name: learnt for name, learnt in people.items() if name != left_out}) for left_out in people
    }


def graz_2b(subject: int, sessions: str, channels: Sequence[str] = ()) -> list[Input]:
    return recordings(f"graz-2b/B0{subject}0[{sessions}]?-epo.fif", channels=channels)


def graz_iii(part: str, channels: Sequence[str] = ()) -> list[Input]:
    return recordings(f"graz-iii/{part}-epo.fif", channels=channels)


def biosig_sample(channels: Sequence[str] = ("Channel 1", "Channel 3")) -> list[Input]:
    return recordings("biosig/sample.gdf", channels=channels)


def show(title: str, rows: Sequence[Sequence[str]]) -> None:
    print(f"\n{title}\n{table(rows)}", flush=True)


def paired(differences: Floats) -> str:
    reach = stats.t.ppf(0.975, len(differences) - 1) * stats.sem(differences)
    return f"{100 * differences.mean():+.1f} ± {100 * reach:.1f}" if differences.any() else ""
