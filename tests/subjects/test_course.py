"""Advice and progress over days, and what the person is told."""

import itertools
import math
from datetime import datetime, timedelta
from pathlib import Path

import pytest

from bci_app import Model, UserError, read_recording
from bci_app.acquisition.simulated import SimulatedSubject
from bci_app.activities.instructions import Instructions
from bci_app.core.classes import HANDS
from bci_app.core.measures import confidence_interval
from bci_app.decoders.learning import UNTRAINED
from bci_app.decoders.traces import session_score
from bci_app.reports.advice import facts_from, work_out_facts
from bci_app.reports.checks import check
from bci_app.subjects.advice import Step, advice_for, change_in, next_step
from bci_app.subjects.folder import Subject
from bci_app.subjects.history import SessionFacts, history_of
from bci_app.subjects.summaries import has_cues
from bci_app.training.evaluation import evaluate
from bci_app.training.opening import open_inputs
from bci_app.training.selection import Selection
from tests.helpers import record_person, run_virtually, simulate

FAST = ("--headless", "--speed", "max", "--json")


def day(accuracy, trials=60, classes=("left", "right"), **more):
    chance = 0.5 + 0.82 / math.sqrt(trials)
    return SessionFacts("s", classes, trials, accuracy, confidence_interval(accuracy, trials), chance, **more)


@pytest.mark.parametrize(
    ("history", "step"),
    [
        ([], Step.CHECK),
        ([day(1.0, 12)], Step.PRACTISE),
        ([day(0.5)], Step.PRACTISE),
        ([day(0.5), day(0.55)], Step.OTHER_MOVEMENTS),
        ([day(0.5), day(0.66)], Step.PRACTISE),
        ([day(0.5, 10), day(0.5, 10)], Step.PRACTISE),
        ([day(0.5), day(0.5, classes=("rest", "right"))], Step.PRACTISE),
        ([day(0.75)], Step.ANSWER),
        ([day(0.95)], Step.SPELL),
        ([day(0.95), day(0.6)], Step.PRACTISE),
        ([day(0.5, faults=("bad-electrode",))], Step.CHECK),
        ([day(0.95, faults=("bad-electrode",))], Step.SPELL),
        ([day(0.95, faults=("muscle",))], Step.CHECK),
        ([day(0.95, faults=("bad-electrode", "muscle"))], Step.CHECK),
    ],
)
def test_the_next_step_follows_from_the_history(history, step):
    assert next_step(history).step is step


def test_the_advice_names_the_finding_that_spoils_a_good_score():
    assert "(swapped)" in next_step([day(0.95, faults=("line", "swapped"))]).reason


def test_a_check_and_a_screening_each_lead_on():
    assert next_step([], cap_is_checked=True).step is Step.FIRST_SESSION
    assert next_step([day(0.5, faults=("line",))], cap_is_checked=True).step is Step.PRACTISE
    screening = day(0.4, classes=("left", "right", "feet", "rest"), best_pair=("feet", "rest"))
    assert next_step([screening])[::3] == (Step.PRACTISE, ("feet", "rest"))


def test_a_change_is_announced_only_when_the_trials_support_it():
    assert "no clear change" in change_in([day(0.6, 20), day(0.85, 20)])
    assert "risen from 60 % to 85 %" in change_in([day(0.6, 80), day(0.85, 80)])


