import numpy as np
import pytest

from bci_app import read_recording

NUMBERS = "--left 1 --right 2"
FILES = [
    ("biosig/sample.gdf", "", 256, 4, 97_419, 20, 20),
    ("graz-iii/train-epo.fif", "", 128, 3, 140 * 576, 70, 70),
    ("graz-iii/test-epo.fif", "", 128, 3, 140 * 576, 70, 70),
    ("graz-iii/competition-layout.mat", f"--rate 128 {NUMBERS}", 128, 3, 140 * 576, 70, 70),
    ("physionet/S001R04.edf", "", 160, 64, 20_000, 8, 7),
    ("physionet/S001R08.edf", "", 160, 64, 20_000, 8, 7),
    ("physionet/S001R12.edf", "", 160, 64, 20_000, 7, 8),
    ("formats/minimal.xdf", "", 10, 3, 9, 0, 0),
    ("formats/clock_resets.xdf", "", 100, 8, 27_815, 0, 0),
    ("formats/empty_streams.xdf", "", 1, 1, 10, 0, 0),
    ("formats/openbci-gui-v6.txt", "", 250, 8, 5000, 0, 0),
    ("formats/brainflow-cyton.csv", "", 250, 8, 2405, 0, 0),
    ("formats/labelled-table.csv", "--rate 250", 250, 8, 37_050, 4, 4),
    *((f"formats/A01T-mini-real.{end}", "", 250, 8, 3751, 0, 0) for end in ("vhdr", "bdf", "set")),
    ("formats/bci2000.dat", NUMBERS, 160, 64, 19_696, 8, 7),
    ("formats/openvibe.gdf", "", 512, 1, 65_280, 0, 0),
    *(
        (f"field/{name}", "", 125, 2, 15_375, 10, 10)
        for name in ("markers-with-a-rate.xdf", "wrong-rate.xdf", "one-bad-stamp.xdf", "bids", "renamed.vhdr")
    ),
    ("field/bnci.mat", "", 125, 3, 15_375, 10, 10),
    ("field/emotiv.csv", NUMBERS, 128, 2, 4992, 3, 3),
    ("field/openbci-paused.txt", "", 125, 4, 3375, 2, 1),
    ("field/unnamed-marker-column.csv", NUMBERS, 128, 2, 4992, 3, 3),
    ("field/label-zero.csv", "--rate 125 --left 0 --right 1", 125, 2, 4000, 4, 4),
    ("field/one-class-per-file", "--rate 256", 256, 2, 8192, 4, 4),
    ("openbci/at-chance-1_raw.fif", "", 125, 11, 39_500, 20, 20),
    ("openbci/at-chance-2_raw.fif", "", 125, 11, 39_320, 20, 20),
    *(
        (f"graz-2b/B0{subject}0{session}-epo.fif", "", 250, 3, 120_000, 60, 60)
        for subject in (1, 3, 5, 7, 8)
        for session in ("1T", "2T", "3T", "4E", "5E")
    ),
]


@pytest.mark.parametrize(("name", "options", "rate", "channels", "samples", "left", "right"), FILES)
def test_info_gives_the_rate_length_and_trials(bci, data, name, options, rate, channels, samples, left, right):
    info = bci("info", data / name, *options.split(), "--json").json
    assert (info["rate"], len(info["channels"]), info["samples"]) == (rate, channels, samples)
    assert info["trials"] == {"left": left, "right": right}


@pytest.mark.parametrize(
    ("name", "option"),
    [
        ("formats/labelled-table.csv", "--rate"),
        ("formats/bci2000.dat", "--left CODE --right CODE"),
        ("graz-iii/competition-layout.mat", "--rate"),
        ("graz-iii/labels_data_set_iii.mat", "--labels"),
        ("field/one-class-per-file", "--rate"),
        ("field/two-clocks.xdf", "another clock"),
    ],
)
def test_a_file_that_needs_an_option_names_it(bci, data, name, option):
    assert option in bci("train", data / name, "--out", "m.json", status=2).err


@pytest.mark.parametrize(
    ("name", "classes", "each"),
    [
        *((f"right-or-idle-{number}.edf", "right,rest=OVTK_GDF_Tongue", 20) for number in range(1, 5)),
        ("unnamed-channels.xdf", "rest=1,left=2,right=3", 5),
        ("doubled-cues.xdf", "rest=1,left=2,right=3", 5),
    ],
)
def test_students_recordings_are_whole_and_give_all_their_trials(bci, data, name, classes, each):
    result = bci("info", data / "openbci" / name, "--classes", classes, "--json")
    assert (result.json["rate"], set(result.json["trials"].values())) == (125, {each})
    assert "shorter" not in result.err


def test_a_decoder_of_two_inputs_asks_which_of_the_unnamed_channels(bci, data):
    assert "--channels" in bci("train", data / "biosig/sample.gdf", "--decoder", "aar-evidence", status=2).err


def test_a_unit_that_mne_does_not_know_is_read_without_a_note(data):
    recording = read_recording(data / "biosig/sample.gdf")
    assert recording.signal[:, 0].std() == pytest.approx(4.31, abs=0.01)
    assert recording.notes == []


def test_three_formats_give_one_signal(data):
    first, *others = (read_recording(data / f"formats/A01T-mini-real.{end}").signal for end in ("vhdr", "bdf", "set"))
    for other in others:
        np.testing.assert_allclose(other, first, atol=0.01)


def test_the_competitions_layout_scores_as_the_fif_files_do(bci, data):
    layout, labels = data / "graz-iii/competition-layout.mat", data / "graz-iii/labels_data_set_iii.mat"
    bci("train", layout, "--rate", 128, "--left", 1, "--right", 2, "--cue-at", -0.5, "--out", "m.json")
    from_mat = bci("evaluate", "m.json", layout, "--labels", labels, "--cue-at", -0.5, "--json").json
    from_fif = bci("evaluate", "m.json", data / "graz-iii/test-epo.fif", "--json").json
    assert from_mat["peak_accuracy"] == pytest.approx(from_fif["peak_accuracy"], abs=0.03)
    assert from_mat["accuracy"] > 0.85
