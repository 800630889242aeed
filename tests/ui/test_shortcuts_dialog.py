import pytest

from bci_app.desktop import shortcuts
from bci_app.subjects.folder import Subject
from bci_app.subjects.keeping import erase
from bci_app.ui.console.context import Context
from bci_app.ui.console.person_tools import PersonTools
from bci_app.ui.console.shortcuts_dialog import ShortcutsDialog
from tests.desktops import use_a_desktop


@pytest.fixture
def places(tmp_path, monkeypatch):
    return use_a_desktop(monkeypatch, tmp_path)


@pytest.fixture
def open_dialog(places, qtbot):
    context = Context()
    qtbot.addWidget(tools := PersonTools(context))

    def open_for(subject):
        context.choose(subject)
        tools.shortcuts.click()
        return tools.findChildren(ShortcutsDialog)[-1]

    return open_for


def test_shortcuts_are_made_and_removed_with_no_terminal_even_a_deleted_persons(open_dialog, places):
    (subject := Subject("S01")).create()
    dialog = open_dialog(subject)
    assert not dialog.buttons["Remove bci"].isEnabled()
    dialog.buttons["Make bci"].click()
    dialog.buttons["Make bci Talk (S01)"].click()
    assert ("is now on the desktop" in dialog.note.text(), len(list(places.desktop.iterdir()))) == (True, 2)
    assert "Make again bci" in dialog.buttons
    erase(subject)
    dialog = open_dialog(None)
    dialog.buttons["Remove bci Talk (S01)"].click()
    assert [entry.title for entry in shortcuts.entries()] == ["bci"]
    dialog.buttons["Remove bci"].click()
    assert list(places.desktop.iterdir()) == []


def test_a_failure_is_shown_in_the_dialog(open_dialog, places):
    places.menu.write_text("a file in the place of the folder")
    dialog = open_dialog(None)
    dialog.buttons["Make bci"].click()
    assert (dialog.error.isVisible(), "was not made" in dialog.error.text()) == (True, True)
