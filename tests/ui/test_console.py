import itertools
import shutil
import socket
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QMetaObject, QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDesktopServices, QDropEvent, QKeyEvent
from PySide6.QtWidgets import QAbstractButton, QApplication, QFileDialog, QLabel, QMessageBox

from bci_app import read_recording
from bci_app.acquisition.source import SignalFormat
from bci_app.activities.ask.settings import Asking
from bci_app.activities.control.settings import Control
from bci_app.activities.cued.paradigm import load_paradigm
from bci_app.activities.talk.settings import USUAL_KEYS
from bci_app.session.plan import SessionPlan
from bci_app.subjects.folder import Subject
from bci_app.ui.console import messages, outside_decoder
from bci_app.ui.console.main_window import Console
from tests.heads import CAP
from tests.helpers import record_person, simulate

NAME = "<b>Zoë/../x"
NO_MODIFIER = Qt.KeyboardModifier.NoModifier
PATIENT = {"timeout": 120_000}
SHORT = {"runs": 1, "lead_in": 0.2, "timing.beep": 0.05, "timing.cue": 0.1, "timing.cue_end": 0.4, "timing.end": 1.1}
SHORT |= {"timing.pause_min": 0.05, "timing.pause_max": 0.1, "feedback.start": 0.3, "feedback.end": 1.1}

# The console shows exceptions itself.
pytestmark = pytest.mark.qt_no_exception_capture


@pytest.fixture
def open_console(qtbot):
    opened = []

    def launch():
        opened.append(Console())
        with qtbot.waitExposed(opened[-1]):
            opened[-1].show()
        return opened[-1]

    yield launch
    for console in reversed(opened):
        console.close_without_asking()
        console.deleteLater()  # Otherwise each later console's theme restyles this one too.


@pytest.fixture
def click(qtbot):
    def press(button):
        qtbot.waitUntil(button.isEnabled, **PATIENT)
        assert button.isVisible()
        qtbot.mouseClick(button, Qt.MouseButton.LeftButton)

    return press


@pytest.fixture
def connected(open_console, click, qtbot):
    console = open_console()
    console.home.name.setText(NAME)
    click(console.home.create_button)
    click(console.home.next_button)
    click(console.device.simulated_button)
    qtbot.waitUntil(console.device.next_button.isEnabled, **PATIENT)
    console.show_page("activity")
    console.session.choices.introduction.setChecked(False)
    return console


def shorten(page, trials):
    page.choices.introduction.setChecked(False)
    for key, value in {**SHORT, "trials_per_run": trials}.items():
        page.choices.form.fields[key].setValue(value)


def test_from_a_new_subject_to_a_replay(connected, qtbot, click, monkeypatch):
    console, session, opened = connected, connected.session, []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(Path(url.toLocalFile())))
    console.show_page("cap")
    qtbot.waitUntil(lambda: console.device.view.lights.item(0).text() == "C3: good", **PATIENT)

    console.show_page("activity")
    session.choices.paradigm.setCurrentText("calibration")
    shorten(session, trials=8)
    click(session.start_button)
    qtbot.waitUntil(session.report_button.isEnabled, **PATIENT)
    assert session.status.figures[1].text() == "8 of 8"

    console.show_page("train")
    click(console.train.train_button)
    click(console.train.use_button)
    assert "over 8 trials" in console.train.results.verdict.text()
    assert len(console.train.results.error_curve.getData()[0]) == 4
    assert (session.choices.paradigm.currentText(), session.choices.models.box.currentData()) == (
        "practice",
        str(*Subject(NAME).models()),
    )

    shorten(session, trials=2)
    click(session.start_button)
    click(session.report_button)
    assert np.nanstd(session.status.distance.values) > 0
    assert {"left", "right"} <= set(session.status.distance.marks.values())
    assert np.nanstd(session.status.eeg.values[:, 0]) > 0
    assert session.status.head.faults == [None] * 3
    assert "from 10 trials, which goes on learning" in session.choices.models.about.text()
    assert "ms" in session.status.figures[4].text()
    assert "&lt;b&gt;Zoë/../x" in opened[0].read_text("utf-8")

    console.show_page("history")
    click(console.history.replay_button)
    replay = console.replay
    qtbot.waitUntil(lambda: bool(replay.subject_screen.frame.bar), **PATIENT)
    assert np.isfinite(replay.eeg.values).any()
    click(replay.play_button)
    replay.trial.setValue(2 if replay.trial.value() == 1 else 1)
    assert (replay.player.paused, replay.player.trial + 1) == (True, replay.trial.value())

    assert not console.error.isVisible(), console.error.text()
    assert console.who.text().startswith(NAME)
    assert {label.textFormat() for label in console.findChildren(QLabel) if NAME in label.text()} == {
        Qt.TextFormat.PlainText
    }


