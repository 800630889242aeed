"""Public sets, in the shapes in which they are downloaded and converted."""

import struct
from pathlib import Path

import edfio
import mne
import numpy as np
import pytest
from scipy import io

import bci_app
from bci_app import UserError, read_recording
from bci_app.recordings.tasks import task_named_by
from bci_app.signals.counters import counter_channels
from tests.formats.made import ORDER, RATE, SIGNAL, fif, run, said, sides, spelt

HIDDEN = ["783"] * len(ORDER)


def physionet(path):
    return run(path, spelt("T1", "T2"), extra=[(4, "T0")])


@pytest.fixture(scope="module")
def fourteen_runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("set")
    for number in range(1, 15):
        physionet(folder / f"S201R{number:02}.edf") if number > 2 else run(folder / f"S201R{number:02}.edf", ["T0"])
    return folder


@pytest.mark.parametrize(
    ("options", "runs"),
    [
        ("", "04 08 12"),
        ("--classes left,right", "04 08 12"),
        ("--left T1 --right T2", "04 08 12"),
        ("--classes left,rest --span 0,2", "04 08 12"),
        ("--classes hands,feet", "06 10 14"),
        ("--classes hands=T1,feet=T2", "06 10 14"),
        ("--task execution", "03 07 11"),
        ("--task execution --classes hands,feet", "05 09 13"),
        ("--task all", "03 04 07 08 11 12"),
    ],
)
def test_only_physionets_runs_of_the_classes_and_the_task_are_used(bci, one_process, fourteen_runs, options, runs):
    plan = bci("study", fourteen_runs, "--dry-run", "--json", *options.split()).json["plan"]
    assert plan["people"][0]["files"] == [f"S201R{number}.edf" for number in runs.split()]
    assert len(plan["people"][0]["left_out"]) == 14 - len(runs.split())
    assert any("real movement are used" in warning for warning in plan["warnings"]) == ("--task" in options)


def test_training_on_all_of_a_persons_runs_takes_the_imagined_left_and_right(bci, fourteen_runs):
    trained = bci("train", *sorted(fourteen_runs.iterdir()), "--json")
    assert trained.json["files"] == ["S201R04.edf", "S201R08.edf", "S201R12.edf"]
    assert all(words in trained.err for words in ("both fists and both feet", "real movement"))
    assert bci("info", fourteen_runs, "--json").json["trials"] == {"left": 15, "right": 15}
    scores = (bci_app.evaluate(trained.json["model"], fourteen_runs, task=task) for task in ((), "all"))
    assert [score["trials"] for score in scores] == [30, 60]


@pytest.mark.parametrize(
    "name",
    ["S001R06-raw.fif", "s001r10_raw.fif", "clean_S001_R14.edf", "S001R06.vhdr", "sub-001_task-motion_run-6_eeg.edf"],
)
def test_a_converted_run_of_fists_and_feet_is_still_known(bci, name):
    info = bci("info", physionet(name), "--json")
    assert (info.json["trials"], info.json["cued"]) == ({"left": 0, "right": 0}, {"hands": 5, "feet": 5, "rest": 10})
    assert "--classes hands,feet" in bci("train", name, status=2).err


def test_fists_and_feet_are_known_under_numbers_and_can_be_taken_for_the_hands_on_purpose():
    numbered = run("S001R06_raw.fif", spelt("2", "3"), rate=160)
    assert read_recording(numbered, left=2, right=3).trials == []
    on_purpose = read_recording(physionet("S001R06.edf"), left="hands", right="feet")
    assert (sides(on_purpose), on_purpose.notes) == (ORDER, [])


def test_openneuros_copy_needs_no_option():
    runs = [
        run(f"sub-1_run-{number}_eeg.edf", spelt(f"TASK{task}T1", f"TASK{task}T2")) for number, task in ((4, 2), (6, 4))
    ]
    assert [sides(read_recording(path)) for path in runs] == [ORDER, []]


