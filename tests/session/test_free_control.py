"""Free control as people use it: with their ordinary model, with their habits, and in the race."""

import numpy as np
import pytest

from bci_app import StreamDecoder
from bci_app.activities.race.track import LINK_LENGTH, PAD_LENGTH, START_SECONDS, race_at, track
from bci_app.decisions.command_scores import readiness
from bci_app.decoders.cap.state_filter import LONGEST_IMAGERY_HOPS, StateFilter
from bci_app.subjects.folder import Subject
from tests.helpers import chunks, simulate
from tests.people import acted

FAST = ("--device", "simulated", "--headless", "--speed", "max", "--json")


def listen(model, samples, **options):
    decoder = StreamDecoder(model.control, rate=250, names=["C3", "Cz", "C4"], **options)
    return decoder.push(samples), decoder.commands()


def test_imagery_that_is_held_stays_likely_and_is_let_go_afterwards(model):
    distance, commands = listen(model, acted(("rest", 30), ("right", 30), ("rest", 10)))
    assert (distance[35 * 128 : 60 * 128, 1] > 0.45).mean() > 0.9
    assert distance[65 * 128 : 66 * 128, 1].max() < 0.45
    assert next(name for time, name in commands if time > 30) == "right"


def test_a_low_false_rate_is_slower_and_not_dead(model):
    signal = acted(("rest", 30), *[("left", 16), ("rest", 8)] * 8)
    usual, low = (
        {
            (time - 30) // 24: time
            for time, name in reversed(listen(model, signal, false_rate=rate)[1])
            if name == "left"
        }
        for rate in (2.5, 0.1)
    )
    assert len(low) >= 4
    assert min(low[attempt] - usual[attempt] for attempt in low) > 3


def test_one_class_can_be_repeated_and_ten_minutes_of_rest_change_nothing(model):
    tries = [("left", 5), ("rest", 7)] * 20
    _, commands = listen(model, acted(("rest", 12), *tries, ("rest", 600), *[("right", 5), ("rest", 7)] * 10))
    assert sum(name == "left" for time, name in commands if 132 < time < 252) >= 7
    assert sum(252 < time < 852 for time, _ in commands) <= model.control.options["false_rate"] * 10
    assert sum(name == "right" for time, name in commands if time > 852) >= 7


def test_the_output_does_not_depend_on_the_chunks(model):
    signal = acted(("rest", 8), ("left", 5))
    decoder = StreamDecoder(model.control, rate=250, names=["C3", "Cz", "C4"])
    np.testing.assert_array_equal(np.concatenate([*map(decoder.push, chunks(signal, 0))]), listen(model, signal)[0])


def test_a_lasting_shift_that_looks_like_imagery_does_not_hold_a_key_for_good():
    states = StateFilter(np.array([[3.0], [0.0]]), np.zeros(1), rest=1)
    imagery = [states.step(np.array([3.0]))[0] for _ in range(LONGEST_IMAGERY_HOPS + 40)]
    assert min(imagery[4:LONGEST_IMAGERY_HOPS]) > 0.9 > 0.1 > max(imagery[-20:])


def test_one_default_session_is_enough_and_nobody_has_to_train(bci):
    learnt = simulate(None, seed=1, paradigm="bci4e", subject="A").model
    assert len(bci("control", learnt, *FAST, "--seconds", 120, "--seed", 1).json["commands"]) > 3
    assert "Ready for free control" in bci("train", "--subject", "A").out.splitlines()[-1]
    assert len(Subject("A").models()) == 2


@pytest.mark.parametrize(
    ("hits", "wrong", "chance", "words"),
    [(7, 1, 3, "Ready"), (4, 0, 1, "Practise"), (6, 4, 3, "as a switch"), (6, 0, 6, "Not yet")],
)
def test_the_verdict_is_plain(hits, wrong, chance, words):
    score = {"trials": 10, "hits": hits, "wrong_class": wrong, "chance_hits": chance, "false_per_minute": 0.1}
    score["rest_false_per_minute"] = 0.5
    assert words in readiness(score)["verdict"]
    assert f"{hits} tries in 10" in readiness(score)["verdict"]
    assert "30 false commands an hour" in readiness(score)["verdict"]


def test_the_right_command_and_keeping_still_both_win_time():
    pads, on_first = ("left", "rest"), START_SECONDS + LINK_LENGTH + 2
    right = [(on_first, "left")]
    restless = [*right, (on_first + PAD_LENGTH / 3 + LINK_LENGTH, "left")]
    ends = [race_at(pads, commands, 999) for commands in (right, [], [(on_first, "right")], restless)]
    assert [end.outcomes for end in ends] == [(True, True), (False, True), (False, True), (True, False)]
    assert ends[0].seconds < ends[1].seconds < ends[2].seconds
    assert ends[0].seconds < ends[3].seconds
    distances = [race_at(pads, restless, now).distance for now in np.arange(0, 40, 0.1)]
    assert 0 <= np.diff(distances).min() <= np.diff(distances).max() < 0.31
    assert set(track(["left", "right"], 1)) == {"left", "right", "rest"}


def test_a_race_is_scored_recorded_and_replayed(bci, model_file):
    live = bci("control", model_file, *FAST, "--game", "--seed", 2, "--out", "race.xdf").json
    assert live["race"]["finished"]
    assert live["race"]["right"] >= 9
    for again in (("replay", "race.xdf", "--headless"), ("control", model_file, "--recording", "race.xdf")):
        replayed = bci(*again, "--json").json
        assert (replayed["race"], replayed["commands"]) == (live["race"], live["commands"])
