import csv
import json
from datetime import UTC, datetime
from pathlib import Path

import mne
import pytest

from bci_app import read_recording
from tests.formats.made import CUES, SIGNAL, TRIALS, cues, fif, raw


def rows(path):
    return list(csv.DictReader(Path(path).read_text("utf-8-sig").splitlines(), delimiter="\t"))


@pytest.mark.parametrize(
    ("header", "left", "right", "options"),
    [
        ("trial_type", "left_hand", "right_hand", ()),
        ("trial_type\tvalue", "cue\t769", "cue\t770", ()),
        ("trial_type\tvalue", "a\t1", "b\t2", ("--left", 1, "--right", 2)),
        ("value", "1", "2", ("--left", 1, "--right", 2)),
    ],
)
def test_a_bids_folder_gives_the_events_beside_its_recording(bci, header, left, right, options):
    folder = Path("set/sub-a/ses-1/eeg")
    folder.mkdir(parents=True)
    Path("set/dataset_description.json").write_text('{"Name": "x", "BIDSVersion": "1.9.0"}')
    mne.export.export_raw(folder / "sub-a_ses-1_task-mi_eeg.edf", raw(events=[]), verbose=False)
    lines = [f"{time}\tn/a\t{left if label == 'left' else right}\n" for time, label in CUES]
    (folder / "sub-a_ses-1_task-mi_events.tsv").write_text(f"onset\tduration\t{header}\n" + "".join(lines))
    assert bci("info", "set", *options, "--json").json["trials"] == {"left": 2, "right": 2}


@pytest.mark.parametrize("old_ones_remain", [False, True])
def test_renamed_brainvision_files_are_read_by_their_new_names(bci, old_ones_remain):
    written = Path(bci("export", fif(), "--out", "set", "--json").json["out"])
    for suffix in (".vhdr", ".vmrk", ".eeg"):
        Path(f"Zoë 2{suffix}").write_bytes(written.with_suffix(suffix).read_bytes())
        if old_ones_remain:
            Path(written.with_suffix(suffix).name).write_bytes(b"")
    assert cues(read_recording("Zoë 2.vhdr")) == TRIALS


def test_an_export_keeps_people_apart(bci):
    fif()
    people = ["Иван", "Мария", "S-01", "S01", "s01"]
    for name in [*people, "Иван"]:
        bci("export", "x_raw.fif", "--out", "set", "--subject", name)
    assert len({path.name.lower() for path in Path("set").glob("sub-*")}) == len(people)
    assert len(rows("set/participants.tsv")) == len(people)


def test_force_replaces_only_an_export_of_the_same_recording(bci):
    files = fif("a_raw.fif"), fif("b_raw.fif", signal=SIGNAL[:, 2:]), "b_raw.fif"
    first, second, again = (bci("export", file, "--out", "set", "--force", "--json").json["out"] for file in files)
    assert first != second == again


def test_an_export_keeps_what_is_known_of_the_recording(bci):
    made = raw(names=("C3", "C4", "eye", "EOG2"), kinds=["eeg", "eeg", "eog", "eeg"], events=[*CUES, (1, "768")])
    made.info["bads"], made.info["line_freq"] = ["C4"], 60
    made.set_meas_date(datetime(2024, 5, 1, 9, 30, tzinfo=UTC)).save("x_raw.fif")
    written = bci("export", "x_raw.fif", "--out", "set", "--json").json["out"]
    channels = [(row["type"], row["status"]) for row in rows(written.replace("eeg.vhdr", "channels.tsv"))]
    assert channels == [("EEG", "good"), ("EEG", "bad"), ("EOG", "good"), ("EOG", "good")]
    about = json.loads(Path(written).with_suffix(".json").read_text())
    assert (about["Manufacturer"], about["PowerLineFrequency"]) == ("n/a", 60)
    assert rows("set/sub-01/sub-01_scans.tsv")[0]["acq_time"].startswith("2024-05-01T09:30")
    meanings = {row["meaning"] for row in rows(written.replace("eeg.vhdr", "events.tsv"))}
    assert meanings == {"trial start", "cue: left hand", "cue: right hand"}
    again = read_recording(written)
    assert (cues(again), again.bad, again.mains) == (TRIALS, ("C4",), 60)


@pytest.mark.parametrize("force", [(), ("--force",)])
def test_a_later_export_keeps_what_people_have_written(bci, force):
    bci("export", fif(), "--out", "set", "--subject", "a")
    written = {
        "participants.tsv": "participant_id\tage\tsex\thand\tgroup\r\nsub-a\t34\tF\tR\tpilot\r\n",
        "participants.json": '{"age": {"Description": "At the first visit"}, "group": {"Description": "Arm"}}',
        "dataset_description.json": '{"Name": "Ours", "BIDSVersion": "1.9.0", "Funding": ["None"]}',
        "README": "Our study.",
    }
    for name, text in written.items():
        Path("set", name).write_bytes(text.encode())
    scans = Path("set/sub-a/sub-a_scans.tsv")
    header, first = scans.read_text("utf-8-sig").splitlines()
    scans.write_text(f"{header}\tmood\n{first}\ttired\n")
    for subject in "ab":
        bci("export", "x_raw.fif", "--out", "set", "--subject", subject, *force)
    written["participants.tsv"] += "sub-b\tn/a\tn/a\tn/a\tn/a\r\n"
    assert {name: Path("set", name).read_bytes().decode() for name in written} == written
    assert rows(scans)[0]["mood"] == ("n/a" if force else "tired")
