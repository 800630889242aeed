"""Sessions against BrainFlow's synthetic and playback boards, and its Cyton driver on a pseudo-terminal."""

import contextlib
import ctypes.util
import json
import os
import re
import select
import signal
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from brainflow.board_shim import BoardIds, BoardShim

from bci_app import read_recording
from bci_app.acquisition import board_faults, impedance
from bci_app.acquisition.brainflow_source import _parameters
from bci_app.acquisition.clock import live_clock
from bci_app.acquisition.devices import find_profile, open_source
from bci_app.acquisition.profile import Connection, bundled_profiles
from bci_app.acquisition.stream import Stream
from bci_app.formats.readers.text import BRAINFLOW_LAYOUTS
from bci_app.signals.montage import choose_montage
from tests.helpers import assert_replays_exactly, wait_until

CYTON_MICROVOLTS = 4.5e6 / 24 / (2**23 - 1)


@pytest.fixture
def run(bci, quick_paradigm):
    common = ("--paradigm", quick_paradigm, "--out", "s.xdf", "--headless", "--no-report", "--json")
    return lambda *options, **expected: bci("run", "--device", *options, *common, **expected)


def write_dump(board, seconds, lost=(), step=1, numbers=None, scale=1.0):
    layout = BoardShim.get_board_descr(board)
    index = np.arange(round(seconds * layout["sampling_rate"]))
    rows = np.zeros((len(index), layout["num_rows"]))
    rows[:, layout["eeg_channels"]] = np.random.default_rng(0).normal(
        0, 8 * scale, (len(index), len(layout["eeg_channels"]))
    )
    rows[:, 0], rows[:, 1] = index * step % 256 if numbers is None else numbers, index
    rows[:, layout["timestamp_channel"]] = 1.7e9 + index / layout["sampling_rate"]
    np.savetxt("dump.csv", np.delete(rows, lost, axis=0), delimiter="\t", fmt="%.9f")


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
def serial_board(spawn):
    """Starts an imitation Cyton; see cyton.py for the options. Gives its port."""
    if sys.platform != "linux":
        pytest.skip("needs a pseudo-terminal that takes serial settings")
    script = Path(__file__).parents[1] / "cyton.py"
    return lambda **options: spawn(script, json.dumps(options)).stdout.readline().strip()


def test_brainflows_cyton_driver_runs_a_session(run, serial_board):
    summary = run("cyton", "--port", serial_board(lost=[300])).json
    recording = read_recording("s.xdf")
    expected = -np.arange(len(recording.signal)) * CYTON_MICROVOLTS
    expected[300] = np.nan
    np.testing.assert_allclose(recording.signal[:, 7], expected, rtol=1e-6)
    assert (summary["trials"], summary["lost_samples"]) == (4, 1)
    assert recording.session["montage"] == list(recording.channels)


def test_a_whole_turn_of_the_cytons_counter_keeps_its_place(run, serial_board):
    summary = run("cyton", "--port", serial_board(lost=list(range(300, 575)))).json
    assert summary["lost_samples"] == 275
    assert np.flatnonzero(np.isnan(read_recording("s.xdf").signal[:, 7])).tolist() == list(range(300, 575))


def test_a_stall_of_the_process_adds_no_rows(spawn, serial_board, quick_paradigm):
    device = ("--device", "cyton", "--port", serial_board(), "--paradigm", quick_paradigm, "--out", "s.xdf")
    process = spawn("-m", "bci_app", "run", *device, "--headless", "--no-report", "--json")
    wait_until(lambda: Path("s.xdf").exists() and b"\x01\x03800" in Path("s.xdf").read_bytes())
    process.send_signal(signal.SIGSTOP)
    time.sleep(1.1)
    process.send_signal(signal.SIGCONT)
    assert json.loads(process.communicate(timeout=60)[0])["lost_samples"] == 0
    counter = read_recording("s.xdf").signal[:, 7] / -CYTON_MICROVOLTS
    np.testing.assert_allclose(counter, np.arange(len(counter)), atol=0.01)


def test_a_daisy_keeps_one_row_for_each_pair_of_packets(run, serial_board):
    summary = run("cyton-daisy", "--port", serial_board(lost=[200, 256, 301, 400, 401])).json
    odd_packets = read_recording("s.xdf").signal[:, 7] / -CYTON_MICROVOLTS
    expected = 2.0 * np.arange(len(odd_packets)) + 1
    expected[[150, 200]] = np.nan
    np.testing.assert_allclose(odd_packets, expected, atol=0.01)
    assert summary["lost_samples"] == 2


@pytest.mark.skipif(sys.platform != "linux", reason="needs a pseudo-terminal")
@pytest.mark.parametrize(("device", "count", "measured"), [("cyton", 8, 3), ("cyton-daisy", 16, 10)])
def test_impedance_is_measured_and_its_current_is_off_again_when_interrupted(spawn, device, count, measured):
    kilohms = [10.0 * (channel + 1) for channel in range(count)]
    kilohms[1] = 900.0
    board = spawn(Path(__file__).parents[1] / "cyton.py", json.dumps({"kilohms": kilohms}))
    port = board.stdout.readline().strip()
    check = spawn("-m", "bci_app", "check", "--device", device, "--port", port, "--headless", "--json")
    assert [board.stdout.readline() for _ in range(2 * measured - 1)] == ["1\n", "0\n"] * (measured - 1) + ["1\n"]
    check.send_signal(signal.SIGTERM)
    out, err = check.communicate(timeout=60)
    board.kill()
    assert board.stdout.read() == "0\n"
    assert check.returncode == 0, err
    result = json.loads(out)
    assert list(result["impedances"].values()) == pytest.approx(kilohms[:measured], rel=0.1, abs=1)
    assert not {"lost", "delivers"} & set(re.findall(r"\w+", err))
    assert (result["ready"], result["findings"][0]["electrodes"]) == (False, ["CP3"])


