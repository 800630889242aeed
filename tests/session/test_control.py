"""Commands with no cue, and the receivers that they go to."""

import dataclasses
import json
import os
import re
import select
import signal
import socket
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pylsl
import pytest
import scipy.signal

from bci_app import Model, StreamDecoder, UserError, evaluate, read_recording, train
from bci_app.acquisition.profile import load_profile
from bci_app.activities.control.settings import Control
from bci_app.decisions.commands import NO_CLASS, Rule, TriggerState, commands_in, trigger
from bci_app.outputs.output import Output
from bci_app.outputs.worker import OutputWorker
from bci_app.session.lifecycle import run_session
from bci_app.session.plan import SessionPlan
from bci_app.subjects.folder import Subject
from tests.heads import CAP, head
from tests.helpers import assert_replays_exactly, simulate, wait_until

RUN = ("run", "--device", "simulated", "--headless", "--no-report", "--json")
DWELL = 128
RULE = Rule(threshold=1.0, dwell=DWELL, restart_below=1.0, release_at=0.0)
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs a pseudo-terminal")


@pytest.fixture(scope="module")
def switch(calibration, tmp_path_factory):
    path = tmp_path_factory.mktemp("models") / "switch.json"
    train(calibration, self_paced=True).save(path)
    return path


def commands(model, samples, **options):
    decoder = StreamDecoder(model, rate=250, names=["C3", "Cz", "C4"], **options)
    decoder.push(samples)
    return decoder.commands()


@pytest.fixture(scope="module")
def self_paced(switch):
    return Model.load(switch)


def test_a_control_session_does_not_change_what_the_subject_is_trained_on(bci, switch):
    simulate(None, seed=1, trials=12, subject="A")
    simulated = ("--device", "simulated", "--headless", "--speed", "max")
    bci("control", switch, *simulated, "--seconds", 20, "--subject", "A")
    assert bci("train", "--subject", "A", "--json").json["classes"] == ["left", "right"]
    assert "starts afresh" in bci("run", *simulated, "--subject", "A", "--trials", 2, "--no-report").err
    assert "control session" in bci("train", *Subject("A").folder.glob("sessions/*control.xdf"), status=2).err


def test_evidence_must_dwell_and_fall_back():
    levels = [(2, DWELL - 1), (0.5, 9), (2, 300), (0.5, 50), (2, 300), (-0.1, 1), (2, DWELL)]
    evidence = np.concatenate([np.full(count, level, dtype=float) for level, count in levels])[:, None]
    assert commands_in(evidence, RULE)[0].tolist() == [2 * DWELL + 7, len(evidence) - 1]


def test_a_class_must_itself_dwell_and_is_let_go_for_another():
    left, right, both = [2.0, -1.0], [-1.0, 2.0], [1.5, 2.0]
    assert len(commands_in(np.repeat([left, right], [DWELL - 1, 1], axis=0), RULE)[0]) == 0
    for after in (right, both):
        samples, classes = commands_in(np.repeat([left, after], [DWELL, 10 * DWELL], axis=0), RULE)
        assert (samples.tolist(), classes.tolist()) == ([DWELL - 1, 2 * DWELL - 1], [0, 1])
    held, _ = trigger(np.repeat([left, [-0.1, 0.5]], [DWELL, 1], axis=0), RULE, TriggerState())
    assert held[-2:].tolist() == [0, NO_CLASS]


@pytest.mark.parametrize("seed", [11, 12, 13])
def test_any_simulated_session_gives_the_right_command_far_more_often_than_chance(self_paced, tmp_path, seed):
    score = evaluate(self_paced, simulate(tmp_path / "s.xdf", seed=seed).recording)
    assert score["hits"] > max(score["chance_hits"], 3 * score["wrong_class"])


def test_one_noisy_electrode_is_done_without():
    model, later = train(head(seed=1), self_paced=True), head(seed=2)
    clean = evaluate(model, later)
    later.signal[30 * 128 :, CAP.index("FC5")] += np.random.default_rng(0).normal(0, 40, len(later.signal) - 30 * 128)
    noisy = evaluate(model, later)
    assert noisy["hits"] >= 0.75 * clean["hits"] > 10
    assert clean["held_back_share"] < noisy["held_back_share"] < 0.1


def test_a_model_of_version_1_still_waits_for_every_electrode():
    stored = Model.load(Path(__file__).parents[1] / "stored/v1/models/self-paced.json")
    signal = np.random.default_rng(0).normal(0, 3, (90 * 128, len(stored.channels)))
    signal[60 * 128 :, 0] = 0
    distance = StreamDecoder(stored, rate=128, names=stored.channels).push(signal)
    assert distance[40 * 128 : 60 * 128].any()
    assert not distance[62 * 128 :].any()