def test_from_a_new_subject_through_check_screening_and_feedback_to_control(connected, qtbot, click):
    console, session, train = connected, connected.session, connected.train
    console.show_page("cap")
    click(console.device.check_button)
    qtbot.waitUntil(lambda: "look at the cross" in console.log.toPlainText(), **PATIENT)
    qtbot.wait(1500)
    click(session.stop_button)
    qtbot.waitUntil(lambda: "the check was stopped" in session.verdict.text(), **PATIENT)

    session.choices.paradigm.setCurrentText("screening")
    shorten(session, trials=4)
    click(session.start_button)
    qtbot.waitUntil(session.report_button.isEnabled, **PATIENT)
    # A whole screening would take a quarter of an hour in real time.
    simulate(None, seed=1, paradigm="screening", trials=48, subject=NAME)
    console.context.library_changed.emit()
    console.show_page("train")
    train.sessions.item(0).setCheckState(Qt.CheckState.Unchecked)
    train.pairs_action.trigger()
    qtbot.waitUntil(lambda: train.results.table.topLevelItemCount() == 6, **PATIENT)
    pair = train.reading.fields["classes"].text()
    click(train.train_button)
    click(train.use_button)
    assert session.choices.form.classes.currentText() == pair

    session.choices.paradigm.setCurrentText("cursor")
    session.choices.form.classes.setCurrentText(pair)
    shorten(session, trials=2)
    click(session.start_button)
    qtbot.waitUntil(session.report_button.isEnabled, **PATIENT)
    summary = read_recording(Subject(NAME).sessions()[-1]).session["summary"]
    assert (",".join(summary["classes"]), "hits" in summary) == (pair, True)
    assert "Hits" in [title.text() for title in session.status.findChildren(QLabel)]

    console.show_page("train")
    train.sessions.item(2).setCheckState(Qt.CheckState.Unchecked)
    train.decoder.setCurrentText("self-paced")
    click(train.train_button)
    qtbot.waitUntil(lambda: "gave the right command" in train.results.verdict.text(), **PATIENT)
    click(train.use_button)
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        receiver.settimeout(60)
        session.choices.outputs.fields["osc"].setText(f"127.0.0.1:{receiver.getsockname()[1]}")
        click(session.start_button)
        while not receiver.recv(100).startswith(b"/bci/command"):
            pass
    click(session.pause_button)
    qtbot.waitUntil(lambda: session.status.figures[0].text() == "Muted", **PATIENT)

    click(session.stop_button)
    subject = console.history
    qtbot.waitUntil(lambda: subject.sessions.topLevelItemCount() == 4, **PATIENT)
    assert "hit" in subject.sessions.topLevelItem(2).text(2)
    assert not subject.report_button.isEnabled()
    assert console.replay.recording.currentText().endswith("control")
    console.show_page("history")
    click(subject.replay_button)
    qtbot.waitUntil(lambda: console.replay.subject_screen.frame.mark is not None, **PATIENT)
    assert not console.error.isVisible(), console.error.text()


def test_a_dropped_file_is_asked_what_it_lacks_and_can_be_exported(
    open_console, qtbot, click, monkeypatch, calibration
):
    recording = read_recording(calibration)
    labels = np.zeros(len(recording.signal))
    labels[[trial.cue for trial in recording.trials]] = [1 + (trial.label > 0) for trial in recording.trials]
    np.savetxt("t.csv", np.c_[recording.signal, labels][:32_000], "%.2f", ",", header="a,b,c,marker", comments="")
    console = open_console()
    console.context.choose(Subject("S01"))
    console.show_page("train")
    train, dropped = console.train, QMimeData()
    dropped.setUrls([QUrl.fromLocalFile(Path("t.csv").absolute())])
    train.dropEvent(
        QDropEvent(
            QPointF(), Qt.DropAction.CopyAction, dropped, Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
        )
    )
    for name, answer in (("rate", "250"), ("names", "C3,Cz,C4")):
        assert not train.reading.fields[name].isVisible()
        click(train.train_button)
        qtbot.waitUntil(train.reading.fields[name].isVisible, **PATIENT)
        train.reading.fields[name].setText(answer)
        train.reading.fields["classes"].setText("left=1,right=2")
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: ("out", "FIF (*.fif)"))
    qtbot.waitUntil(train.more_button.isEnabled, **PATIENT)
    train.export_action.trigger()
    qtbot.waitUntil(lambda: "Saved out.fif" in console.log.toPlainText(), **PATIENT)
    assert read_recording("out.fif").channels == ("C3", "Cz", "C4")


