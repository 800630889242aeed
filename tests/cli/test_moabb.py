"""A study of one of MOABB's sets, by its name."""

import csv
import sys
from pathlib import Path

import pytest

from tests.formats.made import ORDER, run, spelt


@pytest.fixture(autouse=True)
def datasets(monkeypatch, tmp_path):
    monkeypatch.setenv("_MNE_FAKE_HOME_DIR", str(tmp_path))
    monkeypatch.setenv("MNE_DATA", str(tmp_path))
    return pytest.importorskip("moabb.datasets")


@pytest.fixture
def lab_set(datasets, monkeypatch):
    """MOABB's fake set, with EEG that follows its cues, imagery that starts late, and a subject that cannot be had."""
    import mne

    class LabSet(datasets.fake.FakeDataset):
        def __init__(self):
            super().__init__(("right_hand", "left_hand", "feet"), n_subjects=3, code="LabSet")
            self.interval = [1.5, 5.5]

        def _get_single_subject_data(self, subject):
            if subject == 3:
                raise ConnectionError("no route to the host")
            sessions = {}
            for session in ("0train", "1test", "2execution"):
                raw = mne.io.read_raw(run(f"{subject}/{session}_raw.fif", [None] * 10), preload=True, verbose="error")
                codes = raw.get_data()[:1] * 0
                codes[0, 50 : 600 * len(ORDER) : 600] = spelt(2, 1)
                Path(raw.filenames[0]).unlink()
                stim = mne.io.RawArray(codes, mne.create_info(["stim"], 100, "stim"), verbose="error")
                sessions[session] = {"0": raw.add_channels([stim], force_update_info=True)}
            return sessions

    monkeypatch.setattr(datasets.utils, "dataset_list", [LabSet])


def test_the_fake_set_is_scored_by_its_name_in_processes_of_their_own(bci):
    result = bci("study", "moabb:FakeDataset:2", "--classes", "fake1,fake2", "--out", "r.html", "--json").json
    (planned,), (person,) = result["plan"]["people"], result["people"]
    assert (planned["name"], planned["sessions"], len(planned["files"])) == ("sub-2", 2, 4)
    assert person["trials"] == sum(planned["trials"].values()) == 160


def test_a_sets_cues_sessions_and_tasks_are_moabbs(bci, lab_set, one_process):
    result = bci("study", "moabb:lab-set", "--by", "session", "--out", "r.html", "--table", "t.csv", "--json").json
    assert [(each["name"], each["trials"], each["accuracy"]) for each in result["people"]] == [
        ("sub-1", 10, 1.0),
        ("sub-2", 10, 1.0),
    ]
    assert "no route to the host" in result["unscored"][0]["notes"][0]
    rows = [row for row in csv.DictReader(Path("t.csv").read_text("utf-8-sig").splitlines()) if row["decision"]]
    assert [(row["session"], float(row["onset"]), row["class"]) for row in rows[:2]] == [
        ("2", 2.0, "left"),
        ("2", 8.0, "right"),
    ]


def test_a_set_without_left_and_right_is_scored_on_its_own_classes(bci, one_process):
    plan = bci("study", "moabb:FakeDataset:1", "--dry-run", "--json").json["plan"]
    assert plan["people"][0]["trials"] == dict.fromkeys(["fake1", "fake2", "fake3"], 80)


@pytest.mark.parametrize(
    ("names", "words"),
    [
        ("moabb:BNCI2014_01", "BNCI2014_001"),
        ("moabb:BNCI2014_008", "a set of p300"),
        ("moabb:FakeDataset:11", "numbered from 1 to 10"),
        ("moabb:FakeDataset:one", "no subject 'one'"),
        ("moabb:FakeDataset .", "a study by itself"),
        ("FakeDataset", "write moabb:NAME"),
    ],
)
def test_a_wrong_name_gets_its_remedy(bci, names, words):
    assert words in bci("study", *names.split(), "--dry-run", status=2).err


def test_without_moabb_the_message_says_how_to_install_it(bci, monkeypatch):
    monkeypatch.setitem(sys.modules, "moabb.datasets.utils", None)
    assert "install moabb" in bci("study", "moabb:FakeDataset", "--dry-run", status=2).err
