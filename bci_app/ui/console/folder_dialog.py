"""Where a person's files are, and renaming, exporting and deleting them."""

from datetime import date
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFileDialog, QLineEdit, QProgressBar, QWidget

from bci_app.core.errors import UserError
from bci_app.subjects.folder import Subject
from bci_app.subjects.keeping import PRIVACY, export, rename
from bci_app.subjects.names import LONGEST_NAME
from bci_app.ui.console.context import Context
from bci_app.ui.console.phrase_editor import open_editors
from bci_app.ui.console.tool_dialog import ToolDialog, confirmed
from bci_app.ui.console.widgets import button, column, label, named, row
from bci_app.ui.deleting import Fate, delete_person


class FolderDialog(ToolDialog):
    people_changed = Signal(str)
    """With the person's new name; empty if they are deleted."""

    def __init__(self, parent: QWidget, context: Context, subject: Subject) -> None:
        super().__init__(parent, "Name and files", subject)
        self._console, self._context, self._job = parent, context, self.new_job()
        self.name = named(QLineEdit(subject.name), "Name", maxLength=LONGEST_NAME)
        self.rename_button = button("&Rename", self._rename)
        self.place = named(QLineEdit(str(subject.folder)), "Folder", readOnly=True)
        self.export_button = button("&Export…", self._ask_where_to_export)
        self.delete_button = button("&Delete…", self._delete)
        self.progress = named(QProgressBar(), "Export", visible=False)
        self.setLayout(
            column(
                label("Name", "heading"),
                row((self.name, 1), self.rename_button),
                label("Earlier recordings and reports keep the old name inside.", "quiet"),
                label("Folder", "heading"),
                row((self.place, 1), button("&Open", lambda: context.open_file(subject.folder))),
                label(PRIVACY),
                row(self.export_button, (label("Save the whole folder as one zip file, as a backup.", "quiet"), 1)),
                self.progress,
                row(self.delete_button, (label("Remove the person and all their files.", "quiet"), 1)),
                self.note,
                self.error,
                None,
                row(None, button("Close", self.reject)),
            )
        )
        self.rename_button.setDefault(True)
        self.resize(680, 380)
        self._job.progressed.connect(self._show_progress)
        self._job.busy_changed.connect(self._show_busy)

    def _show_progress(self, share: float) -> None:
        self.progress.setValue(round(100 * share))

    def _show_busy(self, is_busy: bool) -> None:
        self.progress.setVisible(is_busy)
        for tool in (self.rename_button, self.export_button, self.delete_button):
            tool.setEnabled(not is_busy)

    def _refuse_while_in_use(self) -> None:
        """Work that is under way would write to where the folder no longer is."""
        if any(editor.subject == self.subject for editor in open_editors(self._console)):
            raise UserError("The person's phrases are being edited. Close this, and save or cancel them first.")
        if self._context.link.in_session or any(job.busy for job in self._context.jobs):
            raise UserError("bci is still working on a session, a model or a report. Try again when it has finished.")

    def _rename(self) -> None:
        with self.attempt():
            self._refuse_while_in_use()
            if (renamed := rename(self.subject, self.name.text())) != self.subject:
                self._finish(f"{self.subject.name} is now called {renamed.name}.", renamed.name)

    def _delete(self) -> None:
        with self.attempt():
            self._refuse_while_in_use()
            fate = delete_person(self.subject, lambda question: confirmed(self, question, "Delete"))
            if fate is not Fate.KEPT:
                self._finish(fate.value.format(name=self.subject.name), "")

    def _finish(self, message: str, name: str) -> None:
        self.people_changed.emit(name)
        self._context.say(message)
        self.accept()

    def _ask_where_to_export(self) -> None:
        usual = Path.home() / f"{self.subject.folder.name}-{date.today()}.zip"
        if name := QFileDialog.getSaveFileName(self, "Export the person's folder", str(usual), "Zip files (*.zip)")[0]:
            out = Path(name if name.lower().endswith(".zip") else f"{name}.zip")
            # The system has asked before replacing only the name that was typed.
            self.export_to(out, overwrite=out == Path(name) and out.exists())

    def export_to(self, out: Path, *, overwrite: bool = False) -> None:
        self.clear_messages()
        self.progress.setValue(0)
        self._job.start(
            lambda job: export(self.subject, out, overwrite=overwrite, progress=job.progress),
            lambda _: self.say(f"Saved {out}. It is not encrypted, so keep it as private as the folder."),
        )

    def reject(self) -> None:
        if not self._job.busy or confirmed(self, "The export is not finished.", "Stop it", "Wait"):
            super().reject()

    def done(self, result: int) -> None:
        self._job.abandon()  # It then removes its unfinished file.
        super().done(result)
