"""Whole sessions of the communicator."""

import queue
import re
import socket
import threading
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import Qt
from pythonosc.dispatcher import Dispatcher
from pythonosc.osc_server import BlockingOSCUDPServer

from bci_app import Model, UserError, read_recording, train
from bci_app.acquisition.clock import VirtualClock
from bci_app.acquisition.profile import load_profile
from bci_app.acquisition.simulated import SimulatedSubject
from bci_app.acquisition.stream import Stream
from bci_app.activities.inputs import Acknowledgement, Key, Line
from bci_app.activities.instructions import Instructions
from bci_app.activities.spell.personal import personal_settings
from bci_app.activities.talk.frames import in_own_language
from bci_app.activities.talk.settings import Talking
from bci_app.core.codes import Code
from bci_app.decisions.commands import Command
from bci_app.decisions.communicator import Happening, Report
from bci_app.decisions.evidence import Chooser, EvidenceCollector
from bci_app.decisions.menu import Reply
from bci_app.decisions.signal_monitor import Cause, Trouble
from bci_app.outputs import bell
from bci_app.recordings.playback import play
from bci_app.session.accelerated import Accelerated
from bci_app.session.lifecycle import run_session
from bci_app.session.live import Session
from bci_app.session.plan import SessionPlan
from bci_app.session.replay import own_player, own_settings
from bci_app.signals.montage import partial_montage
from bci_app.subjects.folder import Subject
from bci_app.subjects.own_words import OwnWords
from bci_app.subjects.preferences import Preferences, save_preferences
from bci_app.training.selection import Selection, read_all
from bci_app.ui.window import SubjectWindow
from tests.helpers import simulate, wait_until
from tests.people import acted
from tests.sittings import Sitting

FAST = ("--device", "simulated", "--headless", "--speed", "max", "--seed", 1, "--json")


class Cap(SimulatedSubject):
    """It is told what to imagine by the test alone, and can fail."""

    can_imagine, is_silent, fault = False, False, None

    def read(self, timeout):
        chunk = super().read(timeout)
        if chunk and self.fault:
            self.fault(chunk.samples)
        return None if self.is_silent else chunk


class Bedside:
    def __init__(self, model, outputs=None, **given):
        self.clock, self.heard = VirtualClock(), []
        self.cap = Cap(self.clock, seed=3, skill=1.0)
        plan = SessionPlan(personal_settings(Talking, None, given), model, seed=1, publish=False, outputs=outputs or {})
        self.session = Session(Stream(self.cap, self.clock), plan)
        self.session.engine.performer.voice.say = self.heard.append
        self.talk, self._show = self.session.engine.activity.conversation, Accelerated(self.session, self.clock)

    def wait(self, seconds):
        end = self.clock() + seconds
        while self.clock() < end:
            self._show.step(0.25)

    def imagine(self, name, seconds):
        self.cap.imagine(name, self.clock())
        self.wait(seconds)

    def follow_by_ear(self, wanted, is_done):
        """Imagine at each opening beep what the voice last said for the wanted item. Nothing is read off the screen."""
        deadline, beeps, is_open = self.clock() + 400, self.session.beeps, False
        while not is_done():
            assert self.clock() < deadline, self.heard[-5:]
            self._show.step(0.25)
            if self.session.beeps > beeps:
                beeps, is_open = self.session.beeps, not is_open
                self.cap.imagine(self._hand_for(wanted) if is_open else "rest", self.clock())

    def _hand_for(self, wanted):
        said = next(text for text in reversed(self.heard) if "hand" in text)
        sides = re.findall(r"For (.*?): (left|right) hand", said) or [(wanted[0], said.split()[0].lower())]
        named = [hand for word in wanted for items, hand in sides if word in items.split(", ")]
        return [*named, *(hand for items, hand in sides if items.startswith("anything but"))][0]

    def give_the_sign(self):
        for name in ("left", "right") * 10:
            self.cap.imagine(name, self.clock())
            for _ in range(20):
                self.wait(0.25)
                if self.heard:
                    return self.cap.imagine("rest", self.clock())
        raise AssertionError("it stayed silent")

    @property
    def alarm(self):
        return self.session.frame().alarm


@pytest.fixture
def bedside(model, monkeypatch):
    monkeypatch.setattr(bell, "REPEAT_SECONDS", 0.05)
    monkeypatch.setattr(bell, "HELD_SECONDS", 0.0)
    opened = []
    yield lambda **given: opened.append(Bedside(model, **given)) or opened[-1]
    for own in opened:
        own.session.close()


