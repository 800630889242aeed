"""The live loop, each figure beside a baseline. Usage: xvfb-run python benchmarks/latency.py [PART...]"""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from common import show

from bci_app import read_recording

SECONDS, ROUNDS = 10, 3
BCI = [sys.executable, "-m", "bci_app"]
PEERS = [sys.executable, str(Path(__file__).with_name("peers.py"))]
PARADIGM = """runs = 1
trials_per_run = 200
lead_in = 1
timing = {cue = 0.1, cue_end = 0.3, end = 0.6, pause_min = 0.02, pause_max = 0.05}
feedback = {start = 0.2, end = 0.6}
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
    files = ["--paradigm", folder / "paradigm.toml", "--model", folder / "model.json", "--out", folder / f"{name}.xdf"]
    return [*BCI, "run", "--device", "lsl:benchmark-eeg", "--channels", "1,2", "--no-report", *flags, *map(str, files)]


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


def in_ms(delays: list[float]) -> list[str]:
    return [f"{1000 * value:.2f} ms" for value in np.percentile(delays, [50, 99])]


def output(folder: Path) -> None:
    """Relay and bci take turns, so that a noisy minute falls on both."""
    bare, ours = [], []
    with running(*PEERS, "amplifier", "8", "250"):
        for turn in range(ROUNDS):
            with running(*PEERS, "relay"):
                bare += feedback_delays()
            with running(*session(folder, f"output{turn}", "--headless")):
                ours += feedback_delays()
    rows = [("bare LSL relay", *in_ms(bare)), ("bci", *in_ms(ours)), ("target", "≤ 2 × relay", "≤ 2 ms")]
    show("LSL push → D(t) received from bci-feedback", [("8 channels, 250 Hz", "median", "99th percentile"), *rows])


def paint(folder: Path) -> None:
    """The bare widget runs before and after, since on two cores each would delay the other."""
    with running(*PEERS, "amplifier", "8", "250"):
        bare = answer(*PEERS, "widget", "40")
        summaries = {
            "console plotting": answer(*PEERS, "console", str(folder / "paradigm.toml"), str(folder / "model.json")),
            "bci run": json.loads(
                subprocess.check_output(session(folder, "paint", "--json"), stderr=subprocess.DEVNULL)
            ),
        }
        bare += answer(*PEERS, "widget", "40")

    def rows(name: str, title: str) -> Iterator[tuple[str, ...]]:
        for how, summary in summaries.items():
            yield (f"{title}, {how}", *(f"{summary['latency'][name][key]:.2f} ms" for key in ("median_ms", "p99_ms")))

    show(
        "Painting",
        [
            ("200 trials", "median", "99th percentile"),
            ("push → bare Qt widget painted", *in_ms(bare)),
            *rows("bar", "push → bar painted"),
            ("  target", "≤ 2 ms", "≤ 5 ms"),
            *rows("cue", "cue due → cue painted"),
            ("  target", "", "≤ 2 ms"),
        ],
    )


def load(folder: Path) -> None:
    def share_of_a_core(*command: str) -> str:
        with running(*command) as process:
            inlet, usage = feedback_inlet(), psutil.Process(process.pid)
            usage.cpu_percent()
            time.sleep(ROUNDS * SECONDS)
            inlet.close_stream()
            return f"{usage.cpu_percent():.0f} %"

    with running(*PEERS, "amplifier", "64", "1000"):
        bare, ours = share_of_a_core(*PEERS, "relay"), share_of_a_core(*session(folder, "load", "--headless"))
    counter = read_recording(folder / "load.xdf").signal[:, -1]
    lost = round(counter[-1] - counter[0] + 1 - len(counter))
    rows = [("bare LSL relay", bare, ""), ("bci, recording, with feedback", ours, f"{lost} of {len(counter):,}")]
    show(
        "64 channels at 1,000 Hz, pushed sample by sample",
        [("", "of one core", "samples lost"), *rows, ("target", "≤ 25 %", "0")],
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
        demo = ["demo", "--headless", "--no-report", "--trials", "2", "--seed", "1", "--out", scratch]
        subprocess.run([*BCI, *demo], check=True, capture_output=True)
        for name in sys.argv[1:] or parts:
            parts[name](Path(scratch))
