"""What the dialogs of a person's tools share."""

import contextlib
from collections.abc import Iterator

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QMessageBox, QWidget

from bci_app.core.errors import UserError, describe
from bci_app.subjects.folder import Subject
from bci_app.ui.console.jobs import Job
from bci_app.ui.console.widgets import label


class ToolDialog(QDialog):
    """It shows its own messages, since it may cover the console's. Its layout must hold `note` and `error`."""

    def __init__(self, parent: QWidget, title: str, subject: Subject) -> None:
        super().__init__(parent.window())
        self.setWindowTitle(f"{title}: {subject.name}")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.subject, self.note, self.error = subject, label(), label(role="error")
        self._jobs: list[Job] = []
        self.clear_messages()

    def clear_messages(self) -> None:
        for message in (self.note, self.error):
            message.clear()
            message.hide()

    def say(self, text: str) -> None:
        self.note.setText(f"{self.note.text()} {text}".strip())
        self.note.show()

    def complain(self, text: str) -> None:
        self.error.setText(text)
        self.error.show()

    @contextlib.contextmanager
    def attempt(self) -> Iterator[None]:
        """Show what goes wrong in the block, in place of the last attempt's messages."""
        self.clear_messages()
        try:
            yield
        except (UserError, OSError) as error:
            self.complain(describe(error))

    def new_job(self) -> Job:
        """Return a job that reports here, and is cancelled when the dialog closes."""
        job = Job()
        job.noted.connect(self.say)
        job.failed.connect(self.complain)
        self._jobs.append(job)
        return job

    def done(self, result: int) -> None:
        for job in self._jobs:
            job.cancel()
            job.blockSignals(True)
        super().done(result)


def confirmed(parent: QWidget, question: str, action: str, refusal: str = "Cancel") -> bool:
    """Ask in plain text, with buttons that say what they do. Enter and Esc refuse."""
    box = QMessageBox(QMessageBox.Icon.Warning, action, question, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setWindowModality(Qt.WindowModality.WindowModal)
    agree = box.addButton(action, QMessageBox.ButtonRole.DestructiveRole)
    box.setDefaultButton(box.addButton(refusal, QMessageBox.ButtonRole.RejectRole))
    box.exec()
    box.deleteLater()
    return box.clickedButton() is agree
