"""Cues over real LSL streams, and from a BrainFlow board's marker channel."""

import threading
import time
import uuid
from types import SimpleNamespace

import numpy as np
import pylsl
import pytest
import pyxdf

from bci_app import read_recording
from bci_app.acquisition.devices import find_profile
from bci_app.acquisition.lsl_markers import MarkerInlet
from bci_app.activities.cued.paradigm import load_paradigm
from bci_app.activities.outside_cues.settings import OutsideCues
from bci_app.session.lifecycle import run_session
from bci_app.session.plan import SessionPlan
from tests.helpers import assert_replays_exactly, wait_until


def outlet(name, kind, labels, rate):
    info = pylsl.StreamInfo(name, kind, len(labels), rate, "double64", f"{name}-{kind}")
    channels = info.desc().append_child("channels")
    for label in labels:
        channels.append_child("channel").append_child_value("label", label)
    return pylsl.StreamOutlet(info)


@pytest.mark.parametrize("markers", ["channel:port", "lsl:{}"])
def test_streams_of_one_name_with_cues_in_a_channel_or_beside_a_time(bci, quick_paradigm, markers):
    name = uuid.uuid4().hex
    eeg, quality = outlet(name, "EEG", ["Port", "a", "b"], 250), outlet(name, "Quality", ["a", "b"], 1)
    cues, done = outlet(name, "Markers", ["MarkerTime", "MarkerValue"], 0), threading.Event()

    def send():
        """Bursts of 0.1 s; a cue a second, of classes 1, 2, 2, 1, and so on."""
        random, start = np.random.default_rng(0), pylsl.local_clock()
        for burst in range(1200):
            code = [1, 2, 2, 1][burst // 10 % 4] * (burst % 10 == 0)
            port = 65280 + code * (np.arange(25) // 5 == 2)
            eeg.push_chunk(np.column_stack([port, random.normal(0, 9, (25, 2))]).tolist(), start + burst / 10)
            if code:
                cues.push_sample([time.time(), code])
            if done.wait(max(start + (burst + 1) / 10 - pylsl.local_clock(), 0)):
                return

    sender = threading.Thread(target=send)
    sender.start()
    try:
        options = (
            "--markers",
            markers.format(name),
            "--left",
            1,
            "--right",
            2,
            "--names",
            "C3,C4" if "port" in markers else "-,C3,C4",
        )
        bci(
            "run",
            "--device",
            f"lsl:{name}",
            *options,
            "--paradigm",
            quick_paradigm,
            "--trials",
            4,
            "--out",
            "s.xdf",
            "--no-report",
        )
    finally:
        done.set()
        sender.join()
        del quality
    recording = read_recording("s.xdf")
    assert (recording.trial_counts, recording.session["montage"]) == ({"left": 2, "right": 2}, ["C3", "C4"])
    assert_replays_exactly("s.xdf")
    if "port" in markers:
        assert [recording.signal[trial.cue, 0] - 65280 for trial in recording.trials] == [
            (3 + t.label) / 2 for t in recording.trials
        ]
    else:
        (foreign,) = pyxdf.load_xdf("s.xdf", select_streams=[{"name": "bci-foreign-markers"}])[0]
        assert float(foreign["time_series"][0][0]) > 1e9


def test_a_boards_marker_channel_gives_the_cues(quick_paradigm, tmp_path):
    def drive(session):
        for code in (769, 770, 770):
            session.stream.source._board.insert_marker(code)
            for _ in range(100):
                session.tick()
                session.shown()
                time.sleep(0.01)

    settings = OutsideCues(paradigm=load_paradigm(str(quick_paradigm)), markers="channel:marker")
    plan = SessionPlan(settings, out=tmp_path / "s.xdf", publish=False)
    recording = read_recording(run_session(find_profile("synthetic"), plan, drive=drive).recording)
    assert [trial.label for trial in recording.usable_trials] == [-1, 1, 1]
    assert recording.channels[-1] == "marker"


def test_a_channel_that_is_not_there_is_refused_with_those_that_are(bci):
    assert "marker" in bci("run", "--device", "synthetic", "--markers", "channel:D11", status=2).err
    assert "channel:NAME" in bci("run", "--device", "synthetic", "--markers", "psychopy", status=2).err


def test_a_remote_marker_streams_clock_correction_is_refreshed(monkeypatch):
    cues, remote = outlet("far", "Markers", ["code"], 0), SimpleNamespace(offset=0.0)
    monkeypatch.setattr("socket.gethostname", lambda: "another computer")
    monkeypatch.setattr(pylsl.StreamInlet, "time_correction", lambda *_, **__: remote.offset)
    inlet, remote.offset = MarkerInlet("far", print), 0.5
    cues.push_sample([1], stamp := pylsl.local_clock())
    rows = []
    wait_until(lambda: rows.extend(inlet.take()) or rows)
    inlet.worker.stop()
    assert rows == [(["1"], pytest.approx(stamp + 0.5, abs=1e-6))]
