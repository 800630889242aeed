"""bci beside MNE-LSL with pyRiemann: delay, share of a core and accuracy.

Usage: python benchmarks/beside_mne_lsl.py [PART...]

Live, both are trained on made-up EEG of the same electrodes, and take turns on one stream. bci also records every
channel, judges the signal and runs a paradigm. Accuracy is left against right for the 38 physionet-people, with two
runs to train on and the third to test, at the end of each trial.
"""

import os
import pickle
import sys
import tempfile
import warnings
from pathlib import Path

import mne_lsl_loop
import numpy as np
import psutil
from common import paired, physionet, rounds, show
from joblib import Parallel, delayed
from latency import PARADIGM, PROCESSES, ROUNDS, feedback_delays, feedback_inlet, in_ms, running, session
from made_up_eeg import TRIAL_SECONDS, as_raw, cap, imagery

import bci_app
from bci_app.core.arrays import Floats, Integers
from bci_app.training.evaluation import evaluate
from bci_app.training.fitting import train
from bci_app.training.inputs import Input
from bci_app.training.physionet import NEW_PEOPLE


def measured(*command: str) -> list[float]:
    """Return the delay's median and 99th percentile in ms, and the percentage of a core."""
    with running(*command) as process:
        inlet, usage = feedback_inlet(), psutil.Process(process.pid)
        usage.cpu_percent()
        return [*in_ms(feedback_delays(inlet)), usage.cpu_percent()]


def live(folder: Path, channels: int, rate: int) -> None:
    names = cap(channels)[:-1]  # The amplifier's last channel counts the samples.
    samples, cues = imagery(names, rate, 30, seed=1)
    with warnings.catch_warnings(action="ignore"):
        model = bci_app.train(as_raw(names, rate, samples, cues))
    model.save(folder / f"{channels}.json")
    inputs = samples[:, [names.index(name) for name in model.channels]]
    training = mne_lsl_loop.windows(inputs, rate, [(second + TRIAL_SECONDS) * rate for second, _ in cues])
    pipeline = mne_lsl_loop.fitted(training, [name for _, name in cues])
    (folder / "pipeline.pkl").write_bytes(pickle.dumps((list(model.channels), pipeline)))
    theirs, ours = [], []
    with running(*PROCESSES, "amplifier", str(channels), str(rate)):
        for turn in range(ROUNDS):
            theirs.append(
                measured(sys.executable, mne_lsl_loop.__file__, "benchmark-eeg", str(folder / "pipeline.pkl"))
            )
            flags = ("--headless", "--model", str(folder / f"{channels}.json"))
            ours.append(measured(*session(folder, f"{channels}-{turn}", *flags)))
    rows = [
        (name, *(form.format(value) for form, value in zip(forms, np.median(values, axis=0), strict=True)))
        for name, values, forms in (
            ("MNE-LSL + pyRiemann", theirs, ("{:.2f} ms", "{:.2f} ms", "{:.0f} %")),
            ("bci", ours, ("{:.2f} ms", "{:.2f} ms", "{:.0f} %")),
            ("ratio (aim: 10)", np.divide(theirs, ours), ("{:.1f}",) * 3),
        )
    ]
    title = f"Push → output received, {channels} channels at {rate} Hz, of which both decode {len(model.channels)}"
    show(title, [("", "median", "99th percentile", "of one core"), *rows])


def whole_cap(folder: Path) -> None:
    live(folder, 64, 250)


def dense_cap(folder: Path) -> None:
    live(folder, 256, 1000)


def trials_of(runs: list[Input]) -> tuple[Floats, Integers]:
    windows = [
        mne_lsl_loop.windows(
            run.montage.apply(run.recording.signal), run.recording.rate, [t.end for t in run.recording.usable_trials]
        )
        for run in runs
    ]
    return np.concatenate(windows), np.array([trial.label for run in runs for trial in run.recording.usable_trials])


def accuracies(person: str) -> Floats:
    scores = [
        (
            mne_lsl_loop.fitted(*trials_of(training)).score(*trials_of(test)),
            evaluate(train(training).model, test).traces.score()["accuracy"],
        )
        for training, test in rounds(physionet(person))
    ]
    return np.mean(scores, axis=0)


def accuracy(folder: Path) -> None:
    theirs, ours = np.transpose(Parallel(n_jobs=-1)(delayed(accuracies)(person) for person in NEW_PEOPLE))
    rows = [("MNE-LSL + pyRiemann", f"{100 * theirs.mean():.1f}"), ("bci", f"{100 * ours.mean():.1f}")]
    show(f"Accuracy of {len(ours)} people", [("", "%"), *rows, ("difference, 95 %", paired(ours - theirs))])


if __name__ == "__main__":
    parts = {part.__name__: part for part in (whole_cap, dense_cap, accuracy)}
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["BCI_HOME"] = scratch
        Path(scratch, "paradigm.toml").write_text(PARADIGM)
        for name in sys.argv[1:] or parts:
            parts[name](Path(scratch))
