"""Fitting the population prior on PhysioNet's EEG Motor Movement/Imagery set.

Each half second of each trial gives the decoder's covariance features, less their mean over the run, with no
re-referencing. These are averaged over trials, over people, and over each head and its mirror image. The first half
second is dropped, and the rest are smoothed over time. Multiplying them on both sides by the square root of the average
head's covariance then turns them into changes of the electrodes' covariance.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bci_app.core.arrays import RATE, Floats
from bci_app.core.classes import MIRROR_IMAGE
from bci_app.cues.labels import class_of
from bci_app.decoders.cap.constants import BANDS, LOG_SOFTNESS, WINDOW
from bci_app.decoders.cap.electrode_places import ElectrodePlaces
from bci_app.decoders.cap.population import Population
from bci_app.recordings.provenance import trial_fingerprints
from bci_app.recordings.trials.finding import with_classes
from bci_app.signals.conditioning import Conditioner
from bci_app.signals.electrodes import electrode
from bci_app.signals.filters import FilterBank
from bci_app.signals.resampler import Resampler
from bci_app.training.physionet import ELECTRODES, PRIOR_PEOPLE, RUNS, feet_runs, read_runs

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
FINGERPRINTED_TRIALS = 4
"""Of each run, so that it is recognised under any name."""
SMOOTHING = 0.7
"""The width of the Gaussian that smooths over time, in half seconds. Tuned."""


class Person(NamedTuple):
    electrodes: list[str]
    reference: Floats
    sums: Floats
    """classes × moments × bands × electrodes × electrodes, whitened."""
    weights: Floats
    fingerprints: list[str]


def summarise_people(folder: Path | None) -> dict[str, Person]:
    """Return a summary of each person's recordings. With no folder, MNE downloads the files."""
    return {name: _summarise(folder, name) for name in PRIOR_PEOPLE}


def average(people: Mapping[str, Person]) -> Population:
    """Average the people. Each is whitened by their own covariance, and the mean is coloured by the average's."""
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
    return Population(
        electrodes,
        CLASSES,
        reference,
        colour @ changes @ colour,
        list(people),
        CREDIT,
        [fingerprint for person in people.values() for fingerprint in person.fingerprints],
    )


def _summarise(folder: Path | None, person: str) -> Person:
    runs = [*RUNS["executed"], *feet_runs(person), *RUNS["imagined"]]
    fingerprints = []
    references, weights = [], np.zeros(len(CLASSES))
    sums: dict[int, Floats] = defaultdict(lambda: np.zeros(()))
    for run, recording in zip(runs, read_runs(folder, person, runs, CLASSES), strict=True):
        imagined = with_classes(recording, CLASSES[:-1])
        hand_areas = [ELECTRODES.index(name) for name in ("c3", "c4")]
        fingerprints += trial_fingerprints(replace(imagined, trials=imagined.trials[:FINGERPRINTED_TRIALS]), hand_areas)
        size = len(recording.channels)
        signal = Resampler(recording.rate, size).process(recording.signal)[0]
        banded = FilterBank(BANDS, size).process(Conditioner(np.ones(size), guards=False).process(signal))
        labels, windows = [], []
        for event in recording.events:
            stretch = banded[round(event.sample * RATE / recording.rate) :][: MOMENTS * WINDOW]
            if (name := class_of(event.label, CLASSES)) and len(stretch) == MOMENTS * WINDOW:
                labels.append(CLASSES.index(name))
                pieces = stretch.reshape(MOMENTS, WINDOW, size, -1).transpose(0, 3, 2, 1)
                windows.append(pieces @ pieces.swapaxes(2, 3) / WINDOW)
        covariances = np.array(windows)
        levels = np.trace(covariances, axis1=3, axis2=4)[..., None, None] / size + 1e-12
        references.append((covariances / levels).mean(axis=(0, 1)))
        whiten = _power(references[-1] * np.exp(np.log(levels).mean(axis=(0, 1))), -0.5)
        features = -np.linalg.inv(whiten @ covariances @ whiten + LOG_SOFTNESS * np.eye(size))
        # So that a small change of covariance comes out at its own size, whatever the number of electrodes.
        features = (features - features.mean(axis=(0, 1))) * (1 + LOG_SOFTNESS) ** 2
        weight = EXECUTED_WEIGHT if run in RUNS["executed"] else 1.0
        for label, trial in zip(labels, features, strict=True):
            sums[label] = sums[label] + weight * trial
            weights[label] += weight
    stacked = np.array([sums[label] + np.zeros_like(features[0]) for label in range(len(CLASSES))])
    return Person(
        [electrode(name) for name in recording.channels], np.mean(references, axis=0), stacked, weights, fingerprints
    )


def _power(matrices: Floats, exponent: float) -> Floats:
    values, vectors = np.linalg.eigh(matrices)
    powers = (values + RIDGE * values.mean(axis=-1, keepdims=True)) ** exponent
    return vectors * powers[..., None, :] @ vectors.swapaxes(-1, -2)