def test_nothing_typed_or_shown_for_one_subject_passes_to_the_next(
    open_console, qtbot, click, monkeypatch, calibration, tmp_path
):
    (tmp_path / "files").mkdir()
    shutil.copy(calibration, tmp_path / "files")
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path / "files"))
    console = open_console()
    console.context.choose(Subject("S01"))
    console.show_page("train")
    train = console.train
    train.folder_action.trigger()
    train.reading.fields["rate"].setText("256")
    console.session.choices.form.classes.setCurrentText("rest,right")
    click(train.train_button)
    qtbot.waitUntil(train.use_button.isEnabled, **PATIENT)
    assert "gives way to --rate" in train.results.notes.text()

    console.context.choose(Subject("S02"))
    assert not any(train.reading.texts().values())
    assert (train.results.verdict.text(), train.results.notes.text(), train.sessions.count()) == (
        "No result yet",
        "",
        0,
    )
    assert console.session.choices.form.paradigm().classes == ("left", "right")


def test_pausing_works_and_closing_mid_run_asks_first(connected, qtbot, click, monkeypatch):
    session, answers = connected.session, [QMessageBox.StandardButton.Yes, QMessageBox.StandardButton.No]
    monkeypatch.setattr(QMessageBox, "question", lambda *_: answers.pop())
    shorten(session, trials=100)
    click(session.start_button)
    qtbot.waitUntil(lambda: session.status.figures[1].text()[0] in "123456789", **PATIENT)
    click(session.pause_button)
    qtbot.waitUntil(lambda: session.status.figures[0].text() == "Paused", **PATIENT)
    assert not connected.home.people.isEnabled()
    assert not connected.close()
    assert connected.context.link.in_session
    assert connected.close()
    assert read_recording(*Subject(NAME).sessions()).session["summary"]["trials"] >= 1


def test_at_a_shutdown_the_recording_is_closed_at_once_and_nothing_is_asked(connected, qtbot, click, monkeypatch):
    monkeypatch.setattr(QMessageBox, "question", lambda *_: QMessageBox.StandardButton.No)
    shorten(connected.session, trials=100)
    click(connected.session.start_button)
    qtbot.waitUntil(lambda: connected.session.status.figures[1].text()[0] in "123456789", **PATIENT)
    QMetaObject.invokeMethod(QApplication.instance(), "aboutToQuit")  # As Qt does on WM_ENDSESSION.
    assert not connected.isVisible()
    assert read_recording(*Subject(NAME).sessions()).session["summary"]["error"] is None


def test_mistakes_appear_in_the_window(open_console, qtbot, click):
    console = open_console()
    console.show_page("activity")
    click(console.session.start_button)
    assert "Nobody is chosen" in console.error.text()
    console.show_page("cap")
    console.device.device.setCurrentText("playback")
    click(console.device.connect_button)
    qtbot.waitUntil(lambda: "needs" in console.error.text() and not console.context.link.is_open, **PATIENT)
    assert console.error.isVisible()


def test_training_can_be_cancelled(open_console, qtbot, click):
    simulate(None, seed=1, subject="S01")
    console = open_console()
    console.home.people.setCurrentRow(0)
    console.show_page("train")
    click(console.train.train_button)
    click(console.train.cancel_button)
    qtbot.waitUntil(console.train.train_button.isEnabled, **PATIENT)
    assert Subject("S01").models() == []


