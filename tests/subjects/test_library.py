"""Which model is `latest`, whatever has been done to the files."""

import json
import os
import shlex
import shutil
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from bci_app import Model
from bci_app.subjects.folder import Subject
from tests.helpers import record_person, simulate

FAST = ("--device", "simulated", "--headless", "--speed", "max", "--subject", "X", "--json")
PERSON = Subject("X")
ADDED_LATER = {
    "with lineage": (),
    "with fingerprints": ("saved", "continues", "sessions", "people"),
    "with trials only": ("saved", "continues", "sessions", "people", "simulated", "fingerprints"),
}
"""The entries of `training` that each release's models lack."""
SHORT_TRIALS = """lead_in = 1
timing = {cue = 0.5, cue_end = 1.0, end = 3.5, pause_min = 0.2, pause_max = 0.4}
feedback = {start = 1.0, end = 3.5}
"""


class Course:
    """Records X's sessions through the command line, and leaves the models as some release wrote them."""

    def __init__(self, bci, lacking=()):
        self.bci, self.lacking = bci, lacking
        Path("short.toml").write_text(SHORT_TRIALS)

    def _session(self, *options):
        return self.bci("run", *FAST, "--no-report", "--paradigm", "short.toml", *options)

    def run(self, trials, *options):
        seed = len(PERSON.every_session())
        result = self._session("--trials", trials, "--seed", seed, *options).json
        return Path(result["recording"]), self.as_released(result["model"])

    def go_on(self, trials=10):
        return self.run(trials, "--model", "latest")

    def train(self, *options):
        return self.as_released(self.bci("train", "--subject", "X", "--json", *options).json["model"])

    def as_released(self, path):
        model = Model.load(path)
        training = {key: value for key, value in model.training.items() if key not in self.lacking}
        model.model_copy(update={"training": training}).save(path)
        return Path(path)

    def latest(self):
        """Return the file that a session goes on from, and what it says. The session leaves no trace in the folder."""
        said = self._session("--trials", 1, "--model", "latest", "--hold", "--out", "s.xdf").err
        Path("s.xdf").unlink()
        name = said.partition("Going on from ")[2].partition(", which")[0]
        return PERSON.folder / "models" / name if name else None, said


