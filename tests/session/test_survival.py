"""What is left when a session's process is stopped, killed, or refused by the disk."""

import json
import signal
import sys
import time

import numpy as np
import pylsl
import pytest
import pyxdf

from bci_app import read_recording, train
from tests.helpers import wait_until


@pytest.fixture
def start(spawn, amplifier, quick_paradigm, tmp_path):
    def session(trials_done, **options):
        files = ("--paradigm", quick_paradigm, "--out", "s.xdf", "--trials", 100, "--seed", 1)
        command = (
            "-m",
            "bci_app",
            "run",
            "--device",
            amplifier().device,
            *files,
            "--headless",
            "--no-report",
            "--json",
        )
        process, path = spawn(*command, **options), tmp_path / "s.xdf"
        wait_until(lambda: path.exists() and path.read_bytes().count(b"\x01\x03800") >= trials_done)
        return process

    return session


def test_after_kill_9_the_recording_opens_and_trains_with_under_a_second_lost(start):
    process = start(trials_done=8)
    time.sleep(0.37)
    killed = pylsl.local_clock()
    process.kill()
    process.wait()
    eeg = pyxdf.load_xdf("s.xdf", dejitter_timestamps=False)[0][0]
    assert killed - eeg["time_stamps"][-1] < 1
    assert "not closed properly" in read_recording("s.xdf").notes[0]
    assert train("s.xdf").training["trials"] >= 8


@pytest.mark.skipif(sys.platform == "win32", reason="test_windows_console.py has the same for Windows")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_ends_the_session_with_nothing_lost(start, name):
    process = start(trials_done=1)
    process.send_signal(getattr(signal, name))
    out, err = process.communicate(timeout=60)
    assert process.returncode == 0, err
    recording = read_recording("s.xdf")
    np.testing.assert_array_equal(recording.signal[:, 2], np.arange(json.loads(out)["samples"]))
    assert recording.notes == []


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit")
def test_a_full_disk_is_reported_and_leaves_the_recording_readable(start, tmp_path):
    import resource

    process = start(trials_done=1)
    limit = (tmp_path / "s.xdf").stat().st_size + 5001
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (limit, limit))
    _, err = process.communicate(timeout=30)
    assert process.returncode == 2
    assert "Cannot write the recording" in err
    assert "Traceback" not in err
    counter = pyxdf.load_xdf("s.xdf")[0][0]["time_series"][:, 2]
    assert len(counter) > 200
    np.testing.assert_array_equal(counter, np.arange(len(counter)))