def test_a_labs_own_file_with_such_a_name_is_no_physionet_run():
    recording = read_recording(run("S001R05.edf", spelt("769", "770")))
    assert (sides(recording), recording.task) == (ORDER, None)


@pytest.mark.parametrize(
    "names", [["anna.edf"], ["S004_R04-R10.edf"], [f"sub-1_run-{number}_eeg.edf" for number in range(1, 7)]]
)
def test_a_run_whose_number_is_lost_gets_a_note(names):
    recording = read_recording([physionet(name) for name in names][-1])
    assert sides(recording) == ORDER
    assert "does not say which of PhysioNet's runs" in said(recording)


@pytest.mark.parametrize("out", ["x.fif", "x.edf", "bids"])
def test_an_export_keeps_a_runs_classes_and_its_real_movement(bci, out):
    exported = read_recording(bci("export", physionet("S001R05.edf"), "--out", out, "--json").json["out"])
    assert (exported.trials, exported.task.is_real_movement) == ([], True)
    assert sides(read_recording(exported.path, classes="hands,feet")) == ORDER


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("imagery", "task-motorimagery_eeg.edf task-MI_eeg.edf task-ImaginedMovement_eeg.edf task-handMI_eeg.edf"),
        ("imagery", "S001-imagined-1.edf motorimagination_subject1.gdf MI/x.edf motor_imagery/s1/x.edf"),
        ("execution", "task-execution_eeg.edf task-MotorExec_eeg.edf task-ME_eeg.edf task-real_eeg.edf"),
        ("execution", "task-movement_eeg.edf task-overt_eeg.edf s1_executed.edf s1_real_movement.edf ME/s1/x.edf"),
        ("", "task-covert_eeg.edf task-movie_eeg.edf task-realtime_eeg.edf task-images_eeg.edf task-MIST_eeg.edf"),
        ("execution", "overt_1.edf MM_1.edf S04_ME/x.edf execution/S04/ses1/eeg/x.edf imagery_set/execution/x.edf"),
        ("", "covert_1.edf im_1.edf ex_1.edf A01T-mini-real.set sess01_subj01_EEG_SSVEP.mat"),
        (None, "monday.edf task-left_eeg.edf home/me/x.edf real_data/x.edf image1.edf executive.edf MI_and_ME/x.edf"),
    ],
)
def test_a_name_tells_the_task(kind, names):
    found = {name: task_named_by(Path("a", "b", name)) for name in names.split()}
    assert {name: task and task.kind for name, task in found.items()} == dict.fromkeys(found, kind)


@pytest.mark.parametrize(
    ("tasks", "used", "words"),
    [
        ("imagery execution", "imagery", "--task execution uses it"),
        ("imagery saccades", "imagery", "--task saccades uses it"),
        ("graz execution", "graz", "real movement"),
        ("calibration feedback", "calibration feedback", "used together: calibration, feedback"),
        ("execution", "execution", "real movement are used"),
    ],
)
def test_tasks_are_kept_apart_or_named(bci, tasks, used, words):
    for task in tasks.split():
        run(f"set/sub-01/eeg/sub-01_task-{task}_eeg.edf", spelt("left", "right"))
    scored = bci("evaluate", "coadaptive", "set", "--json")
    assert (scored.json["trials"], words in scored.err) == (10 * len(used.split()), True)
    assert "tasks are" in bci("train", "set", "--task", "dancing", status=2).err


def save_labels(path, labels):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    if str(path).endswith(".mat"):
        io.savemat(path, {"classlabel": np.array(labels, "uint8")[:, None]})
    else:
        Path(path).write_text("".join(f"{label}\n" for label in labels))
    return Path(path)


