"""The live loop, each figure beside a baseline. Usage: xvfb-run python benchmarks/latency.py [PART...]"""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from common import show

from bci_app import read_recording
from bci_app.core.arrays import Floats

SECONDS, ROUNDS = 8, 5
BCI = [sys.executable, "-m", "bci_app"]
PEERS = [sys.executable, str(Path(__file__).with_name("peers.py"))]
PARADIGM = """runs = 1
trials_per_run = 10
lead_in = 1
timing = {cue = 0.1, cue_end = 0.3, end = 2.0, pause_min = 0.1, pause_max = 0.2}
feedback = {start = 0.2, end = 2.0}
"""


@contextlib.contextmanager
def running(*command: str) -> Iterator[subprocess.Popen[str]]:
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            yield process
        finally:
            process.terminate()
            process.communicate()


def answer(*command: str) -> Any:
    with running(*command) as process:
        assert process.stdout
        return json.loads(process.stdout.readline())


def session(folder: Path, name: str, *flags: str) -> list[str]:
    files = ["--paradigm", folder / "paradigm.toml", "--out", folder / f"{name}.xdf"]
    return [*BCI, "run", "--device", "lsl:benchmark-eeg", "--no-report", *flags, *map(str, files)]


def feedback_inlet() -> Any:
    import pylsl

    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", "bci-feedback", timeout=60)[0])
    inlet.pull_sample(timeout=10)
    time.sleep(1)
    inlet.flush()
    return inlet


def feedback_delays() -> list[float]:
    import pylsl

    inlet, delays, end = feedback_inlet(), [], time.monotonic() + SECONDS
    while time.monotonic() < end:
        _, stamp = inlet.pull_sample(timeout=2)
        delays.append(pylsl.local_clock() - stamp)
    return delays


def in_ms(delays: list[float]) -> Floats:
    return 1000 * np.percentile(delays, [50, 99])


def compared(title: str, bare: list[Floats], ours: dict[str, list[Floats]]) -> None:
    """Each figure is the median over rounds, in which the baseline and bci took turns."""
    base = np.median(bare, axis=0)
    rows: list[tuple[str, ...]] = [("", "median", "99th percentile"), ("baseline", *(f"{ms:.2f} ms" for ms in base))]
    for name, rounds in ours.items():
        ratios = np.median(np.divide(rounds, bare), axis=0)
        rows.append(
            (
                name,
                *(f"{ms:.2f} ms, {ratio:.2f} ×" for ms, ratio in zip(np.median(rounds, axis=0), ratios, strict=True)),
            )
        )
    show(title, rows)


def output(folder: Path) -> None:
    bare, ours = [], []
    with running(*PEERS, "amplifier", "64", "250"):
        for turn in range(ROUNDS):
            with running(*PEERS, "relay"):
                bare.append(in_ms(feedback_delays()))
            with running(*session(folder, f"output{turn}", "--headless")):
                ours.append(in_ms(feedback_delays()))
    compared("Push → D(t) received, 64 channels at 250 Hz, against a bare relay (median ≤ 2 ×)", bare, {"bci": ours})


def paint(folder: Path) -> None:
    bare, ours = [], defaultdict(list)
    with running(*PEERS, "amplifier", "8", "250"):
        for _ in range(ROUNDS):
            bare.append(in_ms(answer(*PEERS, "widget", "20")))
            summary = answer(*PEERS, "console", str(folder / "paradigm.toml"))
            ours["bar"].append(np.array([summary["latency"]["bar"][key] for key in ("median_ms", "p99_ms")]))
    compared("Push → painted with the console plotting, against a bare Qt widget (99th ≤ 1.5 ×)", bare, ours)


def load(folder: Path) -> None:
    def share_of_a_core(*command: str) -> str:
        with running(*command) as process:
            inlet, usage = feedback_inlet(), psutil.Process(process.pid)
            usage.cpu_percent()
            time.sleep(2 * SECONDS)
            inlet.close_stream()
            return f"{usage.cpu_percent():.0f} %"

    with running(*PEERS, "amplifier", "64", "1000"):
        bare, ours = share_of_a_core(*PEERS, "relay"), share_of_a_core(*session(folder, "load", "--headless"))
    counter = read_recording(folder / "load.xdf").signal[:, -1]
    lost = round(counter[-1] - counter[0] + 1 - len(counter))
    rows = [("bare LSL relay", bare, ""), ("bci, recording, with feedback", ours, f"{lost} of {len(counter):,}")]
    show(
        "64 channels at 1,000 Hz, pushed sample by sample",
        [("", "of one core", "samples lost"), *rows, ("target", "relay + 15", "0")],
    )


def start_up(folder: Path) -> None:
    def seconds(*command: str) -> str:
        taken = []
        for _ in range(5):
            began = time.perf_counter()
            with running(*command) as process:
                assert process.stdout
                process.stdout.readline()
                taken.append(time.perf_counter() - began)
        return f"{np.median(taken):.2f} s"

    rows = [
        ("python -c print()", seconds(sys.executable, "-c", "print()"), ""),
        ("bci --help", seconds(*BCI, "--help"), "≤ 0.3 s"),
        ("bci, to a painted window", seconds(*PEERS, "start_up"), "≤ 2 s"),
    ]
    show("Start-up", [("", "median of five", "target"), *rows])


if __name__ == "__main__":
    parts = {part.__name__: part for part in (output, paint, load, start_up)}
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["BCI_HOME"] = scratch
        Path(scratch, "paradigm.toml").write_text(PARADIGM)
        for name in sys.argv[1:] or parts:
            parts[name](Path(scratch))
