"""Cues from a BrainFlow board: a Cyton's digital pins, and the marker row that no other program can reach."""

import itertools
import json
import re
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import pyxdf
from brainflow.board_shim import BoardIds, BoardShim
from brainflow.exit_codes import BrainFlowError

from bci_app import UserError, read_recording
from bci_app.acquisition.board_cues import find_cue_row
from bci_app.acquisition.cyton_mode import DigitalMode
from bci_app.acquisition.cyton_pins import PinDecoder
from tests.cyton import Cyton
from tests.helpers import assert_replays_exactly


@pytest.fixture
def run(bci, quick_paradigm):
    common = ("--paradigm", quick_paradigm, "--out", "s.xdf", "--no-report", "--json", "--left", 1, "--right", 2)
    return lambda *options, **expected: bci("run", "--device", *options, *common, **expected)


def other_rows(packets, *, daisy=False, mode="digital", **high):
    """Return what BrainFlow makes of the imitated board's last and auxiliary bytes."""
    board = Cyton(high=high, mode=mode)
    rows = np.array([[packet[32], *packet[26:32]] for packet in (board.packet() for _ in range(packets))], dtype=float)
    return (rows.reshape(-1, 2, 7).mean(axis=1) if daisy else rows).T


def runs_of_codes(pins, *, daisy=False, **high):
    codes = PinDecoder(pins, 125 if daisy else 250).codes(other_rows(120, daisy=daisy, **high))
    return [code for code, _ in itertools.groupby(codes)]


def write_dump(rows):
    layout = BoardShim.get_board_descr(BoardIds.CYTON_BOARD)
    index = np.arange(rows.shape[1])
    dump = np.zeros((len(index), layout["num_rows"]))
    dump[:, layout["eeg_channels"]] = np.random.default_rng(0).normal(0, 8, (len(index), 8))
    dump[:, 0], dump[:, layout["timestamp_channel"]] = index % 256, 1.7e9 + index / 250
    dump[:, layout["other_channels"]] = rows.T
    np.savetxt("dump.csv", dump, delimiter="\t", fmt="%.6f")
    return "playback", "--file", "dump.csv", "--board", "cyton"


@pytest.mark.parametrize("pin", ["D11", "D12", "D13", "D17", "D18"])
def test_each_pin_is_read_from_its_own_byte_while_the_others_float(pin):
    assert runs_of_codes([pin], **{pin: [(20, 40)]}) == [0, 1, 0]


@pytest.mark.parametrize("daisy", [False, True])
def test_a_pulse_gives_one_run_of_one_code_wherever_it_falls(daisy):
    for first, length, skew in itertools.product((20, 21), (1, 2, 3, 8, 9, 10, 11, 25), (0, 1, 2)):
        high = {"D11": [(first, first + length)], "D12": [(first + skew, first + length + skew)]}
        assert runs_of_codes(["D11", "D12"], daisy=daisy, **high) == [0, 3, 0], high


@pytest.mark.parametrize("daisy", [False, True])
def test_a_bouncing_pin_gives_one_run(daisy):
    bouncing = [(20, 21), (22, 23), (25, 26), (27, 60), (61, 62), (64, 65), (66, 67)]
    assert runs_of_codes(["D11", "D17"], daisy=daisy, D11=[], D17=bouncing) == [0, 2, 0]


def test_pins_that_rest_high_give_their_levels():
    assert runs_of_codes(["D11", "D12"], daisy=True, D11=[(0, 21), (22, 120)], D12=[(0, 120)]) == [3, 2, 3]


@pytest.mark.parametrize("daisy", [False, True])
@pytest.mark.parametrize("packets", [3, 4, 6])
def test_pins_that_are_released_one_after_another_give_no_code_between(daisy, packets):
    assert runs_of_codes(["D11", "D12"], daisy=daisy, D11=[(20, 70 + packets)], D12=[(20, 70)]) == [0, 3, 0]


def test_the_code_comes_8_ms_late_however_the_samples_are_chunked():
    rows = other_rows(60, D11=[(20, 40)])
    for size in (1, 7, 60):
        decoder = PinDecoder(["D11"], 250)
        codes = np.concatenate([decoder.codes(rows[:, first : first + size]) for first in range(0, 60, size)])
        assert np.flatnonzero(codes).tolist() == list(range(22, 42))


@pytest.mark.parametrize("mode", ["default", "analog"])
def test_the_bytes_of_another_mode_are_not_taken_for_pins(mode):
    assert np.isnan(PinDecoder(["D11"], 250).codes(other_rows(50, mode=mode))).all()


class Driver:
    """Takes the place of BrainFlow's, which waits a second for each answer."""

    def __init__(self, **options):
        self.board, self.unread, self.is_in_range = Cyton(**options), b"", True

    def config_board(self, command):
        if not self.is_in_range:
            raise BrainFlowError("unable to config board", 15)
        answer, self.unread = self.unread + b"".join(map(self.board.answer, command.encode())), b""
        return answer.decode()

    def stop_stream(self):
        self.unread = self.board.answer(ord("s"))


