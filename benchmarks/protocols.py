"""A lab's protocol: the trigger's delay and rule, the scores' honesty, rewards in real rest, and the ERD beside MNE's.

Usage: python benchmarks/protocols.py [PART...]. The part `delay` needs a pseudo-terminal, and so not Windows.

The parts `rewards` and `erd` run only if BCI_DATA_DIR has the folders lab, ten-days, eegmmidb and physionet-people. The
last two hold PhysioNet's files, as eegmmidb/S001-imagined-1.edf for run 4 and physionet-people/S001R01.edf for run 1.
"""

import math
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np
from common import has, physionet, recordings, rounds, show
from scipy import signal

from bci_app import read_recording
from bci_app.acquisition.clock import VirtualClock
from bci_app.acquisition.simulated import CHANNELS, REACTION_SECONDS, SimulatedSubject
from bci_app.acquisition.stream import Stream
from bci_app.activities.cued.paradigm import load_paradigm, paradigm_from
from bci_app.activities.cued.settings import Cued
from bci_app.core.arrays import RATE, Floats
from bci_app.core.classes import KNOWN, cue_code
from bci_app.core.codes import Code
from bci_app.decoders.band_reward import BandReward
from bci_app.decoders.pipeline import Pipeline
from bci_app.decoders.trial_probabilities import RunningProbabilities
from bci_app.reports.trial_table import trial_rows
from bci_app.session.accelerated import Accelerated
from bci_app.session.lifecycle import conduct
from bci_app.session.live import Session
from bci_app.session.plan import SessionPlan
from bci_app.session.screen_contract import run_headless
from bci_app.signals.montage import partial_montage
from bci_app.training.evaluation import evaluate
from bci_app.training.fitting import train
from bci_app.training.inputs import Input
from bci_app.training.opening import open_inputs
from bci_app.training.physionet import NEW_PEOPLE
from bci_app.training.selection import Selection

TRIGGERS = 200
DELAY_PARADIGM = f"""runs = 1
trials_per_run = {2 * TRIGGERS}
lead_in = 2
timing = {{cue = 0.02, cue_end = 0.1, end = 0.55, pause_min = 0.02, pause_max = 0.05}}
feedback = {{start = 0.05, end = 0.55}}
trigger = {{class = "right", probability = 0, dwell = 0.2, longest = 0.1, on = "1", off = "0"}}
"""
SHAM_PAIRS = 20


def _amplify(channels: int, rate: int) -> None:
    """Push noise one sample at a time, until standard input ends. The last channel holds the time of each push."""
    import pylsl

    names = [*mne.channels.make_standard_montage("biosemi64").ch_names[:channels]] if channels > 2 else ["C3", "C4"]
    info = pylsl.StreamInfo("benchmark-eeg", "EEG", channels + 1, rate, "double64", "benchmark-eeg")
    info.set_channel_labels([*names, "time"])
    outlet, random, start, count = pylsl.StreamOutlet(info), np.random.default_rng(0), pylsl.local_clock(), 0
    (reader := threading.Thread(target=sys.stdin.read)).start()
    while reader.is_alive():
        count, values = count + 1, random.normal(0, 8, channels).tolist()
        time.sleep(max(start + count / rate - pylsl.local_clock(), 0))
        outlet.push_sample([*values, pylsl.local_clock() - start], start + count / rate)
    print(start, flush=True)


def _trigger_delays(folder: Path, channels: int, rate: int, *flags: str) -> Floats:
    """Return the seconds from the push of each deciding sample until its byte is read from a pseudo-terminal."""
    import pylsl

    device, line = os.openpty()
    arrivals: list[float] = []

    def listen() -> None:
        while text := os.read(device, 1).strip():
            arrivals.extend([pylsl.local_clock()] * (text == b"1"))

    (listener := threading.Thread(target=listen)).start()
    (paradigm := folder / "delay.toml").write_text(DELAY_PARADIGM)
    out = folder / f"delay-{channels}-{len(flags)}.xdf"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, __file__, "amplifier", str(channels), str(rate)], **pipes) as amplifier:  # type: ignore[call-overload]
        options = ["--paradigm", paradigm, "--serial", os.ttyname(line), "--out", out, "--no-report", *flags]
        command = [sys.executable, "-m", "bci_app", "run", "--device", "lsl:benchmark-eeg", *map(str, options)]
        subprocess.run(command, check=True, capture_output=True)
        start = float(amplifier.communicate()[0])
    os.write(line, b" ")
    listener.join()
    recording = read_recording(out)
    deciding = [event.sample - 1 for event in recording.events if event.label == str(Code.TRIGGER_ON.value)]
    assert len(deciding) == len(arrivals), "every trigger must arrive"
    return np.array(arrivals) - (start + recording.signal[deciding, -1])


