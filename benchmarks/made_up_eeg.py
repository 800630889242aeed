"""Made-up EEG of a whole cap, for the benchmarks of speed. It says nothing about accuracy."""

import mne
import numpy as np
from scipy import signal

from bci_app.core.arrays import Floats

CAP_64 = [
    *(f"{row}{place}" for row in ("C", "FC", "CP") for place in "34z1256"),
    *(f"{row}{place}" for row in ("F", "P") for place in "34z125678"),
    *(f"{row}{place}" for row in ("AF", "PO") for place in "34z78"),
    *(f"{row}{place}" for row in ("Fp", "O") for place in "1z2"),
    *("FT7", "FT8", "T7", "T8", "T9", "T10", "TP7", "TP8", "Iz"),
]
"""The electrodes of PhysioNet's set, with those over the motor cortex first."""
TRIAL_SECONDS, PAUSE_SECONDS = 4, 4


def cap(channels: int) -> list[str]:
    """Return the names of so many electrodes: those of `CAP_64`, and then others of the 10-05 system, evenly spread."""
    if channels <= len(CAP_64):
        return CAP_64[:channels]
    old_names = ("T3", "T4", "T5", "T6", "M1", "M2", "A1", "A2")
    others = [name for name in mne.channels.make_standard_montage("spherical_1005").ch_names if name not in CAP_64]
    others = [name for name in others if name not in old_names]
    return CAP_64 + [others[int(place)] for place in np.linspace(0, len(others) - 1, channels - len(CAP_64))]


def as_raw(names: list[str], rate: int, samples: Floats, cues: list[tuple[int, str]]) -> mne.io.RawArray:
    raw = mne.io.RawArray(samples.T * 1e-6, mne.create_info(names, rate, "eeg"), verbose=False)
    return raw.set_annotations(mne.Annotations([second for second, _ in cues], TRIAL_SECONDS, [c for _, c in cues]))


def imagery(names: list[str], rate: int, trials: int, seed: int) -> tuple[Floats, list[tuple[int, str]]]:
    """Return samples × channels in µV, and each cue's second and class. Mu falls opposite the imagined hand."""
    random, period = np.random.default_rng(seed), TRIAL_SECONDS + PAUSE_SECONDS
    count = (trials * period + PAUSE_SECONDS) * rate
    sides = random.permutation(np.arange(trials) % 2)
    cues = [(PAUSE_SECONDS + period * trial, ("left", "right")[side]) for trial, side in enumerate(sides)]
    mu = 40 * signal.sosfilt(
        signal.butter(2, (9, 13), "bandpass", fs=rate, output="sos"), random.normal(size=(2, count))
    )
    for (second, _), side in zip(cues, sides, strict=True):
        mu[1 - side, second * rate : (second + TRIAL_SECONDS) * rate] *= 0.7
    samples = np.empty((count, len(names)))
    for channel, name in enumerate(names):
        hemisphere = 0 if name.rstrip("h")[-1] in "13579" else 1
        gain = (1.0 if name in ("C3", "C4") else 0.4 if "C" in name else 0.1) * (name[-1] != "z")
        samples[:, channel] = gain * mu[hemisphere] + signal.lfilter([4], [1, -0.8], random.normal(size=count))
    return samples, cues
