import shutil
import socket
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from PySide6.QtCore import QCoreApplication, QEvent

from bci_app import read_recording
from bci_app.acquisition.source import SignalFormat
from bci_app.desktop.open_console import OpenConsole
from bci_app.session.last_setup import Amplifier, last_setup, remember
from bci_app.subjects.folder import Subject
from bci_app.subjects.keeping import rename
from bci_app.ui.console import messages, talk_strip
from bci_app.ui.console.link import Link
from bci_app.ui.console.main_window import Console
from tests.helpers import record_person, simulate, wait_until

NAME = "<b>Zoë"
CYTON = Amplifier(device="cyton", connection={"port": "COM7", "names": "C3,Cz,C4"})
PATIENT = {"timeout": 120_000}
RUNNING = {"phase": "trial", "held": False, "classes": ("left", "right"), "distance": None}
RUNNING |= {"hidden": False, "out_of_sight": False, "fault": "", "is_audible": True}
RUNNING |= {"lines": [], "total_trials": 0, "finished_trials": 0, "latency": {}, "lost_samples": 0, "cue": ""}

pytestmark = pytest.mark.qt_no_exception_capture


@pytest.fixture(scope="module")
def practised(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BCI_HOME", str(tmp_path_factory.mktemp("practised")))
        record_person(seed=1, trials=40, subject=NAME)
        return Subject(NAME).folder


@pytest.fixture
def person(practised):
    shutil.copytree(practised, Subject(NAME).folder, copy_function=shutil.copy)
    Subject("Other").create()
    return Subject(NAME)


@pytest.fixture
def console(person, qtbot):
    opened = Console()
    opened.home.list_people("Other")
    opened.show()
    yield opened
    opened.close_without_asking()
    opened.deleteLater()
    QCoreApplication.sendPostedEvents(opened, QEvent.Type.DeferredDelete)  # Or each later console restyles it.


@pytest.fixture
def station(console, monkeypatch):
    """Stands in for the station's process, so that no port is opened and each message comes when a test says."""
    link, opened, orders = console.context.link, [], []

    def open_(_, device, connection):
        link.close()
        opened.append((device, connection))
        link.device, link._connection, link._pipe = device, connection, SimpleNamespace(send=orders.append)
        link.changed.emit()

    def connect(name="Cyton", samples=5):
        link._take(messages.Connected(SignalFormat(name, 250, ("C3", "Cz", "C4")), ("C3", "C4"), [0, 2]))
        link._take(messages.Samples(np.ones((samples, 3)), not samples))

    def fail(text):
        link._take(messages.Note(text, is_error=True))
        link._lost()

    monkeypatch.setattr(Link, "open", open_)
    return SimpleNamespace(opened=opened, orders=orders, connect=connect, fail=fail, send=link._take, crash=link._lost)


def says(console):
    assert console.talk.isVisible()
    return f"{console.talk.headline.text()}. {console.talk.detail.text()}"


@pytest.fixture
def running(console, station, person):
    remember(person, CYTON)
    console.talk.open(NAME)
    station.connect()
    station.send(messages.Status(RUNNING))
    assert "is running on cyton" in says(console)


def test_it_starts_on_the_last_amplifier_and_says_when_that_stops(console, person, amplifier, qtbot):
    sender = amplifier(labels=["C3", "C4", "Cz"], unit="microvolts")
    with socket.socket(type=socket.SOCK_DGRAM) as bell:
        bell.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{bell.getsockname()[1]}"
        remember(person, Amplifier(device=sender.device, connection={}), {"osc": address})
        console.talk.open(NAME)
        qtbot.waitUntil(
            lambda: f"is running on {sender.device}. Calls also go to {address}" in says(console), **PATIENT
        )
        sender.process.kill()
        qtbot.waitUntil(lambda: "has no signal" in says(console), **PATIENT)
        assert console.talk.stop_button.isVisible()
        console.talk.stop_button.click()
        qtbot.waitUntil(lambda: "is NOT running" in says(console), **PATIENT)
    assert read_recording(person.sessions()[-1]).header.activity_name == "talk"


def test_a_changed_port_is_mended_and_kept_with_the_bell(console, station, person):
    remember(person, CYTON, {"serial": "COM9"})
    remember(person, CYTON)  # As a session of practice does.
    console.talk.open(NAME)
    console.talk.open(NAME)
    station.fail("COM7 does not exist.")
    assert station.opened == [("cyton", CYTON.connection)]
    assert all(words in says(console) for words in ("is NOT running", "COM7 does not exist", "port has changed"))
    console.device._port.setCurrentText("COM8")
    console.talk.start_button.click()
    station.connect(samples=0)
    assert ("sends no signal" in says(console), station.orders) == (True, [])
    station.send(messages.Samples(np.ones((5, 3)), False))
    (start,) = station.orders
    assert (start.plan.subject, start.plan.outputs) == (NAME, {"serial": "COM9"})
    assert (Path(start.model), "not running yet" in says(console)) == (person.models()[-1], True)
    station.send(messages.Status(RUNNING))
    assert last_setup(person).amplifier.connection["port"] == "COM8"


def test_after_a_rehearsal_it_asks_and_then_takes_the_cap(console, station, person):
    remember(person, CYTON)
    remember(person, None)
    console.talk.open(NAME)
    assert ("was the simulated person" in says(console), station.opened) == (True, [])
    console.talk.rehearse_button.click()
    station.connect("simulated")
    station.send(messages.Status(RUNNING))
    assert "is only a rehearsal" in says(console)
    station.send(messages.Ended(None))
    console.talk.start_button.click()
    assert [device for device, _ in station.opened] == ["simulated", "cyton"]


@pytest.mark.parametrize(("connection", "name"), [({}, "simulated"), ({"file": "dump.csv"}, "Cyton")])
def test_a_stand_in_that_shows_only_once_connected_is_not_started(console, station, person, connection, name):
    remember(person, Amplifier(device="own.toml", connection={}))
    console.talk.open(NAME)
    console.context.link._connection = connection
    station.connect(name)
    assert ("is a stand-in" in says(console), station.orders) == (True, [])


def test_with_no_amplifier_known_it_asks_for_one(console, station):
    console.device.device.setCurrentText("simulated")
    console.talk.open(NAME)
    assert "does not know yet which amplifier" in says(console)
    console.talk.start_button.click()
    assert ("names no real amplifier" in says(console), station.opened) == (True, [])


def test_a_persons_own_amplifier_goes_before_the_one_connected_last(console, station, person):
    console.context.link.open("lsl:next bed", {})
    station.connect()
    assert last_setup(person).amplifier.device == "lsl:next bed"
    remember(person, CYTON)
    assert last_setup(person).amplifier == CYTON
    (person.folder / "last-setup.json").write_text("{")
    assert last_setup(person).amplifier is None


def test_a_connection_to_another_persons_amplifier_is_not_taken_over(console, station, person):
    remember(person, CYTON)
    console.context.link.open("lsl:next bed", {})
    station.connect()
    console.talk.open(NAME)
    assert station.opened[1:] == [("cyton", CYTON.connection)]


@pytest.mark.parametrize("has_rehearsed", [False, True])
def test_without_a_model_of_their_own_they_must_practise(console, station, has_rehearsed):
    if has_rehearsed:
        simulate(None, seed=1, subject="Other", paradigm="bci4e", trials=12)
    remember(Subject("Other"), CYTON)
    console.talk.open("Other")
    assert bool(station.opened) == has_rehearsed
    station.connect()
    assert ("must practise first" in says(console), station.orders) == (True, [])


def test_a_renamed_person_is_found_and_a_deleted_one_is_named(console, station, person):
    remember(person, CYTON)
    rename(person, "Ann")
    console.talk.open("Gone")
    assert "Gone's communicator is NOT running. Nobody here has that name" in says(console)
    assert not console.talk.start_button.isVisible()
    console.talk.open(NAME)
    assert (console.context.subject.name, len(station.opened)) == ("Ann", 1)


def test_a_session_that_cannot_open_gives_its_reason(console, station, person):
    remember(person, CYTON)
    console.talk.open(NAME)
    station.connect()
    station.send(messages.Note("The bell's port is gone.", is_error=True))
    station.send(messages.Ended(None))
    assert says(console).endswith("is NOT running. The bell's port is gone.")
    assert console.talk.start_button.isVisible()


def test_nothing_says_running_after_a_crash(console, station, running):
    station.crash()
    assert "is NOT running. The connection to the device ended unexpectedly" in says(console)
    assert console.session.status.figures[0].text() == "–"


def test_a_hidden_or_hung_communicator_is_not_called_running(console, station, running, qtbot):
    console.talk._unanswered.setInterval(talk_strip.UNANSWERED_MS // 100)
    station.send(messages.Status(RUNNING | {"out_of_sight": True}))
    assert "is hidden" in says(console)
    qtbot.waitUntil(lambda: "does not answer" in says(console))


def test_a_second_start_disturbs_no_session(console, station, running, home):
    place = OpenConsole()
    place.claim()
    for name in (NAME, "Other"):
        (home / ".console.request").write_text(f'"{name}"', "utf-8")
        console.answer(place)
    place.release()
    session_orders = [order for order in station.orders if order != messages.ShowScreen()]
    assert (len(station.opened), len(session_orders), console.context.subject.name) == (1, 1, NAME)
    assert "Other's communicator was not started" in console.error.text()


def test_the_command_opens_a_console_that_a_second_one_finds(person, spawn):
    first = spawn("-m", "bci_app", "console", "--talk", "Other")
    second = spawn("-m", "bci_app", "console", f"--talk={NAME}")
    wait_until(lambda: [first.poll(), second.poll()].count(0) == 1)
    assert None in (first.poll(), second.poll())


def test_a_failed_electrode_and_a_lack_of_sound_are_named(console, station, running):
    station.send(messages.Status(RUNNING | {"fault": "There is no signal from C3."}))
    assert "has a poor signal. There is no signal from C3." in says(console)
    station.send(messages.Status(RUNNING | {"is_audible": False}))
    assert "you may not hear a call" in says(console)
    assert console.talk.property("state") != "good"


def test_the_icon_of_a_running_communicator_shows_the_persons_screen(console, station, running, home):
    place = OpenConsole()
    place.claim()
    (home / ".console.request").write_text(f'"{NAME}"', "utf-8")
    console.answer(place)
    place.release()
    console.talk.screen_button.click()
    assert station.orders[-2:] == [messages.ShowScreen()] * 2


def test_keys_typed_while_it_connects_press_no_button(console, station, person):
    remember(person, CYTON)
    console.talk.open(NAME)
    assert console.focusWidget() is console.talk
    station.connect(samples=0)
    assert console.focusWidget() is console.talk
