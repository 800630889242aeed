import tempfile
from pathlib import Path

import mne
import mne_bids
import numpy as np
import pytest
import scipy.io
from hypothesis import given
from hypothesis import strategies as st

from bci_app import UserError, read_recording

SIGNAL = np.random.default_rng(0).normal(0, 20, (4000, 2))


def cues(recording):
    return [(trial.cue, trial.label) for trial in recording.usable_trials]


@given(st.sampled_from(["int16", "int32", "float32"]), st.integers(0, 7), st.integers(1, 500), st.booleans())
def test_bci2000_applies_gains_and_finds_states_at_any_bit(kind, bit, code, target):
    name = "TargetCode" if target else "StimulusCode"
    header = (
        f"BCI2000V= 1.1 HeaderLen= 400 SourceCh= 2 StatevectorLen= 4 DataFormat= {kind}\r\n{name} 16 0 1 {bit}\r\n"
        "Source int SamplingRate= 256Hz // rate\r\nSource list ChannelNames= 2 C3 EEG%20C4 // names\r\n"
        "Source floatlist SourceChGain= 2 0.5muV 0.002mV\r\nSource floatlist SourceChOffset= 2 10 0\r\n"
    )
    frames = np.zeros(100, [("signal", kind, 2), ("states", "<u4")])
    frames["signal"], frames["states"] = SIGNAL[:100].round(), 255
    frames["states"][40:60] += code << (8 + bit)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "x.dat").write_bytes(header.encode().ljust(400) + frames.tobytes() + b"cut")
        recording = read_recording(Path(folder, "x.dat"))
    np.testing.assert_allclose(recording.signal, (SIGNAL[:100].round() - [10, 0]) * [0.5, 2])
    assert (recording.rate, recording.channels, recording.events) == (256, ("C3", "EEG C4"), [(40, str(code), 20)])


def test_fif_cues_come_from_a_stimulus_channel_or_annotations_after_cropping():
    trigger = np.zeros(4000)
    trigger[1000:1003] = 769
    info = mne.create_info(["C3", "C4", "STI 014"], 200, ["eeg", "eeg", "stim"])
    raw = mne.io.RawArray(np.vstack([SIGNAL.T * 1e-6, trigger]), info)
    raw.set_annotations(mne.Annotations([12.0, 13.0], [0, 1], ["right", "BAD_blink"])).crop(1.0).save("x_raw.fif")
    recording = read_recording("x_raw.fif")
    assert (recording.channels, cues(recording)) == (("C3", "C4"), [(800, -1), (2200, 1)])
    assert [trial.spoilt for trial in recording.trials] == [False, True]


def test_a_label_file_names_cues_coded_783():
    raw = mne.io.RawArray(SIGNAL.T * 1e-6, mne.create_info(["C3", "C4"], 200, "eeg"))
    raw.set_annotations(mne.Annotations([1.0, 10.0], 0, "783")).save("x_raw.fif")
    assert "--labels" in read_recording("x_raw.fif").notes[0]
    scipy.io.savemat("true.mat", {"classlabel": np.array([[2], [1]], dtype=np.uint8)})
    Path("true.txt").write_text("label\n2\n1\n")
    for labels in ("true.mat", "true.txt"):
        assert cues(read_recording("x_raw.fif", labels=labels, left=1, right=2)) == [(200, 1), (2000, -1)]
    Path("true.txt").write_text("1 2 1")
    with pytest.raises(UserError, match=r"3 labels.*2 cues"):
        read_recording("x_raw.fif", labels="true.txt")


def test_the_competitions_own_layout_has_its_cue_at_three_seconds():
    trials = np.random.default_rng(0).normal(0, 5, (1152, 3, 4))
    scipy.io.savemat("set.mat", {"x_train": trials, "y_train": [[1], [2], [2], [1]], "x_test": trials})
    recording = read_recording("set.mat", left=1, right=2)
    assert (recording.rate, cues(recording)[:2]) == (128, [(384, -1), (1536, 1)])
    np.testing.assert_array_equal(recording.signal[1152:2304], trials[:, :, 1])