def test_the_pauses_serve_as_rest_and_the_scores_are_reported(bci, switch, later_session):
    score = bci("evaluate", switch, later_session, "--json").json
    assert score["classes"] == ["left", "right", "rest"]
    assert score["hits"] > score["misses"] + score["wrong_class"]
    assert score["false_per_minute"] < score["false_rate"]
    assert bci("evaluate", switch, later_session, "--false-rate", 0.05, "--json").json["hits"] < score["hits"]
    bci("report", later_session, "--model", switch, "--out", "r.html")
    assert "Hits against false commands" in Path("r.html").read_text("utf-8")


def test_removing_a_files_events_changes_no_command(bci, switch, self_paced, later_session):
    listed = bci("control", switch, "--recording", later_session, "--json").json["commands"]
    assert len(listed) > 20
    assert [tuple(own.values()) for own in listed] == commands(self_paced, read_recording(later_session).signal)


@pytest.mark.parametrize("rate", [0.25, 1.0, 6.0])
def test_a_long_drifting_rest_stays_under_the_stated_rate(self_paced, tmp_path, rate):
    rest = read_recording(simulate(tmp_path / "s.xdf", seed=8, skill=0, trials=60).recording).signal
    drifting = rest * np.linspace([1, 1, 1], [0.5, 0.8, 1.3], len(rest))
    assert len(commands(self_paced, drifting, false_rate=rate)) <= rate * len(rest) / 250 / 60