@pytest.fixture
def receiver():
    """Returns the next command that an OSC server has had."""
    commands, dispatcher = queue.SimpleQueue(), Dispatcher()
    dispatcher.map("/bci/command", lambda _, command: commands.put(command))
    with BlockingOSCUDPServer(("127.0.0.1", 0), dispatcher) as server:
        server.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**22)
        threading.Thread(target=server.serve_forever, args=(0.02,)).start()
        next_command = partial(commands.get, timeout=20)
        next_command.outputs = {"osc": f"127.0.0.1:{server.server_address[1]}"}
        yield next_command
        server.shutdown()


def test_the_simulated_person_wakes_it_and_speaks_and_the_session_replays(bci, model_file):
    live = bci("talk", model_file, *FAST, "--text", "Thank you, Zoe", "--out", "t.xdf").json
    assert ([said["text"] for said in live["said"]], live["calls"], len(live["wakes"])) == (["thank you, zoe"], [], 1)
    assert "Said: thank you, zoe" in Path("t.txt").read_text("utf-8")
    for again in (("replay", "t.xdf", "--headless"), ("talk", model_file, "--recording", "t.xdf")):
        replayed = bci(*again, "--json").json
        assert [replayed[key] for key in ("said", "wakes")] == [live["said"], live["wakes"]]
    learnt, start = Model.load(live["model"]), Model.load(model_file)
    assert learnt.training["trials"] > start.training["trials"]
    assert (learnt.training["sessions"][-1], learnt.control) == ("t.xdf", start.control)


def test_a_session_replays_through_what_it_learnt_midway(bci, model_file):
    live = bci("talk", model_file, *FAST, "--text", "hi. no. yes.", "--out", "t.xdf").json
    recording = read_recording("t.xdf")
    again = {}
    for learn in (True, False):
        player = own_player(recording, own_settings(recording).model_copy(update={"learn": learn}), print)
        again[learn] = np.concatenate([*play(player.activity.new_pipeline(player), recording)])
    np.testing.assert_allclose(again[True], recording.distance, atol=1e-9)
    assert (len(live["said"]), np.allclose(again[False], recording.distance)) == (3, False)


def test_the_persons_language_sets_the_phrases_and_a_rehearsal_teaches_them_no_words(bci, model_file):
    save_preferences(Subject("Jo"), Preferences(language="de"))
    phrase = personal_settings(Talking, "Jo", {}).groups[0][1][0]
    live = bci("talk", model_file, *FAST, "--subject", "Jo", "--text", f"hallo. {phrase}").json
    assert [said["text"] for said in live["said"]] == ["hallo.", phrase]
    assert ("Schmerz" in phrase, read_recording(live["recording"]).header.language) == (True, "de")
    assert OwnWords(Subject("Jo")).sentences() == ()


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (("--device", "synthetic", "--text", "hi"), "--device simulated"),
        (("--device", "simulated", "--speed", "max"), "--seconds"),
        (("--device", "simulated", "--text", "水"), "--phrases"),
    ],
)
def test_what_cannot_work_is_refused(bci, model_file, arguments, remedy):
    assert remedy in bci("talk", model_file, "--headless", *arguments, status=2).err


def test_switches_need_a_model_that_knows_rest(model):
    with pytest.raises(UserError, match="cannot be a switch"):
        Bedside(model.model_copy(update={"control": None}), switches=1)


def test_beside_real_rest_and_real_imagery_that_ignores_it_nothing_happens(bci, data):
    train(sorted(data.glob("lab/calibration-*"))).save("m.json")
    for path in (data / "lab/rest_raw.fif", *sorted(data.glob("lab/feedback*"))[:2]):
        result = bci("talk", "m.json", "--recording", path, "--json").json
        assert (result["said"], result["calls"], result["wakes"], result["steps"] > 5) == ([], [], [], True)


def test_a_real_person_spells_and_their_sentence_is_remembered(data):
    runs = sorted(data.glob("eegmmidb/S007-imagined-*"))
    settings = personal_settings(Talking, "Jo", {"simulated_text": "tea please."})
    sitting = Sitting(train(runs[:2]), [read_recording(runs[2])], settings, subject="Jo", seed=1)
    sitting.until(lambda: sitting.session.finished, 1800)
    assert [said["text"] for said in sitting.close().summary["said"]] == ["tea please."]
    assert personal_settings(Talking, "Jo", {}).own_sentences == ("tea please.",)


