import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from PySide6.QtCore import QRect

# Qt's screens are fixed when it starts, so each desk gets a process.
PROBE = """
import sys
from PySide6.QtWidgets import QWidget
from bci_app.ui.application import application
from bci_app.ui.console.placement import make_room, other_monitor

app, console = application(), QWidget()
console.setGeometry(int(sys.argv[1]), 30, 1280, 700)
console.show()
app.processEvents()
print([other_monitor(console) or 0, list(make_room(console)), list(console.frameGeometry().getRect())])
"""


@pytest.mark.parametrize(("monitors", "console_at", "other"), [(1, 40, 0), (2, 40, 2), (2, 1400, 1)])
def test_the_subjects_window_never_covers_the_console(monitors, console_at, other):
    screens = [{"name": str(n), "x": 1366 * n, "y": 0, "width": 1366, "height": 768} for n in range(monitors)]
    Path("desk.json").write_text(json.dumps({"screens": screens}))
    environment = {**os.environ, "QT_QPA_PLATFORM": "offscreen:configfile=desk.json"}
    printed = subprocess.check_output([sys.executable, "-c", PROBE, str(console_at)], env=environment)
    found, window, console = json.loads(printed)
    assert found == other
    assert QRect(1366 * max(other - 1, 0), 0, 1366, 768).contains(QRect(*window))
    assert not QRect(*window).intersects(QRect(*console))
