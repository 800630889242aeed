"""The delay and the memory of answering, spelling and the race. Usage: xvfb-run python benchmarks/activities.py"""

import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

import psutil
from common import show
from latency import BCI

SECONDS = 35
ACTIVITIES = {
    "answering": ("ask", "--checks", "20"),
    "spelling": ("spell", "--checks", "0", "--text", "a sentence that outlasts this benchmark"),
    "the race": ("control", "--game"),
}


def measured(model: Path, command: str, *options: str) -> list[str]:
    """In real time, with the simulated person and the person's window."""
    line = [*BCI, command, str(model), "--device", "simulated", "--seconds", str(SECONDS), "--json", *options]
    with subprocess.Popen(line, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as session:
        time.sleep(SECONDS)
        megabytes = psutil.Process(session.pid).memory_info().rss / 2**20
        latency = json.loads(session.communicate()[0])["latency"]
    return [*("{median_ms:.1f} / {p99_ms:.1f}".format(**latency[key]) for key in ("output", "bar")), f"{megabytes:.0f}"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["BCI_HOME"] = folder
        subprocess.run(
            [*BCI, "demo", "--headless", "--trials", "1", "--no-report", "--out", folder],
            check=True,
            capture_output=True,
        )
        rows = [(name, *measured(Path(folder, "model.json"), *words)) for name, words in ACTIVITIES.items()]
    show("Median / 99th percentile in ms", [("", "sample → D(t)", "sample → painted", "memory (MB)"), *rows])
