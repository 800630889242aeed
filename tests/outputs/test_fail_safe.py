"""Whatever goes wrong, a receiver is left at rest and gets nothing old."""

import ctypes
import os
import select
import signal
import socket
import sys
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pylsl
import pytest
from pythonosc.osc_message import OscMessage

from bci_app import UserError, read_recording, train
from bci_app.acquisition.clock import VirtualClock
from bci_app.acquisition.profile import load_profile
from bci_app.acquisition.simulated import SimulatedSubject
from bci_app.acquisition.source import joined
from bci_app.acquisition.stream import Stream
from bci_app.activities.control.settings import Control
from bci_app.activities.cued.paradigm import load_paradigm
from bci_app.activities.cued.settings import Cued
from bci_app.core.codes import Code
from bci_app.decoders.cap.online import LearningCapDecoder
from bci_app.outputs import key_presser, serial_line
from bci_app.outputs.osc import OscOutput
from bci_app.outputs.output import Output
from bci_app.outputs.switchboard import MUTED, Switchboard
from bci_app.outputs.worker import OutputWorker
from bci_app.session.accelerated import Accelerated
from bci_app.session.lifecycle import open_session, run_session
from bci_app.session.plan import SessionPlan
from bci_app.session.recorder import Recorder
from bci_app.session.warm_up import warm_up
from tests.helpers import assert_replays_exactly, wait_until

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs a pseudo-terminal, or job control")


@pytest.fixture(scope="module")
def switch(calibration):
    return train(calibration, self_paced=True)


class Unreliable(SimulatedSubject):
    """`fault` is None, `lost` (samples vanish), `late` (they come afterwards) or `dead` (C3 is flat)."""

    fault, backlog = None, ()

    def read(self, timeout):
        chunk = super().read(timeout)
        if chunk is None or self.fault == "lost":
            return None
        if self.fault == "late":
            self.backlog += (chunk,)
            return None
        chunk, self.backlog = joined([*self.backlog, chunk]), ()
        return chunk._replace(samples=chunk.samples * [0, 1, 1]) if self.fault == "dead" else chunk


class Rig:
    """A session on a virtual clock, and the state of a device that follows its output."""

    def __init__(self, plan, monkeypatch):
        self.held, self.value, self.given, self.closed, self.notes = None, None, [], False, []
        monkeypatch.setattr(OscOutput, "command", lambda _, name: (self.given.append(name), self._hold(name)))
        monkeypatch.setattr(OscOutput, "release", lambda _: self._hold(None))
        monkeypatch.setattr(OscOutput, "value", lambda _, value: setattr(self, "value", value))
        monkeypatch.setattr(OscOutput, "rest", lambda _: (self._hold(None), setattr(self, "value", None)))
        monkeypatch.setattr(OscOutput, "close", lambda _: setattr(self, "closed", True))
        self.clock = VirtualClock()
        self.source = Unreliable(self.clock, seed=1)
        self.session = open_session(Stream(self.source, self.clock), plan, self.notes.append)
        self._show = Accelerated(self.session, self.clock)

    def _hold(self, name):
        self.held = name

    def run(self, seconds, until=lambda: False):
        end = self.clock() + seconds
        while self.clock() < end and not until():
            self._show.step()
            self.session._outputs.wait_until_sent()


@pytest.fixture
def rig(switch, model, monkeypatch):
    rigs = []

    def make(cued=False):
        details = {"out": Path("s.xdf"), "seed": 1, "publish": False, "outputs": {"osc": "127.0.0.1:5005"}}
        plan = (
            SessionPlan(Cued(paradigm=load_paradigm("bci4e")), model, **details)
            if cued
            else SessionPlan(Control(), switch, **details)
        )
        rigs.append(Rig(plan, monkeypatch))
        return rigs[-1]

    yield make
    for made in rigs:
        made.closed or made.session.close()


def holding(rig):
    rig.run(200, until=lambda: rig.held)
    assert rig.held
    return rig


def test_a_mute_lets_go_at_once_and_an_unmute_presses_nothing(rig):
    rig = holding(rig())
    rig.session.press("m")
    rig.run(0.1)
    assert (rig.held, rig.value) == (None, None)
    rig.session.press("m")
    rig.run(0.2)
    assert rig.held is None
    assert rig.value is not None


@pytest.mark.parametrize("cued", [False, True])
def test_signal_loss_puts_the_outputs_to_rest_until_it_is_back(rig, cued):
    rig = holding(rig(cued))
    rig.source.fault = "lost"
    rig.run(1.8)
    assert (rig.held, rig.value) == (None, None)
    rig.source.fault = None
    holding(rig)