def test_an_edited_paradigm_is_saved_and_choices_are_remembered(open_console, qtbot, click, home, monkeypatch):
    path = home / "paradigms" / "mine.toml"
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(path), ""))
    console = open_console()
    qtbot.keyClicks(console.home.name, "=1+1")
    qtbot.keyClick(console.home.name, Qt.Key.Key_Return)
    console.show_page("activity")
    shorten(console.session, trials=6)
    console.session.choices.details.setChecked(True)
    click(next(button for button in console.session.findChildren(QAbstractButton) if button.text() == "Save as…"))
    console.theme.setCurrentText("Dark theme")
    console.close()
    assert load_paradigm(str(path)).trials_per_run == 6
    again = open_console()
    assert (again.context.subject.name, again.session.choices.form.paradigm().name) == ("=1+1", "mine")
    assert again.palette().window().color().lightness() < 60


@pytest.mark.parametrize("scale", [1, 1.25])
def test_every_page_fits_a_small_laptop(open_console, qapp, scale):
    simulate(None, seed=1, trials=12, subject="S01", paradigm="bci4e")
    console = open_console()
    console.context.choose(Subject("S01"))
    console.resize(int(1366 / scale), int(700 / scale))
    console.session.choices.details.setChecked(True)
    for index, activity in itertools.product(range(console.tabs.count()), ("Practise", "Answer")):
        console.session.choices.activities.setCurrentText(activity)
        console.tabs.setCurrentIndex(index)
        qapp.processEvents()
        page = console.tabs.currentWidget()
        assert (page.horizontalScrollBar().maximum(), page.verticalScrollBar().maximum()) == (0, 0)


def test_a_person_is_not_offered_a_rehearsals_model_or_one_of_another_cap(open_console):
    own = record_person(seed=2, trials=4, subject="S01")[0].model
    rehearsed = simulate(None, seed=1, trials=6, subject="S01", paradigm="bci4e").model
    console = open_console()
    console.context.choose(Subject("S01"))
    link, chosen = console.context.link, []
    for name, channels in (("simulated", ("C3", "Cz", "C4")), ("amp", ("C3", "Cz", "C4")), ("amp", tuple(CAP))):
        link.connected = messages.Connected(SignalFormat(name, 250, channels), (), [])
        link.changed.emit()
        chosen.append(console.session.choices.models.box.currentData())
    assert chosen == [str(rehearsed), str(own), "coadaptive"]
    assert "is not carried over" in console.log.toPlainText()
    console.session.choices.models.select(own)
    assert "cannot use FC5" in console.session.choices.models.about.text()
    assert [console.train.sessions.item(row).checkState().name for row in (0, 1)] == ["Checked", "Unchecked"]


def test_a_key_that_bci_presses_works_no_button_of_the_console(open_console, qtbot):
    console, clicks = open_console(), []
    page = console.session
    page.stop_button.clicked.connect(lambda: clicks.append("stop"))
    page._last, console.context.link.in_session = SessionPlan(Control(), outputs={"keys": "right=space"}), True
    console.context.link.changed.emit()
    qtbot.keyClick(page.stop_button, Qt.Key.Key_Space)
    assert not clicks
    page._last = SessionPlan(Control())
    console.context.link.changed.emit()
    qtbot.keyClick(page.stop_button, Qt.Key.Key_Space)
    assert clicks


def test_the_keys_of_answers_and_alarms_work_no_button_while_the_switches_are_off(open_console, qtbot):
    console, clicks = open_console(), []
    page = console.session
    page.stop_button.clicked.connect(lambda: clicks.append("stop"))
    page._last, console.context.link.in_session = SessionPlan(Control(), outputs={"keys": "bci:call=space"}), True
    page._presses_keys = False
    console.context.link.changed.emit()
    assert page.stop_button.isEnabled()
    qtbot.keyClick(page.stop_button, Qt.Key.Key_Space)
    assert not clicks


def test_three_clicks_after_the_name_start_a_first_session_with_its_introduction(open_console, qtbot, click):
    console = open_console()
    qtbot.keyClicks(console.home.name, "S01")
    qtbot.keyClick(console.home.name, Qt.Key.Key_Return)
    assert console.home.next_button.text() == "Check the cap"
    click(console.home.next_button)
    click(console.device.simulated_button)
    qtbot.waitUntil(lambda: console.device.next_button.text() == "&Next: start the first session", **PATIENT)
    click(console.device.next_button)
    assert (
        console.context.link.in_session,
        console.session._last.settings.introduction,
        console.session._monitor(),
    ) == (
        True,
        True,
        1,
    )