@pytest.mark.parametrize(
    ("recording", "labels"),
    [
        ("gdf/A01E.edf", "true_labels/A01E.mat"),
        ("A01E.edf", "A01E.mat"),
        ("A01E.edf", "True Labels/a01e.txt"),
        ("gdf/A01E_raw.fif", "gdf/A01E_labels.csv"),
        ("data_set_IVa_aa.edf", "true_labels_aa.mat"),
        ("100Hz/data_set_IVa_aa.edf", "true_labels_aa.mat"),
        ("gdf/anna/test.edf", "labels/anna/test.txt"),
        ("anna/monday.edf", "anna/labels.txt"),
    ],
)
def test_a_label_file_is_found_by_its_name_and_is_no_recording(bci, recording, labels):
    run(Path("set", recording), HIDDEN)
    save_labels(Path("set", labels), spelt(1, 2))
    assert sides(read_recording(Path("set", recording))) == ORDER
    assert "passed over" not in bci("info", "set").err


@pytest.mark.parametrize("labels", ["labels_1.txt", "labels.txt", "../labels/labels.txt", "cy_1.txt", "anna_1.5.txt"])
def test_a_label_file_that_may_be_anothers_is_not_taken(labels):
    for name in ("anna_1", "bo_1"):
        run(f"set/eeg/{name}.edf", HIDDEN)
    save_labels(Path("set/eeg", labels), spelt(1, 2))
    assert read_recording("set/eeg/anna_1.edf").trials == []


def test_a_file_that_is_merely_called_labels_counts_only_beside_its_recording():
    save_labels("set/labels/labels.txt", spelt(1, 2))
    assert read_recording(run("set/anna/monday.edf", HIDDEN)).trials == []


def test_label_files_that_differ_or_do_not_fit_are_named_and_not_used():
    run("A01E.edf", HIDDEN)
    save_labels("A01E.txt", spelt(1, 2)[1:])
    assert "holds 9 labels" in said(read_recording("A01E.edf"))
    with pytest.raises(UserError, match="holds 9 labels"):
        bci_app.train("A01E.edf")
    save_labels("A01E.mat", spelt(1, 2))
    assert "A01E.mat, A01E.txt differ" in said(read_recording("A01E.edf"))


@pytest.mark.parametrize(
    "options",
    [
        "",
        "--left 1 --right 2",
        "--labels set/key",
        "--labels set/key/A02E.mat --labels set/key/A01E.mat",
        "--labels set/key/A01E.mat --labels set/key/A01T.mat --labels set/key/A02E.mat --labels set/key/A02T.mat",
    ],
)
def test_competition_iv_is_scored_as_it_is_downloaded(bci, one_process, options):
    for person in ("A01", "A02"):
        for part, events in (("T", spelt("769", "770")), ("E", HIDDEN)):
            run(f"set/BCICIV_2a_gdf/{person}{part}.edf", events)
            save_labels(f"set/{'key' if 'key' in options else 'true_labels'}/{person}{part}.mat", spelt(1, 2))
    people = bci("study", "set", "--out", "r.html", "--by", "session", "--table", "t.csv", "--json", *options.split())
    assert [(each["name"], each["trials"], each["accuracy"]) for each in people.json["people"]] == [
        ("A01", 10, 1.0),
        ("A02", 10, 1.0),
    ]
    tested = [line.split(",") for line in Path("t.csv").read_text("utf-8").splitlines() if "held out" in line]
    assert {(session, file) for _, _, session, file, *_ in tested} == {("2", "A01E.edf"), ("2", "A02E.edf")}


def test_namesakes_among_label_files_go_by_their_folders(bci, one_process):
    for name, labels in {"anna": spelt(1, 2), "bo": [1] * 9 + [2]}.items():
        run(f"set/{name}/test.edf", HIDDEN)
        save_labels(f"key/{name}/test.txt", labels)
    plan = bci("study", "set", "--dry-run", "--labels", "key", "--json").json["plan"]
    assert [person["trials"]["left"] for person in plan["people"]] == [5, 9]


