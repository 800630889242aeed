"""The carer's side of a conversation: put a question, read what has been said, and acknowledge a call."""

from typing import Any

from PySide6.QtWidgets import QLineEdit, QPlainTextEdit, QWidget

from bci_app.activities.ask.typed_questions import TypedQuestion, offers_a_choice, read_question, split_options
from bci_app.activities.inputs import Acknowledgement, BegunLine, Line
from bci_app.core.errors import UserError
from bci_app.decisions.options import LONGEST_QUESTION, YES_NO, checked_options, one_line, options_line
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
            field.textChanged.connect(self._show_understood)
        self.understood = label(role="quiet")
        self.list_button = button("They are the answers", lambda: self._ask(is_a_list=True))
        self.whole_button = button("They are part of the question", lambda: self._ask(is_a_list=False))
        self.asking = panel(
            column(
                row((self.question, 3), (self.options, 2), self.ask_button),
                row((self.understood, 1), self.list_button, self.whole_button),
            )
        )
        self._show_understood()
        self.said = named(QPlainTextEdit(), "What has been said", readOnly=True, tabChangesFocus=True)
        self.said.setProperty("role", "figure")
        self.alarm = label(role="error")
        self.here_button = button("I am &here", lambda: link.send(Acknowledgement()), primary=True)
        self.here_button.setProperty("large", True)
        self.alarm_bar = panel(row((self.alarm, 1), self.here_button))
        self.alarm_bar.hide()
        layout = column(self.alarm_bar, self.asking, (self.said, 1), label(CAUTION, "quiet"))
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    def _typed(self) -> TypedQuestion:
        line = one_line(self.question.text())
        options = tuple(split_options(self.options.text()))
        return TypedQuestion(line, options) if options else read_question(line)

    def _show_understood(self) -> None:
        typed = self._typed()
        options = options_line(typed.options or YES_NO)
        hint = "  For a list, use the box on the right." * (not typed.options and offers_a_choice(typed.text))
        self.understood.setText(f"Answers: {options}{hint}" if typed.is_clear else f"Are these the answers: {options}?")
        for choice in (self.list_button, self.whole_button):
            choice.setVisible(not typed.is_clear)

    def _ask(self, is_a_list: bool | None = None) -> None:
        typed = self._typed()
        if is_a_list is None and not typed.is_clear:
            raise UserError("It is unclear whether the question ends in a list. Press one of the buttons below it.")
        text, options = (self.question.text(), ()) if is_a_list is False else (typed.text, typed.options)
        self._link.send(Line(text, checked_options(options)))
        self.question.clear()
        self.options.clear()
        self.question.setFocus()

    def hand_over_typing(self) -> None:
        """Let a half-typed question be finished on the person's screen."""
        if text := self.question.text():
            self._link.send(BegunLine(text))
            self.question.clear()

    def show_status(self, status: dict[str, Any]) -> None:
        self.alarm.setText(status.get("alarm", ""))
        lines = [*status["lines"], *([f"{status['typed']}|"] if "typed" in status else [])]
        if (text := "\n".join(lines)) != self.said.toPlainText():
            self.said.setPlainText(text)
            self.said.verticalScrollBar().setValue(self.said.verticalScrollBar().maximum())