def test_the_home_page_follows_the_history_and_a_false_start_can_be_set_aside(open_console, qtbot, click):
    good = simulate(None, seed=1, subject="S01", paradigm="bci4e")
    time.sleep(1)
    simulate(None, seed=2, subject="S01", paradigm="bci4e", skill=0)
    console = open_console()
    console.context.choose(Subject("S01"))
    home = console.home
    qtbot.waitUntil(lambda: len(np.atleast_1d(home.progress.distinctiveness.yData)) == 2, **PATIENT)
    assert (home.next_button.text(), "fallen" in home.progress.change.text()) == ("Practise", True)
    console.show_page("history")
    click(console.history.aside_button)
    assert (home.next_button.text(), Subject("S01").models()) == ("Start the communicator", [good.model])
    click(console.history.aside_button)
    assert (home.next_button.text(), len(Subject("S01").sessions())) == ("Practise", 2)


def test_the_console_passes_over_what_the_command_line_does_and_says_so(open_console):
    good = simulate(None, seed=1, trials=10, subject="S01", paradigm="bci4e").model
    shutil.copy(good, good.with_name("keep this one.json"))
    false_start = simulate(None, seed=2, trials=2, subject="S01", paradigm="bci4e").model
    console = open_console()
    console.context.choose(Subject("S01"))
    box = console.session.choices.models.box
    assert (box.currentData(), box.count()) == (str(good), 4)
    assert f"{false_start.name} is passed over" in console.log.toPlainText()


def test_a_carer_puts_a_question_and_reads_the_answer(connected, qtbot, click, monkeypatch):
    console, session = connected, connected.session
    console.show_page("home")
    click(console.home.activity_buttons[Asking])
    click(session.start_button)
    assert "Choose Practise first" in console.error.text()
    simulate(None, seed=1, subject=NAME, paradigm="bci4e")
    console.context.library_changed.emit()
    monkeypatch.setattr(session.choices.forms[Asking], "values", lambda: {"checks": 0})
    click(session.start_button)
    # The carer types while the session is still getting ready, into whatever has the focus.
    qtbot.keyClicks(console.focusWidget(), "<i>Cold? Very, a little")
    click(session.dialogue.ask_button)
    assert "unclear" in console.error.text()
    assert session.dialogue.understood.text() == "Are these the answers: Very | a little?"
    assert session.dialogue.list_button.isVisible()
    session.dialogue.question.setText("<i>Cold?")
    session.dialogue.options.setText("very, a little")
    assert session.dialogue.understood.text() == "Answers: very | a little"
    click(session.dialogue.ask_button)
    assert session.dialogue.options.text() == ""
    assert session.status.figures[0].text() != "Running"
    console.error.hide()
    qtbot.waitUntil(lambda: "<i>Cold? →" in session.dialogue.said.toPlainText(), **PATIENT)
    assert not console.error.isVisible()
    click(session.stop_button)
    console.show_page("history")
    qtbot.waitUntil(console.history.transcript_button.isEnabled, **PATIENT)


def test_the_large_button_starts_the_communicator_and_an_alarm_comes_to_the_front(connected, qtbot, click):
    console, session, sent = connected, connected.session, []
    simulate(None, seed=1, subject=NAME, paradigm="bci4e")
    console.context.library_changed.emit()
    console.show_page("home")
    click(console.home.next_button)
    click(session.start_button)
    qtbot.waitUntil(lambda: session.status.figures[0].text() == "Running", **PATIENT)
    assert (session.pause_button.isEnabled(), session.dialogue.here_button.isVisible()) == (False, False)
    console.context.link.received.connect(lambda message: sent.append(message))
    qtbot.waitUntil(lambda: any(isinstance(message, messages.Status) for message in sent), **PATIENT)
    status = next(message for message in sent if isinstance(message, messages.Status))
    console.show_page("history")
    console.context.link.received.emit(messages.Status(status.values | {"alarm": "Please come."}))
    assert (session.dialogue.here_button.isVisible(), session.dialogue.alarm.text()) == (True, "Please come.")
    click(session.stop_button)
    qtbot.waitUntil(session.start_button.isEnabled, **PATIENT)
    assert read_recording(Subject(NAME).sessions()[-1]).header.activity_name == "talk"


