"""A study is not stale after a change, follows links, and outlives its workers."""

import hashlib
import os
import shutil
import sys
from pathlib import Path

import mne
import pytest

from bci_app.formats.folders import recordings_in
from bci_app.reports import study_jobs
from bci_app.reports.study_progress import stamps
from bci_app.reports.study_workers import Cores, run_with_a_second_try
from tests.formats.made import ORDER, SIGNAL, raw, run, spelt
from tests.helpers import simulate, wait_until

needs_links = pytest.mark.skipif(sys.platform == "win32", reason="Windows lets only administrators make links")


def bids_person(name, ending="edf"):
    recording = run(f"set/{name}/eeg/{name}_task-imagery_eeg.{ending}", [None] * len(ORDER))
    rows = [f"{2 + 6 * trial}\t4\t{label}\n" for trial, label in enumerate(spelt("left", "right"))]
    recording.with_name(f"{name}_task-imagery_events.tsv").write_text("onset\tduration\ttrial_type\n" + "".join(rows))


@pytest.fixture
def stop_and_go_on(bci, one_process, monkeypatch):
    """Stops a study once sub-1 is done, makes a change, and returns who is scored at the second start."""

    def start(change, *options, then=()):
        scored = []

        def stand_in(name, *_):
            scored.append(name)
            if len(scored) == 2:
                raise KeyboardInterrupt
            return study_jobs._unscored(name)

        monkeypatch.setattr(study_jobs, "study_person", stand_in)
        bci("study", "set", "--out", "r.html", *options, status=130)
        change()
        bci("study", "set", "--out", "r.html", *options, *then, status=2)
        return scored[2:]

    return start


def rewrite(path):
    """Change the file's last byte, and put back its time of modification, as `cp -p` and unzip may."""
    before, content = Path(path).stat(), Path(path).read_bytes()
    Path("draft").write_bytes(content[:-1] + (b"\t" if content.endswith(b" ") else b" "))
    os.utime("draft", ns=(before.st_atime_ns, before.st_mtime_ns))
    Path("draft").replace(path)


@pytest.mark.parametrize(
    "file",
    [
        "sub-1/eeg/sub-1_task-imagery_eeg.vhdr",
        "sub-1/eeg/sub-1_task-imagery_eeg.eeg",
        "sub-1/eeg/sub-1_task-imagery_eeg.vmrk",
        "sub-1/eeg/sub-1_task-imagery_events.tsv",
        "task-imagery_channels.tsv",
        "participants.tsv",
    ],
)
def test_a_change_in_any_file_that_is_read_scores_the_person_anew(stop_and_go_on, file):
    for name in ("sub-1", "sub-2"):
        bids_person(name, "vhdr")
    Path("set/task-imagery_channels.tsv").write_text("name\tstatus\nCz\tgood\n")
    Path("set/participants.tsv").write_text("participant_id\tgroup\nsub-1\ta\n")
    assert stop_and_go_on(lambda: rewrite(Path("set", file))) == ["sub-1", "sub-2"]


@pytest.mark.parametrize("folder", ["set/true_labels", "elsewhere"])
def test_a_change_in_a_label_file_scores_the_person_anew(stop_and_go_on, folder):
    Path(folder).mkdir(parents=True)
    for name in ("sub-1", "sub-2"):
        run(f"set/{name}_test.edf", ["783"] * len(ORDER))
        Path(folder, f"{name}_test.txt").write_text(" ".join(spelt("1", "2")) + "\n")
    options = ["--labels", folder] * (folder == "elsewhere")
    assert stop_and_go_on(lambda: rewrite(f"{folder}/sub-1_test.txt"), *options) == ["sub-1", "sub-2"]


@pytest.mark.parametrize(
    ("change", "options", "is_kept"),
    [
        (lambda: None, "", True),
        (lambda: rewrite("set/sub-2/eeg/sub-2_task-imagery_events.tsv"), "", True),
        (lambda: Path("set/sub-1/eeg/sub-1_task-imagery_channels.tsv").write_text("name\n"), "", False),
        (lambda: Path("r.unfinished.json").write_text("{something else"), "", False),
        (lambda: None, "--by session", False),
        (lambda: None, "--span 1,3", False),
    ],
)
def test_saved_results_are_used_only_while_they_still_hold(stop_and_go_on, change, options, is_kept):
    for name in ("sub-1", "sub-2"):
        bids_person(name)
    assert stop_and_go_on(change, then=options.split()) == ["sub-1"] * (not is_kept) + ["sub-2"]


