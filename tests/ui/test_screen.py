import ctypes
import io
import json
import sys
import wave

import numpy as np
import pytest
from PySide6.QtCore import QTimer
from PySide6.QtGui import QImage

from bci_app import UserError, read_recording
from bci_app.acquisition.profile import load_profile
from bci_app.activities.cued.paradigm import load_paradigm
from bci_app.activities.cued.settings import Cued
from bci_app.activities.view import Frame
from bci_app.outputs import beep
from bci_app.session.lifecycle import run_session
from bci_app.session.plan import SessionPlan
from bci_app.session.replay import replay
from bci_app.training.selection import Selection
from bci_app.ui import display, window
from bci_app.ui.painting import LEFT, RIGHT, SIDE_COLOURS, screen_colours
from bci_app.ui.screen import SubjectScreen
from bci_app.ui.window import SubjectWindow
from tests.helpers import wait_until

FIVE = ("left", "right", "feet", "tongue", "rest")


def pixels(pixmap):
    image = pixmap.toImage().convertToFormat(QImage.Format.Format_RGB32)
    return np.frombuffer(image.constBits(), np.uint32).reshape(image.height(), image.width()).copy()


@pytest.fixture
def screen(qtbot):
    widget = SubjectScreen(photodiode=True)
    qtbot.addWidget(widget)
    widget.resize(600, 400)
    with qtbot.waitExposed(widget):
        widget.show()
    return widget


@pytest.mark.parametrize(("bar", "first", "last"), [(0.5, 300, 425), (-1.0, 48, 299)])
def test_the_bar_reaches_from_the_centre_to_its_value(screen, bar, first, last):
    screen.present(Frame(bar=bar))
    colour = LEFT if bar < 0 else RIGHT
    assert np.flatnonzero(pixels(screen.grab())[200] == colour.rgb())[[0, -1]] == pytest.approx([first, last], abs=1)


@pytest.mark.parametrize("side", [-1, 1])
def test_the_arrow_points_to_its_side_and_lights_the_photodiode(screen, side):
    assert pixels(screen.grab())[5, 5] == 0xFF000000
    screen.present(Frame(cross=True, cue="left" if side < 0 else "right"))
    picture = pixels(screen.grab())
    widest = np.argmax((picture == SIDE_COLOURS[side].rgb()).sum(axis=0))
    assert np.sign(widest - 300) == side
    assert picture[5, 5] == 0xFFFFFFFF


@pytest.mark.parametrize(("bar", "rows"), [(-0.5, [200, 283]), (0.5, [116, 199])])
def test_feet_against_rest_moves_the_bar_down_and_up(screen, bar, rows):
    screen.present(Frame(bar=bar, classes=("feet", "rest")))
    colour = screen_colours(("feet", "rest"))["feet" if bar < 0 else "rest"]
    assert np.flatnonzero(pixels(screen.grab())[:, 300] == colour.rgb())[[0, -1]] == pytest.approx(rows, abs=1)


def test_painting_only_what_changed_leaves_no_trace(screen, qapp):
    bars = [Frame(True, "", bar) for bar in (0.3, 0.9, -0.4, -0.41, 1.0, 0.0)]
    for frame in [
        Frame(title="Ready"),
        Frame(True),
        Frame(True, "right"),
        Frame(True, "right", 0.8),
        *bars,
        Frame(True, verdict=1),
        Frame(),
        *(Frame(True, cue, classes=FIVE) for cue in FIVE),
        *(Frame(True, "", (bar, 1 - bar, bar / 2, 1 - bar, bar), classes=FIVE) for bar in (0.1, 1.0, 0.33, 0.0)),
    ]:
        screen.present(frame)
        qapp.processEvents()
        np.testing.assert_array_equal(pixels(screen.screen().grabWindow(screen.winId())), pixels(screen.grab()))


def test_a_live_session_paints_the_bar_and_closing_the_window_loses_nothing(qapp, model, quick_paradigm, tmp_path):
    subject_window, bars = SubjectWindow(), set()

    def look():
        bars.add(subject_window.frame.bar)
        if len(bars) > 40:
            subject_window.close()

    timer = QTimer(interval=10)
    timer.timeout.connect(look)
    timer.start()
    plan = SessionPlan(Cued(paradigm=load_paradigm(str(quick_paradigm)), trials=100), model, out=tmp_path / "s.xdf")
    result = run_session(load_profile("simulated"), plan, drive=subject_window.drive)
    timer.stop()
    recording = read_recording(result.recording)
    assert result.error is None
    assert len(recording.signal) == result.summary["samples"] == recording.session["summary"]["samples"]
    assert result.summary["trials"] < 100
    assert result.summary["latency"]["bar"]["count"] >= 40


