"""Outside decoders: accuracy beside the same pipelines run by hand, their answers, and bci's share of the delay.

Usage: xvfb-run python benchmarks/outside.py [accuracy] [delay]

The default window and decision time were chosen on eegmmidb, graz-2b, lab and ten-days. On lab, where imagery begins 2
s after the cue, a later decision time does better.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import mne
import numpy as np
from common import paired, physionet, rounds, show
from joblib import Parallel, delayed
from latency import PARADIGM, PROCESSES, ROUNDS, running, session
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

import bci_app
from bci_app.activities.ask.settings import Asking
from bci_app.core.arrays import Floats, Integers
from bci_app.decisions.evidence import Chooser
from bci_app.decoders import catalogue
from bci_app.training.evaluation import evaluate
from bci_app.training.fitting import train
from bci_app.training.inputs import Input
from bci_app.training.physionet import NEW_PEOPLE
from bci_app.training.rehearsal import rehearse_answers, trials_to_draw

PIPELINES = {
    "MNE's CSP + LDA": make_pipeline(mne.decoding.CSP(4, log=True), LinearDiscriminantAnalysis()),
    "pyRiemann's tangent space": make_pipeline(Covariances("oas"), TangentSpace(), LogisticRegression()),
}
QUESTIONS = 20


def by_hand(sources: list[Input]) -> tuple[Floats, Integers]:
    """Return each trial from 0.5 to 2.5 s after its cue, filtered causally by SciPy at the file's own rate."""
    windows, labels = [], []
    for source in sources:
        recording, rate = source.recording, source.recording.rate
        sections = signal.butter(4, (8, 30), "bandpass", fs=rate, output="sos")
        filtered = signal.sosfilt(sections, recording.signal[:, source.montage.electrodes], axis=0)
        for trial in recording.usable_trials:
            windows.append(filtered[trial.cue + round(0.5 * rate) :][: round(2 * rate)].T)
            labels.append(trial.label)
    return np.array(windows), np.array(labels)


def one_person(person: str, pipeline: Any) -> list[float]:
    """Return the accuracy by hand and in bci, and the shares of right and wrong answers, over the three runs."""
    mne.set_log_level("error")
    rows = []
    for seed, (training, tests) in enumerate(rounds(physionet(person))):
        model = train(training, catalogue.chosen(pipeline)).model
        in_bci = evaluate(model, tests).traces.score()["accuracy"]
        asked = rehearse_answers(Chooser(model), trials_to_draw(model, tests), Asking(checks=0), QUESTIONS, seed)
        alone = pipeline.fit(*by_hand(training)).score(*by_hand(tests))
        rows.append([alone, in_bci, asked["right"] / QUESTIONS, asked["wrong"] / QUESTIONS])
    return np.mean(rows, axis=0).tolist()


def accuracy() -> None:
    rows = [("", "by hand", "in bci", "difference", "answers right", "wrong")]
    for name, pipeline in PIPELINES.items():
        shares = np.array(Parallel(n_jobs=-1)(delayed(one_person)(person, pipeline) for person in NEW_PEOPLE))
        alone, in_bci, right, wrong = (f"{100 * share:.1f} %" for share in shares.mean(axis=0))
        rows.append((name, alone, in_bci, paired(shares[:, 1] - shares[:, 0]), right, wrong))
    show(f"{len(NEW_PEOPLE)} people, two runs to train on and the third to test", rows)


def delay() -> None:
    rows: list[tuple[str, ...]] = [
        ("in ms: median, 99th percentile", "their code", "bci's share", "sample → D(t)", "sample → bar")
    ]
    with tempfile.TemporaryDirectory() as scratch, running(*PROCESSES, "amplifier", "64", "250"):
        os.environ["BCI_HOME"], folder = scratch, Path(scratch)
        (folder / "paradigm.toml").write_text(PARADIGM)
        subprocess.run(session(folder, "calibration", "--headless"), check=True, capture_output=True)
        for number, (name, pipeline) in enumerate(PIPELINES.items()):
            bci_app.train(folder / "calibration.xdf", pipeline).save(model := folder / "model.json")
            flags = ("--model", str(model), "--trust-code", "--json")
            commands = (session(folder, f"{number}-{turn}", *flags) for turn in range(ROUNDS))
            delays = [
                json.loads(subprocess.check_output(command, stderr=subprocess.DEVNULL))["latency"]
                for command in commands
            ]
            cells = (
                ", ".join(f"{np.median([each[stage][key] for each in delays]):.2f}" for key in ("median_ms", "p99_ms"))
                for stage in ("outside_code", "own_share", "output", "bar")
            )
            rows.append((name, *cells))
    show("64 channels at 250 Hz through LSL, with the person's window open (bci's share: median under 2 ms)", rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (accuracy, delay)}
    for name in sys.argv[1:] or parts:
        parts[name]()
