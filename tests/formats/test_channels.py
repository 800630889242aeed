from pathlib import Path

import numpy as np
import pytest

from bci_app import UserError, read_recording
from tests.formats.made import ROWS, SIGNAL, TRIALS, cues, fif, marks, table


def test_names_rename_and_drop_channels():
    recording = read_recording(fif(names=list("abcd")), names="C4,-,C3")
    assert recording.channels == ("C4", "C3")
    np.testing.assert_allclose(recording.signal, SIGNAL[:, [0, 2]], atol=1e-4)
    with pytest.raises(UserError, match="5 names"):
        read_recording("x_raw.fif", names="C3,C4,Cz,Pz,Fz")


def test_a_model_remembers_the_names_and_the_span(bci):
    events = [(2 + 6 * n, ("left", "right")[n % 2]) for n in range(24)]
    fif(names=list("abcd"), events=events, signal=np.random.default_rng(1).normal(0, 9, (19_000, 4)))
    options = ("--names", "C4,-,C3", "--span", "1,4", "--decoder", "aar-evidence")
    bci("train", "x_raw.fif", *options, "--out", "m.json")
    told = bci("evaluate", "m.json", "x_raw.fif", *options[:4], "--json").json
    assert bci("evaluate", "m.json", "x_raw.fif", "--json").json == told


@pytest.mark.parametrize("added", ["labels", "words", "index", "index and header", "both"])
def test_a_brainflow_dump_with_added_columns_gives_only_its_eeg(added):
    dump = np.zeros((24, len(SIGNAL)))
    dump[0], dump[1:9], dump[9:12], dump[22] = ROWS % 256, SIGNAL.T, SIGNAL.T[:3] / 100, 1.7e9 + ROWS / 250
    dump[23] = marks(1, 2, 0) if added.startswith("index") else 0
    before = [ROWS] * (added.startswith("index") or added == "both")
    after = {"labels": [marks(1, 2, 0)], "words": [marks()], "both": [marks(1, 2, 0)]}.get(added, [])
    header = "," + ",".join(map(str, range(24))) if "header" in added else ""
    recording = read_recording(table("b.csv", header, *before, *dump, *after), left=1, right=2)
    np.testing.assert_array_equal(recording.signal, SIGNAL)
    assert (recording.rate, cues(recording)) == (250, TRIALS)


def old_openbci(separator, names=""):
    numbers = [[str(value).replace(".", ",") for value in column] for column in (*SIGNAL.T, *np.zeros((3, 5000)))]
    head = "%OpenBCI Raw EEG Data\n%Sample Rate = 250,0 Hz" + names
    return table("o.txt", head, ROWS % 256, *numbers, keep=ROWS[:300], separator=separator)


@pytest.mark.parametrize("separator", [", ", ";"])
def test_old_openbci_decimal_commas_are_read_where_the_cells_can_be_told_apart(separator):
    np.testing.assert_array_equal(read_recording(old_openbci(separator)).signal, SIGNAL[:300])


@pytest.mark.parametrize("names", ["", "\nSample Index," + ",".join(f"EXG Channel {n}" for n in range(8)) + ",a,b,c"])
def test_and_refused_by_name_where_they_cannot(names):
    with pytest.raises(UserError, match="decimal commas"):
        read_recording(old_openbci(",", names))


def test_a_column_added_to_an_old_openbci_file_gives_its_cues():
    head = "%OpenBCI Raw EEG Data\n%Sample Rate = 125.0 Hz"
    table("o.txt", head, ROWS % 256, *SIGNAL.T, *np.zeros((3, 5000)), marks(769, 770, 0), separator=", ")
    assert cues(read_recording(Path("o.txt"))) == TRIALS


def test_openbci_channels_are_found_by_name_in_any_order():
    head = "%OpenBCI Raw EXG Data\n%Sample Rate = 125 Hz\nMarker Channel,Timestamp,EXG Channel 0,EXG Channel 1"
    recording = read_recording(table("o.txt", head, marks(769, 770, 0), 1.7e9 + ROWS / 125, *SIGNAL.T[:2]))
    np.testing.assert_array_equal(recording.signal, SIGNAL[:, :2])
    assert cues(recording) == TRIALS