@pytest.mark.skipif(sys.platform != "linux", reason="needs a pseudo-terminal")
def test_an_unused_input_is_not_measured(spawn):
    board = spawn(Path(__file__).parents[1] / "cyton.py", json.dumps({"kilohms": [10.0, 20.0, 900.0, 900.0] * 2}))
    options = ("--port", board.stdout.readline().strip(), "--names", "FC3,CP3,-,-,FC4,CP4", "--headless", "--json")
    check = spawn("-m", "bci_app", "check", "--device", "cyton", *options)
    wait_until(lambda: "look at the cross" in check.stderr.readline())
    check.send_signal(signal.SIGTERM)
    result = json.loads(check.communicate(timeout=60)[0])
    assert list(result["impedances"]) == ["FC3", "CP3", "FC4", "CP4"]
    assert "impedance" not in [finding["code"] for finding in result["findings"]]


GANGLION_NUMBERS = {"firmware 2": [0, *np.repeat(range(101, 201), 2)], "firmware 3": np.repeat(range(100), 2)}


@pytest.mark.parametrize("firmware", GANGLION_NUMBERS)
def test_a_ganglions_lost_packets_are_counted(run, firmware):
    numbers = np.resize(GANGLION_NUMBERS[firmware], 6000)
    packets = np.cumsum(np.diff(numbers, prepend=-1) != 0)
    lost = np.flatnonzero(np.isin(packets, [30, 150, 151, 152]))
    write_dump(BoardIds.GANGLION_BOARD, 30, lost, numbers=numbers)
    assert run("playback", "--file", "dump.csv", "--board", "ganglion", "--channels", "2,3").json["lost_samples"] == 8
    assert np.flatnonzero(np.isnan(read_recording("s.xdf").signal[:, 0])).tolist() == lost.tolist()


@pytest.mark.skipif(sys.platform != "linux", reason="needs a pseudo-terminal")
def test_the_ganglions_driver_speaks_to_its_dongle(spawn):
    ours, theirs = os.openpty()
    spawn("-m", "bci_app", "run", "--device", "ganglion", "--port", os.ttyname(theirs), "--headless")
    assert select.select([ours], [], [], 60)[0]
    assert os.read(ours, 4) == bytes([0, 1, 0, 0])
    os.close(ours)
    os.close(theirs)


@pytest.mark.parametrize("board", ["ant_neuro_ee_211", "cyton"])
def test_a_board_that_delivers_volts_gives_microvolts(run, board):
    write_dump(BoardIds[f"{board.upper()}_BOARD"], 5, scale=1e-6)
    run("playback", "--file", "dump.csv", "--board", board, "--channels", "2,3", "--trials", 1)
    assert read_recording("s.xdf").signal[:, 1].std() == pytest.approx(8, rel=0.2)


@pytest.mark.skipif(sys.platform != "linux", reason="these are Linux's remedies")
@pytest.mark.parametrize(
    ("device", "port", "code", "remedy"),
    [
        ("cyton", "port", "UNABLE_TO_OPEN_PORT_ERROR", "dialout"),
        ("ganglion", "port", "GENERAL_ERROR", "dialout"),
        ("cyton", "none", "UNABLE_TO_OPEN_PORT_ERROR", "no port none"),
        ("ganglion-native", "", "UNABLE_TO_OPEN_PORT_ERROR", "Turn Bluetooth on"),
        ("unicorn", "", "GENERAL_ERROR", "libbluetooth3|64-bit ARM"),
    ],
)
def test_a_refusal_is_given_its_remedy(monkeypatch, device, port, code, remedy):
    Path("port").touch()
    monkeypatch.setattr(os, "access", lambda *_: False)
    monkeypatch.setattr(ctypes.util, "find_library", lambda _: None)
    profile = find_profile(device).connected(port=port)
    assert re.search(remedy, board_faults.cause(profile, profile.board, code))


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


def test_the_readers_table_of_layouts_agrees_with_brainflow():
    layouts = json.loads(BRAINFLOW_LAYOUTS.read_bytes())
    # An older BrainFlow lacks the newest boards.
    layouts = [layout for layout in layouts if layout["id"] in set(BoardIds)]
    assert len(layouts) > 40
    for layout in layouts:
        board = layout.pop("id")
        assert layout.items() <= BoardShim.get_board_descr(board).items()


@pytest.mark.skipif(sys.platform != "linux", reason="needs a pseudo-terminal")
def test_a_counter_that_a_command_has_zeroed_is_no_loss(serial_board):
    source = open_source(find_profile("cyton").connected(port=serial_board(kilohms=[10] * 8)))
    with contextlib.closing(Stream(source, live_clock())) as stream:
        stream.start()
        began = time.monotonic()
        impedance.measure(stream, lambda: time.monotonic() - began > 2)
        assert stream.lost == 0


def test_boards_open_without_pkg_resources(spawn):
    code = "import sys; sys.modules['pkg_resources'] = None\nimport bci_app.ui.checkup as c; print(c._brainflow())"
    assert "the synthetic board streams" in spawn("-c", code).communicate(timeout=60)[0]