@pytest.mark.parametrize(("out", "tolerance"), [("x.edf", 0.01), ("x.fif", 1e-9), ("bids", 1e-4)])
def test_an_export_reads_back_equal(bci, calibration, out, tolerance):
    original, written = (
        read_recording(calibration),
        Path(bci("export", calibration, "--out", out, "--json").json["out"]),
    )
    with mne.use_log_level("error"):
        raw = (
            mne_bids.read_raw_bids(mne_bids.get_bids_path_from_fname(written))
            if out == "bids"
            else mne.io.read_raw(out)
        )
    assert (tuple(raw.ch_names), raw.info["sfreq"]) == (original.channels, 250)
    np.testing.assert_allclose(raw.get_data()[:, : len(original.signal)].T * 1e6, original.signal, atol=tolerance)
    marks = [(round(mark["onset"] * 250), mark["description"]) for mark in raw.annotations]
    assert sorted(mark for mark in marks if mark[1] != "BAD_ACQ_SKIP") == sorted(e[:2] for e in original.events)
    again = read_recording(written)
    assert (len(again.signal), cues(again)) == (len(original.signal), cues(original))


def test_export_replaces_nothing_unasked(bci, calibration):
    bci("export", calibration, "--out", "x.fif")
    assert "--force" in bci("export", calibration, "--out", "x.fif", status=2).err
    first, second = (bci("export", calibration, "--out", "bids", "--json").json["out"] for _ in range(2))
    assert first != second


@pytest.mark.parametrize("out", ["x.edf", "x.fif", "bids"])
def test_separate_trials_survive_export(bci, data, out):
    written = bci("export", data / "graz-iii/train-epo.fif", "--out", out, "--json").json["out"]
    assert read_recording(written).trial_counts == {"left": 70, "right": 70}


@pytest.mark.parametrize("out", ["x.edf", "bids"])
def test_word_cues_and_an_odd_rate_survive_export(bci, out):
    raw = mne.io.RawArray(SIGNAL[:3913].T * 1e-6, mne.create_info(["C3", "C4"], 250.5, "eeg"))
    raw.set_annotations(mne.Annotations([2.0, 10.0], 0, ["left", "right"])).save("x_raw.fif")
    again = read_recording(bci("export", "x_raw.fif", "--out", out, "--json").json["out"])
    assert (len(again.signal), cues(again)) == (3913, [(501, -1), (2505, 1)])


def test_edf_with_gaps_in_time_is_refused(bci, calibration):
    bci("export", calibration, "--out", "x.edf")
    content = Path("x.edf").read_bytes().replace(b"EDF+C", b"EDF+D", 1)
    Path("x.edf").write_bytes(content)
    assert len(read_recording("x.edf").trials) == 40
    Path("x.edf").write_bytes(content.replace(b"+20\x14\x14", b"+25\x14\x14", 1))
    with pytest.raises(UserError, match=r"EDF\+D"):
        read_recording("x.edf")


def test_eeglab_epochs_that_are_locked_to_the_trial_start_keep_their_cue_time():
    kinds, latencies = ["768", "769", "768", "770"], [101.0, 501.0, 1101.0, 1501.0]
    eeg = {
        "data": SIGNAL[:2000].T.reshape(2, 2, 1000).transpose(0, 2, 1),
        **{"nbchan": 2, "pnts": 1000, "trials": 2, "srate": 200.0, "xmin": -0.5, "xmax": 4.495, "icawinv": []},
        "chanlocs": np.rec.fromarrays([["C3", "C4"]], names="labels"),
        "event": np.rec.fromarrays([kinds, latencies, [1, 1, 2, 2]], names="type,latency,epoch"),
        "epoch": np.array([(np.array(kinds[i : i + 2], dtype=object),) for i in (0, 2)], dtype=[("eventtype", "O")]),
    }
    scipy.io.savemat("x.set", {"EEG": eeg}, appendmat=False)
    assert cues(read_recording("x.set")) == [(500, -1), (1500, 1)]


@pytest.mark.parametrize("out", ["x.edf", "bids"])
def test_a_file_that_is_cut_short_says_so(bci, calibration, out):
    written = Path(bci("export", calibration, "--out", out, "--json").json["out"])
    assert read_recording(written).notes == []
    samples = written.with_suffix(".eeg") if out == "bids" else written
    samples.write_bytes(samples.read_bytes()[: 12 * 30_000])
    assert "shorter than" in read_recording(written).notes[0]


def test_a_trial_with_a_gap_stays_rejected_when_edf_fills_the_gap(bci):
    signal = SIGNAL.copy()
    signal[500:1100] = np.nan
    raw = mne.io.RawArray(signal.T * 1e-6, mne.create_info(["C3", "C4"], 200, "eeg"))
    raw.set_annotations(mne.Annotations([2.0, 10.0], 0, ["left", "right"])).save("x_raw.fif")
    bci("export", "x_raw.fif", "--out", "x.edf")
    assert cues(read_recording("x.edf")) == [(2000, 1)]
