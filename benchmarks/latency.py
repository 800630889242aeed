"""The live loop, each figure beside a baseline. Usage: xvfb-run python benchmarks/latency.py [PART...]"""

import contextlib
import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from common import show
from made_up_eeg import as_raw, cap, imagery

from bci_app import read_recording, train
from bci_app.core.arrays import Floats

SECONDS, ROUNDS = 8, 5
BCI = [sys.executable, "-m", "bci_app"]
PROCESSES = [sys.executable, str(Path(__file__).with_name("processes.py"))]
PARADIGM = """runs = 1
trials_per_run = 10
lead_in = 1
timing = {cue = 0.1, cue_end = 0.3, end = 2.0, pause_min = 0.1, pause_max = 0.2}
feedback = {start = 0.2, end = 2.0}
"""


@contextlib.contextmanager
def running(*command: str) -> Iterator[subprocess.Popen[str]]:
    with subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as process:
        try:
            yield process
        finally:
            if process.returncode is None:
                process.terminate()
                process.communicate()


def answer(*command: str) -> Any:
    with running(*command) as process:
        assert process.stdout
        return json.loads(process.stdout.readline())


def session(folder: Path, name: str, *flags: str) -> list[str]:
    files = ["--paradigm", folder / "paradigm.toml", "--out", folder / f"{name}.xdf"]
    return [*BCI, "run", "--device", "lsl:benchmark-eeg", "--no-report", *flags, *map(str, files)]


def feedback_inlet(name: str = "bci-feedback") -> Any:
    import pylsl

    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=60)[0], as_numpy=True)
    inlet.pull_sample(timeout=10)
    time.sleep(1)
    inlet.flush()
    return inlet


def feedback_delays(inlet: Any) -> list[float]:
    import pylsl

    delays, end = [], time.monotonic() + SECONDS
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
    """A hop is from the amplifier straight to the listener. A relay, like bci, needs two."""
    hop, ours = [], defaultdict(list)
    with running(*PROCESSES, "amplifier", "64", "250"):
        for turn in range(ROUNDS):
            hop.append(in_ms(feedback_delays(feedback_inlet("benchmark-eeg"))))
            with running(*PROCESSES, "relay"):
                ours["a bare relay"].append(in_ms(feedback_delays(feedback_inlet())))
            with running(*session(folder, f"output{turn}", "--headless")):
                ours["bci"].append(in_ms(feedback_delays(feedback_inlet())))
    compared("Push → D(t) received, 64 channels at 250 Hz, against one LSL hop (median ≤ 2.5 ×)", hop, ours)


def paint(folder: Path) -> None:
    bare, ours = [], defaultdict(list)
    with running(*PROCESSES, "amplifier", "8", "250"):
        for _ in range(ROUNDS):
            bare.append(in_ms(answer(*PROCESSES, "widget", "20")))
            summary = answer(*PROCESSES, "console", str(folder / "paradigm.toml"))
            ours["bar"].append(np.array([summary["latency"]["bar"][key] for key in ("median_ms", "p99_ms")]))
    compared("Push → painted with the console plotting, against a bare Qt widget (99th ≤ 1.4 ×)", bare, ours)


def load(folder: Path) -> None:
    def share_of_a_core(*command: str) -> str:
        with running(*command) as process:
            inlet, usage = feedback_inlet(), psutil.Process(process.pid)
            usage.cpu_percent()
            time.sleep(2 * SECONDS)
            inlet.close_stream()
            return f"{usage.cpu_percent():.0f} %"

    rows = []
    for channels in ("64", "256"):
        with running(*PROCESSES, "amplifier", channels, "1000"):
            bare = share_of_a_core(*PROCESSES, "relay")
            ours = share_of_a_core(*session(folder, f"load{channels}", "--headless"))
        counter = read_recording(folder / f"load{channels}.xdf").signal[:, -1]
        rows.append((channels, bare, ours, f"{round(counter[-1] - counter[0] + 1 - len(counter))} of {len(counter):,}"))
    title = "Share of one core at 1,000 Hz, pushed sample by sample (target for 64 channels: the relay's + 15)"
    show(title, [("channels", "bare relay", "bci, recording and learning", "samples lost"), *rows])


def asleep(folder: Path) -> None:
    """The communicator with its window, and its helper processes. The person does not try to wake it."""
    rows = []
    for channels, rate in ((8, 250), (64, 250), (64, 1000)):
        names, model = cap(channels)[:-1], folder / f"asleep-{channels}-{rate}.json"
        with warnings.catch_warnings(action="ignore"):
            train(as_raw(names, rate, *imagery(names, rate, 40, seed=1))).save(model)
        with (
            running(*PROCESSES, "amplifier", str(channels), str(rate)),
            running(*BCI, "talk", str(model), "--device", "lsl:benchmark-eeg", "--json") as talk,
        ):
            time.sleep(2 * SECONDS)
            processes = [psutil.Process(talk.pid), *psutil.Process(talk.pid).children(recursive=True)]
            for process in processes:
                process.cpu_percent()
            time.sleep(4 * SECONDS)
            share = sum(process.cpu_percent() for process in processes)
            talk.terminate()
            wakes = json.loads(talk.communicate()[0])["wakes"]
        rows.append((f"{channels} at {rate} Hz", f"{share:.1f} %", str(len(wakes))))
    show("The communicator asleep (target < 10 %)", [("channels", "of one core", "times woken"), *rows])


def first_start(folder: Path) -> None:
    options = ("--device", "simulated", "--headless", "--speed", "max", "--trials", "2")
    environment, taken = {**os.environ, "NUMBA_CACHE_DIR": str(folder / "kernels")}, []
    for _ in range(2):
        began = time.perf_counter()
        subprocess.run([*BCI, "run", *options], env=environment, check=True, capture_output=True)
        taken.append(time.perf_counter() - began)
    row = (f"{taken[0]:.1f} s", f"{taken[1]:.1f} s", f"{taken[0] / taken[1]:.1f} ×")
    show("A session of two trials (target ≤ 5 ×)", [("nothing compiled", "compiled", "ratio"), row])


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
        ("bci, to a painted window", seconds(*PROCESSES, "start_up"), "≤ 2 s"),
    ]
    show("Start-up", [("", "median of five", "target"), *rows])


if __name__ == "__main__":
    parts = {part.__name__: part for part in (output, paint, load, asleep, first_start, start_up)}
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["BCI_HOME"] = scratch
        Path(scratch, "paradigm.toml").write_text(PARADIGM)
        for name in sys.argv[1:] or parts:
            parts[name](Path(scratch))
