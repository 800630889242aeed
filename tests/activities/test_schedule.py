from pathlib import Path

import numpy as np
import pytest

from bci_app import UserError
from bci_app.activities.cued.frames import trial_frame
from bci_app.activities.cued.paradigm import load_paradigm
from bci_app.activities.cued.schedule import Schedule
from bci_app.activities.machine import Phase, Scene
from bci_app.core.codes import Code
from bci_app.core.settings import bundled
from bci_app.decoders.pipeline import Outcome
from bci_app.session.latency import Delays

BCI4E = load_paradigm("bci4e")


def play(machine):
    steps = []
    while machine.phase is not Phase.DONE:
        steps += machine.advance(machine.due)
    return steps


def cues(steps):
    return [step.code for step in steps if step.code in (769, 770)]


def test_a_trial_follows_the_graz_timing():
    steps = play(Schedule(BCI4E, seed=0, start=-3, trials=1))
    assert [(min(code, 769) if code == 770 else code, due) for code, due in steps] == [
        *((768, 0), (786, 0), (785, 2), (769, 3), (781, 4), (800, 8))
    ]
    assert [BCI4E.scene_at(t, "right") for t in (2.9, 3, 4.1, 4.25, 8)] == [
        *((True, "", False), (True, "right", False), (True, "right", True), (True, "", True), (False, "", False))
    ]


def test_each_run_is_balanced_random_and_followed_by_a_break():
    steps = play(Schedule(BCI4E, seed=0, start=0))
    runs = np.reshape(cues(steps), (4, 40))
    assert (runs == 769).sum(axis=1).tolist() == [20] * 4
    assert len({tuple(run) for run in runs}) == 4
    pauses = np.diff([step.due for step in steps if step.code == Code.TRIAL_START]) - 8
    assert np.flatnonzero(pauses > 2.5).tolist() == [39, 79, 119]
    assert pauses.min() >= 0.5
    assert steps == play(Schedule(BCI4E, seed=0, start=0)) != play(Schedule(BCI4E, seed=1, start=0))


def test_a_pause_voids_the_trial_and_repeats_it_later():
    machine = Schedule(BCI4E, seed=0, start=-3, trials=6)
    machine.advance(0)
    machine.advance(5)
    assert [step.code for step in machine.pause(5)] == [Code.REJECTED, Code.TRIAL_END]
    assert machine.advance(500) == []
    machine.resume(500)
    assert sorted(cues(play(machine))) == [769] * 3 + [770] * 3


def test_trials_missed_while_the_computer_slept_do_not_flash_by():
    machine = Schedule(BCI4E, seed=0, start=-3)
    machine.advance(0)
    machine.advance(1000)
    assert machine.finished_trials == 1


@pytest.mark.parametrize("name", bundled("paradigms"))
def test_a_saved_paradigm_loads_equal(name):
    load_paradigm(name).save(Path("copy.toml"))
    assert load_paradigm("copy.toml") == load_paradigm(name)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_paradigm_reads_the_same_however_it_was_saved(encoding):
    text = bundled("paradigms")["bci4e"].read_text().replace("Continuous", "Zoë's").replace("\n", "\r\n")
    Path("bci4e.toml").write_bytes(text.encode(encoding))
    loaded = load_paradigm("bci4e.toml")
    assert (loaded.timing, loaded.description[:5]) == (BCI4E.timing, "Zoë's")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("cue = 3.0", "cue = 3,0", "not valid TOML.*line"),
        ("cue = 3.0", "cue = 9.0", "cue < cue_end"),
        ("runs = 4", "rnus = 4", "'rnus' is not a known setting"),
        ("runs = 4", "runs = -1", "'runs' is '-1'"),
        ("format_version = 1", "format_version = 2", "newer bci"),
    ],
)
def test_a_damaged_paradigm_says_what_is_wrong(old, new, words):
    Path("p.toml").write_text(bundled("paradigms")["bci4e"].read_text().replace(old, new))
    with pytest.raises(UserError, match=words):
        load_paradigm("p.toml")


def test_a_code_page_that_cannot_be_told_is_refused():
    Path("p.toml").write_bytes('description = "Левая рука"'.encode("cp1251"))
    with pytest.raises(UserError, match=r"Line 1 .* UTF-8"):
        load_paradigm("p.toml")


def shown(paradigm, model, distance, label=1):
    trial = Outcome(label, 0, 0, pieces=[np.asarray(distance)], length=len(distance))
    return trial_frame(
        Scene(True, "", True), load_paradigm(paradigm), model.model_copy(update={"bar_scale": 200.0}), trial
    )


def test_the_bar_follows_every_sample_or_moves_four_times_a_second(model):
    ramp = np.arange(500.0)
    # It grows to its full size over the first 256 samples.
    smooth, stepped = [0.5 * 101 / 256, 0.505 * 102 / 256, 1.0], [80.5 * 97, 80.5 * 97, 112.5 * 129]
    assert [shown("bci4e", model, ramp[:n]).bar for n in (101, 102, 500)] == pytest.approx(smooth)
    assert [shown("bci4e-1997", model, ramp[:n]).bar * 200 * 256 for n in (97, 128, 129)] == pytest.approx(stepped)


def test_the_verdict_is_taken_at_its_time_and_not_later(model):
    distance = np.where(np.arange(384) == 160, 1.0, -1.0)
    assert [shown("bci4c", model, distance, label).verdict for label in (1, -1)] == [1, -1]


def test_delays_give_their_percentiles():
    delays = Delays()
    for ms in range(1, 1001):
        delays.add(ms / 1000)
    assert list(delays.summary().values()) == pytest.approx([500, 990, 1000, 1000], rel=0.024)