@pytest.mark.parametrize("kind", ["filtered", "epochs", "joined"])
def test_a_file_that_is_derived_from_another_is_not_tested_on_it(bci, one_process, kind):
    first, second = (mne.io.read_raw(run(f"set/S1_{n}.edf", spelt("left", "right")), preload=True) for n in (1, 2))
    if kind == "epochs":
        mne.Epochs(second, tmin=-1, tmax=4, baseline=None).save("set/S1_0-epo.fif")
    else:
        derived = (
            second.filter(9, 26, l_trans_bandwidth=1, h_trans_bandwidth=1)
            if kind == "filtered"
            else mne.concatenate_raws([first, second])
        )
        derived.save(f"set/S1_0_{kind}_raw.fif")
    (person,) = bci("study", "set", "--dry-run", "--json").json["plan"]["people"]
    assert (person["files"], "same signal" in person["left_out"][0]["reason"]) == (["S1_1.edf", "S1_2.edf"], True)
    assert "inflates every score" in bci("evaluate", "coadaptive", "set").err


def test_an_export_keeps_the_groups_and_the_sessions_that_were_understood(bci, one_process):
    for name in ("patients/B0101T", "patients/B0102T", "controls/B0201T"):
        run(f"set/{name}.edf", spelt("769", "770"))
    bci("export", "set", "--out", "bids")
    people = bci("study", "bids", "--dry-run", "--json").json["plan"]["people"]
    assert [(person["group"], person["sessions"]) for person in people] == [("patients", 2), ("controls", 1)]


def test_an_export_takes_the_task_that_is_named(bci, fourteen_runs):
    assert (
        len(bci("export", fourteen_runs, "--out", "x", "--format", "fif", "--task", "imagery", "--json").json["files"])
        == 6
    )


def test_a_small_recording_with_one_vector_is_no_label_file(bci):
    Path("set").mkdir()
    io.savemat("set/x.mat", {"x": SIGNAL[:3000, :3].reshape(300, 3, 10), "y": np.array(spelt(769, 770)), "fs": 100})
    assert bci("info", "set", "--json").json["trials"] == {"left": 5, "right": 5}


def test_a_missing_part_of_a_recording_is_named(bci):
    header = run("sub-1_task-imagery_eeg.vhdr", spelt("11", "12"))
    assert "_events.tsv" in bci("train", header, status=2).err
    header.with_suffix(".eeg").unlink()
    assert "another part is missing" in bci("train", header, status=2).err


def test_label_files_with_other_names_go_in_order(bci, one_process):
    for name, (left, right) in {"anna": (1, 2), "bo": (2, 1)}.items():
        run(f"set/{name}.edf", HIDDEN)
        save_labels(f"key{left}.txt", [left, *spelt(left, left)[1:-1], right])
    plan = bci("study", "set", "--dry-run", "--labels", "key1.txt", "--labels", "key2.txt", "--json").json["plan"]
    assert [person["trials"] for person in plan["people"]] == [{"left": 9, "right": 1}, {"left": 1, "right": 9}]
    assert "do not say to which key1.txt" in bci("study", "set", "--dry-run", "--labels", "key1.txt", status=2).err


@pytest.mark.parametrize("cue", ["5", "768", "769", "cue", "Stimulus/S  7"])
@pytest.mark.parametrize(("left", "right", "codes"), [("left hand", "right hand", {}), (1, 2, {"left": 1, "right": 2})])
def test_labels_go_to_cues_that_all_have_one_code(cue, left, right, codes):
    run("x_raw.fif", [cue] * 10)
    assert sides(read_recording("x_raw.fif", labels=save_labels("key.txt", spelt(left, right)), **codes)) == ORDER


def test_of_events_that_are_as_frequent_the_cue_gets_the_labels_and_the_others_are_named():
    run("x_raw.fif", ["33"] * 10, extra=[(-1.5, "768"), (4, "800")])
    recording = read_recording("x_raw.fif", labels=save_labels("key.txt", spelt("left", "right")))
    assert [trial.cue for trial in recording.trials][:2] == [200, 800]
    assert "'768' at -1.5 s" in said(recording)


