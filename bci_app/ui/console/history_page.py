"""A person's sessions, in a carer's words: report on one, replay it, or set it aside."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QHeaderView, QListWidget, QTreeWidget, QTreeWidgetItem, QWidget

from bci_app.subjects.folder import Subject
from bci_app.subjects.outlines import outlines_of
from bci_app.subjects.plain_history import each_in_plain_words
from bci_app.subjects.summaries import has_cues, session_header
from bci_app.ui.console.context import Context
from bci_app.ui.console.jobs import Job, bar_of
from bci_app.ui.console.widgets import button, column, label, named, panel, row, shrinking

_PATH = Qt.ItemDataRole.UserRole
_RESULT, _FILE = 2, 3


class HistoryPage(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context, self._job = context, context.new_job()
        self._is_blinded = False
        self.sessions = named(QTreeWidget(), "Sessions", rootIsDecorated=False, uniformRowHeights=True)
        self.sessions.setHeaderLabels(["When", "What", "Result", "File"])
        self.sessions.header().setStretchLastSection(False)
        self.sessions.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.sessions.header().setSectionResizeMode(_RESULT, QHeaderView.ResizeMode.Stretch)
        self.report_button = button("Open &report", lambda: self._report(self._chosen()))
        self.transcript_button = button(
            "Open &transcript", lambda: context.open_file(self._chosen().with_suffix(".txt"))
        )
        self.replay_button = button("Re&play", lambda: context.replay_wanted.emit(self._chosen()))
        self.aside_button = button("&Set aside", self._set_aside_or_back)
        self.aside_button.setToolTip("For a false start. Nothing is deleted, and nothing learns from it.")
        self.overview_button = button("Report on &all sessions", self._report_all)
        self.report_bar = bar_of(self._job, "Writing the report")
        self.models = named(QListWidget(), "Models")
        self._models_panel = panel(column(label("Models", "heading"), (shrinking(self.models, 60), 1)))
        self.details = QCheckBox("Show &files and models")
        context.remember("history-files", self.details)
        actions = row(
            self.report_button,
            self.transcript_button,
            self.replay_button,
            self.aside_button,
            None,
            self.details,
            self.overview_button,
        )
        self.setLayout(
            column(
                label("Sessions", "heading"),
                (shrinking(self.sessions, 100), 3),
                actions,
                self.report_bar,
                (self._models_panel, 1),
            )
        )
        self._show_details()
        self.details.toggled.connect(self._show_details)
        self.sessions.itemSelectionChanged.connect(self._enable)
        self._job.busy_changed.connect(self._enable)
        context.library_changed.connect(self._refresh)
        context.link.changed.connect(self._enable)

    def _show_details(self) -> None:
        self.sessions.setColumnHidden(_FILE, not self.details.isChecked())
        self._models_panel.setVisible(self.details.isChecked())

    def _refresh(self) -> None:
        subject = self._context.subject
        self.sessions.selectionModel().clear()  # Otherwise Qt selects each row in turn as it removes them.
        self.sessions.clear()
        self.models.clear()
        if subject:
            self.models.addItems([path.stem for path in subject.models()])
            aside, paths = subject.set_aside_names(), subject.every_session()
            # A report names a sham, so in a blinded study the console opens none.
            self._is_blinded = any(outline.is_blinded for outline in outlines_of(subject.sessions()).values())
            items = []
            for path, (when, what, result) in zip(paths, each_in_plain_words(paths), strict=True):
                items.append(QTreeWidgetItem([when, what + " (set aside)" * (path.name in aside), result, path.stem]))
                items[-1].setData(0, _PATH, str(path))
            self.sessions.addTopLevelItems(items)
            if items:
                self.sessions.setCurrentItem(items[-1])
        self._enable()

    def _enable(self) -> None:
        subject = self._context.subject
        chosen = self._chosen() if subject and self.sessions.selectedItems() and not self._job.busy else None
        self.overview_button.setEnabled(chosen is not None and not self._is_blinded)
        self.report_button.setEnabled(bool(chosen and has_cues(chosen) and not session_header(chosen).blinded))
        self.replay_button.setEnabled(chosen is not None)
        self.transcript_button.setEnabled(bool(chosen and chosen.with_suffix(".txt").exists()))
        self.aside_button.setEnabled(chosen is not None and not self._context.link.in_session)
        is_aside = bool(subject and chosen and chosen.name in subject.set_aside_names())
        self.aside_button.setText("&Bring back" if is_aside else "&Set aside")

    def _set_aside_or_back(self) -> None:
        if subject := self._context.subject:
            chosen, place = self._chosen(), self.sessions.currentIndex().row()
            subject.set_aside(chosen, chosen.name not in subject.set_aside_names())
            self._context.library_changed.emit()
            self.sessions.setCurrentIndex(self.sessions.model().index(place, 0))

    def _chosen(self) -> Path:
        return Path(self.sessions.selectedItems()[0].data(0, _PATH))

    def _report_all(self) -> None:
        if subject := self._context.subject:
            self._report(subject)

    def _report(self, what: Path | Subject) -> None:
        if isinstance(what, Path) and what.with_suffix(".html").exists():
            self._context.open_file(what.with_suffix(".html"))
            return

        def write(job: Job) -> Path:
            from bci_app.reports.page import report_on

            return report_on(what, job.progress)

        self._context.begin("Writing the report")
        self._job.start(write, self._context.open_file)