def test_the_simulated_person_can_call_once_and_then_rests(model):
    clock, settings = VirtualClock(), personal_settings(Talking, None, {"simulated_call": 0.0})
    session = Session(Stream(SimulatedSubject(clock, seed=1), clock), SessionPlan(settings, model, seed=1))
    show, end = Accelerated(session, clock), clock() + 400
    while clock() < end:
        show.step(0.25)
        if session.status()["is_calling"]:
            show.step(0.25)
            session.send(Acknowledgement())
    assert (session.finished, session.frame().is_dim, len(session.close().summary["calls"])) == (False, True, 1)


def test_escape_drops_a_half_typed_question_and_only_then_stops(bedside, qtbot):
    own = bedside()
    qtbot.addWidget(window := SubjectWindow())
    window._show = own.session
    qtbot.keyClicks(window, "Are you col")
    for has_stopped in (False, True):
        own.wait(1)
        window.show()
        qtbot.keyClick(window, Qt.Key.Key_Escape)
        own.wait(1)
        assert (own.session.stopped, "col" in own.session.frame().caption) == (has_stopped, False)


def test_it_waits_silent_and_dim_also_through_a_short_loss_of_signal(bedside):
    own = bedside()
    for own.cap.is_silent, seconds in ((False, 40), (True, 4), (False, 60)):
        own.imagine("rest", seconds)
        assert (own.session.frame().is_dim, own.session.frame().bar, own.alarm) == (True, None, "")
    assert (own.heard, own.session.beeps) == ([], 0)


def test_by_ear_the_person_wakes_it_calls_and_says_a_phrase(bedside, receiver):
    own = bedside(by_ear=True, outputs=receiver.outputs)
    own.imagine("rest", 30)
    assert own.heard == []
    own.give_the_sign()
    own.follow_by_ear(["Call someone"], lambda: own.alarm)
    assert [receiver() for _ in range(3)] == ["bci:call"] * 3
    for key in "\r\r":
        own.session.press(key)
    own.follow_by_ear(["I am thirsty", "I need", "My phrases", "Back"], lambda: "I say: I am thirsty." in own.heard)
    assert (own.alarm, own.talk.question, own.talk.answers) == ("", None, [])
    assert "Please come. I am calling you." in own.heard
    after_the_call = list(iter(receiver, "I am thirsty."))
    assert after_the_call[after_the_call.index("bci:off") :].count("bci:call") == 0


def test_the_movements_are_two_switches_until_one_is_kept_up(bedside, receiver):
    own = bedside(by_ear=True, switches=2, outputs=receiver.outputs)
    own.imagine("rest", 20)
    own.give_the_sign()
    own.follow_by_ear(["Go on", "My other aid", "Back"], lambda: not own.talk.task)
    own.imagine("right", 3)  # The last attempt lingers.
    assert "Call someone, Back" in " ".join(own.heard)
    assert own.talk.results()["presses"] == []
    for name, switch in (("right", "switch2"), ("left", "switch1")):
        own.imagine("rest", 10)  # It may give a false press, as about one minute of rest does.
        earlier = len(own.talk.results()["presses"])
        own.imagine(name, 7)
        assert [press["text"] for press in own.talk.results()["presses"][earlier:]] == [switch]
    own.imagine("rest", 5)
    assert all(receiver() == press["text"] for press in own.talk.results()["presses"])
    assert not own.talk.task
    own.imagine("left", 12)
    assert own.talk.task


def test_a_lost_signal_alerts_the_carer_through_outputs_that_are_off_and_again_if_it_lasts(bedside, receiver):
    own = bedside(outputs=receiver.outputs)
    own.wait(10)
    own.cap.is_silent = True
    own.wait(13)
    assert ("signal is lost" in own.alarm, receiver(), own.session.finished) == (True, "bci:alert", False)
    own.session.send(Acknowledgement())
    own.wait(290)
    assert (own.alarm, set(iter(receiver, "bci:off")) <= {"bci:alert"}) == ("", True)
    own.wait(15)
    assert own.alarm
    own.cap.is_silent = False
    own.wait(40)
    assert own.alarm == ""


def unplug(samples):
    samples[:, 0] = 0.0


def dry_out(samples):
    samples[:, 0] += np.random.default_rng(abs(hash(float(samples[0, 1])))).normal(0, 60, len(samples))


def weaken(samples):
    samples[:, 0] *= 0.3


@pytest.mark.parametrize(("fault", "quiet", "alerted"), [(unplug, 1, 4), (dry_out, 100, 45), (weaken, 100, 45)])
def test_a_failed_electrode_alerts_the_carer(bedside, fault, quiet, alerted):
    own = bedside()
    own.wait(40)
    own.cap.fault = fault
    own.wait(quiet)
    assert own.alarm == ""
    own.wait(alerted)
    assert "C3" in own.alarm