def test_with_switches_the_console_takes_spaces_until_the_switches_are_on(connected, qtbot):
    console, session, sent = connected, connected.session, []
    simulate(None, seed=1, subject=NAME, paradigm="bci4e")
    console.context.library_changed.emit()
    console.show_page("home")
    console.home.next_button.click()
    plan, model = session.choices.plan(Subject(NAME))
    session._send(replace(plan, settings=plan.settings.model_copy(update={"switches": 2})), model)
    session._last = replace(session._last, outputs={"keys": USUAL_KEYS})  # No key is really pressed.
    console.context.link.received.connect(lambda message: sent.append(message))
    qtbot.waitUntil(lambda: any(isinstance(message, messages.Status) for message in sent), **PATIENT)
    status = next(message for message in sent if isinstance(message, messages.Status))
    for values, text in ((status.values, "a b"), (status.values | {"presses_keys": True}, "ab")):
        session.dialogue.question.clear()
        console.context.link.received.emit(messages.Status(values))
        for key in "a b":
            QApplication.sendEvent(
                session.dialogue.question, QKeyEvent(QEvent.Type.KeyPress, ord(key.upper()), NO_MODIFIER, key)
            )
        assert session.dialogue.question.text() == text


def test_holding_one_persons_model_is_remembered_and_does_not_hold_anothers(open_console):
    console = open_console()
    learn = console.session.choices.models.learn
    console.context.choose(Subject("S01"))
    learn.setChecked(False)
    console.context.choose(Subject("S02"))
    assert learn.isChecked()
    console.close_without_asking()
    console = open_console()
    console.context.choose(Subject("S01"))
    assert not console.session.choices.models.learn.isChecked()


def test_an_error_goes_with_its_cause_and_the_length_is_remembered(open_console, qtbot, click):
    console = open_console()
    console.context.choose(Subject("S01"))
    console.show_page("activity")
    click(console.session.start_button)
    assert (console.error.isVisible(), "No device" in console.error.text()) == (True, True)
    console.context.link.open("simulated", {})
    qtbot.waitUntil(lambda: not console.error.isVisible(), **PATIENT)
    console.session.choices.form.fields["runs"].setValue(7)
    click(console.session.start_button)
    console.close_without_asking()
    assert open_console().session.choices.form.paradigm().runs == 7


def test_an_outside_file_gets_a_report(open_console, qtbot, monkeypatch, calibration):
    console, opened = open_console(), []
    monkeypatch.setattr(QDesktopServices, "openUrl", lambda url: opened.append(Path(url.toLocalFile())))
    console.train.add([calibration])
    console.train.report_action.trigger()
    qtbot.waitUntil(lambda: bool(opened), **PATIENT)
    assert "Ready to spell" in opened[0].read_text("utf-8")


def test_an_outside_decoder_is_trained_and_runs_only_if_the_operator_allows_it(
    connected, qtbot, click, monkeypatch, lab, calibration, outside_model_file
):
    console, session, asked, answers = connected, connected.session, [], [False, True]
    monkeypatch.setattr(outside_decoder, "operator_agrees", lambda _, text: asked.append(text) or answers.pop(0))
    console.context.model_chosen.emit(outside_model_file)
    shorten(session, trials=2)
    click(session.start_button)
    assert "lab.py:make" in asked[0] and not console.context.link.in_session
    assert not lab.with_name("imported").exists()
    click(session.start_button)
    qtbot.waitUntil(session.report_button.isEnabled, **PATIENT)
    assert read_recording(*Subject(NAME).sessions()).session["model"]["decoder"] == "lab.py:make"
    assert lab.with_name("imported").exists()

    def fill_in(dialog):
        dialog.file.setText(str(lab))
        dialog.function.setCurrentIndex(dialog.function.findText("adaptive"))
        dialog.numbers["window"].setValue(0.5)
        return True

    monkeypatch.setattr(outside_decoder.OutsideDecoderDialog, "exec", fill_in)
    console.show_page("train")
    console.train.sessions.item(0).setCheckState(Qt.CheckState.Unchecked)
    console.train.add([calibration])
    click(console.train.own_decoder_button)
    click(console.train.train_button)
    click(console.train.use_button)
    assert "lab.py:adaptive from 40 trials, which goes on learning" in session.choices.models.about.text()
    (trained,) = Subject(NAME).models()
    assert '"window": 0.5' in trained.read_text("utf-8")
    assert console.context.trust.ask(console, str(trained)) and len(asked) == 2