def test_labels_never_go_to_other_events_where_the_cues_tell_their_classes():
    labels = save_labels("key.txt", spelt(1, 2))
    run("x_raw.fif", spelt("left", "right"), extra=[(4, "rest")])
    assert read_recording("x_raw.fif", labels=labels, left=1, right=2).trials[0].cue == 200
    run("y_raw.fif", [*spelt("left", "right")[:8], None, None], extra=[(4, "pause")])
    with pytest.raises(UserError, match="holds 10 labels"):
        read_recording("y_raw.fif", labels=labels)


def test_cues_that_are_not_hidden_say_what_the_labels_mean_and_expose_anothers_file():
    run("x_raw.fif", [*spelt("right", "feet")[:4], *HIDDEN[4:]])
    assert sides(read_recording("x_raw.fif", labels=save_labels("key.txt", spelt(1, 2)), classes="right,feet")) == ORDER
    with pytest.raises(UserError, match="contradict"):
        read_recording("x_raw.fif", labels=save_labels("key.txt", sorted(spelt(1, 2))))


def lee_part(seed):
    eeg = read_recording(run(f"{seed}_raw.fif", spelt("left", "right"))).signal
    return {
        "smt": np.zeros((400, 10, 3)),
        "x": eeg,
        "t": 201 + 600 * np.arange(10),
        "fs": 100,
        "y_dec": np.array(spelt(2, 1)),
        "class": np.array([["1", "right"], ["2", "left"]], object),
        "chan": np.array(["C3", "Cz", "C4"], object),
        "EMG": np.random.default_rng(seed).normal(0, 5, (len(eeg), 2)),
        "EMG_index": np.array(["EMG1", "EMG2"], object),
    }


def test_lee_2019s_struct_is_read_with_both_its_parts():
    io.savemat("sess01_subj01_EEG_MI.mat", {"EEG_MI_train": lee_part(1), "EEG_MI_test": lee_part(2)})
    recording = read_recording("sess01_subj01_EEG_MI.mat")
    assert (sides(recording), recording.emg_channels) == (ORDER * 2, ["EMG1", "EMG2"])
    assert [(trial.cue, trial.end) for trial in recording.trials][9:11] == [(5600, 6000), (6600, 7000)]
    assert np.array_equal(recording.signal[6400:, :3], read_recording("2_raw.fif").signal)


def test_a_struct_is_opened_or_else_refused_for_what_it_holds():
    trials = {"x": SIGNAL[:4000, :3].reshape(400, 3, 10), "y": np.array(spelt(769, 770)), "fs": 100}
    io.savemat("wrapped.mat", {"subject": trials})
    assert sides(read_recording("wrapped.mat")) == ORDER
    io.savemat("s01.mat", {"eeg": {"imagery_left": SIGNAL.T, "srate": 512}})
    with pytest.raises(UserError, match=r"the struct eeg \(imagery_left, srate\).*moabb:NAME"):
        read_recording("s01.mat")


