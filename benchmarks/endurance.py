"""A long session in real time at 64 channels and 1,000 Hz. Usage: python benchmarks/endurance.py [MINUTES]"""

import os
import sys
import tempfile
import time
from pathlib import Path

import psutil
from common import show
from latency import BCI, PROCESSES, running

from bci_app import read_recording
from bci_app.subjects.summaries import session_summary

WARM_UP_SECONDS = 60

if __name__ == "__main__":
    minutes = float(sys.argv[1]) if sys.argv[1:] else 60.0
    with tempfile.TemporaryDirectory() as folder, running(*PROCESSES, "amplifier", "64", "1000"):
        os.environ["BCI_HOME"], path = folder, Path(folder, "long.xdf")
        options = ["--device", "lsl:benchmark-eeg", "--headless", "--no-report", "--trials", "2000", "--out", str(path)]
        with running(*BCI, "run", *options) as session:
            sizes = []
            for seconds in (WARM_UP_SECONDS, 60 * minutes - WARM_UP_SECONDS):
                time.sleep(seconds)
                sizes.append(psutil.Process(session.pid).memory_info().rss / 2**20)
        counter, summary = read_recording(path).signal[:, -1], session_summary(path)
    lost = round(counter[-1] - counter[0] + 1 - len(counter))
    rows = [
        ("samples lost", f"{lost} of {len(counter):,}"),
        ("memory", "{:.0f} MB after a minute, {:.0f} MB at the end".format(*sizes)),
        ("trials", f"{summary['trials']}, and {summary['rejected_trials']} rejected"),
        ("push → D(t)", "median {median_ms} ms, 99th percentile {p99_ms} ms".format(**summary["latency"]["output"])),
    ]
    show(f"{minutes:g} minutes, learning online", rows)
