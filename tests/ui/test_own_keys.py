"""A key that bci presses itself never works bci."""

import json
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from PySide6.QtCore import Qt

from bci_app.activities.view import Frame
from bci_app.outputs import keys
from bci_app.session.screen_contract import Show
from bci_app.ui import window


@pytest.mark.parametrize("place", ["window", "console"])
def test_no_key_that_bci_presses_has_any_effect_on_it(spawn, x_server, place):
    out, errors = spawn(Path(__file__).with_name("pressing_every_key.py"), place, env=x_server).communicate()
    assert out, errors
    effects = json.loads(out)
    assert {"enter", "esc", "page_up", "shift", "menu", "f20", "media_next", "A"} < set(effects)
    assert [key for key, effect in effects.items() if effect] == ["unfiltered"]


def test_a_press_that_waited_while_the_window_stalled_is_still_known_as_bcis_own(qtbot, monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: now)
    for module in (keys, window):
        monkeypatch.setattr(module, "time", clock)
    monkeypatch.setattr(keys, "helper_process", Mock(**{"start.return_value.stdout.readline.return_value": b"ready"}))
    monkeypatch.setattr(keys, "importlib", Mock())
    now, output = 0.0, keys.KeyOutput("left=space", ["left"])
    screen, pauses = window.SubjectWindow(), []
    qtbot.addWidget(screen)

    def ticks():
        nonlocal now
        output.command("left")
        output.release()
        now = 5.0
        yield 0
        for _ in ("bci's press", "the operator's"):
            qtbot.keyClick(screen, Qt.Key.Key_Space)
            pauses.append(show.toggle_pause.call_count)
            yield 0
        show.finished = True
        yield 0

    show = Mock(Show, is_own_key=output.is_pressing, tick=ticks().__next__, frame=Frame, media={}, language="en")
    show.configure_mock(finished=False, takes_text=False, needs_a_speaker=False, text_size=1.0)
    screen.drive(show)
    assert pauses == [0, 1]
