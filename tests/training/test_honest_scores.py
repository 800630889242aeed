"""Scores count everything once, and cross-validation runs the model as it will be run."""

import dataclasses
import re
from pathlib import Path

import numpy as np
import pytest

from bci_app import evaluate, read_recording, train
from bci_app.activities.cued.frames import score_text, tally
from bci_app.activities.cued.paradigm import load_paradigm
from bci_app.decisions.command_scores import Period, Run, score_commands
from bci_app.decisions.commands import Command
from bci_app.decoders.pipeline import Outcome
from bci_app.decoders.traces import Traces
from bci_app.training.opening import open_inputs
from bci_app.training.selection import Selection
from bci_app.training.self_paced import train_self_paced
from tests.heads import head
from tests.helpers import simulate


def score_on_the_screen(trials, model, name):
    return score_text(*tally(trials, model, load_paradigm(name)), load_paradigm(name))


def test_every_command_is_counted_once():
    periods = [Period(10, 14, "left"), Period(15, 18, "rest"), Period(20, 24, "right"), Period(30, 34, "left", False)]
    given = [(2, "left"), (12, "left"), (14, "right"), (15, "left"), (17, "left"), (22, "left"), (32, "left")]
    score = score_commands([Run([Command(*command) for command in given], periods, 72)])
    counts = [score[key] for key in ("hits", "wrong_class", "false_commands", "further_commands")]
    assert (counts, score["commands_given"], score["trials"]) == ([1, 1, 3, 2], 7, 2)
    assert score["false_per_minute"] == 3


@pytest.mark.parametrize("gap", [3, 8, 30])
def test_commands_at_random_seldom_pass_the_chance_level_and_skill_does(gap):
    random, passed = np.random.default_rng(0), []
    for _ in range(200):
        periods = [Period(10 * n, 10 * n + 4, random.choice(["left", "right"])) for n in range(40)]
        times = np.cumsum(random.gamma(4, gap / 4, 300))
        commands = [Command(time, random.choice(["left", "right"])) for time in times[times < 400]]
        score = score_commands([Run(commands, periods, 400)])
        passed.append(score["hits"] > score["chance_hits"])
    assert np.mean(passed) <= 0.06
    skilled = score_commands([Run([Command(own.start + 2, own.name) for own in periods[::2]], periods, 400)])
    assert skilled["hits"] > skilled["chance_hits"]


def test_a_recordings_score_counts_what_a_receiver_would_get(bci, calibration, later_session):
    train(calibration, self_paced=True).save("m.json")
    listed = bci("control", "m.json", "--recording", later_session, "--json").json["commands"]
    score = bci("evaluate", "m.json", later_session, "--json").json
    assert sum(score[key] for key in ("hits", "wrong_class", "false_commands", "further_commands")) == len(listed)


def test_self_paced_cross_validation_finds_no_skill_where_there_is_none():
    scores = [train(head(seed=seed, depth=0), self_paced=True).training for seed in range(3)]
    assert sum(score["hits"] for score in scores) <= sum(score["chance_hits"] for score in scores)


@pytest.fixture
def held_out_evidence(monkeypatch):
    """The contrasts that the state filter is given, at each sample from the end of their hop."""
    monkeypatch.setattr("bci_app.training.self_paced._filtered", lambda contrasts, *_: np.repeat(contrasts, 32, axis=0))

    def evidence(recording):
        by_sample = train_self_paced(open_inputs([recording], Selection()))[1].evidence[0]
        return np.nan_to_num(np.vstack([np.zeros((31, 2)), by_sample]))

    return evidence


def test_self_paced_cross_validation_does_not_see_the_labels_that_it_scores(held_out_evidence):
    recording = head(seed=1, trials=30)
    first = recording.trials[0]
    relabelled = dataclasses.replace(
        recording,
        events=[recording.events[0]._replace(label="769" if first.label > 0 else "770"), *recording.events[1:]],
    )
    one, other = held_out_evidence(recording), held_out_evidence(relabelled)
    own = np.s_[first.cue + 128 : first.end]
    # Each contrast differs by a scale.
    np.testing.assert_allclose(
        one[own] / np.abs(one[own]).max(axis=0), other[own] / np.abs(other[own]).max(axis=0), atol=1e-4
    )


