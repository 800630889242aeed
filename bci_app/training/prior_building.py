"""Fitting the population prior on PhysioNet's EEG Motor Movement/Imagery set, laid out as docs/figures.md says."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bci_app.core.arrays import RATE, Floats
from bci_app.core.classes import MIRROR_IMAGE
from bci_app.core.errors import UserError
from bci_app.decoders.cap.constants import BANDS, LOG_SOFTNESS, WINDOW
from bci_app.decoders.cap.electrode_places import ElectrodePlaces
from bci_app.decoders.cap.population import Population
from bci_app.formats.reading import read_recording
from bci_app.signals.conditioning import Conditioner
from bci_app.signals.electrodes import electrode
from bci_app.signals.filters import FilterBank
from bci_app.signals.resampler import Resampler

CREDIT = (
    "Fitted on the EEG Motor Movement/Imagery Dataset (Schalk, McFarland, Hinterberger, Birbaumer and Wolpaw 2004), "
    "PhysioNet (Goldberger et al. 2000), https://physionet.org/content/eegmmidb/, under the Open Data Commons "
    "Attribution License v1.0."
)
CLASSES = ("left", "right", "hands", "feet", "rest")
MOMENTS = 8
"""Half seconds after the cue. Derived: the set's trials last 4.1 s."""
RIDGE = 0.002
"""Of the mean variance, in whitening and its inverse. Tuned."""
EXECUTED_WEIGHT = 0.4
"""What a trial of real movement counts for, against an imagined one. Tuned."""
SMOOTHING = 0.7
"""The width of the Gaussian that smooths over time, in half seconds. Tuned."""


class Person(NamedTuple):
    electrodes: list[str]
    reference: Floats
    sums: Floats
    """classes × moments × bands × electrodes × electrodes, whitened."""
    weights: Floats


def summarise_people(folder: Path) -> dict[str, Person]:
    files = defaultdict(list)
    for path in sorted(folder.glob("S???-*.edf")):
        files[path.name[:4]].append(path)
    if not files:
        raise UserError(f"{folder} holds no files named like S001-imagined-1.edf. Name the eegmmidb folder.")
    return {name: _summarise(paths) for name, paths in files.items()}


def average(people: Mapping[str, Person]) -> Population:
    """Each person is whitened by their own covariance, and the mean is coloured by the average head's."""
    electrodes = next(iter(people.values())).electrodes
    mirror = ElectrodePlaces.of(electrodes).mirror_images
    images = [CLASSES.index(MIRROR_IMAGE.get(name, name)) for name in CLASSES]
    reference = np.mean([person.reference for person in people.values()], axis=0)
    reference = (reference + reference[:, mirror][:, :, mirror]) / 2
    sums, weights = (sum(getattr(person, part) for person in people.values()) for part in ("sums", "weights"))
    changes = sums / np.reshape(weights, (-1, 1, 1, 1, 1))
    changes = (changes + changes[images][..., mirror, :][..., mirror]) / 2
    # The first moment holds the glance at the target, and takes no part.
    smoother = np.exp(-0.5 * (np.subtract.outer(np.arange(MOMENTS), np.arange(MOMENTS)) / SMOOTHING) ** 2)
    smoother[:, 0] = 0
    changes = np.einsum("ts,cs...->ct...", smoother / smoother.sum(axis=1, keepdims=True), changes)
    colour = _power(reference, 0.5)
    return Population(electrodes, CLASSES, reference, colour @ changes @ colour, list(people), CREDIT)


def _summarise(paths: list[Path]) -> Person:
    references, weights = [], np.zeros(len(CLASSES))
    sums: dict[int, Floats] = defaultdict(lambda: np.zeros(()))
    for path in paths:
        recording = read_recording(path)
        size = len(recording.channels)
        signal = Resampler(recording.rate, size).process(recording.signal)[0]
        banded = FilterBank(BANDS, size).process(Conditioner(np.ones(size), guards=False).process(signal))
        labels, windows = [], []
        for event in recording.events:
            stretch = banded[round(event.sample * RATE / recording.rate) :][: MOMENTS * WINDOW]
            if event.label in CLASSES and len(stretch) == MOMENTS * WINDOW:
                labels.append(CLASSES.index(event.label))
                pieces = stretch.reshape(MOMENTS, WINDOW, size, -1).transpose(0, 3, 2, 1)
                windows.append(pieces @ pieces.swapaxes(2, 3) / WINDOW)
        covariances = np.array(windows)
        levels = np.trace(covariances, axis1=3, axis2=4)[..., None, None] / size + 1e-12
        references.append((covariances / levels).mean(axis=(0, 1)))
        whiten = _power(references[-1] * np.exp(np.log(levels).mean(axis=(0, 1))), -0.5)
        features = -np.linalg.inv(whiten @ covariances @ whiten + LOG_SOFTNESS * np.eye(size))
        # So that a small change of covariance comes out at its own size, whatever the number of electrodes.
        features = (features - features.mean(axis=(0, 1))) * (1 + LOG_SOFTNESS) ** 2
        weight = EXECUTED_WEIGHT if "executed" in path.name else 1.0
        for label, trial in zip(labels, features, strict=True):
            sums[label] = sums[label] + weight * trial
            weights[label] += weight
    stacked = np.array([sums[label] + np.zeros_like(features[0]) for label in range(len(CLASSES))])
    return Person([electrode(name) for name in recording.channels], np.mean(references, axis=0), stacked, weights)


def _power(matrices: Floats, exponent: float) -> Floats:
    values, vectors = np.linalg.eigh(matrices)
    values = (values + RIDGE * values.mean(axis=-1, keepdims=True)) ** exponent
    return vectors * values[..., None, :] @ vectors.swapaxes(-1, -2)
