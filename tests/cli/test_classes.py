"""Classes other than left and right, from the paradigm to the report."""

import html
import json
import shlex
from pathlib import Path

import numpy as np
import pytest

from bci_app import Model, StreamDecoder, read_recording
from bci_app.core.shell import command_line
from tests.helpers import assert_replays_exactly, simulate

RUN = ("run", "--device", "simulated", "--speed", "max", "--headless", "--no-report", "--json", "--seed", 3)


@pytest.fixture(scope="module")
def screening(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("screening") / "s.xdf", seed=1, paradigm="screening", trials=48).recording


def test_a_screening_leads_to_a_pair_and_a_session_with_it(bci, screening):
    ranked = bci("compare", screening, "--pairs", "--json").json
    accuracies = [pair["balanced_accuracy"] for pair in ranked["pairs"]]
    assert (len(accuracies), accuracies) == (6, sorted(accuracies, reverse=True))
    assert sum(pair["chance_best"] for pair in ranked["pairs"]) == pytest.approx(1)
    assert all(pair["interval"][0] < pair["accuracy_interval"][0] for pair in ranked["pairs"])
    bci(*shlex.split(ranked["command"])[1:], "--out", "m.json")
    session = bci(*RUN, "--model", "m.json", "--trials", 20).json
    assert session["classes"] == ranked["best"]
    assert session["balanced_accuracy"] >= 0.8
    bci("report", screening, "--out", "r.html")
    assert command_line("--classes", ",".join(ranked["best"])) in html.unescape(Path("r.html").read_text("utf-8"))


def test_no_pair_is_praised_in_a_person_with_no_skill(bci, tmp_path):
    simulate(tmp_path / "s.xdf", seed=1, paradigm="screening", trials=48, skill=0)
    assert "No pair is clearly better" in bci("compare", "s.xdf", "--pairs").out


@pytest.mark.sweep
def test_six_classes_learn_online_replay_and_keep_the_contract(bci):
    classes = ["left", "right", "hands", "feet", "tongue", "<b>$um"]
    session = bci(*RUN, "--classes", ",".join(classes), "--trials", 72, "--out", "s.xdf").json
    assert session["classes"] == classes
    assert np.sum(session["confusion"], axis=1).tolist() == [12] * 6
    assert session["balanced_accuracy"] > 0.5
    assert_replays_exactly("s.xdf")
    bci("evaluate", "s.json", "s.xdf", "--trace", "t.npz")
    trace = np.load("t.npz")
    assert trace["distance"].shape == (72, len(trace["times"]), 6)
    assert np.mean(trace["distance"][:, -1].argmax(axis=1) == trace["labels"]) > 0.7
    assert StreamDecoder(Model.load("s.json"), rate=128, names=["C3", "Cz", "C4"]).push(np.ones((5, 3))).shape == (5, 6)
    bci("report", "s.xdf", "--out", "r.html")
    assert "<b>" not in Path("r.html").read_text("utf-8")
    bci("export", "s.xdf", "--out", "s.edf")
    assert set(read_recording("s.edf", classes=classes).trial_counts.values()) == {12}


def test_a_model_remembers_its_classes_and_their_codes(bci, screening):
    trained = bci("train", screening, "--classes", "calm=775,right", "--out", "m.json", "--json").json
    assert json.loads(Path("m.json").read_text())["codes"] == {"calm": "775"}
    scored = bci("evaluate", "m.json", screening, "--trace", "t.npz", "--json").json
    assert (scored["classes"], scored["trials"]) == (trained["classes"], 24)
    assert set(np.load("t.npz")["labels"]) == {-1, 1}


@pytest.mark.parametrize("decoder", ["aar-evidence", "fbcsp"])
def test_the_two_class_decoders_take_any_pair_and_refuse_more(bci, screening, decoder):
    options = ("train", screening, "--decoder", decoder, "--out", "m.json")
    assert "only two classes" in bci(*options, status=2).err
    assert bci(*options, "--classes", "right,rest", "--json").json["above_chance"]


def test_a_file_without_both_hands_says_what_it_has(bci, tmp_path):
    simulate(tmp_path / "s.xdf", seed=1, paradigm="hand-rest", trials=10)
    bci("export", "s.xdf", "--out", "s.edf")
    assert "--classes right,rest" in bci("train", "s.edf", status=2).err.splitlines()[-1]


@pytest.mark.parametrize("classes", ["left", "left,left", "left,right=", "a,b,c,d,e,f,g,h,i"])
def test_classes_that_cannot_be_meant_are_refused(bci, screening, classes):
    assert "--classes is not valid" in bci("train", screening, "--classes", classes, status=2).err


def test_a_model_of_other_classes_is_refused_before_anything_is_recorded(bci, model_file):
    assert "knows left, right" in bci(*RUN, "--paradigm", "three-class", "--model", model_file, status=2).err
