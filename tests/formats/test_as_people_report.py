"""Codes, electrode names and files in the shapes that people report."""

from pathlib import Path

import mne
import numpy as np
import pytest
from scipy.io import savemat

from bci_app import UserError, read_recording
from bci_app.formats.folders import recordings_in
from bci_app.formats.naming import names_in_order, parse_names
from bci_app.signals.caps import choose_cap
from tests.formats.made import CUES, RATE, ROWS, SIGNAL, TRIALS, cues, fif, marks, raw, said, table

NUMBERS = {"left": 1, "right": 2}


@pytest.mark.parametrize(
    ("file", "options", "counts"),
    [
        ("epochs-numbered.set", NUMBERS, (5, 5)),
        ("renumbered-epo.fif", {"left": 2, "right": 3}, (5, 5)),
        ("trigger-ramp.edf", NUMBERS, (5, 5)),
        ("trigger-offset.xdf", NUMBERS, (5, 5)),
        ("boundary-99.set", NUMBERS, (5, 5)),
        ("one-hot.xdf", {}, (6, 6)),
        ("numbered-labels.edf", {"left": "*left*", "right": "*Right hand"}, (6, 6)),
        ("session-classes-not-named.xdfz", NUMBERS, (2, 2)),
        ("unicorn.csv", {**NUMBERS, "rate": 250, "names": "unicorn"}, (1, 1)),
        ("emotiv-labels-row.csv", NUMBERS, (1, 1)),
    ],
)
def test_reported_files(data, file, options, counts):
    assert tuple(read_recording(data / "cues" / file, **options).trial_counts.values()) == counts


@pytest.mark.parametrize(
    ("event_id", "options", "labels"),
    [
        ({"2": 1, "3": 2, "4": 3}, {"left": 2, "right": 3}, [-1, 1]),
        ({"feet": 1, "left": 2, "right": 3}, NUMBERS, [-1, 1]),
        ({"a": 1, "b": 2, "c": 3}, {"left": 3, "right": 1}, [1, -1]),
    ],
)
def test_an_epochs_own_names_win_over_its_running_numbers(event_id, options, labels):
    events, info = np.array([[0, 0, 1], [999, 0, 2], [1999, 0, 3]]), raw().info
    signal = SIGNAL[:1500, :2].reshape(3, 500, 2).transpose(0, 2, 1) * 1e-6
    mne.EpochsArray(signal, info, events, event_id=event_id, verbose=False).save("x-epo.fif", verbose=False)
    trials = read_recording("x-epo.fif", **options).trials
    assert [trial.label for trial in trials] == labels
    assert "feet" not in event_id or trials[0].cue == 500


def test_a_pattern_names_a_class_and_one_that_fits_both_is_refused():
    fif(events=[(time, f"trial {number} [a]: go {label}") for number, (time, label) in enumerate(CUES)])
    assert cues(read_recording("x_raw.fif", left="*[a]: go left", right="trial*RIGHT")) == TRIALS
    with pytest.raises(UserError, match="patterns of left, right"):
        read_recording("x_raw.fif", left="*left", right="trial*")


def test_eeglabs_numeric_boundary_breaks_a_trial():
    events = [(sample + 1.0, (3 + label) / 2) for sample, label in TRIALS] + [(300.5, -99.0)]
    content = {"data": SIGNAL[:, :2].T, "srate": RATE, "nbchan": 2, "pnts": len(SIGNAL), "trials": 1, "xmin": 0}
    content["chanlocs"] = np.array([("C3",), ("C4",)], dtype=[("labels", "O")])
    savemat("x.set", {**content, "event": np.array(sorted(events), dtype=[("latency", "O"), ("type", "O")])})
    assert cues(read_recording("x.set", **NUMBERS)) == TRIALS[1:]


def test_a_column_of_labels_has_no_resting_offset():
    table("t.csv", "C3,C4,label", *SIGNAL.T[:2], np.repeat([100, 101, 100, 102, 100, 101, 100, 102], 625))
    assert read_recording("t.csv", rate=RATE, left=101, right=102).trial_counts == {"left": 2, "right": 2}
    assert read_recording("t.csv", rate=RATE, classes="rest=100,left=101").trial_counts == {"rest": 4, "left": 2}


PLAIN = ["Fp1", "F3", "F4", "C3", "Cz", "C4", "P3", "P4"]


@pytest.mark.parametrize("form", ["EEG {}-CPz", "{}-AV", "{}-A1A2", "{} - Avg1", "{}-A1+A2", "EEG {}-Oz", "{}:Ref2"])
def test_any_reference_suffix_still_names_the_electrode(form):
    channels = [form.format(name) for name in PLAIN]
    assert choose_cap(channels, where="") == choose_cap(PLAIN, where="")
    assert choose_cap(channels, asked=["C3", "C4"], where="").terms == ((3,), (5,))
    assert choose_cap(channels, trained=channels[3:6], where="").terms == ((3,), (4,), (5,))


