import numpy as np
import pytest

from bci_app import UserError, read_recording
from tests.formats.made import CUES, RATE, ROWS, SIGNAL, TIMES, TRIALS, cues, fif, marks, said, table, xdf

NUMBERS = {"left": 1, "right": 2}
C3, C4 = SIGNAL.T[:2]


@pytest.mark.parametrize("rate", [0, 0.1, 1, 125])
def test_equal_markers_in_a_row_are_separate_whatever_rate_they_state(rate):
    assert cues(read_recording(xdf(marker_rate=rate))) == TRIALS


def test_markers_on_another_clock_are_named_as_the_cause(bci):
    assert "4 markers of 'cues' outside" in bci("train", xdf(offset=1.7e9), "--out", "m.json", status=2).err


@pytest.mark.parametrize(
    "other", [("MarkerTime", [2.5, 11.5, 20.5, 29.5]), ("", [1, 2, 3, 4]), ("", [1.7e9] * 2 + [1.7e9 + 128] * 2)]
)
def test_of_a_marker_streams_channels_the_codes_are_the_cues(other):
    recording = read_recording(xdf(channels=[other, ("", [1, 1, 2, 2])]), **NUMBERS)
    assert cues(recording) == TRIALS
    assert "'Channel 2'" in said(recording)


def test_the_user_names_a_marker_streams_channel():
    xdf(channels=[("shown", [1, 2, 1, 2]), ("asked", [1, 1, 2, 2])])
    for name in ("Asked", "2"):
        assert cues(read_recording("x.xdf", marker_column=name, **NUMBERS)) == TRIALS
    with pytest.raises(UserError, match="shown, asked"):
        read_recording("x.xdf", marker_column="typo")


def test_the_user_names_a_tables_column():
    table("t.csv", "time,C3,C4,marker,asked", TIMES, C3, C4, marks(2, 1), marks(1, 2))
    assert "--marker-column" in said(read_recording("t.csv", **NUMBERS))
    for name in ("asked", "5"):
        recording = read_recording("t.csv", marker_column=name, **NUMBERS)
        assert (recording.channels, cues(recording)) == (("C3", "C4"), TRIALS)
    with pytest.raises(UserError, match="marker, asked"):
        read_recording("t.csv", marker_column="typo")


@pytest.mark.parametrize("blank", [None, "", 0])
@pytest.mark.parametrize("header", ["time,C3,C4", "time,C3,C4,", "time,C3,C4,trial_type", ""])
def test_a_marker_column_needs_no_name(header, blank):
    recording = read_recording(table("t.csv", header, TIMES, C3, C4, marks(1, 2, blank)), **NUMBERS)
    assert (recording.signal.shape, cues(recording)) == ((len(SIGNAL), 2), TRIALS)


def test_a_marker_column_may_start_late_and_end_early():
    column = [None] * 240 + marks(1, 2, 0)[240:3700] + [None] * 1300
    recording = read_recording(table("t.csv", "time,C3,C4", TIMES, C3, C4, column), **NUMBERS)
    assert (len(recording.signal), cues(recording)) == (len(SIGNAL), TRIALS)


def test_the_label_zero_is_a_class_when_named_and_remarked_when_not():
    table("t.csv", "time,C3,C4,label", TIMES, C3, C4, np.repeat([0, 1, 1, 0, 1, 0, 0, 1], 625))
    assert read_recording("t.csv", left=0, right=1).trial_counts == {"left": 4, "right": 4}
    assert "--left 0" in said(read_recording("t.csv"))


def test_a_zero_among_blanks_is_an_event():
    table("t.csv", "time,C3,C4,marker", TIMES, C3, C4, marks(0, 1))
    assert [event.label for event in read_recording("t.csv").events] == ["0", "0", "1", "1"]


def test_contact_quality_and_indices_are_neither_cues_nor_channels():
    index, quality = np.cumsum([bool(mark) for mark in marks()]), 1 + ROWS // 700 % 2
    header = "Timestamp,EEG.Counter,EEG.C3,EEG.C4,MarkerIndex,MarkerType,MarkerValueInt,CQ.C3"
    table("t.csv", header, TIMES, ROWS % 128, C3, C4, index, marks(1, 1), marks(1, 2), quality)
    recording = read_recording("t.csv", **NUMBERS)
    assert (recording.channels, cues(recording), len(recording.events)) == (("C3", "C4"), TRIALS, 4)


def test_an_electrode_that_jumps_between_its_rails_gives_no_cues():
    recording = read_recording(table("t.csv", "time,C3,Cz,C4", TIMES, C3, 1 + ROWS // 700 % 2, C4))
    assert (recording.channels, recording.events) == (("C3", "Cz", "C4"), [])


def test_a_cue_repeated_within_its_trial_is_one_trial():
    recording = read_recording(fif(events=CUES + [(time + 2, label) for time, label in CUES]))
    assert cues(recording) == TRIALS
    assert "repeated" in said(recording)


def test_shortened_trials_are_remarked():
    recording = read_recording(fif(events=[(3 * n, ("left", "right")[n // 2 % 2]) for n in range(12)]))
    assert recording.trial_counts == {"left": 6, "right": 6}
    assert "shortened from 5.0 to 3.0 s" in said(recording)


def test_a_span_moves_the_trials():
    recording = read_recording(fif(), span=(2, 6))
    assert [(t.start, t.end) for t in recording.usable_trials] == [(c + 2 * RATE, c + 6 * RATE) for c, _ in TRIALS]


def test_left_alone_is_enough_when_right_is_known():
    fif(events=[(time, label.replace("left", "7")) for time, label in CUES])
    assert cues(read_recording("x_raw.fif", left=7)) == TRIALS


def test_codes_print_as_whole_numbers(bci):
    assert bci("info", fif(events=[(1, "1111.000000000000")]), "--json").json["events"] == {"1111": 1}


def test_markers_in_the_first_column_are_no_clock():
    assert cues(read_recording(table("t.csv", "", marks(1, 2, 0), C3, C4), rate=RATE, **NUMBERS)) == TRIALS


@pytest.mark.parametrize("other", [1 + ROWS // 700 % 2, 1 + ROWS // 1200])
def test_markers_are_told_from_a_quality_or_an_index_whatever_their_names(other):
    table("t.csv", "time,C3,C4,a,b", TIMES, C3, C4, other, marks(1, 2, 0))
    assert cues(read_recording("t.csv", **NUMBERS)) == TRIALS


def test_unnamed_markers_may_follow_whole_samples():
    table("t.csv", "time,C3,C4", TIMES, C3.astype(int), C4.astype(int), marks(1, 2, None))
    assert cues(read_recording("t.csv", **NUMBERS)) == TRIALS


def test_a_file_with_one_label_throughout_is_cut_into_trials():
    table("t.csv", "time,C3,C4,label", TIMES, C3, C4, [2] * len(C3))
    assert read_recording("t.csv", **NUMBERS).trial_counts == {"left": 0, "right": 8}