def test_a_change_in_a_file_that_an_outside_decoder_imports_scores_everyone_anew(stop_and_go_on, lab):
    for name in ("sub-1", "sub-2"):
        bids_person(name)
    Path("studied_parts.py").write_text("from lab import make\n")
    Path("studied.py").write_text("from studied_parts import make\n")
    scored = stop_and_go_on(
        lambda: Path("studied_parts.py").write_text("from lab import make  # edited\n"), "--decoder", "studied.py:make"
    )
    assert scored == ["sub-1", "sub-2"]


def test_a_change_in_a_large_file_shows_in_its_stamp():
    Path("large").write_bytes(bytes(2**21))
    before = stamps([Path("large")])
    os.utime("large", (0, 0))
    assert stamps([Path("large")]) != before


def annex(folder):
    """Move each file's content into git-annex's store, and leave a link in its place."""
    for file in [file for file in Path(folder).rglob("*") if file.is_file()]:
        key = f"MD5E-s{file.stat().st_size}--{hashlib.md5(file.read_bytes()).hexdigest()}{file.suffix}"
        (stored := Path(folder, ".git/annex/objects/Xx/Yy", key, key)).parent.mkdir(parents=True, exist_ok=True)
        file.replace(stored)
        file.symlink_to(os.path.relpath(stored, file.parent))


@needs_links
def test_a_datalad_set_gives_what_plain_files_give_and_names_what_is_not_fetched(bci, one_process):
    for name, ending in {"sub-1": "edf", "sub-2": "vhdr", "sub-3": "vhdr", "sub-4": "edf"}.items():
        bids_person(name, ending)
    plain = bci("study", "set", "--out", "plain.html", "--json").json["people"]
    annex("set")
    Path("set/sub-3/eeg/sub-3_task-imagery_eeg.eeg").resolve().unlink()
    Path("set/sub-4/eeg/sub-4_task-imagery_eeg.edf").resolve().unlink()
    linked = bci("study", "set", "--out", "linked.html", "--json").json
    assert linked["people"] == plain[:2]
    assert [(each["name"], "datalad get" in each["notes"][0]) for each in linked["unscored"]] == [
        ("sub-3", True),
        ("sub-4", True),
    ]


@pytest.mark.parametrize(
    ("pointer", "remedy"),
    [("/annex/objects/MD5E-s9--ab.edf\n", "datalad get"), ("version https://git-lfs.github.com/spec/v1\n", "lfs pull")],
)
def test_a_pointer_in_the_place_of_a_file_is_named(bci, pointer, remedy):
    Path("x.edf").write_text(pointer)
    assert remedy in bci("info", "x.edf", status=2).err


@needs_links
def test_links_to_folders_are_followed_and_no_recording_counts_twice():
    Path("set").mkdir()
    first = run("disk/anna/x.edf", spelt("left", "right"))
    Path("set/anna").symlink_to(first.parent.absolute())
    Path("disk/anna/latest.edf").symlink_to("x.edf")
    Path("disk/anna/circle").symlink_to(Path("set").absolute())
    Path("disk/anna/up").symlink_to("..")
    assert recordings_in(["set"]) == [Path("set/anna/x.edf")]


@needs_links
def test_the_parts_of_a_split_file_stay_one_recording_as_links(bci):
    Path("set").mkdir()
    raw(signal=SIGNAL.repeat(30, axis=0)).save("set/x_raw.fif", split_size="1.7MB", verbose="error")
    assert len(list(Path("set").iterdir())) > 1
    annex("set")
    assert recordings_in(["set"]) == [Path("set/x_raw.fif")]
    assert bci("info", "set", "--json").json["samples"] == 30 * len(SIGNAL)


GREEDY = """
import os, signal
from sklearn.dummy import DummyClassifier

class Greedy(DummyClassifier):
    def fit(self, windows, labels):
        if windows.shape[1] == 2 and not os.path.exists({more_memory!r}):
            os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
        return super().fit(windows, labels)
"""