def test_falling_evidence_lets_go(rig):
    rig = holding(rig())
    rig.run(15, until=lambda: rig.held is None)
    assert rig.held is None


def test_a_cued_trials_command_is_a_short_press(rig):
    rig = holding(rig(cued=True))
    rig.run(0.5)
    assert rig.held is None


def test_the_commands_of_a_backlog_are_withheld_and_replay_as_such(rig, bci, switch):
    rig = holding(rig())
    rig.source.fault = "late"
    rig.run(60)
    rig.source.fault = None
    rig.run(30)
    summary = rig.session.close().summary
    assert len(summary["withheld_commands"]) >= 2
    assert [command["class"] for command in summary["commands"]] == rig.given
    switch.save("m.json")
    listed = bci("control", "m.json", "--recording", "s.xdf", "--json").json
    assert (listed["commands"], listed["withheld_commands"]) == (summary["commands"], summary["withheld_commands"])


@pytest.mark.parametrize("cued", [False, True])
def test_a_decision_from_samples_that_came_over_a_second_late_is_no_command(rig, cued):
    """The delay is too short for the stream to count as silent."""
    first = holding(rig(cued))
    moment = first.clock() - 1000
    first.session.close()
    Path("s.xdf").unlink()
    second = rig(cued)
    second.run(moment - 0.2)
    second.source.fault = "late"
    second.run(1.25)
    second.source.fault = None
    second.run(0.3)
    assert (second.given, second.session.status()["interruptions"]) == ([], 0)


def test_the_screen_and_the_operator_are_told_why_commands_are_held_back(rig):
    rig = rig()
    rig.run(20)
    rig.source.fault = "dead"
    rig.run(6)
    assert rig.session.frame().caption == "Held back: the signal is poor at C3"
    assert "Commands are held back, because the signal is poor at C3." in rig.notes
    rig.source.fault = None
    rig.run(6)
    assert not rig.session.status()["held_back"]


def test_the_outputs_rest_and_close_though_the_recorder_fails(rig, monkeypatch):
    rig, close = holding(rig()), Recorder.close
    monkeypatch.setattr(Recorder, "close", lambda *arguments: close(*arguments) or 1 / 0)
    assert isinstance(rig.session.close().error, ZeroDivisionError)
    assert (rig.held, rig.value, rig.closed) == (None, None, True)


def test_a_command_that_waited_a_second_for_a_slow_receiver_is_dropped(monkeypatch):
    class Slow(Output):
        name = "slow"

        def command(self, name):
            given.append(name)
            time.sleep(0.3)

    monkeypatch.setattr("bci_app.outputs.worker.STALE_SECONDS", 0.2)
    given, notes = [], []
    worker = OutputWorker(Slow(), notes.append)
    worker.change("left")
    wait_until(lambda: given)
    worker.change("right")
    wait_until(lambda: notes, 5)
    worker.close()
    assert given == ["left"]


@pytest.fixture
def receiver():
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))

        def values(quiet_seconds):
            """All that come until the line has been quiet for so long."""
            while select.select([listener], [], [], quiet_seconds)[0]:
                if (message := OscMessage(listener.recv(200))).address == "/bci/value":
                    yield message.params

        yield SimpleNamespace(address=f"127.0.0.1:{listener.getsockname()[1]}", values=values)


@linux
@pytest.mark.parametrize("ending", ["SIGINT", "SIGTSTP"])
def test_the_last_value_is_zero_after_ctrl_c_and_ctrl_z(spawn, switch, receiver, ending):
    switch.save("m.json")
    options = ("--device", "simulated", "--speed", 5, "--osc", receiver.address, "--headless")
    session = spawn("-m", "bci_app", "control", "m.json", *options)
    assert any(any(value) for value in receiver.values(90))
    session.send_signal(getattr(signal, ending))
    assert list(receiver.values(1.0))[-1] == [0, 0, 0]
    if ending == "SIGTSTP":
        assert os.WIFSTOPPED(os.waitpid(session.pid, os.WUNTRACED)[1])
        session.send_signal(signal.SIGCONT)
        assert any(any(value) for value in receiver.values(30))


def test_the_feedback_stream_ends_on_zero_at_a_mute():
    outputs = Switchboard({}, ("left", "right"), ["left", "right"], "test", pylsl.local_clock, print)
    inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", "bci-feedback", timeout=30)[0])
    inlet.open_stream()
    outputs.send_distance(np.array([0.7]), np.array([pylsl.local_clock()]))
    outputs.set_off(MUTED, True)
    assert [inlet.pull_sample(timeout=5)[0] for _ in range(2)] == [[0.7], [0.0]]
    outputs.close()


