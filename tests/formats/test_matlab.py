from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

from bci_app import read_recording
from tests.formats.made import RATE, SIGNAL, TRIALS, cues, said

POSITIONS = np.array([sample + 1 for sample, _ in TRIALS])


def cell(*items):
    made = np.empty(len(items), dtype=object)
    made[:] = items
    return made


def test_bnci_runs_are_joined_and_the_cue_follows_the_trials_start():
    signal = np.random.default_rng(0).normal(0, 9, (5000, 25))
    run = {"X": signal, "fs": 250, "classes": cell("left hand", "right hand", "feet", "tongue")}
    eyes = run | {"trial": [], "y": [], "artifacts": []}
    cued = run | {"trial": [[1], [1501], [3001]], "y": [[2], [1], [1]], "artifacts": [[0], [1], [0]]}
    savemat("a.mat", {"data": cell(eyes, cued)})
    recording = read_recording("a.mat")
    assert (cues(recording), recording.channels[7]) == ([(5500, 1), (8500, -1)], "C3")
    assert "default channel names" in said(recording)
    assert cues(read_recording("a.mat", cue_at=0))[0] == (5000, 1)


@pytest.mark.parametrize("numbers", [[2, 2, 1, 1], [1, 1, 0, 0]])
def test_bnci_numbers_follow_the_files_own_order_of_classes(numbers):
    run = {"X": SIGNAL, "fs": RATE, "trial": POSITIONS, "y": numbers, "classes": cell("right hand", "left hand")}
    savemat("a.mat", {"data": run})
    assert cues(read_recording("a.mat")) == TRIALS


def bbci(**marks):
    about = {"fs": RATE, "clab": cell("C3", "C4"), "classes": cell("left", "right")}
    savemat(
        "b.mat", {"cnt": (10 * SIGNAL[:, :2]).round().astype("i2"), "nfo": about, "mrk": {"pos": POSITIONS, **marks}}
    )
    return "b.mat"


@pytest.mark.parametrize(
    "marks",
    [
        {"y": [-1, -1, 1, 1]},
        {"y": [2, 2, 1, 1], "className": cell("right", "left")},
        {"y": [[1, 1, 0, 0], [0, 0, 1, 1]]},
    ],
)
def test_bbci_counts_tenths_of_a_microvolt(marks):
    recording = read_recording(bbci(**marks))
    np.testing.assert_allclose(recording.signal, SIGNAL[:, :2], atol=0.051)
    assert (recording.channels, cues(recording)) == (("C3", "C4"), TRIALS)


def test_a_label_file_may_list_the_known_cues_too():
    assert cues(read_recording(bbci(y=[1, np.nan, 2, np.nan]))) == TRIALS[::2]
    savemat("true.mat", {"true_y": [1, 1, 2, 2], "test_idx": [2, 4]})
    assert cues(read_recording("b.mat", labels=Path("true.mat"), left=1, right=2)) == TRIALS


@pytest.mark.parametrize("with_events", [False, True])
def test_biosig_has_its_cue_three_seconds_after_the_trigger(with_events):
    header = {"SampleRate": RATE, "TRIG": POSITIONS, "Classlabel": [1, 1, 2, 2], "ArtifactSelection": [0, 1, 0, 0]}
    if with_events:
        header["EVENT"] = {"POS": [*POSITIONS, *(POSITIONS + 3 * RATE)], "TYP": [768] * 4 + [769, 769, 770, 770]}
    savemat("s.mat", {"s": SIGNAL[:, :2], "HDR": header | {"Label": ["C3 ", "C4 "]}})
    recording = read_recording("s.mat")
    assert (recording.channels, cues(recording)) == (("C3", "C4"), [(625, -1), (2875, 1), (4000, 1)])


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_trial_arrays_may_have_their_axes_in_any_order(order):
    stack, names = SIGNAL[:2000].reshape(4, 500, 8), [f"E{n}" for n in range(8)]
    content = {"data": stack.transpose(order), "classlabels": [1, 2, 2, 1], "fs": RATE, "ch_names": cell(*names)}
    savemat("t.mat", content)
    recording = read_recording("t.mat", left=1, right=2)
    np.testing.assert_array_equal(recording.signal, SIGNAL[:2000])
    assert (list(recording.channels), cues(recording)) == (names, [(0, -1), (500, 1), (1000, 1), (1500, -1)])


def test_a_trial_arrays_labels_may_be_words():
    savemat("t.mat", {"X": SIGNAL[:1000].reshape(2, 500, 8), "y": cell("right", "left"), "fs": RATE})
    assert cues(read_recording("t.mat")) == [(0, 1), (500, -1)]
