"""Decoding, training and memory, side by side with an earlier commit. It needs a git checkout, and no data.

Usage: python benchmarks/earlier_release.py [--commit COMMIT] [decoding] [training] [memory]

The default commit is the last whose `bci train` fitted no model for free control. The two versions take turns, each
in a new process, and every ratio is the median over those rounds.
"""

import argparse
import io
import json
import multiprocessing
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from common import show
from made_up_eeg import CAP_64, as_raw, imagery

ROOT = Path(__file__).resolve().parent.parent
ROUNDS = 7
CHUNK_SAMPLES = (1, 8, 32)

DECODING = """
import json, sys, time
import numpy as np
from bci_app import Model, StreamDecoder, read_recording

model, recording, chunk = Model.load("model.json"), read_recording("test.edf"), int(sys.argv[1])
decoder = StreamDecoder(model, rate=recording.rate, names=recording.channels)
signal, seconds, distance = np.ascontiguousarray(recording.signal), [], []
for start in range(0, len(signal), chunk):
    if start % 2048 == 512:
        decoder.cue()
    elif start % 2048 == 1536:
        decoder.end_trial()
    samples = signal[start : start + chunk]
    began = time.perf_counter()
    distance.append(decoder.push(samples))
    seconds.append(time.perf_counter() - began)
np.save(sys.argv[2], np.concatenate(distance))
seconds = seconds[len(seconds) // 10 :]  # The first calls load the compiled code.
print(json.dumps([np.mean(seconds), np.percentile(seconds, 99)]))
"""
"""It uses only the public API, so that both versions can run it."""

TRAINING = """
import json, time, warnings
import bci_app

warnings.simplefilter("ignore")
for _ in range(2):  # The first time includes the imports.
    began = time.perf_counter()
    bci_app.train(["run1.edf", "run2.edf"])
print(json.dumps(time.perf_counter() - began))
"""


def python(tree: Path, folder: Path, *arguments: str) -> tuple[str, float, int]:
    """Run Python with the bci of this tree. Return what it printed, its seconds, and its peak memory in bytes."""
    environment = {**os.environ, "PYTHONPATH": str(tree), "BCI_HOME": str(folder)}
    with tempfile.TemporaryFile("w+") as printed, tempfile.TemporaryFile("w+") as errors:
        began = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *arguments], cwd=folder, env=environment, stdout=printed, stderr=errors
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        printed.seek(0)
        errors.seek(0)
        if status:
            sys.exit(errors.read())
        return printed.read(), seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def train(tree: Path, folder: Path, *files: str) -> tuple[str, float, int]:
    return python(tree, folder, "-m", "bci_app", "train", *files, "--out", "model.json", "--force")


def write_edf(path: Path, names: list[str], rate: int, trials: int, seed: int) -> int:
    """Write made-up imagery, and return the size of its samples in float64."""
    samples, cues = imagery(names, rate, trials, seed)
    as_raw(names, rate, samples, cues).export(path, verbose=False)
    return samples.nbytes


def in_turns(title: str, measure: Callable[[Path], list[float]], earlier: Path, units: dict[str, float]) -> None:
    """Show each of the figures that `measure` returns. `units` has their names, and the factors that they need."""
    for tree in (earlier, ROOT):  # So that both have compiled their kernels.
        measure(tree)
    before, now = np.array([[measure(earlier), measure(ROOT)] for _ in range(ROUNDS)]).transpose(1, 2, 0)
    rows = [
        (name, f"{factor * np.median(old):.3g}", f"{factor * np.median(new):.3g}", f"{np.median(new / old):.2f} ×")
        for (name, factor), old, new in zip(units.items(), before, now, strict=True)
    ]
    show(title, [("", earlier.name, "now", "ratio"), *rows])


def decoding(earlier: Path, folder: Path) -> None:
    for name, seed in (("train", 1), ("test", 2)):
        write_edf(folder / f"{name}.edf", CAP_64, 250, 15, seed)
    train(earlier, folder, "train.edf")
    for chunk in CHUNK_SAMPLES:

        def measure(tree: Path, chunk: int = chunk) -> list[float]:
            distance = "now.npy" if tree == ROOT else "before.npy"
            return json.loads(python(tree, folder, "-c", DECODING, str(chunk), distance)[0])

        title = f"Decoding a chunk of {chunk} × 64 channels at 250 Hz (target ≤ 1 ×)"
        in_turns(title, measure, earlier, {"mean, µs": 1e6, "99th percentile, µs": 1e6})
        before, now = np.load(folder / "before.npy"), np.load(folder / "now.npy")
        print(f"D(t) reaches {np.abs(before).max():.2f}, and differs by at most {np.abs(before - now).max():g}")


def training(earlier: Path, folder: Path) -> None:
    for run in (1, 2):
        write_edf(folder / f"run{run}.edf", CAP_64, 160, 15, 10 + run)

    def measure(tree: Path) -> list[float]:
        return [train(tree, folder, "run1.edf", "run2.edf")[1], json.loads(python(tree, folder, "-c", TRAINING)[0])]

    title = "Training on 30 trials of 64 channels at 160 Hz (target ≤ 1.2 ×)"
    in_turns(title, measure, earlier, {"bci train, s": 1, "its reading and fitting alone, s": 1})


def memory(earlier: Path, folder: Path) -> None:
    """Four hours are one file in the first row, and four files in the second."""
    rows = [("", earlier.name, "now", "seconds then and now")]
    for count in (1, 4):
        files = [f"long-{count}-{number}.edf" for number in range(count)]
        # In another process, since a child's peak is never reported as less than its parent's.
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            jobs = [(folder / name, CAP_64[:32], 250, 1800 // count, 20 + n) for n, name in enumerate(files)]
            size = sum(pool.starmap(write_edf, jobs))
        (_, seconds_then, then), (_, seconds_now, now) = (train(tree, folder, *files) for tree in (earlier, ROOT))
        times = f"{seconds_then:.0f}, {seconds_now:.0f}"
        rows.append((f"{count} × {size / count / 1e6:.0f} MB", f"{then / size:.2f} ×", f"{now / size:.2f} ×", times))
    show("bci train's peak memory on four hours of 32 channels, over the samples in float64 (target ≤ 1.9 ×)", rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (decoding, training, memory)}
    parser = argparse.ArgumentParser()
    parser.add_argument("--commit", default="14e56ad")
    parser.add_argument("parts", nargs="*", default=list(parts))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        tree = Path(scratch, arguments.commit)
        archive = subprocess.check_output(["git", "archive", arguments.commit], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(tree, filter="data")
        for name in arguments.parts:
            parts[name](tree, Path(scratch))
