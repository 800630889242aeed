"""The carer's tools on the home page."""

import threading
import zipfile
from pathlib import Path

import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication, QMessageBox

from bci_app.activities.spell.phrases import phrase_groups_of
from bci_app.outputs import speech
from bci_app.outputs.voices import SystemVoice
from bci_app.subjects.folder import Subject, subjects
from bci_app.subjects.own_words import OwnWords
from bci_app.subjects.preferences import Preferences, preferences_of
from bci_app.ui.console.main_window import Console
from bci_app.ui.console.tool_dialog import ToolDialog
from tests.helpers import simulate

ZOE = Subject("<b>Zoë")


@pytest.fixture
def console(qtbot, monkeypatch):
    monkeypatch.setattr("bci_app.ui.deleting.moved_to_bin", lambda _: False)
    ZOE.create()
    console = Console()
    console.show()
    console.home.list_people(ZOE.name)
    yield console
    console.close_without_asking()
    console.deleteLater()


def opened(console, tool):
    tool.click()
    return [dialog for dialog in console.findChildren(ToolDialog) if dialog.isVisible()][-1]


def answer(*texts):
    """Press these buttons of the next message boxes."""

    def press():
        box = QApplication.activeModalWidget()
        assert isinstance(box, QMessageBox) and box.textFormat() == Qt.TextFormat.PlainText
        if texts[1:]:
            answer(*texts[1:])
        next(button for button in box.buttons() if button.text() == texts[0]).click()

    QTimer.singleShot(10, press)


def test_settings_start_from_the_released_choice_and_the_voice_is_tried_in_the_background(console, qtbot, monkeypatch):
    tried, may_end = [], threading.Event()
    monkeypatch.setattr(speech, "installed_voices", lambda: [SystemVoice("Anna", "anna", {"de_de": 1})])
    monkeypatch.setattr(speech, "try_voice", lambda choice, _: (may_end.wait(5), tried.append(choice[:3])))
    console.context.settings.setValue("language", "German")
    dialog = opened(console, console.home.tools.settings)
    qtbot.waitUntil(lambda: dialog.voice.count() == 2)
    assert dialog.language.currentData() == "de" and "machine-translated" in dialog.caveats.text()
    dialog.language.setCurrentIndex(dialog.language.findData("lv"))
    assert "no translation" in dialog.caveats.text() and "no voice for Latviešu" in dialog.voice_caveat.text()
    dialog.language.setCurrentIndex(dialog.language.findData("de"))
    before = dialog.preview.grab().toImage()
    dialog.voice.setCurrentText("Anna")
    dialog.speed.setValue(80)
    dialog.text_size.setValue(60)
    assert dialog.preview.grab().toImage() != before
    dialog.try_button.click()
    assert not (tried or dialog.try_button.isEnabled())
    may_end.set()
    qtbot.waitUntil(dialog.try_button.isEnabled)
    dialog.save_button.click()
    assert tried == [("de", "Anna", 0.8)]
    assert preferences_of(ZOE) == Preferences(language="de", voice="Anna", voice_speed=0.8, text_size=0.6)


def test_phrases_are_edited_by_keyboard_and_nothing_is_lost(console, qtbot):
    opened(console, console.home.tools.phrases).save_button.click()
    assert not ZOE.phrases.exists()
    ZOE.phrases.write_text("[A]\nOne\nTwo\n[B]\nThree")
    editor = opened(console, console.home.tools.phrases)
    tree = editor.tree
    assert opened(console, console.home.tools.phrases) is editor and not editor.isModal()
    qtbot.keyClick(tree, Qt.Key.Key_Down)
    qtbot.keyClick(tree, Qt.Key.Key_Delete)
    tree.shift(1)
    tree.add_phrase()
    qtbot.keyClicks(tree.indexWidget(tree.currentIndex()), "Still typing")
    Path("bad.obf").write_text('{"buttons": ')
    editor.import_file(Path("bad.obf"))
    assert "Export it again" in editor.error.text()
    Path("more.txt").write_text("[a]\nFour")
    editor.import_file(Path("more.txt"))
    answer("Go on editing")
    assert not console.close() and editor.isVisible()
    assert phrase_groups_of(ZOE.name) == (("A", ("One", "Two")), ("B", ("Three",)))

    folder = opened(console, console.home.tools.folder)
    folder.name.setText("Al")
    folder.rename_button.click()
    assert "being edited" in folder.error.text()
    editor.save_button.click()
    assert phrase_groups_of(ZOE.name) == (("A", ("Four",)), ("B", ("Two", "Still typing", "Three")))


def test_learnt_words_are_shown_and_forgotten(console):
    Path("letter.txt").write_text("Dear Mirabel. I am well. It rains. Come soon.")
    dialog = opened(console, console.home.tools.learnt)
    dialog.learn_from(Path("letter.txt"))
    dialog.word.setText("Mirabel")
    assert dialog.sentences.model().stringList() == ["dear mirabel."]
    answer("Forget")
    dialog.word_button.click()
    dialog.word.clear()
    dialog.sentences.setCurrentIndex(dialog.sentences.model().index(0))
    answer("Forget")
    dialog.chosen_button.click()
    answer("Cancel")
    dialog.all_button.click()
    assert OwnWords(ZOE).sentences() == ("i am well.", "it rains.")
    answer("Forget all")
    dialog.all_button.click()
    assert OwnWords(ZOE).sentences() == ()


def test_a_person_is_renamed_exported_and_deleted_but_not_in_a_session(console, qtbot, monkeypatch):
    tools = console.home.tools
    with monkeypatch.context() as patch:
        patch.setattr(console.context.link, "in_session", True)
        tools._enable()
        assert [tool.isEnabled() for tool in (tools.settings, tools.phrases, tools.learnt, tools.folder)] == [
            0,
            1,
            0,
            0,
        ]
    tools._enable()
    dialog = opened(console, tools.folder)
    dialog.name.setText("Al")
    qtbot.keyClick(dialog.name, Qt.Key.Key_Return)
    assert (console.context.subject, console.home.people.currentItem().text()) == (Subject("Al"), "Al")
    dialog = opened(console, tools.folder)
    dialog.export_to(Path("al.zip"))
    assert not dialog.delete_button.isEnabled()
    qtbot.waitUntil(dialog.delete_button.isEnabled)
    assert zipfile.is_zipfile("al.zip")
    answer("Delete", "Cancel")
    dialog.delete_button.click()
    assert subjects() == [Subject("Al")]
    answer("Delete", "Delete")
    dialog.delete_button.click()
    assert (subjects(), console.context.subject) == ([], None)
    assert "deleted for good" in console.log.toPlainText()


def test_home_acknowledges_a_session_too_short_to_score_and_history_hides_files(console):
    simulate(None, seed=1, trials=2, subject=ZOE.name)
    console.context.library_changed.emit()
    assert console.home.remark.isVisible() and "only 2 trials" in console.home.remark.text()
    console.show_page("history")
    assert console.history.sessions.topLevelItem(0).text(2) == "Too short to score: 2 trials"
    assert console.history.sessions.isColumnHidden(3) and not console.history.models.isVisible()
