"""The loop that a user would otherwise build: MNE-LSL's filtered stream into a pyRiemann pipeline.

Usage: python benchmarks/mne_lsl_loop.py STREAM PIPELINE.pkl

It is given every saving that the libraries offer. Only the decoder's electrodes are buffered and filtered, acquisition
runs in the loop's own thread, the channels are picked by number, scikit-learn checks neither values nor parameters,
and BLAS has one thread. It decides at no more than bci's 128 Hz, and neither records nor adapts.
"""

import math
import pickle
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import sklearn
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from scipy import signal
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from threadpoolctl import threadpool_limits

BAND, ORDER = (8, 30), 4
WINDOW_SECONDS = 3.5
"""At the end of a trial of 4 s, it holds all the imagery from 0.5 s after the cue."""
POLL_SECONDS = 0.0002
"""MNE-LSL cannot wait for a sample. Its own thread looks every millisecond, which would add to the delay."""


def windows(samples: np.ndarray, rate: float, ends: Sequence[int]) -> np.ndarray:
    """Return windows × channels × samples, as the live loop has them when those samples come."""
    sos = signal.butter(ORDER, BAND, "bandpass", fs=rate, output="sos")
    filtered, length = signal.sosfilt(sos, samples - samples[0], axis=0), math.ceil(WINDOW_SECONDS * rate)
    return np.array([filtered[end - length : end].T for end in ends])


def fitted(training: np.ndarray, labels: Sequence[Any] | np.ndarray) -> Any:
    return make_pipeline(Covariances("oas"), TangentSpace(), LogisticRegression()).fit(training, labels)


def run(name: str, electrodes: list[str], pipeline: Any) -> None:
    """Publish the pipeline's decision function as `bci-feedback`, with the time of its newest sample."""
    from mne_lsl.lsl import StreamInfo, StreamOutlet
    from mne_lsl.stream import StreamLSL

    stream = StreamLSL(WINDOW_SECONDS, name=name).connect(acquisition_delay=None, timeout=20)
    stream.pick(electrodes)
    stream.filter(*BAND, picks="all", iir_params={"order": ORDER, "ftype": "butter", "output": "sos"})
    picks, step = np.array([stream.ch_names.index(name) for name in electrodes]), math.ceil(stream.info["sfreq"] / 128)
    outlet = StreamOutlet(StreamInfo("bci-feedback", "Control", 1, 128, "float64", "mne-lsl"))
    with threadpool_limits(1), sklearn.config_context(assume_finite=True, skip_parameter_validation=True):
        while True:
            stream.acquire()
            if stream.n_new_samples < step:
                time.sleep(POLL_SECONDS)
                continue
            window, stamps = stream.get_data(picks=picks, exclude=())
            if stamps[0]:  # The buffer is full.
                outlet.push_sample(pipeline.decision_function(window[None].astype(float)), float(stamps[-1]))


if __name__ == "__main__":
    run(sys.argv[1], *pickle.loads(Path(sys.argv[2]).read_bytes()))