@pytest.fixture
def greedy_study():
    """The worker on bo, who alone has two electrodes, is killed as the kernel would kill it."""
    for name in ("anna", "cy"):
        run(f"set/{name}_raw.fif", spelt("left", "right"))
    two = mne.io.read_raw(run("bo_raw.fif", spelt("left", "right")), verbose="error").pick(["C3", "C4"])
    two.save("set/bo_raw.fif", verbose="error")
    Path("greedy.py").write_text(GREEDY.format(more_memory=str(Path("more memory").absolute())))
    return "study", "set", "--out", "r.html", "--decoder", "greedy.py:Greedy", "--step", 1, "--json"


def assert_only_bo_is_lost(result):
    assert [person["name"] for person in result.json["people"]] == ["anna", "cy"]
    assert [(each["name"], "lack of memory" in each["notes"][-1]) for each in result.json["unscored"]] == [("bo", True)]


def test_a_killed_worker_costs_one_persons_row_until_the_next_start(bci, greedy_study):
    assert_only_bo_is_lost(bci(*greedy_study))
    Path("more memory").touch()
    again = bci(*greedy_study, "--force")
    assert (len(again.json["people"]), "finished 2 of 3" in again.err) == (3, True)


def test_a_killed_worker_of_a_cluster_costs_one_persons_row(bci, greedy_study):
    distributed, dask = pytest.importorskip("distributed"), pytest.importorskip("dask")
    settings = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": None}
    # By default Dask itself tries four times, which would only take longer.
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        distributed.LocalCluster(
            host="127.0.0.1", scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **settings
        ) as cluster,
    ):
        assert_only_bo_is_lost(bci(*greedy_study, "--scheduler", cluster.scheduler_address))


def test_a_job_that_was_killed_beside_others_gets_a_second_try():
    def job(name, marker):
        if name == "bo" and not Path(marker).exists():
            Path(marker).touch()
            os._exit(137)
        return name

    workers, jobs = Cores(), {name: (name, str(Path("tried").absolute())) for name in ("anna", "bo", "cy")}
    try:
        assert dict(run_with_a_second_try(workers, job, jobs, print)) == {name: name for name in jobs}
    finally:
        workers.close()


def test_a_study_shows_what_it_understood_before_it_scores(bci, one_process):
    for group, name, task in [
        ("patients", "anna", "imagery"),
        ("patients", "bo", "executed"),
        ("controls", "cy", "MI"),
    ]:
        for day in (1, 2):
            run(f"set/{group}/{name}/day{day}/{task}.edf", spelt("left", "right"))
    shutil.copy(__file__, "set/controls/cy/day1/broken.edf")
    result = bci("study", "set", "--out", "r.html", "--json")
    shown = " ".join(result.err.partition(" is done")[0].split())
    assert "anna patients 2 imagery 10 left, 10 right" in shown
    assert all(words in shown for words in ("executed.edf: its task is execution", "broken.edf cannot be read"))
    # Someone who only moved really does not stand beside the others' imagery.
    assert [(each["name"], each["group"]) for each in result.json["people"]] == [
        ("cy", "controls"),
        ("anna", "patients"),
    ]
    assert "10 left, 10 right" in Path("r.html").read_text("utf-8")


def test_a_person_is_not_scored_on_less_than_was_shown(bci, one_process, monkeypatch):
    for name in ("anna_1", "anna_2", "bo_1"):
        run(f"set/{name}.edf", spelt("left", "right"))
    score = study_jobs.Study.score
    monkeypatch.setattr(study_jobs.Study, "score", lambda *given: Path("set/anna_2.edf").unlink() or score(*given))
    (anna,) = bci("study", "set", "--out", "r.html", "--json").json["unscored"]
    assert (anna["name"], "no longer be read" in anna["notes"][-1]) == ("anna", True)


def test_sessions_of_several_people_in_one_row_are_warned_of(bci, one_process):
    for seed, name in enumerate(("Anna", "Bo")):
        simulate(Path(f"set/x{seed}.xdf"), seed=seed, trials=2, subject=name)
    assert "name several people: Anna, Bo" in bci("study", "set", "--dry-run", "--person", "x").out


ORPHANING = """
import os, time
from bci_app.reports.study_workers import Cores
workers = Cores()
print(next(workers.run(os.getpid, {"job": ()}))[1], flush=True)
time.sleep(100)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_workers_end_when_the_study_is_killed(spawn):
    study = spawn("-c", ORPHANING)
    worker = Path(f"/proc/{int(study.stdout.readline())}/cwd")
    assert worker.exists()
    study.kill()
    wait_until(lambda: not worker.exists())
