"""The console with a person who has many sessions."""

import threading
from pathlib import Path

import pytest

from bci_app.ui.console.main_window import Console
from tests.long_history import PERSON, live_through, restart, watch_opening

pytestmark = pytest.mark.qt_no_exception_capture


@pytest.fixture
def console(qtbot):
    console = Console()
    with qtbot.waitExposed(console):
        console.show()
    yield console
    console.close_without_asking()
    console.deleteLater()


def test_a_long_history_is_read_once_under_a_bar_and_not_by_the_windows_thread(console, qtbot, monkeypatch):
    models, by_the_window, really_open = live_through(40), set(), Path.open

    def open_and_note(path, *arguments, **options):
        if path.parent.name in ("sessions", "models") and threading.current_thread() is threading.main_thread():
            by_the_window.add(path)
        return really_open(path, *arguments, **options)

    monkeypatch.setattr(Path, "open", open_and_note)
    console.home.list_people(PERSON.name)
    assert (console.home.reading_bar.isVisible(), console.context.subject) == (True, None)
    qtbot.waitUntil(lambda: console.context.subject == PERSON, timeout=60_000)
    assert (console.history.sessions.topLevelItemCount(), console.home.reading_bar.isVisible()) == (80, False)
    assert console.session.choices.models.box.currentData() == str(models[-1])
    assert len(by_the_window) <= 2

    restart()
    opened = watch_opening(monkeypatch)
    console.context.library_changed.emit()
    console.home.list_people(PERSON.name)
    assert console.context.subject == PERSON and len(set(opened)) <= 2
