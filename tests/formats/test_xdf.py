import gzip
import struct
import tempfile
from pathlib import Path

import numpy as np
import pytest
import pyxdf
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from bci_app import UserError, read_recording, train
from bci_app.formats.writers.xdf import CLOCK_OFFSET, XdfWriter
from bci_app.subjects.folder import Subject, subjects
from bci_app.subjects.summaries import session_summary
from tests.helpers import chunks, rhythm, simulate

TEXT = st.text(st.characters(exclude_categories=["Cs", "Cc", "Cn"]), min_size=1, max_size=300)


@given(arrays(float, st.tuples(st.integers(1, 400), st.integers(1, 5))), st.lists(TEXT, max_size=5), TEXT)
def test_pyxdf_reads_back_whatever_was_written(values, marks, name):
    with tempfile.TemporaryDirectory() as folder:
        writer = XdfWriter(Path(folder, "x.xdf"))
        numbers = writer.add_stream(
            name, kind="EEG", channels=[name] * values.shape[1], rate=1, value_format="double64"
        )
        text = writer.add_stream("m", kind="Markers", channels=["m"], rate=0, value_format="string")
        for rows in chunks(np.arange(len(values)), seed=0, longest=300):
            writer.add_numbers(numbers, values[rows], rows + 0.5)
            writer.add_landmark(0.0)
            writer.flush()
        for mark in marks:
            writer.add_text(text, mark, 1.0)
        writer.add_footers({})
        writer.flush()
        writer.close()
        (first, second), _ = pyxdf.load_xdf(Path(folder, "x.xdf"), synchronize_clocks=False, dejitter_timestamps=False)
    np.testing.assert_array_equal(first["time_series"], values)
    np.testing.assert_array_equal(first["time_stamps"], np.arange(len(values)) + 0.5)
    assert first["info"]["name"] == [name]
    assert first["footer"]["info"]["sample_count"] == [str(len(values))]
    assert second["time_series"] == [[mark] for mark in marks]


def test_a_file_cut_at_any_byte_gives_a_true_beginning_or_a_clear_error(tmp_path):
    path = simulate(tmp_path / "s.xdf", seed=1, trials=1).recording
    content, whole = path.read_bytes(), read_recording(path)
    lengths = []
    for cut in [*range(0, len(content) - 1500, 293), *range(len(content) - 1500, len(content), 7)]:
        Path("cut.xdf").write_bytes(content[:cut])
        try:
            part = read_recording("cut.xdf")
        except UserError:
            assert cut < 8000
            continue
        np.testing.assert_array_equal(part.signal, whole.signal[: len(part.signal)])
        assert part.events == whole.events[: len(part.events)]
        lengths.append(len(part.signal))
    assert np.diff(lengths).max() <= 250
    assert lengths[-1] == len(whole.signal)


