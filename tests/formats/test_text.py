import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_app import UserError, read_recording

SIGNAL = np.random.default_rng(0).normal(0, 20, (60, 8)).round(2)


def lines_of(rows, separator=","):
    return "\n".join(separator.join(map(str, row)) for row in rows) + "\n"


@given(
    separator=st.sampled_from([",", ";", "\t", "|", ", "]),
    comma=st.booleans(),
    quoted=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.sampled_from(["", "Zoë's session, day 2\n\n", "# a comment\n", "sep=;\n"]),
    blank=st.sampled_from([None, 0, 1, 30, 61]),
    offset=st.sampled_from([0, -45_000]),
)
def test_a_table_reads_the_same_however_it_was_saved(separator, comma, quoted, encoding, newline, title, blank, offset):
    values = (SIGNAL[:, :2] + offset).round(2)
    rows = [["Time (s)", "C3", "C4 µ", "Label"]]
    for index, (left, right) in enumerate(values.tolist()):
        numbers = [str(value).replace(".", "," if comma else ".") for value in (index / 250, left, right)]
        rows.append([*numbers, "Left" if 10 <= index < 20 else "rest"])
    if quoted or (comma and "," in separator):
        rows = [[f'"{cell}"' for cell in row] for row in rows]
    if blank is not None:
        rows.insert(blank, [""] * 4)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "t.csv").write_bytes((title + lines_of(rows, separator)).replace("\n", newline).encode(encoding))
        recording = read_recording(Path(folder, "t.csv"))
    np.testing.assert_array_equal(recording.signal, values)
    assert (recording.rate, recording.channels) == (250, ("C3", "C4 µ"))
    assert [(trial.cue, trial.label) for trial in recording.trials] == [(10, -1)]


@given(
    st.sampled_from(["csv", "dat", "xdf"]),
    st.binary(max_size=200) | st.text('0123,.;\n"e- x', max_size=200).map(str.encode),
)
def test_our_parsers_meet_rubbish_with_a_clear_error_or_a_consistent_result(suffix, content):
    start = {"csv": b"", "dat": b"HeaderLen= 60 SourceCh= 2 StatevectorLen= 1\n", "xdf": b"XDF:"}[suffix]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, f"x.{suffix}").write_bytes(start + content)
        try:
            recording = read_recording(Path(folder, f"x.{suffix}"), rate=250)
        except UserError as error:
            assert f"x.{suffix}" in str(error)
        else:
            assert recording.signal.shape[1] == len(recording.channels)


@pytest.mark.parametrize("channels", [4, 8])
@pytest.mark.parametrize("tail", [[0, 0, 0], [0, 0, 0, "12:00:53.329"], [0, 0, 0, "12:00:53.329", 1557936053329]])
def test_old_openbci_files_have_no_column_names(channels, tail):
    head = "%OpenBCI Raw EEG Data\n%\n%Sample Rate = 250.0 Hz\n%First Column = SampleIndex\n"
    rows = [[index, *row[:channels], *tail] for index, row in enumerate(SIGNAL.tolist())]
    Path("o.txt").write_text(head + lines_of(rows, ", ") + "60, 1.5")
    recording = read_recording("o.txt")
    np.testing.assert_array_equal(recording.signal, SIGNAL[:, :channels])
    assert recording.rate == 250


def test_openvibe_events_carry_their_own_dates():
    rows = [[index / 128, index // 32, *row[:2], "", "", ""] for index, row in enumerate(SIGNAL.tolist())]
    rows[5][4:] = ["786:770", "0.0390625:0.046875", "0:0"]
    Path("o.csv").write_text("Time:128Hz,Epoch,C3,C4,Event Id,Event Date,Event Duration\n" + lines_of(rows))
    recording = read_recording("o.csv")
    np.testing.assert_array_equal(recording.signal, SIGNAL[:, :2])
    assert [event[:2] for event in recording.events] == [(5, "786"), (6, "770")]


def test_a_brainflow_dump_gives_its_markers():
    rows = np.zeros((60, 24))
    rows[:, 1:9], rows[:, 22], rows[7, 23] = SIGNAL, 1.7e9 + np.arange(60) / 250, 769
    np.savetxt("b.csv", rows, delimiter="\t", fmt="%.6f")
    recording = read_recording("b.csv")
    np.testing.assert_array_equal(recording.signal, SIGNAL)
    assert (recording.rate, recording.trials[0].cue) == (250, 7)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("C3,C4\n1,2\n3,4\n", "--rate HZ"),
        ("t,C3,C4\n0,1,2\n0.004,oops,4\n0.008,5,6\n0.012,5,6\n", "Line 3 .* 'oops'"),
        ("t,C3,C4\n0,1,2\n0.004,3,5,4\n0.008,5,6\n", "Line 3 .* 4 cells"),
        ("t,C3,C4\nabout 0.0,1.5,2.5\n0.004,3,4\n0.008,5,6\n0.012,5,6\n", "Line 2 .* 'about 0.0'"),
        ("Dear diary\n", "no rows of numbers"),
        ("1," * 2000 + "1\n", "limit of 1024"),
        ("1," * 40_000, "line of over"),
    ],
    ids=lambda text: text[:12],
)
def test_a_bad_table_says_what_to_do(text, words):
    Path("t.csv").write_text(text)
    with pytest.raises(UserError, match=words):
        read_recording("t.csv")


def test_a_clock_of_any_name_gives_the_rate_and_its_jumps_reject_trials():
    signal = np.random.default_rng(0).normal(0, 9, (5000, 2)).round(2).tolist()
    rows = [[i / 125, *signal[i], ("rest", "left", "rest", "right")[i // 625 % 4]] for i in range(5000)]
    Path("t.csv").write_text("Zeit (s),C3,C4,Klasse\n" + lines_of(rows[:800] + rows[1000:]))
    recording = read_recording("t.csv")
    assert (recording.rate, recording.channels) == (125, ("C3", "C4"))
    assert [trial.rejected for trial in recording.trials] == [True, False, False, False]
