"""Sessions against BrainFlow's synthetic and playback boards, and its Cyton driver on a pseudo-terminal."""

import os
import select
import sys
import threading
import time

import numpy as np
import pytest
from brainflow.board_shim import BoardIds, BoardShim

from bci_app import read_recording
from bci_app.acquisition.brainflow_source import _parameters
from bci_app.acquisition.devices import find_profile
from bci_app.acquisition.montage import choose_montage
from bci_app.acquisition.profile import Connection, bundled_profiles
from tests.helpers import assert_replays_exactly

CYTON_MICROVOLTS = 4.5e6 / 24 / (2**23 - 1)


@pytest.fixture
def run(bci, quick_paradigm):
    common = ("--paradigm", quick_paradigm, "--out", "s.xdf", "--headless", "--no-report", "--json")
    return lambda *options, **expected: bci("run", "--device", *options, *common, **expected)


def write_dump(board, seconds, lost=(), step=1):
    layout = BoardShim.get_board_descr(board)
    index = np.arange(round(seconds * layout["sampling_rate"]))
    rows = np.zeros((len(index), layout["num_rows"]))
    rows[:, layout["eeg_channels"]] = np.random.default_rng(0).normal(0, 8, (len(index), len(layout["eeg_channels"])))
    rows[:, 0], rows[:, 1] = index * step % 256, index
    rows[:, layout["timestamp_channel"]] = 1.7e9 + index / layout["sampling_rate"]
    np.savetxt("dump.csv", np.delete(rows, lost, axis=0), delimiter="\t", fmt="%.6f")


def test_the_synthetic_board_loses_no_sample(run):
    summary = run("synthetic").json
    recording = read_recording("s.xdf")
    assert (summary["trials"], summary["lost_samples"], len(recording.channels)) == (4, 0, 16)
    assert len(recording.signal) == summary["samples"] > 3 * 250
    assert np.isfinite(recording.signal).all()
    assert_replays_exactly("s.xdf")


@pytest.mark.parametrize(("board", "step"), [("cyton", 1), ("cyton_daisy", 2)])
def test_packets_lost_at_the_counters_wrap_keep_their_place(run, board, step):
    lost = [100, 254, 255, 256, 257]
    write_dump(BoardIds[f"{board.upper()}_BOARD"], 30, lost, step)
    result = run("playback", "--file", "dump.csv", "--board", board)
    counter = read_recording("s.xdf").signal[:, 0]
    assert result.json["lost_samples"] == 5
    assert "being lost" in result.err
    np.testing.assert_array_equal(
        counter, np.where(np.isin(np.arange(len(counter)), lost), np.nan, np.arange(len(counter)))
    )


def test_a_board_that_stops_with_no_error_is_reconnected(run):
    write_dump(BoardIds.CYTON_BOARD, 5)
    result = run("playback", "--file", "dump.csv", "--board", "cyton", "--trials", 9)
    assert result.json["interruptions"] >= 1
    assert result.json["rejected_trials"] >= 1
    assert "signal is back" in result.err
    assert_replays_exactly("s.xdf")


@pytest.fixture
def cyton_port():
    """Answers as the Cyton's firmware does, and streams 33-byte packets. Packet 300 goes missing."""
    import tty

    ours, theirs = os.openpty()
    tty.setraw(theirs)
    done = threading.Event()

    def serve():
        random, began, sent = np.random.default_rng(0), None, 0
        while not done.is_set():
            for command in os.read(ours, 64) if select.select([ours], [], [], 0.004)[0] else b"":
                if command in b"vd":
                    os.write(ours, b"OpenBCI V3 8-16 channel\n$$$")
                began = time.monotonic() if command in b"b" else None
            while began and sent < (time.monotonic() - began) * 250:
                counts = [*random.normal(0, 400, 7).astype(int).tolist(), -sent]
                channels = b"".join(count.to_bytes(3, "big", signed=True) for count in counts)
                if sent != 300:
                    os.write(ours, bytes([0xA0, sent % 256]) + channels + bytes(6) + b"\xc0")
                sent += 1

    thread = threading.Thread(target=serve)
    thread.start()
    yield os.ttyname(theirs)
    done.set()
    thread.join()
    os.close(ours)
    os.close(theirs)


@pytest.mark.skipif(sys.platform != "linux", reason="needs a pseudo-terminal that takes serial settings")
def test_brainflows_cyton_driver_runs_a_session(run, cyton_port):
    summary = run("cyton", "--port", cyton_port).json
    recording = read_recording("s.xdf")
    expected = -np.arange(len(recording.signal)) * CYTON_MICROVOLTS
    expected[300] = np.nan
    np.testing.assert_allclose(recording.signal[:, 7], expected, rtol=1e-6)
    assert (summary["trials"], summary["lost_samples"]) == (4, 1)
    assert recording.session["montage"] == ["FC3-CP3", "FC4-CP4"]


def test_a_board_that_does_not_open_gets_a_clear_error(run, tmp_path):
    assert "needs --port" in run("cyton", status=2).err
    assert "does not exist" in run("playback", "--file", "none.csv", "--board", "cyton", status=2).err
    assert not (tmp_path / "s.xdf").exists()


@pytest.mark.parametrize("profile", [p for p in bundled_profiles() if p.channels], ids=lambda p: p.name)
def test_each_profile_fits_its_board(profile):
    layout = BoardShim.get_board_descr(BoardIds[profile.board])
    labels = profile.labels or layout["eeg_names"].split(",")
    assert len(labels) == len(layout["eeg_channels"])
    assert choose_montage(labels, asked=profile.channels, where="").names == profile.channels


def test_any_board_is_found_by_name_and_takes_an_address():
    assert {find_profile(name).board for name in ("muse-2", "MUSE_2_BOARD", "38")} == {"MUSE_2_BOARD"}
    assert _parameters(Connection(address="aa:bb:cc:dd:ee:0f"), None).mac_address == "aa:bb:cc:dd:ee:0f"
    parameters = _parameters(Connection(address="127.0.0.1:6677"), None)
    assert (parameters.ip_address, parameters.ip_port) == ("127.0.0.1", 6677)
