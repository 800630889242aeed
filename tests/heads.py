"""A made-up head under any cap: sources that spread to the electrodes, and trials that end with an event."""

import dataclasses
from pathlib import Path

import numpy as np
from scipy import signal

from bci_app.cues.events import Event
from bci_app.recordings.recording import Recording
from bci_app.recordings.trials.finding import find_trials
from bci_app.signals.electrodes import grid_place

CAP = ["Fz", "FC5", "FC1", "FC2", "FC6", "C3", "Cz", "C4", "CP5", "CP1", "CP2", "CP6", "FCz"]
RATE = 128


def head(*, seed, names=CAP, trials=40, depth=0.45, classes=("left", "right"), span=(0.3, 4.0), rhythm=7.0):
    random = np.random.default_rng(seed)
    cued = random.permutation(np.resize(classes, trials))
    cues = 8 * RATE + 7 * RATE * np.arange(trials) + random.integers(0, RATE, trials)
    length = cues[-1] + 9 * RATE
    places = np.array([grid_place(name) for name in names])
    anywhere = np.random.default_rng(0).uniform(-5, 5, (60, 2))
    spread = np.exp(-np.square(places[:, None] - [(-2, 0), (2, 0), *anywhere]).sum(axis=2) / 3)
    background = signal.lfilter([1], [1, -0.9], random.standard_normal((length, 60)), axis=0)
    mu = signal.sosfilt(
        signal.butter(2, (10, 13), "bandpass", fs=RATE, output="sos"), random.standard_normal((2, length))
    )
    mu *= rhythm / mu.std()
    events = []
    for cue, name in zip(cues, cued, strict=True):
        mu[:, cue + int(span[0] * RATE) : cue + int(span[1] * RATE)] *= 1 - depth * np.array(
            [[name == "right"], [name == "left"]]
        )
        events += [Event(int(cue), {"left": "769", "right": "770"}.get(name, name)), Event(int(cue) + 4 * RATE, "800")]
    samples = np.hstack([mu.T, 2 * background]) @ spread.T + random.normal(0, 1.5, (length, len(names)))
    recording = Recording(Path(f"head-{seed}.fif"), RATE, tuple(names), samples, events, classes=tuple(classes))
    recording.trials = find_trials(recording)
    return recording


def only(recording, names):
    columns = [recording.channels.index(name) for name in names]
    return dataclasses.replace(recording, channels=tuple(names), signal=recording.signal[:, columns])
