"""What is left when Ctrl-C is pressed in a Windows console, or the console is closed."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from bci_app import read_recording
from bci_app.subjects.summaries import session_summary
from tests.helpers import wait_until

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows's console events")

CTRL_C, CTRL_BREAK, CLOSE = 0, 1, 2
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


@pytest.mark.parametrize("event", [CTRL_C, CTRL_BREAK, CLOSE])
def test_a_console_event_ends_the_session_with_nothing_lost(spawn, amplifier, quick_paradigm, event):
    path = Path("Zoë 試験.xdf")
    options = ("--paradigm", quick_paradigm, "--out", path, "--trials", 100, "--headless", "--no-report")
    process = spawn(
        "-c", IN_A_CONSOLE, event, "run", "--device", amplifier().device, *options, stdin=subprocess.DEVNULL
    )
    wait_until(lambda: path.exists() and b"\x01\x03800" in path.read_bytes())
    Path("now").touch()
    _, errors = process.communicate(timeout=60)
    assert event == CLOSE or process.returncode == 0, errors
    recording = read_recording(path)
    assert recording.notes == []
    np.testing.assert_array_equal(recording.signal[:, 2], np.arange(session_summary(path)["samples"]))
