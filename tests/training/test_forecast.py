"""The verdict on free control weighs false commands, and takes them from unbroken rest."""

from dataclasses import replace

import pytest

from bci_app import read_recording
from bci_app.decisions.command_scores import readiness
from bci_app.subjects.folder import Subject
from bci_app.training.forecast import false_commands_in
from tests.helpers import simulate

FAST = ("--device", "simulated", "--headless", "--speed", "max", "--seed", 1, "--json")
GOOD_TRIES = {"trials": 10, "hits": 9, "wrong_class": 0, "chance_hits": 3}


@pytest.mark.parametrize(
    ("between_tries", "at_rest", "ready", "words"),
    [
        (1.0, 0.5, True, "unbroken rest gave 30 false commands an hour"),
        (1.0, 3.6, False, "unbroken rest gave 216 false commands an hour"),
        (4.4, None, False, "between tries gave 264 false commands an hour"),
        (1.0, None, True, "have not been measured"),
    ],
)
def test_the_verdict_weighs_false_commands_and_foretells_none_from_the_pauses(between_tries, at_rest, ready, words):
    verdict = readiness({**GOOD_TRIES, "false_per_minute": between_tries, "rest_false_per_minute": at_rest})
    assert (verdict["ready"], words in verdict["verdict"]) == (ready, True)
    assert "60 false" not in verdict["verdict"]
    assert ("bci rest" in verdict["verdict"]) is (at_rest is None)


def test_the_forecast_is_what_control_gives_in_the_persons_rest(bci, data):
    rest = data / "ten-days/rest_raw.fif"
    control = bci("train", data / "ten-days/day01*", rest, "--out", "m.json", "--json").json["control"]
    commands = bci("control", "m.json", "--recording", rest, "--json").json["commands"]
    assert 1 <= control["rest_false_per_minute"] / (60 * len(commands) / 267) < 1.2
    assert control["ready"] is False
    other_cap = ("evaluate", "m.json", data / "ten-days/day02-1_raw.fif", "--rest", data / "lab/rest_raw.fif")
    assert "another cap" in bci(*other_cap).err
    options = ("--rest", rest, "--false-rate", 0.5, "--json")
    stricter = bci("evaluate", "m.json", data / "ten-days/day02-1_raw.fif", *options).json
    assert stricter["rest_false_per_minute"] < control["rest_false_per_minute"]


def test_rest_is_offered_recorded_and_then_used(bci):
    simulate(None, seed=1, subject="A")
    assert "bci rest" in bci("train", "--subject", "A", "--json").json["control"]["verdict"]
    rested = bci("rest", *FAST, "--subject", "A", "--seconds", 70).json
    assert "unbroken rest gave" in rested["verdict"]
    assert (len(Subject("A").rests()), len(Subject("A").sessions())) == (1, 1)
    assert rested["verdict"] in bci("control", "latest", *FAST, "--subject", "A", "--seconds", 1).err
    assert bci("train", "--subject", "A", "--json").json["control"]["verdict"] == rested["verdict"]
    assert "nothing to replay" in bci("replay", rested["recording"], "--headless", status=2).err


def test_a_session_with_cues_is_refused_as_rest(bci, calibration, later_session):
    assert "no unbroken rest" in bci("train", calibration, "--rest", later_session, status=2).err


def test_time_without_a_signal_does_not_count_as_quiet_rest(model, later_session):
    recording, notes = read_recording(later_session), []
    signal = recording.signal.copy()
    signal[30 * 250 :] = 0
    assert false_commands_in([replace(recording, signal=signal)], model.control, notify=notes.append) == {}
    assert "too little" in notes[0]


def test_a_false_rate_for_a_cued_decoder_is_refused_with_the_option_that_it_needs(bci, calibration):
    assert "Add --self-paced" in bci("train", calibration, "--false-rate", 1, status=2).err