def delay(folder: Path) -> None:
    rows: list[Sequence[str]] = [("", "triggers", "median", "99th percentile", "longest")]
    for channels, rate, has_window in ((2, 250, False), (64, 250, bool(os.environ.get("DISPLAY")))):
        flags = ["--headless"] * (not has_window)
        delays = 1000 * _trigger_delays(folder, channels, rate, *flags)
        title = f"{channels} channels at {rate} Hz, {'headless' if flags else 'with the window'}"
        rows.append((title, str(len(delays)), *(f"{ms:.2f} ms" for ms in np.percentile(delays, [50, 99, 100]))))
    show("From the deciding sample's push to the serial line's first byte; the target is 5 ms at the 99th", rows)


def rule(folder: Path) -> None:
    """The shipped rule on held-out real trials, with the right hand as the trigger's class."""
    trigger = load_paradigm("hand-rehabilitation").trigger
    assert trigger
    met: list[list[float]] = []
    for person in NEW_PEOPLE:
        by_label: dict[int, list[bool]] = {-1: [], 1: []}
        for training, tests in rounds(physionet(person)):
            model = train(training).model
            for trial in evaluate(model, tests).outcomes[0]:
                holds = RunningProbabilities(model).up_to(trial.length, trial.outputs)[:, 1] >= trigger.probability
                dwell = math.ceil(trigger.dwell * RATE)
                by_label[trial.label].append(bool(np.convolve(holds, np.ones(dwell), "valid").max() == dwell))
        met.append([float(np.mean(by_label[label])) for label in (1, -1)])
    shares = 100 * np.array(met)
    rows = [
        ("", "right-hand trials", "left-hand trials"),
        ("mean", *(f"{share:.0f} %" for share in shares.mean(axis=0))),
    ]
    rows.append(("people with over half", *(str(count) for count in (shares > 50).sum(axis=0))))
    show(f"Trials in which the trigger's rule is met, for {len(NEW_PEOPLE)} of physionet-people", rows)


class _Unskilled(SimulatedSubject):
    """Their rhythms weaken for 2.5 s after any cue, whatever its class."""

    def observe(self, code: int, time: float) -> None:
        if code in map(cue_code, KNOWN):
            self._imagery = (time + REACTION_SECONDS, time + 2.5, np.full(len(CHANNELS), 0.4))


def honesty(folder: Path) -> None:
    """A person with no skill must score chance: under a trigger that often fires, and yoked to a skilled donor."""
    values: dict[str, Any] = load_paradigm("hand-rehabilitation").stored()
    values |= {"baseline_before": 0, "baseline_after": 0}
    values |= {"runs": 2, "runs_without_feedback": [], "break_seconds": 0}
    shipped = paradigm_from(values)
    eager = paradigm_from(values | {"trigger": values["trigger"] | {"probability": 0.505, "dwell": 0.1}})

    def session(name: str, seed: int, person: type[SimulatedSubject], settings: Cued) -> tuple[float, float, int]:
        clock = VirtualClock()
        plan = SessionPlan(settings, out=folder / f"{name}-{seed}.xdf", seed=seed, publish=False)
        live = Session(Stream(person(clock, skill=1.0, seed=seed), clock), plan)
        result = conduct(live, run_headless, Accelerated(live, clock))
        validated = train(open_inputs([result.recording], Selection())).validation.score()
        return result.summary["accuracy"], validated["accuracy"], len(result.summary["triggers"])

    scores: dict[str, list[tuple[float, float, int]]] = defaultdict(list)
    for seed in range(SHAM_PAIRS):
        scores["a skilled donor"].append(session("donor", seed, SimulatedSubject, Cued(paradigm=shipped)))
        yoked = Cued(paradigm=shipped, yoke=str(folder / f"donor-{seed}.xdf"))
        scores["their sham, as skilled"].append(session("equal", 300 + seed, SimulatedSubject, yoked))
        scores["their sham, with no skill"].append(session("sham", 100 + seed, _Unskilled, yoked))
        scores["no skill, and an eager trigger"].append(session("eager", 200 + seed, _Unskilled, Cued(paradigm=eager)))
    rows: list[Sequence[str]] = [("", "online", "cross-validated", "triggers")]
    for name, found in scores.items():
        means, errors = np.mean(found, axis=0), 2 * np.std(found, axis=0, ddof=1) / math.sqrt(len(found))
        rows.append((name, *(f"{100 * means[i]:.1f} ± {100 * errors[i]:.1f} %" for i in (0, 1)), f"{means[2]:.1f}"))
    show(f"Accuracy in {SHAM_PAIRS} simulated sessions of 40 trials each, ± two standard errors", rows)


