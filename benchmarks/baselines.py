"""Other people's recipes, given every advantage that is causal: the same electrodes, and the whole imagery at once."""

from collections.abc import Sequence

import mne
import numpy as np
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from scipy import linalg, signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline

from bci_app.core.arrays import RATE, Floats, Integers
from bci_app.decoders.base import Passthrough
from bci_app.decoders.traces import aligned
from bci_app.signals.filters import band_pass
from bci_app.training.inputs import Input

RECIPES = ("MNE's CSP + LDA", "pyRiemann", "pyRiemann, recentred")


def _epochs(source: Input) -> tuple[Floats, Integers]:
    """8–30 Hz, from 0.5 s after the cue to the trial's end."""
    trials = source.outcomes(Passthrough())
    samples, first = aligned([trials])
    samples = np.nan_to_num(samples - samples[:, :1])
    filtered = signal.sosfilt(np.tile(band_pass((8, 30)), (2, 1)), samples, axis=1)[:, max(RATE // 2 - first, 0) :]
    return filtered.transpose(0, 2, 1), np.array([trial.label for trial in trials])


def _recentred(covariances: Floats, earlier: Floats | None) -> Floats:
    """By the log-Euclidean mean of the recording so far (Zanini et al. 2018), starting from the training's."""
    values, vectors = np.linalg.eigh(covariances if earlier is None else np.concatenate([earlier, covariances]))
    logs = vectors * np.log(values)[:, None] @ vectors.swapaxes(1, 2)
    if earlier is None:
        means = np.broadcast_to(logs.mean(axis=0), logs.shape)
    else:
        today, start = logs[len(earlier) :], logs[: len(earlier)].mean(axis=0)
        means = (5 * start + np.cumsum(today, axis=0)) / (5 + np.arange(1, len(today) + 1))[:, None, None]
    whitening = np.array([linalg.expm(-mean / 2) for mean in means])
    return whitening @ covariances @ whitening


def hits_of(name: str, training: Sequence[Input], tests: Sequence[Input]) -> Floats:
    """Whether each test trial is right."""
    mne.set_log_level("error")
    (known, labels), (unseen, truth) = (zip(*map(_epochs, part), strict=True) for part in (training, tests))
    if name.startswith("MNE"):
        length = min(epochs.shape[2] for epochs in (*known, *unseen))
        known, unseen = (tuple(epochs[:, :, :length] for epochs in part) for part in (known, unseen))
        csp = mne.decoding.CSP(min(4, known[0].shape[1]), reg="oas", log=True)
        classifier = make_pipeline(csp, LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto"))
    else:
        known, unseen = (tuple(map(Covariances("oas").transform, part)) for part in (known, unseen))
        if name.endswith("recentred"):
            unseen = tuple(_recentred(part, known[-1]) for part in unseen)
            known = tuple(_recentred(part, None) for part in known)
        classifier = make_pipeline(TangentSpace(), LogisticRegression())
    classifier.fit(np.concatenate(known), np.concatenate(labels))
    return (classifier.predict(np.concatenate(unseen)) == np.concatenate(truth)).astype(float)
