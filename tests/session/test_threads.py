"""Who owns what in a live session, and what one slow or failing part does to the others."""

import threading
import time
from pathlib import Path

import pytest

from bci_app import read_recording
from bci_app.acquisition import stream as streams
from bci_app.acquisition.clock import VirtualClock
from bci_app.acquisition.profile import load_profile
from bci_app.acquisition.simulated import SimulatedSubject
from bci_app.acquisition.stream import Stream
from bci_app.activities.ask.activity import Answering
from bci_app.activities.ask.settings import Asking
from bci_app.activities.control.settings import Control
from bci_app.activities.cued.activity import CuedTrials
from bci_app.activities.cued.paradigm import load_paradigm
from bci_app.activities.cued.settings import Cued
from bci_app.activities.effects import Note
from bci_app.session.lifecycle import run_session
from bci_app.session.live import Session
from bci_app.session.plan import SessionPlan
from bci_app.session.screen_contract import run_headless
from tests.helpers import wait_until


def run_live(settings, model, drive=run_headless, **options):
    plan = SessionPlan(settings, model, out=Path("s.xdf"), publish=False)
    return run_session(load_profile("simulated"), plan, drive=drive, **options)


def test_only_the_acquisition_thread_touches_a_running_activity(model, monkeypatch):
    callers, names = set(), ("on_output", "on_event", "on_input", "tick", "view")
    for name, method in {name: getattr(Answering, name) for name in names}.items():

        def spy(*arguments, name=name, method=method):
            callers.add((name, threading.current_thread().name))
            return method(*arguments)

        monkeypatch.setattr(Answering, name, spy)

    def drive(session):
        callers.clear()
        for key in "Cold?\r":
            session.press(key)
        wait_until(lambda: (session.tick(), session.status(), session.frame())[2].choice)
        session.shown()
        assert callers == {(name, "acquisition") for name in names}

    assert run_live(Asking(checks=0), model, drive).error is None


def test_trials_wait_for_a_screen_that_has_stalled(model, quick_paradigm):
    def drive(session):
        wait_until(lambda: session.engine.path.samples > 1000)  # Time enough for all four trials.
        run_headless(session)

    run_live(Cued(paradigm=load_paradigm(str(quick_paradigm))), model, drive)
    assert [trial.end - trial.cue > 100 for trial in read_recording("s.xdf").trials][1:] == [True] * 3


def test_a_terminal_that_blocks_holds_up_no_sample(model, quick_paradigm, monkeypatch):
    sessions, noted = [], []
    monkeypatch.setattr(CuedTrials, "on_output", lambda *_: [] if noted else [Note("slow")])

    def notify(text):
        if text == "slow" and not noted:
            noted.append(sessions[0].engine.path.samples)
            wait_until(lambda: sessions[0].engine.path.samples > noted[0] + 50, 10)

    def drive(session):
        sessions.append(session)
        run_headless(session)

    result = run_live(Cued(paradigm=load_paradigm(str(quick_paradigm)), trials=1), model, drive, notify=notify)
    assert (result.error, len(noted)) == (None, 1)


def test_the_engine_goes_on_while_a_source_reconnects(model, monkeypatch):
    monkeypatch.setattr(streams, "RECONNECT_SECONDS", 0.1)
    reconnecting, freed = threading.Event(), threading.Event()
    monkeypatch.setattr(SimulatedSubject, "read", lambda _, timeout: time.sleep(timeout))
    monkeypatch.setattr(SimulatedSubject, "reconnect", lambda _: (reconnecting.set(), freed.wait(30)))

    def drive(session):
        try:
            assert reconnecting.wait(30)
            session.press("x")
            wait_until(lambda: (session.frame().title, session.frame().caption) == ("Waiting for the signal", "x|"), 10)
        finally:
            freed.set()

    assert run_live(Asking(checks=0), model, drive).error is None


def test_an_activity_that_raises_ends_its_session_and_not_the_stream(model, monkeypatch):
    monkeypatch.setattr(CuedTrials, "tick", lambda *_: 1 / 0)

    def drive(session):
        run_headless(session)
        received = session.stream.received
        wait_until(lambda: session.stream.received > received + 50, 10)

    result = run_live(Cued(paradigm=load_paradigm("bci4e")), model, drive)
    assert isinstance(result.error, ZeroDivisionError)
    assert len(read_recording("s.xdf").signal) > 50


@pytest.mark.parametrize("part", ["quality_watch.Watch", "Engine", "Voice"])
def test_a_session_that_fails_to_open_leaves_nothing_open(model, monkeypatch, part):
    monkeypatch.setattr(f"bci_app.session.live.{part}", lambda *_, **__: 1 / 0)
    monkeypatch.setattr("bci_app.outputs.switchboard.Switchboard.close", lambda _: closed.append(True))
    before, clock, closed = set(threading.enumerate()), VirtualClock(), []
    with pytest.raises(ZeroDivisionError):
        Session(Stream(SimulatedSubject(clock), clock), SessionPlan(Asking(), model, out=Path("s.xdf"), publish=False))
    assert [thread.name for thread in set(threading.enumerate()) - before if thread.name == "recorder"] == []
    assert (closed, list(Path().glob("s.*"))) == ([True], [])


def test_space_does_not_pause_free_control(model):
    def drive(show):
        show.toggle_pause()
        show.step()
        assert show.session.status()["phase"] == "between"

    assert run_live(Control(), model.control, drive, speed=100).error is None
