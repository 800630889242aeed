"""What each part of `aar-cap` is worth, by leaving it out. Usage: python benchmarks/ablation.py"""

import contextlib
import math
from collections.abc import Iterator
from typing import Any
from unittest import mock

import numpy as np
from common import paired, physionet, rounds, show
from joblib import Parallel, delayed

from bci_app.core import measures
from bci_app.core.arrays import Floats
from bci_app.decoders import catalogue
from bci_app.decoders.base import Examples, Parameters
from bci_app.decoders.model import Model, plain
from bci_app.training.evaluation import evaluate
from bci_app.training.fitting import collect_examples
from bci_app.training.physionet import NEW_PEOPLE

# What to replace in bci_app.decoders.cap. These change only the fit, or the running decoder.
FIT: dict[str, dict[str, Any]] = {
    "nothing": {},
    "the population's weights": {"prior.PRIOR_OUTPUT": 0.0},
    "the personal regression": {"regression.WHOLE_TRIAL_SHARE": 0.0, "regression.PHASES_SHARE": 0.0},
    "the spectra": {"prior.SPECTRA_SHARE": 0.0, "regression.SPECTRA_VARIANCE": 0.0},
    "the AAR features among the spectra": {"prior_covariance.AAR_EMPHASIS": 0.0},
    "the covariances": {"prior.SPECTRA_SHARE": 1.0, "regression.COVARIANCE_VARIANCE": 0.0},
    "mirror symmetry": {"regression.UNEXPECTED_SYMMETRY": 1.0},
    "smoothness in time and frequency": {
        f"prior_covariance.{name}_SMOOTHNESS": (1e-6, 0.0) for name in ("TIME", "NARROW_BAND", "WIDE_BAND")
    },
    "the ensemble over phases": {"regression.PHASE_EDGES": (0.0, math.inf)},
    "the bias correction": {"bias_correction.ABSORPTION": 0.0},
    "adaptation during the test": {},
}
# These change the features too.
FEATURES: dict[str, dict[str, Any]] = {
    "emphasis on the hand areas": {"electrode_places.NEARNESS_WIDTH": 1e6},
    "the checks for noisy and faint electrodes": {"reference.mark_changed": lambda *_: None},
}


@contextlib.contextmanager
def without(part: str) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        for name, value in (FIT | FEATURES)[part].items():
            stack.enter_context(mock.patch(f"bci_app.decoders.cap.{name}", value))
        yield


def one_person(person: str) -> Floats:
    """parts × (accuracy at the trial's end, and 1.5 s after the cue)."""
    hits: dict[str, list[Floats]] = {part: [] for part in FIT | FEATURES}
    for training, tests in rounds(physionet(person)):
        method = catalogue.method(catalogue.DEFAULT)
        method.channels = training[0].montage.names
        collected: tuple[Examples, Parameters] | None = None
        for part in hits:
            with without(part):
                if collected is None or part in FEATURES:
                    collected = collect_examples(training, method, method.calibrate([]))
                examples, calibration = collected
                method.prepare(examples)
                model = Model(
                    decoder=catalogue.DEFAULT,
                    options={"adapt_bias": part != "adaptation during the test"},
                    channels=tuple(method.channels),
                    decision_time=examples.times[-1],
                    bar_scale=1,
                    parameters=plain({**calibration, **method.fit(examples, np.arange(len(examples.labels)))}),
                )
                traces = evaluate(model, tests).traces
            early = traces.distance[:, np.argmin(np.abs(traces.times - 1.5))]
            hits[part].append(measures.hits(np.column_stack([traces.decisions, early]), traces.labels))
    return np.array([np.concatenate(runs).mean(axis=0) for runs in hits.values()])


if __name__ == "__main__":
    people = np.array(Parallel(n_jobs=-1)(delayed(one_person)(person) for person in NEW_PEOPLE))
    rows = [("left out", "accuracy (%)", "change", "1.5 s after the cue", "change")]
    for part, scores in zip(FIT | FEATURES, people.swapaxes(0, 1), strict=True):
        (late, early), (late_change, early_change) = 100 * scores.mean(axis=0), (scores - people[:, 0]).T
        rows.append((part, f"{late:.1f}", paired(late_change), f"{early:.1f}", paired(early_change)))
    show(f"physionet-people, {len(people)} people; changes with their paired 95 % interval", rows)