def test_self_paced_cross_validation_sees_no_later_sample(held_out_evidence):
    recording = head(seed=1, trials=24)
    moment = (len(recording.signal) - 200) // 32 * 32 + 4
    changed = recording.signal.copy()
    changed[moment:] *= 1.5
    one, other = (held_out_evidence(dataclasses.replace(recording, signal=own)) for own in (recording.signal, changed))
    scale = one[moment - 100] / other[moment - 100]
    np.testing.assert_allclose(one[:moment], other[:moment] * scale, rtol=1e-6, atol=1e-9)
    assert not np.allclose(one[moment:], other[moment:] * scale)


def test_self_paced_training_can_leave_spoilt_trials_out():
    recording = head(seed=1, trials=20)
    recording.events += [
        recording.events[0]._replace(sample=trial.cue + 9, label="257") for trial in recording.trials[:3]
    ]
    models = [train_self_paced(open_inputs([recording], Selection(drop_spoilt=drop)))[0] for drop in (False, True)]
    assert [model.training["trials"] for model in models] == [20, 17]
    assert models[0].parameters["weights"] != models[1].parameters["weights"]


def test_a_model_that_does_not_adapt_is_cross_validated_without_adapting():
    days = [head(seed=1), head(seed=2)]
    days[0].signal[:, [name[-1] in "135" for name in days[0].channels]] *= 2.5
    adapting, frozen = (train(days, adapt_bias=adapts) for adapts in (True, False))
    assert frozen.training["accuracy"] < adapting.training["accuracy"] - 0.04
    assert frozen.training["accuracy"] <= evaluate(frozen, days)["accuracy"] + 0.03
    scores = [train(days, self_paced=True, adapt_bias=adapts).training for adapts in (True, False)]
    assert scores[0] != scores[1]


def test_the_terminal_and_the_page_give_one_chance_level_for_unequal_classes(bci, model_file):
    simulate(Path("s.xdf"), seed=3, trials=15)
    printed = bci("report", "s.xdf", "--model", model_file, "--out", "r.html").out
    on_page = re.search(r"guessing can reach ([\d.]+)", Path("r.html").read_text("utf-8"))[1]
    assert float(on_page) == float(re.search(r"Chance level +([\d.]+)", printed)[1])


def test_a_tie_counts_the_same_on_the_screen_and_afterwards(model):
    trials = [Outcome(1, 0, 0, pieces=[np.full(640, level)], length=640) for level in (0.0, -1.0)]
    assert Traces.of([trials], model).score()["accuracy"] == 0.25
    assert score_on_the_screen(trials, model, "bci4e") == "0.5 of 2 correct (25 %)"


def test_trials_of_unequal_length_count_the_same_on_the_screen_and_afterwards(model):
    turning = np.repeat([-1.0, 1.0], [300, 340])
    trials = [Outcome(1, 0, 0, pieces=[turning[:length]], length=length) for length in (200, 200, 640)]
    assert Traces.of([trials], model).score()["accuracy"] == 1 / 3
    assert score_on_the_screen(trials, model, "bci4e").startswith("1 of 3")


def test_a_verdicts_hits_are_the_ticks_that_were_shown(model):
    early_right = [Outcome(1, 0, 0, pieces=[np.repeat([1.0, -1.0], [200, 312])], length=512)]
    assert score_on_the_screen(early_right, model, "bci4c").startswith("1 of 1 hits")


def test_measures_that_two_trials_cannot_support_are_withheld(bci, model, model_file):
    result = simulate(Path("s.xdf"), seed=3, trials=2, paradigm="bci4e", model=model)
    assert [result.summary[key] for key in ("mutual_information", "kappa", "peak_accuracy")] == [None] * 3
    assert " bit" not in bci("evaluate", model_file, "s.xdf").out
    bci("report", "s.xdf", "--out", "r.html")
    assert "mutual_information" not in Path("r.csv").read_text("utf-8")
    assert len(read_recording("s.xdf").trials) == 2


def test_a_subject_with_no_skill_scores_chance_online_and_in_training():
    results = [simulate(Path(f"{seed}.xdf"), seed=seed, paradigm="bci4e", skill=0) for seed in range(3)]
    assert np.mean([result.summary["accuracy"] for result in results]) == pytest.approx(0.5, abs=0.11)
    assert train([result.recording for result in results]).training["accuracy"] == pytest.approx(0.5, abs=0.11)
