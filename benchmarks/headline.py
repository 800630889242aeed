"""Left against right for 38 people who shaped no default of the decoder. Usage: python benchmarks/headline.py"""

import numpy as np
from baselines import RECIPES, hits_of
from common import paired, physionet, rounds, show
from joblib import Parallel, delayed
from mne import EpochsArray, create_info

from bci_app import ImageryClassifier
from bci_app.core import measures
from bci_app.core.arrays import Floats, Integers
from bci_app.decoders.learning import UNTRAINED
from bci_app.training.evaluation import evaluate
from bci_app.training.fitting import train
from bci_app.training.inputs import Input
from bci_app.training.physionet import NEW_PEOPLE

ROWS = ("aar-cap", "coadaptive", "ImageryClassifier", *RECIPES)


def labels_in(inputs: list[Input]) -> Integers:
    return np.array([trial.label for source in inputs for trial in source.recording.usable_trials])


def epochs_of(inputs: list[Input]) -> EpochsArray:
    """From the cue to 4 s after it, as MOABB cuts them."""
    first = inputs[0].recording
    length = round(4 * first.rate)
    data = [
        source.recording.signal[t.cue : t.cue + length].T for source in inputs for t in source.recording.usable_trials
    ]
    return EpochsArray(1e-6 * np.array(data), create_info(list(first.channels), first.rate, "eeg"), verbose="error")


def hits(name: str, runs: list[Input]) -> Floats:
    """For each trial in order, whether it was right."""
    if name in RECIPES:
        return np.concatenate([hits_of(name, *split) for split in rounds(runs)])
    if name == "ImageryClassifier":
        classifier = ImageryClassifier(movements={-1: "left", 1: "right"})
        given = [
            classifier.fit(epochs_of(known), labels_in(known)).predict(epochs_of(test)) for known, test in rounds(runs)
        ]
        return (np.concatenate(given) == labels_in(runs)).astype(float)
    tested = (
        [evaluate(UNTRAINED, runs)] if name == "coadaptive" else [evaluate(train(k).model, t) for k, t in rounds(runs)]
    )
    return np.concatenate(
        [measures.hits(result.traces.decisions[:, None], result.traces.labels)[:, 0] for result in tested]
    )


def one_person(person: str) -> Floats:
    """rows × (accuracy, accuracy with repeated and changed cues weighted equally)."""
    runs = physionet(person)
    # A run's first cue is neither.
    changes = np.concatenate([np.append(np.nan, np.diff(labels_in([run])) != 0) for run in runs])
    every = [hits(name, runs) for name in ROWS]
    return np.array([[right.mean(), (right[changes == 1].mean() + right[changes == 0].mean()) / 2] for right in every])


if __name__ == "__main__":
    people = np.array(Parallel(n_jobs=-1)(delayed(one_person)(person) for person in NEW_PEOPLE))
    rows = [
        (
            name,
            *(f"{100 * share:.1f}" for share in scores.mean(axis=0)),
            paired(scores[:, 0] - people[:, 0, 0]),
            str((scores[:, 0] >= 0.7).sum()),
        )
        for name, scores in zip(ROWS, people.swapaxes(0, 1), strict=True)
    ]
    show(
        f"Accuracy (%) of {len(people)} people",
        [("", "all cues", "equal weights", "less aar-cap", "people ≥ 70"), *rows],
    )