FAULTS = {
    "a dead electrode": lambda part: part * [0, 1, 1],
    "silence": lambda part: part * np.nan,
    "muscle": lambda part: part + np.random.default_rng(0).normal(0, 50, part.shape) * [0, 0, 1],
    "a fading signal": lambda part: part / 20,
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_gives_no_command(self_paced, later_session, fault):
    recording = read_recording(later_session)
    spans = [(trial.cue, trial.end) for trial in recording.trials[2::3]]
    for start, end in spans:
        recording.signal[start:end] = FAULTS[fault](recording.signal[start:end])
    times = np.array([time for time, _ in commands(self_paced, recording.signal)]) * 250
    assert len(times) > 10
    assert not any(((start + 125 < times) & (times < end + 375)).any() for start, end in spans)


def test_a_session_replays_to_the_same_commands_with_its_threshold_moved(bci, switch, self_paced, tmp_path):
    def drive(show):
        while not show.finished:
            show.step()
            if show.session.stream.clock() > 1050 and show.session.status()["false_rate"] > 1.5:
                show.press("+")

    plan = SessionPlan(Control(), self_paced, out=tmp_path / "s.xdf", seconds=150, seed=2, publish=False)
    summary = run_session(load_profile("simulated"), plan, drive=drive, speed=np.inf).summary
    assert summary["false_rate"] < 1.5
    assert len(summary["commands"]) > 5
    assert bci("control", switch, "--recording", "s.xdf", "--json").json["commands"] == summary["commands"]
    assert_replays_exactly("s.xdf")


def test_a_model_with_no_sessions_and_bad_outputs_are_refused_before_recording(bci, switch, model, home):
    live = ("--device", "simulated", "--headless")
    model.model_copy(update={"control": None}).save("bare.json")
    assert "--subject" in bci("control", "bare.json", *live, status=2).err
    for option, value in (("--osc", "9000"), ("--keys", "feet=a"), ("--serial", "none"), ("--false-rate", 99)):
        assert option in bci("control", switch, *live, option, value, status=2).err
    assert not list(home.rglob("*.xdf"))


def test_the_manuals_receiver_moves(bci, switch, spawn):
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    (code,) = re.findall(
        r"```python\n(.*?)```", (Path(__file__).parents[2] / "docs/control.md").read_text("utf-8"), re.S
    )
    receiver = spawn("-c", code.replace("5005", str(port)).replace("Server((", "Server(print(flush=True) or ("))
    receiver.stdout.readline()
    options = ("--speed", 20, "--seconds", 60, "--seed", 1, "--osc", f"127.0.0.1:{port}", "--headless", "--json")
    given = bci("control", switch, "--device", "simulated", *options).json["commands"]
    places = 20 + np.cumsum([-1 if command["class"] == "left" else 1 for command in given])
    assert len(given) > 2
    assert [receiver.stdout.readline().index("*") for _ in given] == places.tolist()


def test_a_mute_holds_commands_and_values_back(bci, switch, self_paced, tmp_path):
    def drive(show):
        show.press("m")
        while not show.finished:
            show.step()

    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        outputs = {"osc": f"127.0.0.1:{receiver.getsockname()[1]}"}
        plan = SessionPlan(
            Control(), self_paced, out=tmp_path / "s.xdf", seconds=60, seed=1, outputs=outputs, publish=False
        )
        summary = run_session(load_profile("simulated"), plan, drive=drive, speed=np.inf).summary
        assert not select.select([receiver], [], [], 0.1)[0]
    assert summary["commands"] == []
    assert summary["withheld_commands"]
    assert bci("control", switch, "--recording", "s.xdf", "--json").json["commands"] == []


@linux
def test_a_serial_line_gets_each_trial_and_may_vanish(bci, model_file):
    (ours, theirs), heard = os.openpty(), []

    def listen():
        heard.append(os.read(ours, 100))
        os.close(ours)

    listener = threading.Thread(target=listen)
    listener.start()
    result = bci(*RUN, "--model", model_file, "--speed", 30, "--trials", 4, "--seed", 1, "--serial", os.ttyname(theirs))
    listener.join()
    os.close(theirs)
    assert heard[0] in (b"left\n", b"right\n")
    assert (result.json["trials"], result.err.count("output fails")) == (4, 1)


def test_a_receiver_that_hangs_holds_nothing_up():
    class Stuck(Output):
        name = "stuck"

        def command(self, name):
            freed.wait(30)

    freed, worker = threading.Event(), OutputWorker(Stuck(), print)
    for _ in range(1000):
        worker.change("left")
    assert worker._thread.is_alive() and not freed.is_set()
    freed.set()
    worker.close()
    assert not worker._thread.is_alive()


WINDOW = """
from PySide6.QtWidgets import QApplication, QWidget
class Game(QWidget):
    def keyPressEvent(self, event):
        event.isAutoRepeat() or print("down", event.text(), flush=True)
    def keyReleaseEvent(self, event):
        event.isAutoRepeat() or print("up", event.text(), flush=True)
app, game = QApplication([]), Game()
game.show()
game.grabKeyboard()
app.processEvents()
game.activateWindow()
print("ready", flush=True)
app.exec()
"""


@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL", "SIGTSTP", "SIGSTOP"])
def test_a_held_key_reaches_a_window_and_is_released_on_every_way_out(spawn, x_server, switch, ending):
    window = spawn("-c", WINDOW, env=x_server)
    assert window.stdout.readline() == "ready\n"
    options = ("--device", "simulated", "--speed", 3, "--seed", 1, "--keys", "left=a,right=a", "--headless")
    session = spawn("-m", "bci_app", "control", switch, *options, env=x_server, process_group=0)
    assert window.stdout.readline() == "down a\n"
    os.killpg(session.pid, getattr(signal, ending))
    assert window.stdout.readline() == "up a\n"


def test_another_programs_cues_are_recorded_decoded_learnt_from_and_answered(spawn):
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo("game", "Markers", 1, 0, "string", "game"))
    options = ("--markers", "lsl:game", "--classes", "left=1,right=2", "--out", "s.xdf")
    session = spawn("-m", "bci_app", *RUN, *options)
    answers = pylsl.StreamInlet(pylsl.resolve_byprop("name", "bci-commands", timeout=90)[0])
    answers.open_stream()
    wait_until(lambda: Path("s.xdf").exists() and Path("s.xdf").stat().st_size > 0)
    for marker, pause in [
        ("hello", 1.0),
        *[("1", 0.8), ("trial_end", 0.1), ("2", 0.8)] * 2,
        ("800", 0.2),
        ("session_end", 0),
    ]:
        outlet.push_sample([marker])
        time.sleep(pause)
    assert [answers.pull_sample(timeout=5)[0][0] in ("left", "right") for _ in range(4)] == [True] * 4
    out, err = session.communicate(timeout=60)
    assert "'hello' is no cue" in err
    assert Path(json.loads(out)["model"]).exists()
    assert [trial.label for trial in read_recording("s.xdf").usable_trials] == [-1, 1, -1, 1]
    assert b"session_end" in Path("s.xdf").read_bytes()
    assert_replays_exactly("s.xdf")


def test_separate_trials_cannot_teach_rest(later_session):
    with pytest.raises(UserError, match="continuous"):
        train(dataclasses.replace(read_recording(later_session), epoch=(1250, 0)), self_paced=True)


def test_the_api_scores_a_self_paced_model(self_paced, later_session):
    assert evaluate(self_paced, later_session)["median_delay"] < 3.5


@pytest.mark.parametrize(("fault", "reason"), [("muscle", "muscle activity"), ("many", "the signal is poor")])
def test_muscle_or_the_loss_of_many_electrodes_on_either_side_holds_commands_back(fault, reason, caplog):
    model, later = train(head(seed=1, trials=20), self_paced=True), head(seed=2, trials=10)
    spoilt = later.signal[30 * 128 : 45 * 128]
    if fault == "muscle":
        sections = scipy.signal.butter(4, (25, 29), "bandpass", fs=128, output="sos")
        spoilt += 30 * scipy.signal.sosfilt(sections, np.random.default_rng(0).standard_normal(spoilt.shape), axis=0)
    else:
        spoilt[:, [CAP.index(name) for name in ("FC5", "FC6", "CP5", "CP6", "FCz")]] = 0
    assert evaluate(model, later)["held_back_share"] > 0.15
    assert reason in caplog.text