@pytest.mark.parametrize("earlier", ["default", "analog", "digital", "marker"])
def test_the_board_is_put_back_in_the_mode_that_it_had_before_any_reconnection(earlier):
    driver = Driver(mode=earlier)
    mode = DigitalMode(driver)
    mode.enter()
    mode.enter()
    assert driver.board.mode == "digital"
    driver.config_board("b")
    assert mode.leave()
    assert driver.board.mode == earlier


def test_a_board_that_was_switched_off_midway_is_set_again_and_gets_its_first_mode_back():
    driver = Driver(mode="analog")
    mode = DigitalMode(driver)
    mode.enter()
    driver.board = Cyton()
    mode.enter()
    assert driver.board.mode == "digital"
    assert (mode.leave(), driver.board.mode) == (True, "analog")


def test_a_board_out_of_reach_is_not_called_restored():
    mode = DigitalMode(driver := Driver())
    mode.enter()
    driver.is_in_range = False
    assert not mode.leave()


def test_a_board_that_keeps_its_mode_is_refused():
    with pytest.raises(UserError, match="did not switch"):
        DigitalMode(SimpleNamespace(config_board=lambda _: "Success: default$$$")).enter()


@pytest.mark.parametrize(("options", "cause"), [({"firmware": 2}, "firmware 3"), ({"mode": "debug"}, "serial port")])
def test_a_board_that_cannot_safely_be_switched_is_left_alone(capsys, options, cause):
    with pytest.raises(UserError, match=cause):
        DigitalMode(Driver(**options)).enter()
    assert capsys.readouterr().out == ""


@pytest.mark.skipif(sys.platform != "linux", reason="needs a pseudo-terminal that takes serial settings")
@pytest.mark.parametrize("device", ["cyton", "cyton-daisy"])
def test_pins_cue_a_session_through_lost_packets_and_bounces(run, spawn, device):
    high = {"D11": [(101, 103), (851, 852)], "D18": [(350, 400), (601, 602), (603, 640), (642, 643)]}
    board = spawn(Path(__file__).parents[1] / "cyton.py", json.dumps({"high": high, "lost": [370, 380, 381, 382, 600]}))
    port = board.stdout.readline().strip()
    result = run(device, "--port", port, "--markers", "channel:d11+D18", "--trials", 4)
    board.kill()
    assert board.stdout.read().split() == ["digital", "default"]
    assert not [note for note in result.json["notes"] if "pins" in note or "digital mode" in note or "wires" in note]
    recording = read_recording("s.xdf")
    assert ([trial.label for trial in recording.trials], recording.channels[-1]) == ([-1, 1, 1, -1], "D11+D18")
    assert "D11+D18" not in recording.session["montage"]
    (markers,) = pyxdf.load_xdf("s.xdf", select_streams=[{"name": "bci-foreign-markers"}])[0]
    assert markers["time_series"] == [["1"], ["2"], ["2"], ["1"]]
    assert_replays_exactly("s.xdf")


def test_a_dumps_pin_gives_cues_and_the_operator_hears_of_its_chatter_and_of_a_class_with_no_code(run):
    chatter = [(first, first + 3) for first in range(30, 300, 7)]
    notes = run(
        *write_dump(other_rows(2500, D11=[*chatter, (600, 610)])), "--markers", "channel:D11", "--trials", 2
    ).err
    assert [trial.label for trial in read_recording("s.xdf").trials] == [-1, -1]
    assert "No code on these pins stands for right" in notes
    assert "changes many times a second" in notes


def test_a_dump_from_another_mode_is_refused(run):
    assert "digital mode" in run(*write_dump(other_rows(500, mode="default")), "--markers", "channel:D11", status=2).err


@pytest.mark.parametrize(
    ("device", "channel", "words"),
    [
        (("cyton", "--port", "none"), "marker", "only the program that has opened a board .* channel:D11\\+D12"),
        (("cyton-daisy", "--port", "none"), "1", "marker row"),
        (("ganglion", "--port", "none"), "marker", "marker row.* lsl:NAME"),
        (("ganglion", "--port", "none"), "D11", "only on a Cyton"),
        (("cyton", "--port", "none"), "D14", "D11, D12, D13, D17, D18"),
        (("cyton", "--port", "none"), "D11+D11", "each once"),
    ],
)
def test_a_channel_that_can_hold_no_cue_is_refused_before_the_board_is_opened(run, device, channel, words):
    assert re.search(f"Error: .*{words}", run(*device, "--markers", f"channel:{channel}", status=2).err)
    assert not Path("s.xdf").exists()


def test_the_playback_boards_marker_row_is_refused(run):
    assert "bci replay" in run(*write_dump(other_rows(9)), "--markers", "channel:marker", status=2).err


@pytest.mark.parametrize(
    ("board", "wanted", "row", "note"),
    [
        ("CYTON", "other2", 13, "may hold no trigger"),
        ("CYTON", "9", 19, "analog1"),
        ("SYNTHETIC", "marker", 31, "no other program's cue"),
    ],
)
def test_a_doubtful_row_is_given_with_a_note(board, wanted, row, note):
    board, notes = BoardIds[f"{board}_BOARD"], []
    assert find_cue_row(wanted, board, board, BoardShim.get_board_descr(board), notes.append).row == row
    assert note in notes[0]
