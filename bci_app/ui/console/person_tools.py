"""The buttons on the home page that open the chosen person's tools."""

from collections.abc import Callable

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPushButton, QWidget

from bci_app.subjects.folder import Subject
from bci_app.ui.console.context import Context
from bci_app.ui.console.folder_dialog import FolderDialog
from bci_app.ui.console.learnt_words_dialog import LearntWordsDialog
from bci_app.ui.console.phrase_editor import edit_phrases
from bci_app.ui.console.preferences_dialog import PreferencesDialog
from bci_app.ui.console.shortcuts_dialog import ShortcutsDialog
from bci_app.ui.console.widgets import button, column, row


class PersonTools(QWidget):
    people_changed = Signal(str)
    """With the name of the person to choose."""

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self.settings = self._tool("&Settings…", lambda subject: PreferencesDialog(self, context, subject).open())
        self.phrases = self._tool("&Phrases…", lambda subject: edit_phrases(self, subject))
        self.learnt = self._tool("&Learnt words…", lambda subject: LearntWordsDialog(self, subject).open())
        self.folder = self._tool("&Name and files…", self._open_folder_dialog)
        self.settings.setToolTip("Language, voice, text size and switches")
        self.folder.setToolTip("Where the files are; rename, export or delete the person")
        self.shortcuts = button("Sh&ortcuts…", self._open_shortcuts)
        self.shortcuts.setToolTip("Icons on the desktop that open bci, or this person's communicator")
        layout = column(row(self.settings, self.phrases), self.learnt, self.folder, self.shortcuts)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        for changed in (context.library_changed, context.link.changed):
            changed.connect(self._enable)

    def _tool(self, text: str, action: Callable[[Subject], object]) -> QPushButton:
        return button(text, lambda: self._context.subject and action(self._context.subject))

    def _enable(self) -> None:
        is_chosen, is_idle = self._context.subject is not None, not self._context.link.in_session
        self.phrases.setEnabled(is_chosen)
        self.shortcuts.setEnabled(is_idle)
        for tool in (self.settings, self.learnt, self.folder):
            tool.setEnabled(is_chosen and is_idle)

    def _open_shortcuts(self) -> None:
        ShortcutsDialog(self, self._context.subject).open()

    def _open_folder_dialog(self, subject: Subject) -> None:
        dialog = FolderDialog(self, self._context, subject)
        dialog.people_changed.connect(self.people_changed)
        dialog.open()