@pytest.fixture(autouse=True)
def an_hour_between_files(monkeypatch):
    hours = iter(range(1000))

    class Calendar(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime(2020, 1, 1) + timedelta(hours=next(hours))

    monkeypatch.setattr("bci_app.subjects.folder.datetime", Calendar)


@pytest.fixture(params=ADDED_LATER)
def any_course(bci, request):
    return Course(bci, ADDED_LATER[request.param])


@pytest.fixture
def course(bci):
    return Course(bci)


def trials_of(path):
    return Model.load(path).training["trials"]


def test_a_copy_of_an_old_model_is_not_latest(any_course):
    first = any_course.go_on()[1]
    for name in ("keep this one.json", "9999-12-31_23-59-59_coadaptive.json", "2020-13-45_00-00-00.json"):
        shutil.copy(first, first.with_name(name))
    any_course.go_on()
    newest = any_course.go_on()[1]
    os.utime(newest, (0, 0))
    assert (any_course.latest()[0], trials_of(newest)) == (newest, 30)


def test_a_copy_of_the_newest_model_stands_in_for_it_only_until_the_next_session(any_course):
    any_course.go_on()
    newest = any_course.go_on()[1]
    copy = shutil.copy(newest, newest.with_name("best.json"))
    shutil.copy(newest, twin := newest.with_stem(f"{newest.stem}_copy"))
    assert any_course.latest()[0] == newest
    newest.unlink()
    twin.unlink()
    assert any_course.latest()[0] == copy
    assert any_course.go_on()[1] == any_course.latest()[0]


@pytest.mark.parametrize("renamed", [0, 1, 2])
def test_a_renamed_model_keeps_its_place_among_those_that_began_afresh(any_course, renamed):
    models = [any_course.run(10)[1] for _ in range(3)]
    models[renamed] = models[renamed].rename(models[renamed].with_name("keep.json"))
    assert PERSON.models() == models


def test_the_signal_tells_like_models_apart_that_were_all_renamed(bci):
    course = Course(bci, ADDED_LATER["with fingerprints"])
    models = [course.run(10)[1] for _ in range(3)]
    renamed = [path.rename(path.with_stem(name)) for path, name in zip(models, "bac", strict=True)]
    assert PERSON.models() == renamed


def test_a_renamed_trained_model_keeps_its_place(any_course):
    any_course.go_on()
    last, _ = any_course.go_on()
    trained = Path(any_course.bci("train", last, "--out", "t.json", "--json").json["model"])
    trained = any_course.as_released(trained).rename(PERSON.folder / "models/0 mine.json")
    assert any_course.latest()[0] == trained
    assert any_course.go_on()[1] == any_course.latest()[0]


def test_a_renamed_model_follows_those_that_it_continues_even_without_its_sessions(bci):
    course = Course(bci, ADDED_LATER["with fingerprints"])
    models = [course.go_on()[1] for _ in range(3)]
    shutil.rmtree(PERSON.folder / "sessions")
    models[1:] = [
        path.rename(path.with_name(name)) for path, name in zip(models[1:], ("b.json", "a.json"), strict=True)
    ]
    assert PERSON.models() == models


def test_a_clock_that_was_set_back_hides_no_model(course, monkeypatch):
    course.go_on()
    monkeypatch.setattr("bci_app.subjects.library.time", lambda: 1e9)
    assert course.go_on()[1] == course.latest()[0]


def test_a_false_start_hides_no_learning_and_a_real_new_start_counts(any_course):
    good = any_course.go_on(12)[1]
    false_start = any_course.run(2)[1]
    chosen, said = any_course.latest()
    assert (chosen, f"{false_start.name} is passed over" in said) == (good, True)
    assert false_start in PERSON.models()
    afresh = any_course.run(10)[1]
    chosen, said = any_course.latest()
    assert (chosen, "passed over" in said) == (afresh, False)


def test_a_model_may_be_renamed_in_capitals(course):
    course.go_on()
    newest = course.go_on()[1]
    assert newest.rename(newest.with_name("Best.JSON")) == course.latest()[0]


def test_learning_that_a_new_start_leaves_behind_is_named_until_a_model_is_trained(course):
    fuller = course.go_on(14)[1]
    assert "bci train" not in course.latest()[1]
    course.run(10)
    assert f"The older {fuller.name} has learnt from 14. To learn from all the sessions" in course.latest()[1]
    course.train()
    assert "bci train" not in course.latest()[1]


def test_a_session_that_crashed_before_its_model_was_saved_is_named():
    def remarks():
        said = []
        assert PERSON.library().latest(simulated=True, notify=said.append) == first
        return said

    first = record_person(seed=1, trials=10, subject="X")[0].model
    crashed = simulate(PERSON.folder / f"sessions/{datetime.now():%Y-%m-%d_%H-%M-%S}_bci4e.xdf", seed=2, trials=2)
    assert remarks() == []
    crashed.recording.write_bytes(crashed.recording.read_bytes()[:-5000])
    assert remarks()[0].startswith(f"{crashed.recording.name} was cut short, so no model has learnt from it.")
    PERSON.set_aside(crashed.recording)
    assert remarks() == []


def test_a_session_that_is_stopped_early_is_a_false_start(course):
    def stop_early(show):
        cues = set()
        while not show.finished:
            show.step()
            cues.add(show.frame().cue)
            if cues == {"", "left", "right"}:
                show.stop()

    good = record_person(seed=1, trials=10, subject="X")[0].model
    assert record_person(seed=2, trials=40, subject="X", drive=stop_early)[0].model
    assert course.latest()[0] == good


def test_a_false_start_of_other_classes_is_passed_over_by_commands_that_take_any(bci, course):
    course.go_on()
    false_start = course.run(2, "--model", "latest", "--classes", "left,feet")[1]
    result = bci("evaluate", "latest", "--subject", "X", "--json")
    assert (result.json["classes"], f"{false_start.name} is passed over" in result.err) == (["left", "right"], True)


def test_short_sessions_add_up(any_course):
    assert [trials_of(any_course.go_on(3)[1]) for _ in range(2)] == [3, 6]
    any_course.run(2)
    assert [trials_of(any_course.go_on(3)[1]) for _ in range(3)] == [9, 12, 15]


def test_a_session_that_is_set_aside_lives_on_in_no_model(any_course):
    (_, first), (bad, second), _ = [any_course.go_on() for _ in range(3)]
    trained = any_course.train()
    newest = any_course.go_on()[1]
    second.unlink()
    shutil.copy(newest, newest.with_name("keep.json"))
    trained.rename(trained.with_name("trained.json"))
    before = {path: path.read_bytes() for path in PERSON.folder.rglob("*.*")}
    PERSON.set_aside(bad)
    chosen, said = any_course.latest()
    assert (chosen, PERSON.models()) == (first, [first])
    assert f"{newest.name} is passed over. It has learnt from {bad.name}, which is set aside" in said
    assert said.count("passed over") == 1
    PERSON.set_aside(bad, aside=False)
    assert any_course.latest()[0] == newest
    assert all(path.read_bytes() == content for path, content in before.items())


def test_the_command_that_is_named_gets_back_what_the_other_sessions_taught(bci, course):
    bad, _ = course.go_on()
    course.go_on(12)
    PERSON.set_aside(bad)
    chosen, said = course.latest()
    assert (chosen, "starts afresh" in said) == (None, True)
    bci(*shlex.split(said.partition(": bci ")[2].splitlines()[0]))
    chosen, said = course.latest()
    assert (trials_of(chosen), "passed over" in said) == (12, False)


def test_a_person_left_with_no_model_is_told_to_train_while_a_session_remains(bci, course):
    def refusal():
        return bci("ask", "latest", *FAST, status=2).err

    (bad, _), (good, _) = course.go_on(), course.go_on()
    PERSON.set_aside(bad)
    assert "Train one from their sessions (bci train --subject X)" in refusal()
    PERSON.set_aside(good)
    assert "Record a session first" in refusal()


def test_nothing_is_to_be_got_back_if_the_last_session_is_set_aside(course):
    course.go_on()
    PERSON.set_aside(course.go_on()[0])
    said = course.latest()[1]
    assert ("is set aside" in said, "bci train" in said) == (True, False)


def test_setting_aside_spares_the_models_that_did_not_learn_from_it(any_course):
    (_, first), (bad, _) = any_course.run(10), any_course.run(11)
    branch = any_course.run(10, "--model", first, "--learn")[1]
    PERSON.set_aside(bad)
    assert PERSON.models() == [first, branch]


def test_fingerprints_tell_which_of_two_like_sessions_a_model_continues(bci):
    course = Course(bci, ADDED_LATER["with fingerprints"])
    (bad, first), (_, second) = course.run(10), course.run(10)
    course.run(10, "--model", first, "--learn")
    PERSON.set_aside(bad)
    assert PERSON.models() == [second]


def test_fingerprints_lead_back_past_a_model_that_was_deleted(bci):
    course = Course(bci, ADDED_LATER["with fingerprints"])
    (bad, first), (_, second) = course.run(10), course.run(10)
    third, fourth = (course.run(10, "--model", start, "--learn")[1] for start in (first, second))
    course.run(10, "--model", third, "--learn")
    third.unlink()
    PERSON.set_aside(bad)
    assert PERSON.models() == [second, fourth]


def test_a_session_that_was_cut_short_takes_its_model_aside(any_course):
    (_, first), (bad, _) = any_course.go_on(), any_course.go_on()
    bad.write_bytes(bad.read_bytes()[:-5000])
    PERSON.set_aside(bad)
    assert PERSON.models() == [first]


def test_a_model_stores_its_whole_lineage_even_after_an_earlier_releases(bci, course, home):
    earlier = [Course(bci, ADDED_LATER["with trials only"]).go_on() for _ in range(2)]
    session, model = course.go_on()
    training = Model.load(model).training
    assert training["sessions"] == [earlier[0][0].name, earlier[1][0].name, session.name]
    assert training["continues"] == earlier[1][1].name
    assert home.name not in model.read_text()


def test_what_evaluate_has_learnt_can_be_set_aside_too(bci, course):
    first = course.go_on()[1]
    bad = simulate(None, seed=7, trials=10, subject="X").recording
    bci("evaluate", "latest", bad, "--subject", "X", "--learn", "--out", out := first.with_name("0.json"))
    assert course.latest()[0] == out
    PERSON.set_aside(bad)
    assert course.latest()[0] == first


@pytest.mark.parametrize(
    ("style", "encoding"),
    [
        ({"indent": 4}, "utf-8"),
        ({"separators": (",", ":")}, "utf-8"),
        ({"indent": 2, "sort_keys": True}, "utf-8"),
        ({"indent": "\t"}, "utf-8-sig"),
        ({"indent": 2}, "utf-16"),
    ],
)
def test_a_model_that_an_editor_has_saved_gives_the_same_session(bci, course, style, encoding):
    course.go_on()
    course.run(10, "--classes", "left,feet")

    def session(out):
        options = ("--no-report", "--trials", 4, "--seed", 9, "--model", "latest", "--out", out)
        return {**bci("run", *FAST, *options).json, "recording": None, "model": None}

    clean = session("clean.xdf")
    for path in PERSON.models():
        path.write_text(json.dumps(json.loads(path.read_text()), **style), encoding, newline="\r\n")
    assert session("edited.xdf") == clean


def test_files_that_are_no_models_do_no_harm(course):
    good = course.go_on()[1]
    values = json.loads(good.read_text())
    odd = [{**values, "training": {"trials": "many"}}, {**values, "classes": 3}, {"decoder": "aar-cap"}, [], None]
    for number, content in enumerate([*map(json.dumps, odd), "", "\0\1", "[" * 100_000]):
        good.with_name(f"other-{number}.json").write_text(content)
    good.with_name("folder.json").mkdir()
    chosen, said = course.latest()
    assert (chosen, PERSON.models(), "passed over" in said) == (good, [good], False)
    good.unlink()
    assert "passed over" not in course.latest()[1]


@pytest.mark.parametrize("damage", [lambda text: text[:-500], lambda text: text.replace('"reference"', '"other"')])
def test_a_damaged_model_is_passed_over_with_a_remark(bci, damage):
    course = Course(bci, ADDED_LATER["with fingerprints"])
    (_, good), (_, newest) = course.go_on(), course.go_on()
    assert course.latest()[0] == newest
    newest.write_text(damage(newest.read_text()))
    chosen, said = course.latest()
    assert (chosen, f"{newest.name} is passed over" in said, "is damaged" in said) == (good, True, True)


def test_a_model_that_was_trained_on_few_trials_is_no_false_start(bci, course):
    out = course.go_on()[1].with_name("0.json")
    bci("train", simulate(Path("short.xdf"), seed=1, trials=8, subject="X").recording, "--out", out)
    assert course.latest()[0] == out


def test_a_model_is_read_again_only_when_it_has_changed(course, monkeypatch):
    model = course.go_on()[1]
    assert PERSON.models() == [model]
    with monkeypatch.context() as patch:
        patch.setattr("bci_app.subjects.model_facts.read_text", lambda *_, **__: pytest.fail("read again"))
        assert PERSON.models() == [model]
    model.write_text("{}")
    assert PERSON.models() == []