@linux
def test_a_serial_device_is_left_to_boot_and_gets_the_rest_that_it_missed(monkeypatch):
    monkeypatch.setattr(serial_line, "BOOT_SECONDS", 0.3)

    def plug_in():
        ours, theirs = os.openpty()
        Path("port").unlink(missing_ok=True)
        Path("port").symlink_to(os.ttyname(theirs))
        return ours, theirs

    (ours, theirs), began = plug_in(), time.monotonic()
    output = serial_line.SerialOutput("port", ["left"])
    output.command("left")
    assert (os.read(ours, 100), time.monotonic() - began >= 0.3) == (b"left\n", True)
    os.close(ours)
    with pytest.raises(OSError, match="rite"):
        output.rest()
    os.close(theirs)
    ours, theirs = plug_in()
    output.heartbeat()
    with pytest.raises(UserError, match="starting"):
        output.command("left")
    assert not select.select([ours], [], [], 0.35)[0]
    output.heartbeat()
    assert os.read(ours, 100) == b"rest\n"
    output.close()


def test_keys_are_refused_where_macos_would_drop_them(monkeypatch, capsys):
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr(ctypes, "CDLL", lambda _: SimpleNamespace(AXIsProcessTrusted=lambda: False))
    key_presser.main(["a"])
    assert "Accessibility" in capsys.readouterr().out


def test_osc_is_kept_off_the_port_that_the_crown_listens_on():
    with pytest.raises(UserError, match="5005"):
        load_profile("crown").check_osc_address("localhost:9000")
    assert not any("1:9000" in page.read_text("utf-8") for page in Path(__file__).parents[2].glob("*/*.md"))


def test_a_cue_does_not_wait_for_a_refit_and_the_session_still_replays_exactly(quick_paradigm, monkeypatch):
    """The first refit cannot finish until two more cues have been decoded."""
    refit, freed, fits = LearningCapDecoder._refit, threading.Event(), []

    def held_up(*arguments):
        # The first fit of all is the rehearsal before the session.
        fits.append(not fits or freed.wait(20))
        return refit(*arguments)

    def drive(session):
        while not session.finished:
            if session.status()["scored"] >= 3:
                freed.set()
            session.tick()
            session.shown()
            time.sleep(0.005)

    warm_up(decodes=True)  # It has a fit of its own, but only once in a process.
    monkeypatch.setattr(LearningCapDecoder, "_refit", held_up)
    plan = SessionPlan(Cued(paradigm=load_paradigm(str(quick_paradigm)), trials=8), out=Path("s.xdf"), publish=False)
    assert run_session(load_profile("simulated"), plan, drive=drive).summary["trials"] == 8
    assert all(fits)
    assert [event.label for event in read_recording("s.xdf").events].count(str(Code.REFIT_PENDING)) >= 3
    assert_replays_exactly("s.xdf")


def test_an_old_value_is_not_passed_off_as_new_and_a_rest_lets_go_of_a_key(monkeypatch):
    heard = []
    monkeypatch.setattr(OscOutput, "value", lambda _, value: heard.append(value))
    monkeypatch.setattr(OscOutput, "rest", Output.rest)
    monkeypatch.setattr(OscOutput, "release", lambda _: heard.append("released"))
    outputs = Switchboard({"osc": "127.0.0.1:5005"}, ("left", "right"), ["left", "right"], None, lambda: 10.0, print)
    for value, taken_at in ((0.5, 9.9), (0.7, 8.5)):
        outputs.send_distance(np.array([value]), np.array([taken_at]))
        outputs.wait_until_sent()
        outputs.wait_until_sent()
    outputs.close()
    assert heard == [[0.5], "released"]


def test_a_driver_that_hangs_the_acquisition_thread_leaves_the_outputs_at_rest(rig):
    rig = holding(rig())
    rig.clock.time += 2  # The engine gets no turn meanwhile.
    rig.session.tick()
    rig.session._outputs.wait_until_sent()
    assert (rig.held, rig.value, rig.session.frame().title) == (None, None, "Waiting for the signal")


def test_signal_loss_puts_the_outputs_to_rest_while_the_screen_stalls(rig):
    rig = holding(rig())
    rig.clock.time += 2  # The main thread gets no turn meanwhile.
    rig.session.engine.tick()
    rig.session._outputs.wait_until_sent()
    assert (rig.held, rig.value) == (None, None)
