"""The carer's side of answering and spelling: put a question, and read what has been said."""

from typing import Any

from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QWidget

from bci_app.decisions.options import LONGEST_QUESTION, checked_options
from bci_app.ui.console import messages
from bci_app.ui.console.link import Link
from bci_app.ui.console.widgets import button, column, label, named, panel, row

CAUTION = "This has not been tried with any patient. No medical or legal decision may rest on it."


class DialogueView(QWidget):
    def __init__(self, link: Link) -> None:
        super().__init__()
        self._link = link
        self.question = named(
            QLineEdit(), "Question", placeholderText="A question; or just ask it aloud", maxLength=LONGEST_QUESTION
        )
        self.options = named(QLineEdit(), "Options", placeholderText="yes, no")
        self.ask_button = button("As&k", self._ask, primary=True)
        for field in (self.question, self.options):
            field.returnPressed.connect(self.ask_button.click)
        self.asking = panel(row((self.question, 3), (self.options, 2), self.ask_button))
        self.said = named(QPlainTextEdit(), "What has been said", readOnly=True, tabChangesFocus=True)
        self.said.setProperty("role", "figure")
        layout = column(self.asking, (self.said, 1), label(CAUTION, "quiet"))
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    def _ask(self) -> None:
        options = checked_options(self.options.text().split(",")) if self.options.text().strip() else ()
        self._link.send(messages.Ask(self.question.text(), options))
        self.question.clear()
        self.options.clear()

    def show_status(self, status: dict[str, Any]) -> None:
        if "lines" in status and (text := "\n".join(status["lines"])) != self.said.toPlainText():
            self.said.setPlainText(text)
            self.said.verticalScrollBar().setValue(self.said.verticalScrollBar().maximum())
