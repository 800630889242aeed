"""A model of another person is not used without a remark."""

import shutil
from pathlib import Path

import pytest

from bci_app import Model
from bci_app.subjects.folder import Subject
from bci_app.subjects.ownership import tell_whose
from tests.helpers import simulate

FAST = ("--device", "simulated", "--headless", "--speed", "max")
OLD_MODEL = Path(__file__).parents[1] / "stored/v2/model.json"


@pytest.mark.parametrize(
    "command",
    [
        ("ask", "trained.json", "--question", "Cold?", "--seconds", 1),
        ("spell", "trained.json", "--seconds", 1),
        ("control", "trained.json", "--seconds", 1),
        ("run", "--model", "trained.json", "--trials", 1, "--no-report"),
    ],
)
def test_a_live_session_says_whose_model_it_is(bci, model_file, command):
    assert "learnt from test, and not from Bo" in bci(*command, *FAST, "--subject", "Bo").err
    assert "another person" not in bci(*command, *FAST, "--subject", "test").err


def test_it_is_said_aloud_and_written_down_before_any_answer(bci, model_file, monkeypatch):
    spoken = []
    monkeypatch.setattr("bci_app.outputs.speech.Voice.say", lambda _, text: spoken.append(text))
    bci("ask", model_file, *FAST, "--subject", "Bo", "--question", "Cold?", "--seconds", 1, "--out", "a.xdf")
    assert spoken[0] == "This is another person's model."
    assert "and not from Bo" in Path("a.txt").read_text("utf-8")


def test_a_rehearsal_with_another_persons_recording_says_so(bci, model_file, tmp_path):
    session = simulate(tmp_path / "s.xdf", seed=2, trials=8, subject="Bo").recording
    assert "another person's model" in bci("ask", model_file, "--rehearse", session, "--questions", 1).err


def test_a_model_that_learns_online_knows_its_person():
    assert Model.load(simulate(None, seed=1, trials=2, paradigm="bci4e", subject="Al").model).people == ["Al"]


def test_a_model_that_names_nobody_is_known_by_its_folder_and_a_copy_does_not_change_hands(model):
    path = Subject("Al").new_model("aar-cap")
    path.parent.mkdir()
    shutil.copy(OLD_MODEL, path)
    assert tell_whose(Model.load(path), path, "Al", print) is None
    assert "learnt from Al, and not from Bo" in tell_whose(Model.load(path), path, "Bo", print)
    Subject("test").create()
    assert "learnt from test, and not from Al" in tell_whose(model, path, "Al", print)
