"""Repeats each paper's experiment, and prints our figure beside its claim. Usage: python benchmarks/papers.py

LMS and RLS are compared on all 280 trials of graz-iii, with order 6, at the moment of the lowest error; the paper took
second 5. The simulation for TVAR-CSP spreads its rhythm over the sensors by a Gaussian, and not by a head model. The
speeds can differ twofold from one run to the next.
"""

from pathlib import Path

import numpy as np
from common import biosig_sample, graz_iii, recordings, show
from joblib import Parallel, delayed
from scipy import signal

from bci_app.aar.tracker import yule_walker
from bci_app.core.arrays import Floats
from bci_app.cues.events import Event
from bci_app.decoders import catalogue
from bci_app.recordings.recording import Recording
from bci_app.recordings.trials.finding import find_trials
from bci_app.training import tuning
from bci_app.training.comparison import compare
from bci_app.training.evaluation import evaluate
from bci_app.training.fitting import train
from bci_app.training.inputs import Input, trial_signals
from bci_app.training.opening import open_inputs
from bci_app.training.selection import Selection

LEE_AND_CHOI = {
    "pca": (77.50, 77.50, 75.25, 76.50),
    "raw": (60.63, 64.38, 64.44, 71.25),
    "hjorth": (56.88, 62.50, 58.75, 59.50),
}
SEQUENCE_DECODERS = ("pca-hmm1", "pca-hmm2", "pca-lds1", "pca-lds2")

# Positions on a flattened head, left to right and back to front. The first six are the paper's small set.
SENSORS = {
    **{"C3": (-2, 0), "C4": (2, 0), "CP3": (-2, -1), "CP4": (2, -1), "FC3": (-2, 1), "FC4": (2, 1)},
    **{"TP7": (-4, -1), "TP8": (4, -1), "O1": (-1, -4), "O2": (1, -4)},
}


def lms_against_rls() -> None:
    rows: list[tuple[str, ...]] = [
        ("graz-iii", "best UC", "REV there", "REV at paper's UC", "lowest CV error", "paper's best UC")
    ]
    inputs = graz_iii("train") + graz_iii("test")
    signals = tuning.unit_power(trial_signals(inputs))
    average, _ = yule_walker(signals, 6)
    claims = {("lms1", "zero"): "0.010–0.032", ("lms1", "yule-walker"): "0.0024–0.0056"}
    for decoder in ("aar-lms", "aar-rls"):
        for init, start in (("zero", 0 * average), ("yule-walker", average)):
            options = catalogue.method(decoder).options
            ucs = np.logspace(-3, -1, 17)
            revs = [tuning.relative_error(signals, options.estimator, uc, start) for uc in ucs]
            usual = tuning.relative_error(signals, options.estimator, options.uc, start)
            error = 1 - train(inputs, decoder, {"init": init}).model.training["peak_accuracy"]
            figures = (f"{ucs[np.argmin(revs)]:.2g}", f"{min(revs):.4f}", f"{usual:.4f}", f"{100 * error:.1f} %")
            rows.append((f"{decoder}, {init}", *figures, claims.get((options.estimator, init), "0.0032–0.010")))
    show(
        "Schlögl et al. claim: RLS errs 3.7 points less than LMS; a zero start harms LMS's REV but not its error", rows
    )


def estimator_ranking() -> None:
    found = tuning.tune(tuning.signals_to_tune(biosig_sample()), order=10)
    ranked = sorted(found.by_uc, key=lambda name: found.by_uc[name].min())
    rows = [(name, f"{found.by_uc[name].min():.4f}", f"{found.best_uc(name):.1g}") for name in ranked]
    show(
        "The poster's claim: KF2, KF3 (UC 2e-3) and KF4 (4e-6) are lowest",
        [("sample.gdf, order 10", "REV", "UC"), *rows],
    )


