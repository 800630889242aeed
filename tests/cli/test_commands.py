import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import numpy as np
import pytest

from tests.helpers import simulate

ROOT = Path(__file__).resolve().parents[2]
SCORES = {"trials", "accuracy", "peak_accuracy", "kappa", "mutual_information"}


def test_train_evaluate_and_replay_keep_the_contract(bci, calibration, later_session):
    trained = bci(
        "train", calibration.parent, "--out", "m.json", "--decoder", "aar-kalman", "--uc", "auto", "--json"
    ).json
    assert trained.keys() >= SCORES
    assert (trained["folds"], trained["repeats"], trained["chance_level"]) == (10, 10, 0.625)
    assert np.diff(trained["times"][:-1]) == pytest.approx(0.25)
    assert 1e-6 < trained["options"]["uc"] < 0.02
    evaluated = bci("evaluate", "m.json", later_session, "--trace", "e.npz", "--json").json
    replayed = bci(
        "replay", later_session, "--model", "m.json", "--headless", "--speed", "max", "--trace", "r.npz", "--json"
    )
    assert replayed.json == evaluated
    trace = np.load("e.npz")
    assert trace["distance"].shape == (40, len(trace["times"]))
    assert sorted(trace["labels"]) == [-1] * 20 + [1] * 20
    np.testing.assert_array_equal(np.load("r.npz")["distance"], trace["distance"])


@pytest.mark.sweep
def test_the_demo_scores_by_skill_and_its_recording_replays_to_the_same_score(bci):
    skilled = bci("demo", "--headless", "--seed", 1, "--out", "d", "--json").json
    assert skilled["accuracy"] > 0.85
    assert Path(skilled["report"]).exists()
    replayed = bci("replay", skilled["recording"], "--headless", "--json").json
    assert all(replayed[key] == skilled[key] for key in SCORES)
    hopeless = bci("demo", "--headless", "--seed", 1, "--skill", 0, "--trials", 120, "--no-report", "--json").json
    assert hopeless["accuracy"] == pytest.approx(0.5, abs=0.12)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_with_no_display_the_demo_runs_headless_and_the_rest_say_so(bci, monkeypatch):
    for name in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    assert "no display" in bci("demo", "--trials", 2, "--no-report").err
    assert "--headless" in bci("run", "--device", "simulated", status=2).err
    assert "no display" in bci(status=2).err


def test_sessions_are_filed_and_trained_by_subject(bci):
    run = ("run", "--device", "simulated", "--subject", "S01", "--speed", "max", "--headless", "--no-report", "--json")
    calibration = bci(*run, "--paradigm", "calibration", "--trials", 10).json
    assert (calibration["trials"], calibration["accuracy"]) == (10, None)
    model = bci("train", "--subject", "S01", "--json").json["model"]
    reached = bci(*run, "--model", model, "--learn", "--trials", 4).json["model"]
    assert Path(model).parent == Path(reached).parent == Path(calibration["recording"]).parent.with_name("models")
    assert json.loads(Path(reached).read_text())["training"]["trials"] == 14


def test_evaluate_coadaptive_learns_across_files(bci, calibration, later_session):
    assert (
        bci("evaluate", "coadaptive", calibration, later_session, "--out", "m.json", "--json").json["accuracy"] > 0.85
    )
    assert json.loads(Path("m.json").read_text())["training"]["trials"] == 80


def test_a_copy_of_a_session_in_another_format_is_pointed_out(bci, calibration, later_session):
    bci("export", calibration, "--out", "copy.edf")
    notes = bci("evaluate", "coadaptive", calibration, later_session, "copy.edf", "--json").json["notes"]
    assert [note.split(" hold ")[0] for note in notes] == ["calibration.xdf and copy.edf"]


@pytest.mark.sweep
def test_tune_finds_a_minimum_for_every_estimator(bci, tmp_path):
    found = bci("tune", simulate(tmp_path / "s.xdf", seed=1, trials=6).recording, "--json").json
    assert len(found["estimators"]) == 9
    assert found["ucs"][-1] / found["ucs"][0] == pytest.approx(1e10)
    for result in found["estimators"].values():
        assert result["rev"] == min(result["rev_by_uc"]) < result["rev_by_uc"][-1]
    assert Path(found["plot"]).read_bytes().startswith(b"\x89PNG")


def test_compare_ranks_decoders_on_folds_or_on_test_files(bci, calibration, later_session):
    folded = bci("compare", calibration, "--decoders", "aar-lms,fbcsp,aar-evidence", "--channels", "all", "--json").json
    accuracies = [score["accuracy"] for score in folded["decoders"].values()]
    assert accuracies == sorted(accuracies, reverse=True)
    assert len(accuracies) == 3
    tested = bci("compare", calibration, "--test", later_session, calibration, "--decoders", "fbcsp", "--plot", "r.svg")
    assert "80 test trials" in tested.out
    assert "fbcsp" in Path("r.svg").read_text()


def test_doctor_checks_each_part_and_gives_a_remedy(bci, monkeypatch):
    Path("file").touch()
    monkeypatch.setenv("BCI_HOME", "file/home")
    monkeypatch.setattr("bci_app.outputs.speech.speech_command", lambda _: None)
    checks = {check["name"]: check for check in bci("doctor", "--json", status=1).json["checks"]}
    assert checks["liblsl"]["state"] == checks["BrainFlow"]["state"] == "ok"
    assert "BCI_HOME" in checks["data folder"]["detail"]
    assert "install espeak-ng" in checks["voice"]["detail"]
    assert {"Qt", "sound"} < checks.keys()


