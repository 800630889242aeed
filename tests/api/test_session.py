"""`run_session`."""

import threading
import time

import numpy as np
import pytest

from bci_app import StreamDecoder, UserError, read_recording, run_session
from bci_app.session import updates

QUICKLY = {"headless": True, "speed": "max", "report": False, "seed": 5}


def test_it_returns_what_the_command_prints_and_can_be_called_again(bci, model, model_file):
    printed = bci(
        *("run", "--device", "simulated", "--model", model_file, "--trials", 4, "--classes", "left,right"),
        *("--headless", "--speed", "max", "--no-report", "--seed", 5, "--out", "command.xdf", "--json"),
    ).json
    for given, name in ((model_file, "first.xdf"), (model, "second.xdf")):
        result = run_session("simulated", model=given, trials=4, classes=["left", "right"], out=name, **QUICKLY)
        assert result == {**printed, "recording": name}


def test_the_callback_gets_every_output_and_event_in_order(model):
    seen = []
    run_session("simulated", model=model, trials=4, out="s.xdf", callback=seen.append, **QUICKLY)
    recording = read_recording("s.xdf")
    np.testing.assert_array_equal(np.concatenate([update.distance for update in seen]), recording.distance)
    assert [str(update.code) for update in seen[1:] if update.event] == [event.label for event in recording.events]
    assert seen[0].event == "start"
    trial, names = recording.trials[0], [update.event for update in seen]
    assert ("left", "right")[trial.label > 0] in names[: names.index("trial_end")]
    decoder = StreamDecoder(model, rate=recording.rate, names=recording.channels)
    decoder.push(recording.signal[: trial.cue])
    decoder.cue()
    decoder.push(recording.signal[trial.cue : trial.end])
    np.testing.assert_allclose(seen[names.index("trial_end") - 1].probability, decoder.probability())
    assert seen[names.index("trial_end") + 1].probability.tolist() == [0.5, 0.5]


def test_a_slow_callback_gets_what_is_left_after_the_end(model, monkeypatch):
    monkeypatch.setattr(updates, "LONGEST_CALL_SECONDS", 1.0)
    seen = []
    run_session(
        "simulated", model=model, trials=4, callback=lambda u: time.sleep(0.05) or seen.append(u.event), **QUICKLY
    )
    assert seen.count("trial_end") == 4


def test_a_callback_that_raises_and_then_hangs_stops_nothing(model, monkeypatch):
    monkeypatch.setattr(updates, "LONGEST_CALL_SECONDS", 0.1)
    release, calls = threading.Event(), []

    def callback(update):
        calls.append(update)
        if len(calls) < 3:
            raise KeyError("mine")
        release.wait()

    result = run_session("simulated", model=model, trials=4, out="s.xdf", callback=callback, **QUICKLY)
    release.set()
    time.sleep(0.1)
    assert (result["trials"], len(calls)) == (4, 3)
    (failure,) = [note for note in result["notes"] if "callback failed" in note]
    assert "KeyError in test_session.py, line" in failure
    assert "still busy" in result["notes"][-1]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"trails": 4}, "Did you mean trials"),
        ({"trials": "many"}, "trials is 'many'"),
        ({"seed": -1}, "seed is -1"),
        ({"model": object()}, "model is a object"),
        ({"callback": 3}, "plain function"),
        ({"out": "s.edf"}, "XDF"),
    ],
)
def test_a_wrong_option_is_named(options, words):
    with pytest.raises(UserError, match=words):
        run_session("simulated", **{**QUICKLY, **options})


@pytest.mark.parametrize(("headless", "words"), [(True, "already running"), (False, "main thread")])
def test_a_session_cannot_start_inside_another_nor_a_window_in_another_thread(headless, words):
    def callback(update):
        if update.event == "start":
            try:
                run_session("simulated", trials=2, speed="max", headless=headless)
            finally:
                update.stop()

    notes = run_session("simulated", paradigm="calibration", callback=callback, headless=True, out="s.xdf")["notes"]
    assert any(words in note for note in notes)
