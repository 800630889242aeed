"""Choose or create a subject; see their sessions, models and learning curve."""

from pathlib import Path
from typing import Any, NamedTuple

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QLineEdit, QListWidget, QTreeWidget, QTreeWidgetItem, QWidget

from bci_app.core.classes import HANDS
from bci_app.core.colours import GREY, SKY
from bci_app.core.text import counted
from bci_app.subjects.folder import LONGEST_NAME, Subject, subjects
from bci_app.subjects.summaries import is_control, is_simulated_session, session_summary
from bci_app.ui.console.context import Context
from bci_app.ui.console.jobs import Job
from bci_app.ui.console.widgets import Plot, button, column, label, named, pen, row, with_sidebar

_PATH, _HAS_CUES = Qt.ItemDataRole.UserRole, Qt.ItemDataRole.UserRole + 1


class _Kind(NamedTuple):
    """Only sessions of one kind make a learning curve."""

    classes: tuple[str, ...]
    simulated: bool


class SubjectPage(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context, self._job = context, context.new_job()
        self.name = named(QLineEdit(), "New subject", placeholderText="A code, such as S01", maxLength=LONGEST_NAME)
        self.name.returnPressed.connect(self._create)
        self.create_button = button("&Create", self._create)
        self.subjects = named(QListWidget(), "Subjects")
        self.next_button = button("&Next: connect a device", lambda: context.page_wanted.emit("device"), primary=True)
        self.sessions = named(QTreeWidget(), "Sessions", rootIsDecorated=False)
        self.sessions.setHeaderLabels(["Session", "Trials", "Accuracy", "Classes"])
        self.sessions.header().setStretchLastSection(False)
        self.sessions.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.report_button = button("Open &report", lambda: self._report(self._chosen()))
        self.replay_button = button("Re&play", lambda: context.replay_wanted.emit(self._chosen()))
        self.overview_button = button("Report on &all sessions", self._report_all)
        self.models = named(QListWidget(), "Models")
        self.curve = Plot("Learning curve", "Session", "Balanced accuracy (%)")
        self.curve.setYRange(30, 100)
        self.accuracy = self.curve.plot(pen=pen(SKY, 2), symbol="o", symbolBrush=SKY, symbolPen=None, antialias=True)
        self._chance = self.curve.plot(pen=pen(GREY, dashed=True), symbol="_", symbolPen=GREY)
        self._curve_title = label(role="heading")
        self._scored: dict[_Kind, dict[int, dict[str, Any]]] = {}
        sidebar = column(
            label("New subject", "heading"),
            row(self.name, self.create_button),
            label("Subjects", "heading"),
            self.subjects,
            self.next_button,
        )
        lower = row(
            (column(label("Models", "heading"), self.models), 2),
            (column(self._curve_title, self.curve), 3),
        )
        actions = row(self.report_button, self.replay_button, self.overview_button, None)
        self.setLayout(
            with_sidebar(sidebar, column(label("Sessions", "heading"), (self.sessions, 1), actions, (lower, 1)))
        )
        self.subjects.currentTextChanged.connect(lambda name: context.choose(Subject(name) if name else None))
        self.sessions.itemSelectionChanged.connect(self._enable)
        self.sessions.itemClicked.connect(self._draw_curve_of)
        self._job.busy_changed.connect(self._enable)
        context.library_changed.connect(self._refresh)
        context.link.changed.connect(self._enable)

    def list_subjects(self, chosen: str) -> None:
        self.subjects.clear()
        self.subjects.addItems([subject.name for subject in subjects()])
        found = self.subjects.findItems(chosen, Qt.MatchFlag.MatchExactly)
        if found:
            self.subjects.setCurrentItem(found[0])
        else:
            self._context.choose(None)

    def _create(self) -> None:
        subject = Subject(self.name.text().strip())
        subject.create()
        self.name.clear()
        self.list_subjects(subject.name)
        self.next_button.setFocus()

    def _refresh(self) -> None:
        subject = self._context.subject
        self.sessions.clear()
        self.models.clear()
        self.models.addItems([path.stem for path in subject.models()] if subject else [])
        self._scored = {}
        for number, path in enumerate(subject.sessions() if subject else [], start=1):
            summary, simulated = session_summary(path), is_simulated_session(path)
            trials, accuracy = str(summary.get("trials", "")), "no feedback" if summary else "cut short"
            if is_control(summary):
                trials, accuracy = "", counted(len(summary["commands"]), "command")
            if summary.get("accuracy") is not None:
                kind = _Kind(tuple(sorted(summary.get("classes", HANDS))), simulated)
                self._scored.setdefault(kind, {})[number], accuracy = summary, f"{summary['accuracy'] * 100:.0f} %"
            if "hits" in summary:
                accuracy += f", {counted(summary['hits'], 'hit')}"
            name = f"{number}   {path.stem}{' (rehearsal)' if simulated else ''}"
            item = QTreeWidgetItem(self.sessions, [name, trials, accuracy, ", ".join(summary.get("classes", ()))])
            item.setData(0, _PATH, str(path))
            item.setData(0, _HAS_CUES, not is_control(summary))
            self.sessions.setCurrentItem(item)
        self._draw_curve(max(self._scored, key=self._precedence, default=None))
        count = max(self.sessions.topLevelItemCount(), 2)
        self.curve.setXRange(0.7, count + 0.3)
        self.curve.getAxis("bottom").setTicks([[(n, str(n)) for n in range(1, count + 1, count // 12 + 1)]])
        self._enable()

    def _precedence(self, kind: _Kind) -> tuple[bool, int]:
        """The person's own sessions come before rehearsals, and then the classes with the most trials."""
        return not kind.simulated, sum(summary["trials"] for summary in self._scored[kind].values())

    def _draw_curve_of(self, item: QTreeWidgetItem) -> None:
        number = self.sessions.indexOfTopLevelItem(item) + 1
        if kind := next((kind for kind, sessions in self._scored.items() if number in sessions), None):
            self._draw_curve(kind)

    def _draw_curve(self, kind: _Kind | None) -> None:
        scored = self._scored[kind] if kind else {}
        for curve, key in ((self.accuracy, "accuracy"), (self._chance, "chance_level")):
            curve.setData(list(scored), [100 * own.get(f"balanced_{key}", own[key]) for own in scored.values()])
        about = f" of {', '.join(kind.classes)}{', rehearsed' if kind.simulated else ''}" if kind else ""
        self._curve_title.setText(f"Learning curve{about} (dashed: chance level)")

    def _enable(self) -> None:
        self.next_button.setEnabled(self._context.subject is not None)
        for chooser in (self.name, self.create_button, self.subjects):
            chooser.setEnabled(not self._context.link.in_session)
        ready = bool(self.sessions.selectedItems()) and not self._job.busy
        self.overview_button.setEnabled(ready)
        for needs_trials in (self.report_button, self.replay_button):
            needs_trials.setEnabled(ready and self.sessions.selectedItems()[0].data(0, _HAS_CUES))

    def _chosen(self) -> Path:
        return Path(self.sessions.selectedItems()[0].data(0, _PATH))

    def _report_all(self) -> None:
        if subject := self._context.subject:
            self._report(subject)

    def _report(self, what: Path | Subject) -> None:
        if isinstance(what, Path) and what.with_suffix(".html").exists():
            self._context.open_in_browser(what.with_suffix(".html"))
            return

        def write(job: Job) -> Path:
            from bci_app.reports.page import report_on

            return report_on(what, job.progress)

        self._context.say("Writing the report…")
        self._job.start(write, self._context.open_in_browser)
