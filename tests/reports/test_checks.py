"""Each fault, put into a good real recording, is named with its electrodes."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

from bci_app import read_recording
from bci_app.recordings.trials.finding import find_trials
from bci_app.reports.checks import ADVISORY, check
from bci_app.reports.readiness import conclusions
from bci_app.subjects.advice import Step, advice_for
from bci_app.subjects.folder import Subject
from bci_app.subjects.summaries import session_summary
from bci_app.training.opening import open_inputs
from bci_app.training.selection import Selection
from tests.heads import head


def found(*recordings):
    return {finding.code: finding for finding in check(open_inputs(recordings, Selection()))}


@pytest.fixture(scope="module")
def good(data):
    return [read_recording(path) for path in sorted(data.glob("lab/calibration-[12]*"))]


def noise(recording, size):
    return np.random.default_rng(0).normal(0, size, len(recording.signal))


def during(recording, label):
    inside = np.zeros(len(recording.signal))
    for trial in recording.trials:
        inside[trial.cue : trial.end] = trial.label == label
    return inside


def wave(recording, frequency):
    return 4 * np.sin(2 * np.pi * frequency * np.arange(len(recording.signal)) / recording.rate)


def own(recording, name):
    return recording.signal[:, recording.channels.index(name)]


def emg(recording):
    return signal.sosfilt(signal.butter(2, 25, "high", fs=128, output="sos"), noise(recording, 8)) * during(
        recording, 1
    )


FAULTS = [
    ("bridged", {"FC1", "FCz"}, lambda r: {"FC1": own(r, "FCz") + noise(r, 0.3)}),
    ("bad-electrode", {"CP5"}, lambda r: {"CP5": own(r, "CP5") + noise(r, 40)}),
    ("bad-electrode", {"C4"}, lambda r: {"C4": 0 * own(r, "C4")}),
    ("line", {"C3", "Cz"}, lambda r: {name: own(r, name) + wave(r, 31.25) for name in ("C3", "Cz")}),
    ("line", {"C4"}, lambda r: {"C4": own(r, "C4") + wave(r, 11)}),
    ("muscle", {"FC6"}, lambda r: {"FC6": own(r, "FC6") + emg(r)}),
    ("eyes", {"FC5", "FC6"}, lambda r: {n: own(r, n) + s * during(r, 1) for n, s in (("FC5", -25), ("FC6", 25))}),
    ("bad-reference", None, lambda r: {name: own(r, name) + noise(r, 40) for name in r.channels}),
]


def test_the_good_recording_has_nothing_to_mend(good):
    assert set(found(*good)) <= {"span", *ADVISORY}


@pytest.mark.parametrize(("code", "electrodes", "fault"), FAULTS, ids=[fault[0] for fault in FAULTS])
def test_a_fault_is_named_with_its_electrodes(good, code, electrodes, fault):
    broken = []
    for recording in good:
        changed = fault(recording)
        columns = [changed.get(name, own(recording, name)) for name in recording.channels]
        broken.append(dataclasses.replace(recording, signal=np.column_stack(columns)))
    assert set(found(*broken)[code].electrodes) == (electrodes or set(good[0].channels))


def test_exchanged_sides_and_the_aliased_line_are_found_in_real_files(bci, data):
    exchanged = bci("check", data / "lab/calibration-*", "--left", "right", "--right", "left", "--json").json
    assert exchanged["findings"][0]["code"] == "swapped"
    assert "25 Hz" in bci("check", data / "openbci/at-chance-1_raw.fif").out


@pytest.mark.parametrize("shift", [-2.5, 2.0])
def test_imagery_elsewhere_than_the_trial_is_given_its_span(shift):
    text = found(head(seed=1, span=(0.3 + shift, 4 + shift)))["span"].text
    start, end = map(float, text.rstrip(".").split("--span ")[1].split(","))
    assert (start, end) == pytest.approx((shift, 4 + shift), abs=1)


def test_a_weak_rhythm_is_told_without_despair_and_a_sound_head_has_no_finding():
    assert found(head(seed=1)) == {}
    assert "many do well" in found(head(seed=1, rhythm=0.0, trials=120))["weak-rhythm"].text


def test_a_file_without_cues_is_checked_too():
    bare = dataclasses.replace(head(seed=1, trials=4), events=[])
    bare.trials, bare.signal[:, 0] = find_trials(bare), 0
    assert [finding.code for finding in check(open_inputs([bare], Selection(), needs_trials=False))] == [
        "bad-electrode"
    ]


def test_the_live_check_guides_the_person_and_ends_ready(bci, home):
    result = bci("check", "--device", "simulated", "--headless", "--speed", "max", "--seed", 1, "--json")
    assert (result.json["ready"], result.json["findings"]) == (True, [])
    assert all(words in result.err for words in ("look at the cross", "close your eyes", "Really squeeze"))
    recording = read_recording(result.json["recording"])
    assert 110 < len(recording.signal) / recording.rate < 140
    assert Path(result.json["recording"]).parent.name == "checks"


def test_a_failed_check_keeps_the_next_step_at_the_cap(bci):
    options = ("--device", "simulated", "--headless", "--speed", "max", "--seed", 1, "--subject", "A", "--json")
    check = Path(bci("check", *options).json["recording"])
    assert advice_for(Subject("A")).step is Step.FIRST_SESSION
    stopped = conclusions(check, {**session_summary(check), "trials": 1})
    assert stopped["verdict"] in check.with_suffix(".not-ready.txt").read_text("utf-8")
    assert advice_for(Subject("A"))[:2] == (Step.CHECK, "The cap is not ready")