def test_patterns_that_the_shell_left_alone_are_expanded(bci, calibration, later_session):
    for number, session in enumerate((calibration, later_session)):
        shutil.copy(session, f"s[{number}].xdf")
    assert bci("evaluate", "coadaptive", "*.xdf", "--json").json["trials"] == 80
    assert bci("info", "s[1].x?f", "--json").json["seed"] == 2
    assert "Name one" in bci("info", "*.xdf", status=2).err


def test_a_session_runs_without_liblsl_or_a_place_for_compiled_code(spawn, quick_paradigm):
    Path("liblsl.so").write_text("for another processor")
    lacking = {"PYLSL_LIB": str(Path("liblsl.so").resolve()), "NUMBA_CACHE_LOCATOR_CLASSES": "IPythonCacheLocator"}
    command = ("run", "--device", "synthetic", "--paradigm", quick_paradigm, "--headless", "--no-report", "--json")
    quick_to_compile = ("--model", Path(__file__).parents[1] / "stored/v1/models/aar-lms.json", "--channels", "C3,C4")
    out, err = spawn(
        "-m", "bci_app", *command, *quick_to_compile, "--trials", 2, env={**os.environ, **lacking}
    ).communicate()
    assert "outlets are off" in err
    assert json.loads(out)["samples"] > 250


def test_without_hmmlearn_its_decoders_say_how_to_get_it(bci, calibration, monkeypatch):
    monkeypatch.setitem(sys.modules, "hmmlearn.hmm", None)
    assert "pip install hmmlearn" in bci("train", calibration, "--decoder", "pca-hmm1", status=2).err


MISTAKES = {
    "info none.xdf": "does not exist",
    "info trained.json": "not in a format",
    "info broken.edf": "cannot be read",
    "train {session} --channels C3,C9 --out m.json": "no channel 'C9'.*C3, Cz, C4",
    "train {session} --out trained.json": "already exists.*--force",
    "train {session} --out m.json --decoder magic": "no decoder 'magic'.*aar-evidence",
    "train {session} --out m.json --uc 7": "'uc' is '7'",
    "train {session} --out m.json --decoder fbcsp --uc auto": "'uc' is not a known setting",
    "train {session} --out m.json --left 769 --right 769": "the same event",
    "train {session} --out m.json --left 769 --right 1": "only one class",
    "train --subject nobody": "no sessions",
    "train --out m.json": "No recording",
    "evaluate broken.json {session}": "damaged.*bci train",
    "evaluate trained.json {session} --channels C3,Cz,C4,C3-C4": "takes 3 inputs",
    "replay {session} --speed fast --headless": "positive number",
    "run --device toaster --headless": "no device 'toaster'.*bci devices",
    "run --device lsl:absent --headless": "No LSL stream.*'absent'",
    "run --device simulated --paradigm broken.json --headless": "not valid TOML",
    "run --device simulated --out {session} --headless": "never replaced",
    "run --device simulated --trials 0 --headless": "--trials is 0",
    "run --device synthetic --speed 2 --headless": "Only the simulated",
    "export {session} --out x.wav": ".edf or .fif",
}


@pytest.mark.parametrize("command", MISTAKES)
def test_a_mistake_gets_one_message_and_status_2(bci, calibration, model_file, command):
    Path("broken.json").write_text(model_file.read_text()[:500])
    Path("broken.edf").write_text("0" * 300)
    result = bci(*(word.format(session=calibration) for word in command.split()), status=2)
    assert re.fullmatch(f"Error: .*{MISTAKES[command]}.*\n", result.err)
    assert result.out == ""


def test_help_loads_no_heavy_library():
    script = "import sys, bci_app.cli; print(sorted({'numpy', 'PySide6', 'pydantic'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


def test_the_offline_commands_import_nothing_of_the_live_wing(calibration):
    commands = [
        ["train", str(calibration), "--out", "m.json"],
        ["evaluate", "m.json", str(calibration)],
        ["report", str(calibration), "--out", "r.html", "--model", "m.json"],
    ]
    script = f"""
import sys
from bci_app.cli import _application
for command in {commands!r}:
    _application(command)(command, standalone_mode=False)
print(*sys.modules)"""
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()[-1].split()
    assert "bci_app.reports.page" in loaded
    assert not [name for name in loaded if re.match(r"bci_app\.(session|acquisition|ui)|pylsl|brainflow|PySide", name)]


def test_the_wheel_carries_its_data_and_runs_outside_the_checkout(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name.split("/")[0].split("-")[0] for name in wheel.namelist()} == {"bci", "bci_app"}
        wheel.extractall("installed")
    # Numba takes the checkout's compiled kernels if the sources have the same dates, which saves a minute.
    for source in ROOT.glob("bci_app/**/*.py"):
        shutil.copystat(source, "installed" / source.relative_to(ROOT))
    for cache in {kernel.parent for kernel in ROOT.glob("bci_app/**/*.nbi")}:
        skipped, copy = shutil.ignore_patterns("*.pyc", "*.tmp.*"), shutil.copy  # Wine lacks what `copy2` calls.
        shutil.copytree(cache, "installed" / cache.relative_to(ROOT), ignore=skipped, copy_function=copy)
    # Without `site`, the checkout is out of reach.
    paths = [str(tmp_path / "installed"), sysconfig.get_path("purelib"), sysconfig.get_path("platlib")]
    script = f"import sys; sys.path += {paths!r}; from bci_app.cli import main; main()"
    out = subprocess.check_output([sys.executable, "-S", "-c", script, "demo", "--headless", "--trials", "2", "--json"])
    assert json.loads(out)["trials"] == 2