def test_a_fault_that_was_acknowledged_and_mended_alerts_again_when_it_comes_back(bedside):
    own = bedside()
    for _ in range(2):
        own.cap.fault = None
        own.wait(60)
        own.cap.fault = unplug
        own.wait(5)
        assert "C3" in own.alarm
        own.session.send(Acknowledgement())
        own.wait(5)


def test_the_alert_for_a_dead_electrode_outlasts_another_change_in_the_signal(bedside):
    own = bedside()
    own.wait(40)
    for gains in ([1, 0, 1], [1, 0, 6]):  # It can go on without Cz, and so still watches the others.
        own.cap.fault = lambda samples, gains=gains: np.multiply(samples, gains, out=samples)
        own.wait(45)
    assert own.session.engine.activity.dialogue.failed_electrodes.cause is Cause.NOISY
    assert "no signal from Cz" in own.alarm
    assert "no signal from Cz" in own.session.status()["fault"]


def test_an_electrode_that_dies_just_after_another_alert_was_answered_rings_at_once(bedside):
    own = bedside()
    own.wait(40)
    own.cap.is_silent = True
    own.wait(15)
    own.session.send(Acknowledgement())
    own.wait(1)
    own.cap.is_silent, own.cap.fault = False, unplug
    own.wait(8)
    assert "C3" in own.alarm


def test_an_acknowledged_fault_stays_on_the_sleeping_screen(bedside):
    own = bedside()
    own.wait(40)
    own.cap.fault = unplug
    own.wait(5)
    own.session.send(Acknowledgement())
    own.wait(100)
    assert (own.alarm, own.session.frame().is_dim, "C3" in own.session.frame().caption) == ("", True, True)


@pytest.mark.parametrize(
    ("happening", "advice"), [(Happening.TURNED_OVER, "not exchanged"), (Happening.COULD_NOT_WAKE, "relax")]
)
def test_someone_who_follows_and_cannot_wake_it_alerts_the_carer(bedside, happening, advice):
    own = bedside()
    own.talk.reports.append(Report(happening, 0.0))
    own.wait(1)
    assert advice in own.alarm


@pytest.mark.parametrize(
    ("line", "is_a_question"),
    [(Line(""), False), (Line("", ("yes", "no")), False), (Line("", ("tea", "milk")), True), (Line("Cold?"), True)],
)
def test_enter_alone_answers_an_alarm_and_asks_nothing(bedside, line, is_a_question):
    own = bedside()
    own.talk.reports.append(Report(Happening.CALLED, 0.0))
    own.wait(1)
    own.session.send(line)
    own.wait(2)
    assert (own.alarm, bool(own.talk.question)) == ("", is_a_question)


def test_no_switch_is_pressed_late_or_during_trouble_and_its_own_enter_is_not_the_carers(bedside, monkeypatch):
    own, sent = bedside(switches=1), []
    activity = own.session.engine.activity
    monkeypatch.setattr(own.session._outputs, "change", lambda text: text and sent.append(text))
    own.talk.screen, own.talk._aid_ends_at = None, 999
    own.talk.checks.pass_without_a_question(0.0)
    own.wait(6)
    for time, trouble in ((4.0, None), (6.0, Trouble(Cause.NOISY)), (6.0, None)):
        own.talk._last_trial_at, activity.dialogue.evidence.monitor.trouble = -9, trouble
        activity._free._on_command(Command(time, "right"))
    own.wait(0.25)
    assert sent == ["switch1"]
    own.talk.leave_the_aid(6.0)
    for seconds, presses_keys in ((0.25, True), (3, False)):
        own.wait(seconds)
        assert own.session.status()["presses_keys"] == presses_keys
    monkeypatch.setattr(own.session, "is_own_key", lambda key: key == "enter")
    own.session.send_unless_own(Line(""))
    assert not own.session.engine.orders


@pytest.mark.parametrize(("is_quick", "weight"), [(False, 1.0), (True, 0.5)])
def test_a_short_pause_keeps_the_resting_level_only_where_steps_are_quick(model, is_quick, weight):
    trials, montage = [], partial_montage(("C3", "Cz", "C4"), model.channels)
    collector = EvidenceCollector(Chooser(model), montage, lambda own, _: trials.append(own), has_quick_steps=is_quick)
    pipeline, pieces = collector.new_pipeline(250), np.split(acted(("rest", 24)), [2500, 4000, 4500])
    for piece, code in zip(pieces, (Code.UNKNOWN_CUE, Code.TRIAL_END) * 2, strict=True):
        pipeline.process(piece)
        pipeline.take(code)
    first, second = (trial.moments[-1].expected_effort for trial in trials)
    assert second / first == pytest.approx(weight)


