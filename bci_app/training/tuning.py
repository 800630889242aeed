"""The relative error variance, REV = mean e² / mean y², against UC and model order. It uses no label."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from joblib import Parallel, delayed

from bci_app.aar.family import DEFAULT_UC, EstimatorName
from bci_app.aar.tracker import Tracker, yule_walker
from bci_app.core.arrays import Floats
from bci_app.core.errors import UserError
from bci_app.core.progress import Progress, ignore
from bci_app.decoders.base import Passthrough
from bci_app.decoders.pipeline import Pipeline
from bci_app.recordings.playback import play
from bci_app.signals.conditioning import conditioned, usual_amplitude
from bci_app.training.inputs import Input, trial_signals

UCS = np.logspace(-10.5, -0.5, 41)
ORDERS = (2, 3, 4, 5, 6, 8, 10, 12, 16, 20)


@dataclass(frozen=True)
class Tuning:
    order: int
    by_uc: dict[EstimatorName, Floats]
    """REV at each of UCS, at `order`."""
    by_order: dict[EstimatorName, Floats]
    """REV at each of ORDERS, at the estimator's best UC."""

    def best_uc(self, estimator: EstimatorName) -> float:
        return float(UCS[np.argmin(self.by_uc[estimator])])


def signals_to_tune(inputs: Sequence[Input]) -> list[Floats]:
    """Return continuous recordings whole, with or without cues, and separate trials one by one."""
    signals = trial_signals([source for source in inputs if source.recording.epoch])
    for source in inputs:
        if not source.recording.epoch:
            pipeline = Pipeline(source.montage, source.recording.rate, Passthrough(), keep=False)
            signals.append(np.concatenate(list(play(pipeline, source.recording))))
    return signals


def unit_power(signals: Sequence[Floats]) -> list[Floats]:
    if not signals or not (rms := usual_amplitude(signals)).all():
        raise UserError("There is no signal to tune on: an input is flat or missing. Check --channels.")
    return conditioned(signals, rms)


def relative_error(signals: Sequence[Floats], estimator: EstimatorName, uc: float, start: Floats) -> float:
    """REV over signals of unit power, each estimated from `start` (channels × order)."""
    tracker, error, power = Tracker(estimator, uc, start), 0.0, 1e-300
    for signal in signals:
        tracker.restart()
        errors = tracker.process(signal)[:, :, -1]
        updated = np.isfinite(errors)
        error += np.square(errors[updated]).sum()
        power += np.square(signal[updated]).sum()
    return error / power


def _in_parallel(
    signals: Sequence[Floats], jobs: Sequence[tuple[EstimatorName, float, Floats]], progress: Progress
) -> Floats:
    # Threads are enough, since the kernels release the GIL.
    run = Parallel(n_jobs=-1, prefer="threads", return_as="generator")
    results = []
    for result in run(delayed(relative_error)(signals, *job) for job in jobs):
        results.append(result)
        progress(len(results) / len(jobs))
    return np.array(results)


def best_uc(signals: Sequence[Floats], estimator: EstimatorName, order: int) -> float:
    scaled = unit_power(signals)
    start, _ = yule_walker(scaled, order)
    return float(UCS[np.argmin(_in_parallel(scaled, [(estimator, uc, start) for uc in UCS], ignore))])


def tune(signals: Sequence[Floats], *, order: int = 6, progress: Progress = ignore) -> Tuning:
    scaled = unit_power(signals)
    starts = {p: yule_walker(scaled, p)[0] for p in {order, *ORDERS}}
    jobs = [(name, uc, starts[order]) for name in DEFAULT_UC for uc in UCS]
    by_uc = _in_parallel(scaled, jobs, lambda share: progress(0.6 * share)).reshape(len(DEFAULT_UC), -1)
    jobs = [
        (name, UCS[np.argmin(revs)], starts[p]) for name, revs in zip(DEFAULT_UC, by_uc, strict=True) for p in ORDERS
    ]
    by_order = _in_parallel(scaled, jobs, lambda share: progress(0.6 + 0.4 * share)).reshape(len(DEFAULT_UC), -1)
    return Tuning(order, dict(zip(DEFAULT_UC, by_uc, strict=True)), dict(zip(DEFAULT_UC, by_order, strict=True)))
