"""The editor of a person's phrases. It leaves the console usable, since a session may be running."""

from pathlib import Path

from PySide6.QtWidgets import QWidget

from bci_app.activities.instructions import Instructions
from bci_app.activities.spell.phrase_file import PhraseGroup, check_size, read_phrases, tidied, write_phrases
from bci_app.activities.spell.phrases import count_phrases, phrases_to_import, usual_groups
from bci_app.core.errors import UserError, describe
from bci_app.core.text import counted
from bci_app.subjects.folder import Subject
from bci_app.subjects.preferences import preferences_of
from bci_app.ui.console.phrase_tree import PhraseTree
from bci_app.ui.console.tool_dialog import ToolDialog, confirmed
from bci_app.ui.console.widgets import ask_for_file, button, column, label, row

ABOUT = (
    "The person chooses a group, and then a phrase, which is spoken. "
    "Changes count from the next start of the communicator or the speller."
)
_FILES = "Phrases (*.txt *.obf *.obz);;All files (*)"


class PhraseEditor(ToolDialog):
    def __init__(self, parent: QWidget, subject: Subject) -> None:
        self._language = preferences_of(subject).language
        usual = usual_groups(Instructions(self._language))
        super().__init__(parent, "Phrases", subject)
        self._is_damaged = False
        self.tree = tree = PhraseTree()
        self.save_button = button("&Save", self._save, primary=True)
        self._for_an_item = (
            button("&Change", tree.change),
            button("&Delete", tree.delete),
            button("Move &up", lambda: tree.shift(-1)),
            button("Move do&wn", lambda: tree.shift(1)),
        )
        adding = button("&Add a phrase", tree.add_phrase), button("Add a &group", tree.add_group)
        tools = column(*adding, *self._for_an_item, None, button("&Import…", self._ask_to_import))
        buttons = row(None, self.save_button, button("Cancel", self.reject))
        self.setLayout(column(label(ABOUT), (row((tree, 1), tools), 1), self.note, self.error, buttons))
        self.save_button.setDefault(True)
        self.resize(680, 600)
        tree.currentItemChanged.connect(self._enable)
        self._load(usual)
        self._as_opened = tree.groups()
        tree.setFocus()

    def _load(self, usual: tuple[PhraseGroup, ...]) -> None:
        path, own = self.subject.phrases, tuple[PhraseGroup, ...]()
        try:
            own = read_phrases(path, self._language, self.say) if path.exists() else ()
        except (UserError, OSError) as error:
            self._is_damaged = True
            self.complain(f"{describe(error)} If you save here, that file is kept as a copy.")
        if not count_phrases(own):
            self.say("These phrases are offered until the person has their own.")
        self.tree.fill(own if count_phrases(own) else tidied([*usual, *own]))
        self._enable()

    def _enable(self) -> None:
        for tool in self._for_an_item:
            tool.setEnabled(self.tree.currentItem() is not None)

    def _ask_to_import(self) -> None:
        if path := ask_for_file(self, "Import phrases: text with one on each line, or Open Board Format", _FILES):
            self.import_file(path)

    def import_file(self, path: Path) -> None:
        with self.attempt():
            before = self.tree.groups()
            check_size(after := tidied([*before, *phrases_to_import(path, self._language, self.say)]))
            self.tree.fill(after)
            self.say(f"Added {counted(count_phrases(after) - count_phrases(before), 'phrase')} from {path.name}.")

    def _save(self) -> None:
        with self.attempt():
            # Starter phrases that are left alone are not stored, and so go on following the person's language.
            if (groups := self.tree.groups()) != self._as_opened or self._is_damaged:
                self.subject.create()
                write_phrases(self.subject.phrases, groups)
            self.accept()

    def reject(self) -> None:
        question = "The changes to the phrases are not saved."
        if self.tree.groups() == self._as_opened or confirmed(self, question, "Discard them", "Go on editing"):
            super().reject()


def open_editors(parent: QWidget) -> list[PhraseEditor]:
    return [editor for editor in parent.window().findChildren(PhraseEditor) if editor.isVisible()]


def edit_phrases(parent: QWidget, subject: Subject) -> PhraseEditor:
    """Open the person's editor, or raise it if it is open, and return at once."""
    editor = next((each for each in open_editors(parent) if each.subject == subject), None)
    editor = editor or PhraseEditor(parent, subject)
    editor.show()
    editor.raise_()
    editor.activateWindow()
    return editor