def test_a_cut_session_trains_on_all_its_whole_trials(calibration):
    content = calibration.read_bytes()
    Path("cut.xdf").write_bytes(content[: len(content) // 2 + 1])
    recording = read_recording("cut.xdf")
    ended = [trial for trial in read_recording(calibration).trials if trial.end <= len(recording.signal) - 250]
    assert len(ended) <= train(recording).training["trials"] <= len(ended) + 1


@pytest.mark.parametrize("name", ["<b>Zoë/../x", "=1+1", "]]></info>&amp;"])
def test_a_subjects_name_stays_text_in_the_header_and_the_path(name, home):
    path = simulate(None, seed=1, trials=1, subject=name).recording
    assert path.resolve().parent.parent.parent == (home / "subjects").resolve()
    assert pyxdf.load_xdf(path)[0][0]["info"]["desc"][0]["subject"] == [name]
    assert subjects() == [Subject(name)]
    assert session_summary(path)["trials"] == 1


def lab_recording(path, *, numeric=False, bursts=False, second_eeg=False):
    """A minute at 200 Hz in volts, with 3 s missing after 20 s, and cues at 5, 30 and 45 s."""
    writer, true = XdfWriter(Path(path)), np.delete(np.arange(12_000), np.s_[4000:4600]) / 200
    other = writer.add_stream(
        "motion", kind="EEG" if second_eeg else "Mocap", channels=["x"], rate=200, value_format="float32"
    )
    eeg = writer.add_stream("amp", kind="EEG", channels=["C3", "C4"], rate=200, value_format="double64", unit="volts")
    marks = writer.add_stream(
        "m", kind="Markers", channels=["m"], rate=0, value_format="float32" if numeric else "string"
    )
    writer.add_numbers(other, true[:, None], 100 + true)
    stamps = true[np.arange(len(true)) // 20 * 20 + 19] if bursts else true
    writer.add_numbers(eeg, 1e-5 * np.column_stack([rhythm(len(true))] * 2), 100 + stamps)
    for time, code, word in ((5, 769, "Left"), (30, 770, "right_hand"), (45, 769, "OVTK_GDF_Left")):
        if numeric:
            writer.add_numbers(marks, np.array([[code]]), np.array([100.0 + time]))
        else:
            writer.add_text(marks, word, 100.0 + time)
    writer.flush()
    writer.close()


@pytest.mark.parametrize("options", [{}, {"numeric": True}, {"bursts": True}])
def test_labrecorder_markers_fall_on_their_samples_across_a_gap(options):
    lab_recording("lab.xdf", **options)
    Path("lab.xdfz").write_bytes(gzip.compress(Path("lab.xdf").read_bytes()))
    for name in ("lab.xdf", "lab.xdfz"):
        recording = read_recording(name)
        assert [(trial.cue, trial.label) for trial in recording.trials] == [(1000, -1), (5400, 1), (8400, -1)]
        assert recording.signal.std() == pytest.approx(10)


@pytest.mark.parametrize("remark", ["start", "<bci_session>"])
def test_markers_on_another_clock_fall_on_their_samples_whatever_their_text(remark):
    writer = XdfWriter(Path("lab.xdf"))
    eeg = writer.add_stream("amp", kind="EEG", channels=["C3", "C4"], rate=200, value_format="double64")
    marks = writer.add_stream("m", kind="Markers", channels=["m"], rate=0, value_format="string")
    writer.add_numbers(eeg, 10 * np.column_stack([rhythm(6000)] * 2), 100 + np.arange(6000) / 200)
    for time, word in ((101.0, remark), (105.0, "left"), (115.0, "right")):
        writer.add_text(marks, word, time)
        writer._chunk(CLOCK_OFFSET, struct.pack("<dd", time, 2.0), marks)
    writer.flush()
    writer.close()
    assert [trial.cue for trial in read_recording("lab.xdf").trials] == [1400, 3400]


def test_two_eeg_streams_ask_which():
    lab_recording("lab.xdf", second_eeg=True)
    with pytest.raises(UserError, match=r"'motion'.*'amp'.*--stream"):
        read_recording("lab.xdf")
    assert read_recording("lab.xdf", stream="amp").channels == ("C3", "C4")


def test_damage_in_the_middle_costs_a_few_seconds_and_moves_no_cue(calibration):
    content, whole = bytearray(calibration.read_bytes()), read_recording(calibration)
    middle = len(content) // 2
    content[middle : middle + 4096] = bytes(4096)
    Path("hurt.xdf").write_bytes(content)
    hurt = read_recording("hurt.xdf")
    assert "damaged in the middle" in hurt.notes[0]
    assert len(hurt.usable_trials) >= 38
    originals = {whole.signal[trial.cue, 0]: trial.label for trial in whole.trials}
    assert all(originals[hurt.signal[trial.cue, 0]] == trial.label for trial in hurt.usable_trials)


def test_damage_that_begins_inside_a_chunk_moves_no_cue(calibration):
    content, whole = bytearray(calibration.read_bytes()), read_recording(calibration)
    stamps = pyxdf.load_xdf(calibration, dejitter_timestamps=False)[0][0]["time_stamps"]
    for trial in whole.trials[10:30:4]:
        start = content.index(struct.pack("<d", stamps[trial.cue - 100]))
        content[start : start + 4096] = bytes(4096)
    Path("hurt.xdf").write_bytes(content)
    hurt = read_recording("hurt.xdf")
    originals = {whole.signal[trial.cue, 0]: trial.label for trial in whole.trials}
    assert len(hurt.usable_trials) >= 35
    assert all(originals[hurt.signal[trial.cue, 0]] == trial.label for trial in hurt.usable_trials)
