"""What the speller has learnt of a person's words: see it, add to it, or delete it."""

from pathlib import Path

from PySide6.QtCore import QStringListModel, Qt
from PySide6.QtWidgets import QLineEdit, QListView, QWidget

from bci_app.core.sentences import in_small_letters
from bci_app.core.text import counted
from bci_app.subjects.folder import Subject
from bci_app.subjects.keeping import STILL_KEPT
from bci_app.subjects.own_words import OwnWords
from bci_app.subjects.preferences import preferences_of
from bci_app.ui.console.tool_dialog import ToolDialog, confirmed
from bci_app.ui.console.widgets import ask_for_file, button, column, label, named, row

ABOUT = (
    "The speller learns from each sentence that the person writes, and then offers its words sooner. "
    "It can also learn from letters or e-mails of theirs, saved as plain text."
)


class LearntWordsDialog(ToolDialog):
    def __init__(self, parent: QWidget, subject: Subject) -> None:
        self._language = preferences_of(subject).language
        super().__init__(parent, "Learnt words", subject)
        self._own, self._all, self._shown = OwnWords(subject), tuple[str, ...](), QStringListModel(self)
        self.word = named(QLineEdit(), "Find a word", placeholderText="Find a word", clearButtonEnabled=True)
        self.sentences = named(QListView(), "Learnt sentences, newest first", uniformItemSizes=True)
        self.sentences.setModel(self._shown)
        self.sentences.setSelectionMode(QListView.SelectionMode.ExtendedSelection)
        self.sentences.setEditTriggers(QListView.EditTrigger.NoEditTriggers)
        self.count = label(role="quiet")
        self.word_button = button("Forget this &word…", self._forget_word)
        self.chosen_button = button("&Forget the chosen…", self._forget_chosen)
        self.all_button = button("Forget &all…", self._forget_all)
        learn, close = button("&Learn from a text…", self._ask_for_text), button("Close", self.accept)
        self.setLayout(
            column(
                label(ABOUT),
                row((self.word, 1), self.word_button),
                (self.sentences, 1),
                self.count,
                label(STILL_KEPT, "quiet"),
                self.note,
                self.error,
                row(learn, self.chosen_button, self.all_button, None, close),
            )
        )
        self.resize(680, 560)
        self.word.textChanged.connect(self._filter)
        self.sentences.selectionModel().selectionChanged.connect(self._enable)
        with self.attempt():
            self._load()
        self._enable()

    def _load(self) -> None:
        self._all = tuple(dict.fromkeys(reversed(self._own.sentences())))
        self._filter()

    def _filter(self) -> None:
        wanted = in_small_letters(self.word.text(), self._language)
        shown = [sentence for sentence in self._all if wanted in sentence.lower()]
        self._shown.setStringList(shown)
        total = f"{len(shown)} of " * bool(wanted) + counted(len(self._all), "sentence")
        self.count.setText(f"{total}, newest first." if self._all else "Nothing is learnt yet.")
        self._enable()

    def _enable(self) -> None:
        self.word_button.setEnabled(bool(self.word.text().strip() and self._shown.rowCount()))
        self.chosen_button.setEnabled(self.sentences.selectionModel().hasSelection())
        self.all_button.setEnabled(bool(self._all) or not self.error.isHidden())

    def _ask_for_text(self) -> None:
        if path := ask_for_file(self, "Choose a text that the person wrote", "Text (*.txt);;All files (*)"):
            self.learn_from(path)

    def learn_from(self, path: Path) -> None:
        with self.attempt():
            self.say(f"Learnt {counted(self._own.learn_from(path, self._language, self.say), 'new sentence')}.")
            self._load()

    def _forget_word(self) -> None:
        word = self.word.text().strip()
        if confirmed(self, f"Forget every sentence that holds the word “{word}”?", "Forget"):
            with self.attempt():
                count = self._own.forget_word(word)
                self.say(f"Forgot {counted(count, 'sentence')}." if count else "No sentence holds it as a whole word.")
                self._load()

    def _forget_chosen(self) -> None:
        chosen = [index.data(Qt.ItemDataRole.DisplayRole) for index in self.sentences.selectedIndexes()]
        if confirmed(self, f"Forget {counted(len(chosen), 'sentence')}?", "Forget"):
            with self.attempt():
                self._own.forget(chosen)
                self._load()

    def _forget_all(self) -> None:
        question = f"Forget all that the speller has learnt from {self.subject.name}? That cannot be undone."
        if confirmed(self, question, "Forget all"):
            with self.attempt():
                self._own.forget_all()
                self._load()
