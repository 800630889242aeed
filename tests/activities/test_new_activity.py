"""The activity that CONTRIBUTING.md shows, added as it says: one folder, and one line."""

import math
import re
import sys
from pathlib import Path

import numpy as np
import pytest

from bci_app import activities, read_recording
from bci_app.acquisition.profile import load_profile
from bci_app.activities import catalogue
from bci_app.activities.effects import Log
from bci_app.activities.machine import Phase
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


def add_to(file, lines):
    file.write_text(file.read_text("utf-8") + lines, "utf-8")


def test_a_list_and_a_choice_of_words_can_be_settings(folder, bci, model_file):
    lines = """    items: Annotated[list[str], Option("What.")] = ["tea", "air"]
    order: Annotated[__import__("typing").Literal["fixed", "mixed"], Option("How.")] = "fixed"
"""
    add_to(folder / "settings.py", lines)
    assert re.search(r"(?s)default: tea,air.*--order fixed\|mixed", bci("pick", "--help").out)
    bci("pick", model_file, *FAST, "--rounds", 1, "--items", "a, b", "--out", "p.xdf")
    assert read_recording("p.xdf").header.activity["items"] == ["a", "b"]


def test_a_misspelt_handler_is_refused(folder):
    add_to(folder / "activity.py", "\n    def on_events(self, event): ...\n")
    with pytest.raises(TypeError, match=r"Nothing calls Picking\.on_events"):
        catalogue.activity_type("pick")


@pytest.mark.parametrize(
    ("method", "words"),
    [
        ("def frame(self, now): return 1 / 0 if self._picks else Frame()", "in bci_app.activities.pick.activity, line"),
        ("def on_output(self, output): yield self.machine.advance(0)", "yield from"),
        ("def on_output(self, output): yield self.log", "62,000"),
        ("def tick(self, now): return self.machine.open_trial(now.time, 4, cued='left')", "has_cues = True"),
    ],
)
def test_a_slip_in_its_rules_is_named_and_its_recording_is_whole(folder, bci, model_file, method, words):
    add_to(folder / "activity.py", f"\n    {method}\n")
    catalogue.activity_type("pick").log = Log(769)
    assert words in bci("pick", model_file, *FAST, "--out", "p.xdf", status=1).err
    assert words in read_recording("p.xdf").header.summary["error"]


def test_its_cued_trials_are_counted_and_can_be_trained_on(folder, bci, model_file):
    add_to(folder / "settings.py", "    has_cues = True\n")
    rules = folder / "activity.py"
    rules.write_text(rules.read_text().replace("beeps=True", "cued=self.classes[len(self._picks) % 2]"))
    live = bci("pick", model_file, *FAST, "--rounds", 4, "--out", "p.xdf", "--json").json
    assert (live["trials"], live["picks"]) == (4, ["left", "right"] * 2)
    assert read_recording("p.xdf").trial_counts == {"left": 2, "right": 2}


def test_a_replays_last_screen_shows_that_it_leaves_lines_out(folder, bci, model_file, monkeypatch):
    monkeypatch.setattr(catalogue.activity_type("pick"), "result_lines", lambda *_: list("12345678"))
    bci("pick", model_file, *FAST, "--rounds", 1, "--out", "p.xdf")
    player = replay(read_recording("p.xdf"), None, Selection()).player
    player.result()
    assert player.frame().detail.split() == list("…45678")


def test_a_handler_may_return_nothing_and_a_result_may_hold_numpy(folder, bci, model_file, monkeypatch):
    kind = catalogue.activity_type("pick")
    for handler in ("on_output", "on_event"):
        monkeypatch.setattr(kind, handler, lambda *_: None)
    monkeypatch.setattr(kind, "result", lambda _: {"picks": [], "count": np.int64(2)})
    bci("pick", model_file, *FAST, "--rounds", 1, "--out", "p.xdf")
    bci("replay", "p.xdf", "--headless")
    assert read_recording("p.xdf").header.summary["count"] == 2


def test_a_trial_that_a_pause_has_voided_is_not_counted_live_or_in_replay(folder, model):
    def drive(show):
        while show.session.engine.snapshot.view.phase is not Phase.TRIAL:
            show.step()
        for _ in range(2):
            show.toggle_pause()
            show.step()
        while not show.finished:
            show.step()

    plan = SessionPlan(catalogue.settings_type("pick")(rounds=2), model, publish=False)
    live = run_session(load_profile("simulated"), plan, drive=drive, speed=math.inf)
    player = replay(read_recording(live.recording), None, Selection()).player
    assert player.result()["picks"] == live.summary["picks"]
    assert (len(player.timeline.trial_starts), player.activity.machine.finished_trials) == (3, 2)
