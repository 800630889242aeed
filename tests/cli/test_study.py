"""Many people, each scored apart."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import io

from bci_app import UserError, read_recording
from bci_app.reports import study_jobs
from bci_app.training.selection import Selection
from bci_app.training.study import open_person
from tests.helpers import simulate


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    for number, (name, skill) in enumerate({"=anna&co": 1.0, "bo": 0.0}.items()):
        for day in (1, 2):
            session = simulate(folder / "s.xdf", seed=10 * number + day, trials=16, skill=skill).recording
            (place := folder / name / f"day{day}").mkdir(parents=True)
            raw = read_recording(session).to_raw().set_meas_date(86_400 * (3 - day))
            raw.save(place / "run_raw.fif", verbose="error")
            session.unlink()
    (folder / "bo" / "broken.edf").write_bytes(b"0" * 5000)
    (folder / "cy").mkdir()
    (folder / "cy" / "empty.edf").touch()
    return folder


def test_each_person_gets_a_row_and_a_bad_file_costs_a_note(bci, folder, one_process):
    result = bci("study", folder, "--out", "r.html", "--decoder", "aar-cap,aar-lms", "--json")
    anna, bo = result.json["people"]
    assert (anna["name"], anna["trials"], bo["trials"]) == ("=anna&co", 32, 32)
    assert anna["accuracy"] > 0.9 > 0.75 > bo["accuracy"]
    assert result.json["interval"][0] < result.json["mean"] == (anna["accuracy"] + bo["accuracy"]) / 2
    gains = [own["scores"]["aar-cap"]["accuracy"] - own["scores"]["aar-lms"]["accuracy"] for own in (anna, bo)]
    assert result.json["differences"][0]["mean"] == pytest.approx(np.mean(gains))
    assert all(words in result.err for words in ("by their folders", "broken.edf cannot be read", "empty.edf is empty"))
    accuracies = [cell for cell in result.json["over_sessions"] if cell["measure"] == "accuracy"]
    assert [cell["interval"] for cell in accuracies] == [[0, 100]] * 2
    rows = list(csv.DictReader(Path("r.csv").read_text("utf-8-sig").splitlines()))
    assert [row["person"] for row in rows[::2]] == ["'=anna&co", "bo", "cy"]
    assert "=anna&amp;co" in Path("r.html").read_text("utf-8")


def test_by_session_only_later_days_are_tested(bci, folder, one_process, monkeypatch):
    from bci_app.training import study

    tested, evaluate = [], study.evaluate
    monkeypatch.setattr(study, "evaluate", lambda model, tests: tested.extend(tests) or evaluate(model, tests))
    trained, train = [], study.train
    monkeypatch.setattr(
        study, "train", lambda known, *rest, **more: trained.extend(known) or train(known, *rest, **more)
    )
    assert bci("study", folder / "bo", "--out", "r.html", "--by", "session", "--json").json["people"][0]["trials"] == 16
    assert [source.recording.path.parent.name for source in tested] == ["day1"]
    assert [source.recording.path.parent.name for source in trained] == ["day2"]


def test_a_stopped_study_goes_on_where_it_was(bci, folder, one_process, monkeypatch):
    scored, study_person = [], study_jobs.study_person

    def stopping_once(name, *rest):
        scored.append(name)
        if scored == ["=anna&co", "bo"]:
            raise KeyboardInterrupt
        return study_person(name, *rest)

    monkeypatch.setattr(study_jobs, "study_person", stopping_once)
    bci("study", folder, "--out", "r.html", status=130)
    assert len(bci("study", folder, "--out", "r.html", "--json").json["people"]) == 2
    assert scored == ["=anna&co", "bo", "bo"]
    assert sorted(path.name for path in Path().glob("r.*")) == ["r.csv", "r.html"]


def test_a_copy_of_a_file_is_neither_trained_nor_tested_on(bci, folder, one_process):
    Path("bo").mkdir()
    for name in ("run1_raw.fif", "run2_raw.fif"):
        shutil.copy(folder / "bo" / "day1" / "run_raw.fif", f"bo/{name}")
    (person,) = bci("study", "bo", "--out", "r.html", "--json").json["people"]
    assert person["scores"]["aar-cap"]["trials"] == 16
    assert "Left out: run2_raw.fif: it holds the same signal as an earlier file." in person["notes"]


def test_by_session_one_day_gives_a_reason_and_no_score(bci, folder, one_process):
    refusal = bci("study", folder / "bo" / "day1", "--out", "r.html", "--by", "session", status=2).err
    assert all(words in refusal for words in ("of one day", "Nobody could be scored"))


def test_an_unforeseen_error_costs_one_persons_row(bci, folder, one_process, monkeypatch):
    study_person = study_jobs.study_person
    monkeypatch.setattr(
        study_jobs, "study_person", lambda name, *rest: study_person(name, *rest) if name == "bo" else 1 / 0
    )
    result = bci("study", folder, "--out", "r.html", "--json").json
    assert [person["name"] for person in result["people"]] == ["bo"]
    assert "division by zero" in result["unscored"][0]["notes"][-1]


def test_a_name_with_dollar_signs_is_not_drawn_as_mathematics(bci, folder, one_process):
    Path("study/$^$").mkdir(parents=True)
    shutil.copy(folder / "bo" / "day1" / "run_raw.fif", "study/$^$")
    assert bci("study", "study/$^$", "--out", "r.html", "--json").json["people"][0]["name"] == "$^$"


def test_physionets_runs_of_fists_and_feet_are_not_scored_as_left_and_right(data):
    # Every run calls its cues T1 and T2, so only the file's name tells them apart.
    feet = Path(shutil.copy(data / "physionet/S001R08.edf", "S001R06.edf"))
    opened = open_person([data / "physionet/S001R04.edf", feet], Selection())
    assert len(opened.inputs) == 1
    assert "both fists and both feet" in dict(opened.left_out)["S001R06.edf"]


def test_cores_and_a_cluster_give_the_same_result(bci, folder):
    distributed = pytest.importorskip("distributed")
    on_cores = bci("study", folder, "--out", "a.html", "--json").json["people"]
    settings = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.LocalCluster(
        host="127.0.0.1", scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **settings
    ) as cluster:
        on_cluster = bci("study", folder, "--out", "b.html", "--scheduler", cluster.scheduler_address, "--json")
    assert on_cluster.json["people"] == on_cores


def test_a_report_on_several_people_says_so_and_draws_no_learning_curve(bci, folder):
    for code, name in (("S50", "bo"), ("S51", "=anna&co")):
        shutil.copy(folder / name / "day1" / "run_raw.fif", f"{code}_raw.fif")
    assert "bci study" in bci("report", "S50_raw.fif", "S51_raw.fif", "--out", "r.html").err
    page = Path("r.html").read_text("utf-8")
    assert ("This is not one person" in page, "Learning curve" in page) == (True, False)


def test_someone_whom_the_prior_has_seen_is_marked_under_any_name(bci, data):
    shutil.copy(data / "physionet/S001R04.edf", "anon.edf")
    assert "prior was fitted on this person" in bci("evaluate", "coadaptive", "anon.edf").err
    assert bci("study", "anon.edf", "--out", "r.html", "--json").json["people"][0]["in_prior"]
    assert "prior was" not in bci("evaluate", "coadaptive", data / "physionet-people/S024/S024R04.edf").err


@pytest.mark.parametrize("name", ["plain.mat", "nested.mat", "big-epo.fif"])
def test_a_file_too_large_for_memory_is_refused_before_it_is_loaded(monkeypatch, name):
    import mne

    zeros = np.zeros((40, 3, 2000))
    if name.endswith(".mat"):
        io.savemat(name, {"x": zeros} if name == "plain.mat" else {"run": {"x": zeros}}, do_compression=True)
    else:
        mne.EpochsArray(zeros, mne.create_info(3, 250, "eeg"), verbose="error").save(name, verbose="error")
    monkeypatch.setattr("bci_app.formats.memory_limit.MOST_BYTES", 10**6)
    monkeypatch.setattr("bci_app.formats.readers.matlab.read_mat", None)
    monkeypatch.setattr(mne.BaseEpochs, "get_data", None)
    with pytest.raises(UserError, match="MB of memory"):
        read_recording(name)