@pytest.mark.parametrize("channels", [["C3-Cz", "C4-Cz"], ["FC3-CP3", "FCz-CPz", "FC4-CP4"]])
def test_a_bipolar_pair_stays_one(channels):
    assert choose_cap(channels, where="").names == tuple(channels)


@pytest.mark.parametrize(
    ("cap", "labels", "c3", "c4"),
    [
        ("biosemi64", [f"{bank}{n}" for bank in "AB" for n in range(1, 33)], "A13", "B18"),
        ("BioSemi128", [f"{bank}{n}" for bank in "ABCD" for n in range(1, 33)], "D19", "B22"),
        ("GSN-HydroCel-129", [f"E{n}" for n in range(1, 129)], "E36", "E104"),
        ("GSN-HydroCel-257", [f"E{n}" for n in range(1, 257)], "E59", "E183"),
    ],
)
def test_a_standard_cap_names_its_numbered_electrodes_wherever_they_stand(cap, labels, c3, c4):
    channels = ["Trig1", *reversed(labels), "EXG1"]
    names = names_in_order(parse_names(cap), channels)
    assert (channels[names.index("C3")], channels[names.index("C4")], names[0]) == (c3, c4, "-")


def test_biosemis_bank_c_is_not_taken_for_the_motor_cortex():
    notes = []
    choose_cap([f"{bank}{n}" for bank in "ABCD" for n in range(1, 33)], where="", notify=notes.append)
    assert "names no electrodes" in notes[0]


@pytest.mark.parametrize("profile", ["unicorn", "crown", "cyton", "ganglion", "synthetic", "simulated"])
def test_names_takes_every_amplifiers_profile(profile):
    assert len(parse_names(profile)) >= 3


def test_unnamed_channels_that_are_left_out_are_named(bci):
    assert "c, d" in said(read_recording(fif(names=list("abcd")), names="C3,C4"))
    notes = []
    choose_cap(["C3", "C4", "Channel 3", "EOG"], where="", notify=notes.append)
    assert "Channel 3 name no electrode" in notes[0]


@pytest.mark.parametrize(("name", "naming"), [("x_raw.fif", "neuromag"), ("sub-1_task-a_eeg.fif", "bids")])
def test_the_parts_of_a_split_fif_count_once(name, naming):
    Path("all").mkdir()
    raw(signal=np.tile(SIGNAL, (20, 1))).save(f"all/{name}", split_size="1.3MB", split_naming=naming, verbose=False)
    assert len(list(Path("all").iterdir())) > 2
    assert [len(read_recording(path).signal) for path in recordings_in(["all"])] == [20 * len(SIGNAL)]


def test_a_second_recording_that_is_merely_numbered_is_kept():
    for name in ("all/x_raw.fif", "all/x_raw-1.fif"):
        fif(name)
    assert len(recordings_in(["all"])) == 2


def test_an_old_emotiv_table_and_its_mental_commands():
    first = "title:a, sampling:125, labels:COUNTER C3 C4 MC.Action FE.UpperFacePower MARKER SYNC, chan:7"
    table("e.csv", first, ROWS % 128, *SIGNAL.T[:2], 1 + ROWS // 900 % 2, SIGNAL[:, 3], marks(1, 2, 0), 0 * ROWS)
    recording = read_recording("e.csv", **NUMBERS)
    assert (recording.rate, recording.channels, cues(recording)) == (125, ("C3", "C4"), TRIALS)


def test_a_crowns_dump_has_its_stamps_in_milliseconds():
    table("c.csv", "", ROWS, *SIGNAL.T, 0 * ROWS, 1.7e12 + 1000 * ROWS / 256, marks(1, 2, 0), separator="\t")
    recording = read_recording("c.csv", **NUMBERS)
    assert (recording.rate, recording.signal.shape[1], len(recording.events)) == (256, 8, 4)


@pytest.mark.parametrize(
    "stem", ["set/sub-01/eeg/sub-01_task-motor-imagery", "eeg/sub-01_task-mi_day-2", "loose/sub-01_task-mi"]
)
def test_nearly_bids(stem):
    Path(stem).parent.mkdir(parents=True)
    mne.export.export_raw(f"{stem}_eeg.edf", raw(events=[]), verbose=False)
    Path(f"{stem}_channels.tsv").write_text("name\ttype\tstatus\nc4\teeg\tbad\nc3\tEEG\tgood\n")
    rows = "".join(f"{time}\tn/a\tn/a\t{label}\t{'ba'[label == 'left']}\r\n" for time, label in CUES)
    Path(f"{stem}_events.tsv").write_text(f"onset\tduration\ttrial_type\tvalue\tSide\r\n{rows}", "utf-8-sig")
    (path,) = recordings_in([Path(stem).parts[0]])
    assert (cues(read_recording(path)), read_recording(path).bad) == (TRIALS, ("C4",))
    assert cues(read_recording(path, marker_column="side", left="a", right="b")) == TRIALS