def _sequence_cell(decoder: str, features: str, claim: float) -> str:
    model = train(graz_iii("train"), decoder, {"features": features}).model
    score = evaluate(model, graz_iii("test")).traces.score()
    return f"{100 * score['accuracy']:.1f} ({claim:.1f})"


def lee_and_choi() -> None:
    rows: list[tuple[str, ...]] = [("graz-iii", *SEQUENCE_DECODERS)]
    for features, claims in LEE_AND_CHOI.items():
        jobs = (
            delayed(_sequence_cell)(name, features, claim)
            for name, claim in zip(SEQUENCE_DECODERS, claims, strict=True)
        )
        rows.append((features, *Parallel(n_jobs=-1)(jobs)))
    show("Lee and Choi's Table 1: accuracy at the decision time, train → test (theirs, on their own recording)", rows)


def simulated_trials(per_class: int, sensors: int, decibels: float, random: np.random.Generator) -> list[Input]:
    """A mu rhythm of random phase under one motor cortex, in 1/f noise: 200 samples a trial, at 250 Hz."""
    labels, times = random.permutation([-1, 1] * per_class), np.arange(200) / 250
    places = np.array(list(SENSORS.values()))[:sensors]
    spread = np.exp(-(np.linalg.norm(places - np.outer(-2 * labels, [1, 0])[:, None], axis=2) ** 2) / 32)
    rhythm = np.sin(2 * np.pi * (random.uniform(8, 12, (len(labels), 1)) * times + random.random((len(labels), 1))))
    clean: Floats = rhythm[:, :, None] * spread[:, None]
    noise = signal.lfilter([1], [1, -0.9], random.standard_normal((len(labels), 400, sensors)), axis=1)[:, 200:]
    noise *= np.linalg.norm(clean) / np.linalg.norm(noise) / 10 ** (decibels / 20)
    events = [Event(200 * index, "left" if label < 0 else "right") for index, label in enumerate(labels)]
    names = tuple(SENSORS)[:sensors]
    recording = Recording(Path("simulated"), 250, names, 10 * (clean + noise).reshape(-1, sensors), events, (200, 0))
    recording.trials = find_trials(recording)
    return open_inputs([recording], Selection(names))


def tvar_against_fbcsp() -> None:
    rows: list[tuple[str, ...]] = [("", "tvar-csp", "fbcsp")]
    for sensors in (6, 10):
        for decibels in (-10, -4.5):
            areas = []
            for seed in range(5):
                random = np.random.default_rng(seed)
                training, tests = (simulated_trials(count, sensors, decibels, random) for count in (50, 100))
                models = [train(training, name, {"window": 0.75}, decision_time=1).model for name in rows[0][1:]]
                areas.append([evaluate(model, tests).traces.score()["auc"] for model in models])
            rows.append((f"simulated, {sensors} sensors, {decibels} dB", *(f"{a:.3f}" for a in np.mean(areas, axis=0))))
        inputs = recordings("physionet/*.edf", channels=tuple(SENSORS)[:sensors])
        scores = [train(inputs, name, repeats=3).model.training["auc"] for name in rows[0][1:]]
        rows.append((f"PhysioNet, {sensors} sensors, CV", *(f"{area:.3f}" for area in scores)))
    show("Gutiérrez and Salazar-Varas claim: TVAR-CSP has the larger area under ROC in every simulated case", rows)


def side_by_side() -> None:
    rows: list[tuple[str, ...]] = [("graz-iii, train → test", "peak", "at decision time", "training", "× real time")]
    for contender in compare(graz_iii("train"), graz_iii("test")):
        score = contender.score
        accuracies = (f"{100 * score[key]:.1f} %" for key in ("peak_accuracy", "accuracy"))
        rows.append((contender.decoder, *accuracies, f"{score['training_seconds']:.1f} s", f"{1 / score['cost']:.0f}"))
    show("Every decoder, as `bci compare` runs it", rows)


if __name__ == "__main__":
    for experiment in (lms_against_rls, estimator_ranking, lee_and_choi, tvar_against_fbcsp, side_by_side):
        experiment()