def _rewards(source: Input, samples: Floats, baseline_seconds: float) -> Floats:
    """Return D(t) of the paradigm smr after a baseline."""
    recording = source.recording
    stage = BandReward(1, (12, 15), sign=1, smoothing=0.5, percentile=60, change=None)
    pipeline = Pipeline(partial_montage(recording.channels, ["Cz"]), recording.rate, stage)
    stage.begin_baseline()
    pipeline.process(samples[: round(baseline_seconds * recording.rate)])
    stage.end_baseline()
    return pipeline.process(samples[round(baseline_seconds * recording.rate) :])[0]


def rewards(folder: Path) -> None:
    """The first half of a person's real rest is the baseline. The second is run as it is, and with bursts of muscle.

    The bursts are made up, with 30 µV over 100 Hz. More are missed in S003 and S015, whose own power at 35–47 Hz is
    about 7 µV RMS.
    """
    rows: list[Sequence[str]] = [("", "rewarded", "withheld", "rewarded during bursts", "withheld during bursts")]
    for pattern in (
        "lab/rest_raw.fif",
        "ten-days/rest_raw.fif",
        *(f"physionet-people/**/S{n:03}R01.edf" for n in (1, 3, 15)),
    ):
        (source,) = open_inputs(sorted(Path(os.environ["BCI_DATA_DIR"]).glob(pattern)), Selection(), needs_trials=False)
        samples, rate = source.recording.signal, source.recording.rate
        half, times = len(samples) / rate / 2, np.arange(len(samples)) / rate
        muscle = signal.sosfilt(
            signal.butter(2, 10, "highpass", fs=rate, output="sos"), np.random.default_rng(0).normal(size=len(times))
        )
        # Muscle whose density is that of 30 µV RMS over 100 Hz, for two seconds in every five.
        bursts = 30 * math.sqrt(rate / 200) * muscle * ((times > half) & ((times - half) % 5 >= 3))
        clean, tense = _rewards(source, samples, half), _rewards(source, samples + bursts[:, None], half)
        during = tense[np.arange(len(tense)) / RATE % 5 >= 3]
        shares = (clean > 0, clean == 0, during > 0, during == 0)
        rows.append((pattern, *(f"{100 * share.mean():.0f} %" for share in shares)))
    show("The paradigm smr in real rest; its threshold would reward 40 % of the baseline", rows)


def erd(folder: Path) -> None:
    """The table's ERD beside that from MNE's Epochs and Welch spectra, on the same trials of C3 and C4."""
    rows = [("", "trials", "correlation", "largest difference (points)")]
    for pattern in ("eegmmidb/S00[1-9]-imagined-1.edf", "lab/calibration-*.edf", "ten-days/day0[1-3]*"):
        ours, theirs = [], []
        for source in recordings(pattern, channels=("C3", "C4")):
            raw, rate = (
                source.recording.to_raw().pick([source.recording.channels[t[0]] for t in source.montage.terms]),
                source.recording.rate,
            )
            for trial, row in zip(source.recording.trials, trial_rows([source], []), strict=True):
                if "erd_mu_left" in row and trial.cue >= 2 * rate:
                    epoch = mne.Epochs(
                        raw,
                        np.array([[trial.cue, 0, 1]]),
                        tmin=-2,
                        tmax=(trial.end - trial.cue - 1) / rate,
                        baseline=None,
                        reject_by_annotation=False,
                        verbose="error",
                    )
                    welch = {"n_fft": round(rate), "n_overlap": round(rate) // 2, "window": "hann", "verbose": "error"}
                    for band, (low, high) in {"mu": (8, 13), "beta": (13, 30)}.items():
                        before, task = (
                            epoch.compute_psd("welch", low, high, start, end, **welch).get_data()[0].sum(axis=1)
                            for start, end in ((None, -0.5 / rate), (0.5, None))
                        )
                        theirs += (100 * (task / before - 1)).tolist()
                        ours += [row[f"erd_{band}_left"], row[f"erd_{band}_right"]]
        difference = np.abs(np.subtract(ours, theirs)).max()
        rows.append((pattern, str(len(ours) // 4), f"{np.corrcoef(ours, theirs)[0, 1]:.4f}", f"{difference:.2g}"))
    show("Each trial's ERD beside MNE's", rows)


if __name__ == "__main__":
    if sys.argv[1:2] == ["amplifier"]:
        _amplify(int(sys.argv[2]), int(sys.argv[3]))
        sys.exit()
    parts = [delay, honesty, rule, *[rewards, erd] * has("lab", "ten-days", "eegmmidb", "physionet-people")]
    with tempfile.TemporaryDirectory() as name:
        os.environ["BCI_HOME"] = name
        for part in parts:
            if part.__name__ in (sys.argv[1:] or [part.__name__]):
                part(Path(name))