@pytest.fixture
def one_session_a_day(monkeypatch):
    days = itertools.count()

    class Calendar(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime(2026, 1, 1) + timedelta(hours=12 * next(days))

    monkeypatch.setattr("bci_app.subjects.folder.datetime", Calendar)


@pytest.mark.parametrize("learns", [True, False])
def test_a_course_of_ten_days(bci, one_session_a_day, learns):
    Path("never.toml").write_text('source = "simulated"\nskill = 0.0')
    device, steps = "simulated-learner" if learns else "never.toml", []
    for seed in range(10):
        options = ("--device", device, "--subject", "A", "--model", "latest", "--trials", 40, "--seed", seed)
        steps.append(bci("run", *options, *FAST, "--no-report").json["advice"]["step"])
    work_out_facts(Subject("A").sessions())
    history = history_of(Subject("A").sessions())
    distinct = [facts.distinctiveness > facts.distinctiveness_by_chance for facts in history]
    assert Model.load(Subject("A").models()[-1]).training["trials"] == 400
    if learns:
        assert (steps[0], steps[-1], distinct[-3:]) == ("practise", "spell", [True] * 3)
        assert "risen" in change_in(history)
    else:
        assert "other_movements" in steps
        assert not {"answer", "spell"} & set(steps)
        assert sum(distinct) <= 2
        assert "no clear change" in change_in(history)


def test_the_terminal_the_report_and_the_console_give_one_advice(bci):
    result = bci("run", "--device", "simulated", "--subject", "A b", "--trials", 40, "--seed", 1, *FAST).json
    advice = advice_for(Subject("A b"))
    assert result["advice"]["reason"] == advice.reason
    assert advice.reason in Path(result["report"]).read_text("utf-8")
    assert result["advice"]["command"].replace('"', "'") == "bci talk latest --subject 'A b' --device simulated"
    assert bci("spell", "latest", "--subject", "A b", "--device", "simulated", "--checks", 0, *FAST).json["typed"]
    assert advice_for(Subject("A b")) == advice


def test_latest_takes_a_model_that_fits_and_can_be_held_still(bci, one_session_a_day):
    hands = simulate(None, seed=1, trials=6, subject="A", paradigm="bci4e").model
    simulate(None, seed=2, trials=6, subject="A", paradigm="hand-rest")
    run = ("run", "--device", "simulated", "--subject", "A", "--model", "latest", "--trials", 2, "--no-report", *FAST)
    held = bci(*run, "--hold")
    assert (hands.name in held.err, held.json["model"]) == (True, None)
    assert "starts afresh" in bci(*run, "--classes", "left,feet").err
    assert "--subject" in bci("run", "--device", "simulated", "--model", "latest", status=2).err
    assert record_person(seed=1, trials=2, subject="A", use_latest_model=True)[1][0].endswith("starts afresh.")


def test_a_session_without_cues_is_known_even_when_it_was_cut_short(bci, model_file, calibration):
    for command, more in (("control", ("--seconds", 5)), ("ask", ("--seconds", 5, "--question", "x"))):
        bci(command, model_file, "--device", "simulated", *FAST, *more, "--out", f"{command}.xdf")
        Path("cut.xdf").write_bytes(Path(f"{command}.xdf").read_bytes()[:-2000])
        assert not has_cues(Path("cut.xdf"))
    assert all(map(has_cues, [calibration, *(Path(__file__).parents[1] / "stored/v1").rglob("*bci4e*.xdf")]))


def frames_of(press="", **plan):
    seen = []

    def drive(show):
        while not show.finished:
            show.step()
            seen.append(show.frame())
            show.press(press)

    result, _ = run_virtually(lambda clock: SimulatedSubject(clock, seed=1), None, drive=drive, **plan)
    return [frame for frame, _ in itertools.groupby(seen)], result


def test_the_introduction_leads_from_real_movement_to_trials_and_can_be_skipped():
    frames, result = frames_of(introduction=True, trials=2)
    assert [frame.picture for frame in frames if frame.picture] == ["feel", "still", "blink", "bar", "move", "imagine"]
    assert {frame.cue for frame in frames if "Really move" in frame.caption} == {"", "left", "right"}
    assert len(read_recording(result.recording).trials) == 2
    assert len([frame for frame in frames_of("s", introduction=True, trials=2)[0] if frame.picture]) == 1


def test_between_runs_the_result_stands_beside_the_best_with_one_hint():
    simulate(None, seed=1, trials=20, subject="A", paradigm="bci4e")
    frames, _ = frames_of(paradigm="practice", subject="A", trials=42)
    lines = next(frame for frame in reversed(frames) if frame.title == "Run 2 of 3 done").detail.splitlines()
    assert " of 20 correct" in lines[0]
    assert [line.split(":")[0] for line in lines[1:3]] == ["Your best run today", "Your best earlier session"]
    assert lines[3].startswith("Keep to one movement")


def test_the_bar_grows_from_the_cue():
    frames, _ = frames_of(paradigm="practice", trials=6)
    firsts = [later.bar for earlier, later in itertools.pairwise(frames) if not earlier.bar and later.bar]
    assert len(firsts) >= 5
    assert max(map(abs, firsts)) < 0.15


def test_own_classes_name_a_movement_and_every_text_can_be_reworded(home):
    assert Instructions().tasks(("yes", "no")) == "yes: imagine squeezing both hands\nno: imagine curling your toes"
    home.mkdir()
    own = '[movements]\nYes = "die Hand drücken"\n[session]\nimagine = "$name: $movement, {0} $5"'
    (home / "instructions.toml").write_text(own, encoding="utf-16")
    assert Instructions().tasks(("yes", "rest")).splitlines()[0] == "yes: die Hand drücken, {0} $5"
    (home / "instructions.toml").write_text('[session]\nimagin = "x"')
    with pytest.raises(UserError, match="Mend 'imagin'"):
        Instructions()


@pytest.mark.parametrize(
    ("files", "step"),
    [("lab/feedback*", "spell"), ("openbci/at-chance-*", "check"), ("graz-2b/B030[1-4]*", "other_movements")],
)
def test_the_advice_on_real_sessions(data, files, step):
    inputs = open_inputs([data / files], Selection())
    learnt = evaluate(UNTRAINED, inputs)
    scores = [session_score(trials, learnt.model, HANDS) for trials in learnt.outcomes]
    history = [facts_from(source, score, check([source])) for source, score in zip(inputs, scores, strict=True)]
    assert next_step(history).as_json()["step"] == step