def gdf(path, version, unit, code, values):
    """One record of float64 values that are their own physical values."""
    count, length, old = values.shape[1], len(values), version < "2"
    fixed = bytearray(b" " * 256 if old else 256)
    fixed[:8] = f"GDF {version}".encode()
    if old:
        fixed[168:216] = b"2020010112000000" + struct.pack("<q", 256 * (count + 1)) + bytes(24)
    else:
        fixed[184:186] = struct.pack("<H", count + 1)
    fixed[236:256] = struct.pack("<qIII", 1, length // RATE, 1, count)
    fields = [b"".join(name.ljust(16) for name in (b"C3", b"C4")), b" " * 80 * count]
    fields += [unit.ljust(8) * count] if old else [unit.ljust(6) * count, struct.pack("<H", code) * count]
    fields += [struct.pack(kind, end) * count for kind in ("<d", "<q" if old else "<d") for end in (-(10**6), 10**6)]
    fields += [(b" " if old else b"\0") * 80 * count, struct.pack("<i", length) * count, struct.pack("<i", 17) * count]
    Path(path).write_bytes(fixed + b"".join(fields) + bytes(32 * count) + values.T.tobytes() + b"\1" + bytes(7))
    return path


@pytest.mark.parametrize(
    ("version", "unit", "code", "factor"),
    [
        ("1.25", b"\xb5V", 0, 1),
        ("1.25", "µV".encode(), 0, 1),
        ("1.25", b"mV", 0, 1e-3),
        ("2.20", b"uV", 0, 1),
        ("2.20", b"", 4276, 1e3),
    ],
)
def test_a_gdf_files_true_unit_gets_no_note(version, unit, code, factor):
    recording = read_recording(gdf("x.gdf", version, unit, code, SIGNAL[:, :2] * factor))
    assert recording.signal == pytest.approx(SIGNAL[:, :2])
    assert "multiplied" not in said(recording)


@pytest.mark.parametrize(
    ("unit", "is_true"), [("uv", True), ("UV", True), ("microvol", True), ("V", False), ("", False)]
)
def test_an_edf_files_unit_gets_a_note_only_if_it_is_wrong(unit, is_true):
    signals = [edfio.EdfSignal(SIGNAL[:, n], RATE, label=name, physical_dimension=unit) for n, name in enumerate("AB")]
    edfio.Edf(signals).write("x.edf")
    recording = read_recording("x.edf")
    assert recording.signal == pytest.approx(SIGNAL[:, :2], abs=0.01)
    assert ("multiplied by 1e-06" in said(recording)) != is_true


STEPS = np.arange(len(SIGNAL))


@pytest.mark.parametrize(
    "column",
    [STEPS % 256, STEPS % 16, 2 * STEPS % 256, STEPS // 2 % 200, 1.7e9 + STEPS / RATE, (STEPS / 2.3).round() * 2.3],
)
def test_a_counter_is_told_from_eeg(column):
    drifting = 25 * STEPS + SIGNAL[:, 0] / 2
    signal = np.column_stack([SIGNAL[:, 0], column, drifting, np.zeros(len(STEPS)), np.sin(STEPS / 900), STEPS // 500])
    assert counter_channels(signal) == [1]


def test_a_counter_that_shifts_the_names_is_found_and_refused_for_training(bci):
    fif(names=["Ch1", "Ch2", "Ch3", "Ch4"], signal=np.column_stack([STEPS % 256, SIGNAL]))
    checked = bci("check", "x_raw.fif", "--names", "C3,Cz,C4,Pz", "--json")
    found = checked.json["findings"][0]
    assert (found["code"], found["electrodes"], "flat" in checked.err) == ("counter", ["C3"], False)
    assert "--names -,C3" in bci("evaluate", "coadaptive", "x_raw.fif", "--names", "C3,Cz,C4", status=2).err
    assert "counter" not in bci("evaluate", "coadaptive", "x_raw.fif", "--names", "-,C3,Cz,C4").err
    assert bci("info", "x_raw.fif", "--json").json["inputs"] == ["Ch2", "Ch3", "Ch4"]


def test_a_channel_that_is_noted_as_flat_is_also_a_finding(bci):
    fif(names=["C3", "Cz", "C4", "Pz"], signal=np.column_stack([STEPS // 100 % 2 * 60, SIGNAL]))
    checked = bci("check", "x_raw.fif", "--json")
    assert "C3 is flat" in checked.err
    assert [each["electrodes"] for each in checked.json["findings"] if "hardly ever" in each["text"]] == [["C3"]]


@pytest.mark.parametrize(
    ("name", "people"),
    [
        ("physionet", {"S201": 24}),
        ("bids-two-tasks", {"sub-01": 10}),
        ("iv-2a", {"A01": 20, "A02": 20}),
        ("groups", dict.fromkeys(["A1", "A2", "B61", "B62"], 10)),
        ("sess01_subj01_EEG_MI.mat", {"subj01": 12}),
        ("S201R06-raw.fif", {"S201": 0}),
    ],
)
def test_everyday_sets_are_understood(bci, data, one_process, name, people):
    plan = bci("study", data / "everyday" / name, "--dry-run", "--json").json["plan"]
    assert {person["name"]: sum(person["trials"].values()) for person in plan["people"]} == people
