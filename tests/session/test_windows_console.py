"""What is left when Ctrl-C is pressed in a Windows console, the console is closed, or Windows shuts down."""

import ctypes
import inspect
import os
import subprocess
import sys
import threading
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest

from bci_app import read_recording
from bci_app.session.interrupts import stopping_on_signals
from bci_app.subjects.summaries import session_summary
from tests.helpers import wait_until

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows's console events")

CTRL_C, CTRL_BREAK, CLOSE = 0, 1, 2
WM_CLOSE, WM_QUERYENDSESSION, WM_ENDSESSION = 0x10, 0x11, 0x16
# Windows delivers an event by running CtrlRoutine in a new thread. After a close, it then ends the process.
IN_A_CONSOLE = """
import ctypes, os, sys, threading, time
from bci_app.cli import main

def deliver(event):
    while not os.path.exists("now"):
        time.sleep(0.02)
    ctypes.WinDLL("kernelbase").CtrlRoutine(ctypes.c_size_t(event))
    if event == 2:
        ctypes.windll.kernel32.TerminateProcess(ctypes.c_ssize_t(-1), 1)

ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)  # A test runner may hand down that Ctrl-C is ignored.
threading.Thread(target=deliver, args=[int(sys.argv[1])], daemon=True).start()
main(sys.argv[2:])
"""
# At a shutdown, Windows asks each top-level window, then tells it, and then ends the process.
AT_A_SHUTDOWN = f"""
import ctypes, os, sys, threading, time
from bci_app.cli import main

def shut_down():
    while not os.path.exists("now"):
        time.sleep(0.02)
    tell_own_windows({WM_QUERYENDSESSION}, 0)
    tell_own_windows({WM_ENDSESSION}, 1)
    ctypes.windll.kernel32.TerminateProcess(ctypes.c_ssize_t(-1), 1)

threading.Thread(target=shut_down, daemon=True).start()
main(sys.argv[1:])
"""


def tell_own_windows(message, wparam):
    """Send a message to each top-level window of this process, and return their answers."""
    user32, answers = ctypes.WinDLL("user32"), []

    @ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p)
    def visit(handle, _):
        window, process = ctypes.c_void_p(handle), ctypes.c_ulong()
        user32.GetWindowThreadProcessId(window, ctypes.byref(process))
        if process.value == os.getpid():
            answers.append(user32.SendMessageW(window, message, ctypes.c_size_t(wparam), None))
        return True

    user32.EnumWindows(visit, None)
    return answers


@pytest.fixture
def interrupt(spawn, amplifier, quick_paradigm):
    """Runs a session under a script that interrupts it, and checks that nothing is lost."""

    def run(*script, screen=("--headless",)):
        path = Path("Zoë 試験.xdf")
        options = ("--paradigm", quick_paradigm, "--out", path, "--trials", 100, "--no-report", *screen)
        process = spawn("-c", *script, "run", "--device", amplifier().device, *options, stdin=subprocess.DEVNULL)
        wait_until(lambda: path.exists() and b"\x01\x03800" in path.read_bytes())
        Path("now").touch()
        _, errors = process.communicate(timeout=60)
        recording = read_recording(path)
        assert recording.notes == []
        np.testing.assert_array_equal(recording.signal[:, 2], np.arange(session_summary(path)["samples"]))
        return process.returncode, errors

    return run


@pytest.mark.parametrize("event", [CTRL_C, CTRL_BREAK, CLOSE])
def test_a_console_event_ends_the_session_with_nothing_lost(interrupt, event):
    status, errors = interrupt(IN_A_CONSOLE, event)
    assert event == CLOSE or status == 0, errors


@pytest.mark.parametrize("screen", [("--headless",), ()], ids=["headless", "window"])
def test_a_shutdown_ends_the_session_with_nothing_lost(interrupt, screen):
    _, errors = interrupt(inspect.getsource(tell_own_windows) + AT_A_SHUTDOWN, screen=screen)
    assert "Traceback" not in errors


def shutdown_level():
    level = ctypes.c_ulong()
    ctypes.windll.kernel32.GetProcessShutdownParameters(ctypes.byref(level), ctypes.byref(ctypes.c_ulong()))
    return level.value


def test_a_session_is_told_first_agrees_and_goes_on_if_the_shutdown_is_called_off():
    stop, usual = Mock(), shutdown_level()
    with stopping_on_signals(stop):
        assert shutdown_level() > usual
        assert set(tell_own_windows(WM_QUERYENDSESSION, 0)) == {1}
        tell_own_windows(WM_ENDSESSION, 0)
    stop.assert_not_called()
    assert shutdown_level() == usual
    wait_until(lambda: "shutdown" not in [thread.name for thread in threading.enumerate()])


def test_a_request_to_close_its_windows_stops_a_session(monkeypatch):
    monkeypatch.setattr("bci_app.session.windows_shutdown._SECONDS_THAT_WINDOWS_ALLOWS", 0)
    with stopping_on_signals(stop := Mock()):
        tell_own_windows(WM_CLOSE, 0)
    stop.assert_called_once()
