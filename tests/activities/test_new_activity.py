"""The activity that CONTRIBUTING.md shows, added as it says: one folder, and one line."""

import math
import re
import sys
from pathlib import Path

import pytest

from bci_app import activities, read_recording
from bci_app.acquisition.profile import load_profile
from bci_app.activities import catalogue
from bci_app.decoders.learning import learning_from
from bci_app.session.lifecycle import run_session
from bci_app.session.plan import SessionPlan
from bci_app.session.replay import replay
from bci_app.subjects.folder import Subject
from bci_app.subjects.history import own_sessions
from bci_app.training.selection import Selection
from bci_app.ui.console.main_window import Console

FAST = ("--device", "simulated", "--headless", "--speed", "max", "--seed", 1)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "CONTRIBUTING.md").read_text("utf-8")
    (tmp_path / "added/pick").mkdir(parents=True)
    for name, code in re.findall(r"```python\n# bci_app/activities/(\S+)\n(.*?)```", page, re.DOTALL):
        (tmp_path / "added" / name).write_text(code, "utf-8")
    monkeypatch.setattr(activities, "__path__", [*activities.__path__, str(tmp_path / "added")])
    monkeypatch.setattr(catalogue, "NAMES", [*catalogue.NAMES, "pick"])
    yield tmp_path / "added/pick"
    for name in [name for name in sys.modules if name.startswith("bci_app.activities.pick")]:
        del sys.modules[name]


def test_it_runs_live_and_replays_to_the_same_result_and_screens(folder, bci, model_file, monkeypatch):
    sent = []
    monkeypatch.setattr("bci_app.outputs.switchboard.Switchboard.change", lambda _, name: sent.append(name))
    live = bci("pick", model_file, *FAST, "--rounds", 6, "--subject", "A", "--json").json
    assert len(live["picks"]) == 6
    assert list(filter(None, sent)) == live["picks"]
    assert bci("replay", live["recording"], "--headless").out == f"Picked: {', '.join(live['picks'])}\n"
    recording = read_recording(live["recording"])
    assert recording.header.activity == {"name": "pick", "rounds": 6}
    assert (len(Subject("A").sessions()), own_sessions(Subject("A"))) == (1, [])
    player = replay(recording, None, Selection()).player
    player.jump_to(5)
    player.paused, player.position = True, player.position + 2
    while not player.tick():
        pass
    assert (player.frame().cross, bool(player.frame().bar)) == (True, True)


def test_its_settings_give_its_options_and_its_form(folder, bci, model_file, qtbot):
    assert re.search(r"pick +Let the person pick a side", bci("--help").out)
    assert re.search(r"--rounds N +How many picks.*default: 5", bci("pick", "--help").out)
    assert "--rounds" in bci("pick", model_file, *FAST, "--rounds", 0, status=2).err
    Subject("A").new_model("mine").parent.mkdir()
    model_file.rename(Subject("A").new_model("mine"))
    console, kind = Console(), catalogue.settings_type("pick")
    try:
        console.context.choose(Subject("A"))
        assert console.home.activity_buttons[kind].text() == "Pick"
        form = console.session.choices
        form.activities.setCurrentText("Pick")
        form.forms[kind].fields["rounds"].setValue(7)
        assert form.plan(Subject("A"))[0].settings == kind(rounds=7)
    finally:
        console.close_without_asking()


def test_a_bci_that_lacks_it_says_so_and_still_opens_its_recording(folder, bci, model_file, monkeypatch):
    bci("pick", model_file, *FAST, "--rounds", 1, "--out", "p.xdf")
    monkeypatch.setattr(catalogue, "NAMES", catalogue.NAMES[:-1])
    assert "no activity 'pick'" in bci("replay", "p.xdf", "--headless", status=2).err
    assert len(read_recording("p.xdf").signal) > 1000


@pytest.mark.parametrize(
    ("old", "new", "words"), [("rounds:", "rate:", "another name"), ('name = "pick"', "", 'name = "pick"')]
)
def test_a_slip_in_its_settings_is_named(folder, bci, old, new, words):
    (folder / "settings.py").write_text((folder / "settings.py").read_text().replace(old, new))
    with pytest.raises(TypeError, match=words):
        bci("pick", "--help")


def test_a_decoder_that_learns_is_taught_nothing_by_trials_of_unknown_class(folder, model):
    plan = SessionPlan(catalogue.settings_type("pick")(rounds=2), learning_from(model), publish=False)
    result = run_session(load_profile("simulated"), plan, speed=math.inf)
    assert (len(result.summary["picks"]), result.model, result.error) == (2, None, None)
