"""Kernels, decoding, training, memory and filter delays. Usage: python benchmarks/speed.py"""

import math
import multiprocessing
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import padasip
import psutil
from common import show
from scipy import signal

from bci_app import AarEstimator, Model, StreamDecoder
from bci_app.aar.family import EstimatorName
from bci_app.acquisition.profile import load_profile
from bci_app.acquisition.simulated import CHANNELS
from bci_app.activities.cued.paradigm import load_paradigm
from bci_app.activities.cued.settings import Cued
from bci_app.core.arrays import RATE
from bci_app.session.accelerated import Accelerated
from bci_app.session.lifecycle import run_session
from bci_app.session.plan import SessionPlan
from bci_app.session.screen_contract import Show
from bci_app.signals.filters import FILTER, band_pass
from bci_app.signals.resampler import polyphase_taps
from bci_app.training.evaluation import evaluate
from bci_app.training.fitting import train
from bci_app.training.inputs import Input
from bci_app.training.opening import open_inputs
from bci_app.training.selection import Selection


def fastest(work: Callable[[], object], repeats: int = 3) -> float:
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - began)
    return min(seconds)


def kernels() -> None:
    samples = signal.lfilter([0.5], [1, -0.8], np.random.default_rng(0).standard_normal(20_000))
    history = np.lib.stride_tricks.sliding_window_view(samples[:-1], 6)[:, ::-1]
    theirs: dict[EstimatorName, object] = {
        "lms1": padasip.filters.FilterLMS(6, mu=0.004),
        "rls": padasip.filters.FilterRLS(6, mu=0.994),
    }
    rows = [("order 6, guards on", "bci", "padasip", "ratio (target ≥ 60)")]
    for name, reference in theirs.items():
        ours = fastest(partial(AarEstimator(name).update, samples), 30) / len(samples)
        other = fastest(partial(reference.run, samples[6:], history), 5) / len(history)  # type: ignore[attr-defined]
        rows.append((name, f"{ours * 1e9:.0f} ns", f"{other * 1e9:.0f} ns", f"{other / ours:.0f}"))
    show("One update", rows)


def simulated_session(folder: Path) -> list[Input]:
    plan = SessionPlan(
        Cued(paradigm=load_paradigm("calibration")), out=folder / "calibration.xdf", seed=1, publish=False
    )
    return open_inputs([run_session(load_profile("simulated"), plan, speed=math.inf).recording], Selection())


def wide(source: Input, channels: int = 32) -> list[Input]:
    """The simulated person's three channels, spread over a cap with noise of its own."""
    names = [f"{row}{place}" for row in ("C", "FC", "CP", "F", "P") for place in "34z1256"][:channels]
    random, recording = np.random.default_rng(0), source.recording
    spread = recording.signal @ random.uniform(0, 1, (3, channels)) + random.normal(
        0, 4, (len(recording.signal), channels)
    )
    return open_inputs([replace(recording, channels=tuple(names), signal=spread)], Selection())


def decoding_and_training(inputs: list[Input]) -> Model:
    model, recording, cap = train(inputs).model, inputs[0].recording, wide(inputs[0])
    speed = len(recording.signal) / recording.rate / fastest(partial(evaluate, model, inputs), 1)
    rows = [("default decoder, offline, 3 channels at 250 Hz", f"{speed:,.0f} × real time", "")]
    for copies, target in ((1, "≤ 10 s"), (4, "≤ 4 × that")):
        seconds = fastest(partial(train, cap * copies), 1)
        rows.append((f"training on {160 * copies:,} trials of 32 channels", f"{seconds:.1f} s", target))
    show("Decoding and training", [("", "measured", "target"), *rows])
    return model


def step_response(inputs: list[Input]) -> None:
    """Two and a half seconds into a trial, mu and beta fall at once on one side. The mean of 300 such trials."""
    rows = [("--memory", "to half the response (target at 0.05: ≤ 0.4 s)")]
    random, step = np.random.default_rng(0), 5 * RATE // 2
    for memory in (0.05, 0.25, 1.0):
        decoder, differences = (
            StreamDecoder(train(inputs, options={"memory": memory}).model, rate=RATE, names=CHANNELS),
            [],
        )
        for trial in range(600):
            noise = random.standard_normal((3, 7 * RATE, 3))
            rhythms = sum(
                size * signal.sosfilt(band_pass(band), white, axis=0)
                for band, size, white in zip(((9.5, 12.5), (18, 24)), (26, 9), noise, strict=False)
            )
            falls = np.outer(np.arange(7 * RATE) >= 2 * RATE + step, [1 - trial % 2, 0, trial % 2])
            samples = 4 * noise[2] + rhythms * (1 - 0.4 * falls)
            decoder.push(samples[: 2 * RATE])
            decoder.cue()
            differences.append(decoder.push(samples[2 * RATE :])[step:] * (1 - 2 * (trial % 2)))
            decoder.end_trial()
        response = np.mean(differences, axis=0)
        rows.append((f"{memory:g} s", f"{np.argmax(response >= response[-RATE:].mean() / 2) / RATE:.2f} s"))
    show("A step in the rhythms' power", rows)


def memory(model: Model, folder: Path) -> None:
    """The first five minutes are warm-up; two hours follow."""
    sizes = []

    def drive(show: Show) -> None:
        assert isinstance(show, Accelerated)
        clock = show.session.stream.clock
        for until in (clock() + 300, clock() + 7500):
            while clock() < until:
                show.tick()
            sizes.append(psutil.Process().memory_info().rss / 2**20)

    plan = SessionPlan(Cued(paradigm=load_paradigm("bci4e"), trials=1000), model, out=folder / "long.xdf", seed=2)
    if error := run_session(load_profile("simulated"), plan, drive=drive, speed=math.inf).error:
        raise error
    show("Two hours of session, accelerated", [("memory growth", f"{sizes[1] - sizes[0]:.1f} MB", "target ≤ 10 MB")])


def group_delays() -> None:
    def delay(transfer: tuple[object, object], frequency: float, rate: float) -> str:
        return f"{1000 * signal.group_delay(transfer, [frequency], fs=rate)[1][0] / rate:.1f} ms"

    frequencies = (10, 20, 30)
    rows = [("", *(f"at {frequency} Hz" for frequency in frequencies))]
    for rate in (125, 128, 160, 250, 256, 500, 1000):
        taps = polyphase_taps(rate)
        rows.append(
            (
                f"resampler from {rate} Hz",
                *(delay((taps[:, ::-1].T.ravel(), [1]), f, rate * len(taps)) for f in frequencies),
            )
        )
    rows.append(("high-pass and notches", *(delay(signal.sos2tf(FILTER), f, RATE) for f in frequencies)))
    show("Group delay (target for the resampler: under 20 ms)", rows)


if __name__ == "__main__":
    kernels()
    with tempfile.TemporaryDirectory() as scratch:
        session = simulated_session(Path(scratch))
        trained = decoding_and_training(session)
        step_response(session)
        # In a new process, where growth cannot hide in memory that training has freed.
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            pool.apply(memory, (trained, Path(scratch)))
    group_delays()
