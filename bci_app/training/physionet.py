"""Runs of PhysioNet's EEG Motor Movement/Imagery set, for building the prior and for the benchmarks."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from bci_app.core.classes import Classes
from bci_app.core.errors import UserError
from bci_app.formats.options import ReadOptions
from bci_app.formats.reading import read_recording
from bci_app.recordings.recording import Recording
from bci_app.signals.electrodes import electrode

RUNS = {"executed": (3, 7, 11), "feet": (6, 10, 14), "imagined": (4, 8, 12)}
"""Left against right hand, really moved or imagined; and imagined both hands against both feet."""
ELECTRODES = (
    "fc5",
    "fc3",
    "fc1",
    "fcz",
    "fc2",
    "fc4",
    "fc6",
    "c5",
    "c3",
    "c1",
    "cz",
    "c2",
    "c4",
    "c6",
    "cp5",
    "cp3",
    "cp1",
    "cpz",
    "cp2",
    "cp4",
    "cp6",
    "f3",
    "fz",
    "f4",
    "p3",
    "pz",
    "p4",
)
"""The 27 of its 64 that the prior and every figure use."""
PRIOR_PEOPLE = tuple(f"S{number:03}" for number in (1, 3, 4, 6, 7, 9, 10, 12, 13, 15, 16, 18, 19, 21, 22))
_FEET_RUNS = {"S001": 3, "S003": 2, "S004": 3, "S015": 3, "S021": 0, "S022": 0}
"""How many of their runs of hands and feet were at hand for the prior. For the others it was the first."""
NEW_PEOPLE = tuple(f"S{number:03}" for number in range(24, 101, 2) if number != 42)


def feet_runs(person: str) -> tuple[int, ...]:
    return RUNS["feet"][: _FEET_RUNS.get(person, 1)]


def run_file(folder: Path | None, person: str, run: int) -> Path:
    """Find a run's file under the folder, as S001R04.edf or S001-imagined-1.edf. With no folder, MNE downloads it."""
    if folder is None:
        from mne.datasets import eegbci

        return Path(eegbci.load_data(int(person[1:]), [run], update_path=False)[0])
    names = [f"{person}R{run:02}.edf"]
    names += [f"{person}-{kind}-{runs.index(run) + 1}.edf" for kind, runs in RUNS.items() if run in runs]
    if found := next((path for name in names for path in sorted(folder.rglob(name))), None):
        return found
    raise UserError(f"{folder} holds no {names[0]}. Name a folder with PhysioNet's files, or none to download them.")


def read_runs(folder: Path | None, person: str, runs: Sequence[int], classes: Classes) -> list[Recording]:
    recordings = [read_recording(run_file(folder, person, run), ReadOptions(classes=classes)) for run in runs]
    return list(map(_with_usual_electrodes, recordings))


def _with_usual_electrodes(recording: Recording) -> Recording:
    names = [electrode(name) for name in recording.channels]
    columns = [names.index(name) for name in ELECTRODES]
    return replace(
        recording,
        channels=tuple(recording.channels[column] for column in columns),
        signal=recording.signal.take(columns, axis=1),
    )