def test_replay_moves_the_bar_under_the_recordings_cues(qtbot, model, later_session, monkeypatch):
    monkeypatch.setattr(window, "FINAL_SCORE_MS", 0)
    decoded, subject_window, frames = replay(read_recording(later_session), model, Selection()), SubjectWindow(), []
    player, ticks = decoded.player, iter(np.arange(0, 1e4, 0.6))
    player._clock = lambda: next(ticks)
    player.shown = lambda: frames.append((player.trial, subject_window.frame))
    subject_window.drive(player)
    arrows = {trial: -1 if frame.cue == "left" else 1 for trial, frame in frames if frame.cue}
    last_bars = {trial: frame.bar for trial, frame in frames if frame.bar}
    assert list(arrows.values()) == [trial.label for trial in read_recording(later_session).trials]
    assert np.mean([np.sign(last_bars[trial]) == side for trial, side in arrows.items()]) > 0.85
    assert "of 40 correct" in subject_window.frame.detail


def test_a_monitor_that_is_not_there_is_refused(qapp):
    with pytest.raises(UserError, match="no monitor 9"):
        SubjectWindow(monitor=9)


def test_the_beep_is_a_tone_and_its_absence_is_announced(qapp, monkeypatch):
    with wave.open(io.BytesIO(beep.tone())) as file:
        samples = np.frombuffer(file.readframes(10**6), "<i2")
    assert np.fft.rfftfreq(len(samples), 1 / 44_100)[np.argmax(np.abs(np.fft.rfft(samples)))] == pytest.approx(1000)
    monkeypatch.setenv("PATH", "")
    notes = []
    SubjectWindow(notify=notes.append)
    assert "no sound" in notes[0]


@pytest.mark.skipif(sys.platform != "linux", reason="stands in for Linux's players")
def test_the_beep_goes_to_the_first_player_that_works(monkeypatch, tmp_path):
    for name, script in (("paplay", "exit 1"), ("aplay", '/bin/cp "$1" part && /bin/mv part heard.wav')):
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    beep.Beep().play()
    wait_until(lambda: (tmp_path / "heard.wav").read_bytes() == beep.tone(), 10)


def test_a_trial_during_which_the_window_was_minimised_is_void(qapp, model, quick_paradigm, tmp_path, monkeypatch):
    monkeypatch.setattr(window, "FINAL_SCORE_MS", 0)
    subject_window, notes = SubjectWindow(), []

    def look():
        if subject_window.frame.bar is not None:
            timer.stop()
            subject_window.showMinimized()
            QTimer.singleShot(300, subject_window.showNormal)

    timer = QTimer(interval=10)
    timer.timeout.connect(look)
    timer.start()
    plan = SessionPlan(Cued(paradigm=load_paradigm(str(quick_paradigm)), trials=2), model, out=tmp_path / "s.xdf")
    result = run_session(load_profile("simulated"), plan, drive=subject_window.drive, notify=notes.append)
    assert [trial.rejected for trial in read_recording(result.recording).trials] == [True, False, False]
    assert any("hidden" in note for note in notes)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems need no system library")
def test_a_missing_system_library_is_named_with_its_install_command(bci, monkeypatch):
    def refuse(path):
        raise OSError("libxcb-cursor.so.0: cannot open shared object file: No such file or directory")

    assert display.missing_library() is None
    monkeypatch.setattr(ctypes, "CDLL", refuse)
    message = bci("demo", status=2).err
    assert "libxcb-cursor.so.0" in message
    assert "sudo " in message


def test_keys_that_bci_presses_do_not_work_its_own_window(spawn, x_server, model_file, quick_paradigm):
    options = ("--model", model_file, "--paradigm", quick_paradigm, "--keys", "left=esc,right=space", "--trials", 8)
    session = spawn("-m", "bci_app", "run", "--device", "simulated", *options, "--no-report", "--json", env=x_server)
    assert json.loads(session.communicate(timeout=120)[0])["trials"] == 8