def test_the_carer_is_alerted_when_no_trial_counts(bedside, monkeypatch):
    own = bedside()
    monkeypatch.setattr(
        own.session.engine.activity.dialogue.evidence.monitor, "finds_the_last_seconds_unusual", lambda: True
    )
    own.wait(125)
    assert "spoil" in own.alarm


def test_a_failed_session_sounds_until_someone_comes(bedside, receiver):
    own = bedside(outputs=receiver.outputs)
    own.wait(2)
    own.session.fail(UserError("The disk is full."))
    own.wait(20)
    assert ("has stopped" in own.alarm, receiver(), own.session.finished) == (True, "bci:stopped", False)
    own.session.send(Key("x"))
    own.wait(1)
    assert own.session.finished


def test_an_engine_that_hangs_sounds_the_alarm(bedside):
    own = bedside()
    own.wait(2)
    own.clock.time += 20
    own.session.watch_for_a_hang()
    wait_until(lambda: "Please come. The communicator has stopped." in own.heard)
    own.session.press("x")
    own.session.tick()
    assert own.alarm == ""
    own.clock.time += 301
    own.session.watch_for_a_hang()
    own.session.fail(UserError("The driver has given up."))
    own.wait(5)
    assert ("has stopped" in own.alarm, own.session.finished) == (True, False)


def test_a_screen_that_stops_painting_sounds_the_alarm_until_it_paints_again(bedside, monkeypatch):
    own = bedside()
    with monkeypatch.context() as hung:
        hung.setattr(own.session, "shown", lambda: None)
        own.wait(9)
        own.clock.time += 20
        own.session.stream.poll(0)
        own.session.engine.tick()
    own.session.watch_for_a_hang()
    assert "has stopped" in own.alarm
    own.wait(1)
    own.session.watch_for_a_hang()
    assert own.alarm == ""


def test_someone_who_blinks_in_every_trial_can_call(bedside, monkeypatch):
    own = bedside(by_ear=True)
    monkeypatch.setattr(own.session.watch, "end_trial", lambda: [Code.BLINK, Code.MUSCLE])
    own.imagine("rest", 20)
    own.give_the_sign()
    own.follow_by_ear(["Call someone"], lambda: own.alarm)
    assert "I am calling" in own.alarm
    own.session.press(" ")
    own.imagine("rest", 60)
    assert (own.alarm, own.session.frame().is_dim, "|" in own.session.frame().caption) == ("", True, False)


def test_training_does_not_read_the_communicators_sessions(bci, model_file, monkeypatch):
    simulate(None, seed=1, subject="Jo", trials=4)
    bci("talk", model_file, *FAST, "--subject", "Jo", "--seconds", 1)
    assert [own.header.activity_name for own in read_all([Subject("Jo")], Selection())] == ["cued"]


def test_yes_and_no_are_translated_and_the_same_letters_as_text_are_not():
    words = Instructions("pl")
    assert [in_own_language(text, words) for text in (Reply.NO, "no")] == ["nie", "no"]


def test_the_carer_can_ask_while_it_sleeps(bedside):
    own = bedside(language="de")
    own.wait(10)
    for line in ("Kalt?", ""):
        own.session.send(Line(line))
    own.wait(12)
    assert (own.session.frame().is_dim, set(own.session.frame().choice.sides)) == (False, {"ja", "nein"})
    assert (own.talk.question.text, len(own.session.engine.activity._queue.waiting)) == ("Kalt?", 0)


def test_the_status_says_when_the_window_is_out_of_sight_though_the_communicator_goes_on(tmp_path, model):
    seen = []

    def drive(show):
        for hidden in (True, False):
            show.session.set_hidden(hidden)
            show.tick()
            seen.append([show.session.status()[key] for key in ("out_of_sight", "hidden")])

    plan = SessionPlan(personal_settings(Talking, None, {}), model, out=tmp_path / "talk.xdf", publish=False)
    assert not run_session(load_profile("simulated"), plan, drive=drive, speed=np.inf).error
    assert seen == [[True, False], [False, False]]


def test_beside_a_recording_without_cues_it_gives_no_advice_about_cues(bci, model_file, calibration):
    read_recording(calibration).to_raw().crop(0, 20).set_annotations(None).save("plain_raw.fif")
    assert "cue" not in bci("talk", model_file, "--recording", "plain_raw.fif").err
