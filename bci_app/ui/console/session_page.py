"""Choose a paradigm and a model; start, pause and stop."""

from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QCheckBox, QFileDialog, QFormLayout, QWidget

from bci_app.core.errors import UserError
from bci_app.core.settings import bundled
from bci_app.decoders.catalogue import COADAPTIVE
from bci_app.protocol.paradigm import load_paradigm
from bci_app.recordings.library import data_folder
from bci_app.session.plan_and_result import Plan, Result
from bci_app.ui.console import messages
from bci_app.ui.console.context import Context
from bci_app.ui.console.jobs import Job
from bci_app.ui.console.paradigm_form import ParadigmForm, Timeline
from bci_app.ui.console.status_view import StatusView
from bci_app.ui.console.widgets import ask_for_file, button, choice, column, label, row, select_file, with_sidebar
from bci_app.ui.window import monitors


class SessionPage(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context, self._link, self._job = context, context.link, context.new_job()
        self._report: Path | None = None
        self.paradigm, self.model = choice("Paradigm"), choice("Model")
        for name in bundled("paradigms"):
            self.paradigm.addItem(name, name)
        for path in sorted(data_folder().glob("paradigms/*.toml")):
            self.paradigm.addItem(path.stem, str(path))
        self.paradigm.setCurrentText("bci4e")
        self.form = ParadigmForm(load_paradigm("bci4e"))
        self._about = label(role="quiet")
        self.learn = QCheckBox("Go on learning after every trial")
        self.monitor = choice("Subject's screen", ["In a window", *(f"Full screen on {name}" for name in monitors())])
        if self.monitor.count() > 2:
            self.monitor.setCurrentIndex(2)
        self.photodiode = QCheckBox("Show a photodiode patch")
        self.start_button = button("&Start", self._start, primary=True)
        self.pause_button = button("&Pause", lambda: self._link.send(messages.TogglePause()))
        self.stop_button = button("St&op", lambda: self._link.send(messages.Stop()))
        self.report_button = button("Open the &report", self._open_report)
        self.next_button = button("&Next: train a model", lambda: context.page_wanted.emit("train"))
        self.status = StatusView()
        self._lay_out()
        self.form.edited.connect(self._describe)
        self.paradigm.currentIndexChanged.connect(self._load_paradigm)
        self._link.changed.connect(self._enable)
        self._link.received.connect(self._receive)
        context.library_changed.connect(self._list_models)
        context.model_chosen.connect(self._use_model)
        for key in ("paradigm", "learn", "monitor", "photodiode"):
            context.remember(key, getattr(self, key))
        self._describe()

    def _lay_out(self) -> None:
        screen = QFormLayout()
        screen.addRow("Screen", self.monitor)
        screen.addRow("", self.photodiode)
        self._choices = QWidget()
        choices = column(
            label("Paradigm", "heading"),
            row((self.paradigm, 1), button("Open…", self._open_paradigm), button("Save as…", self._ask_to_save)),
            self.form,
            label("Model", "heading"),
            row((self.model, 1), button("Open…", self._open_model)),
            self.learn,
            screen,
        )
        choices.setContentsMargins(0, 0, 0, 0)
        self._choices.setLayout(choices)
        controls = row((self.start_button, 1), self.pause_button, self.stop_button)
        onward = row(None, self.report_button, self.next_button)
        main = column(label("One trial", "heading"), Timeline(self.form), self._about, (self.status, 1), onward)
        self.setLayout(with_sidebar(column(self._choices, None, controls), main))

    def _load_paradigm(self) -> None:
        self.form.load(load_paradigm(self.paradigm.currentData()))

    def _describe(self) -> None:
        try:
            paradigm = self.form.paradigm()
        except UserError:  # The timeline says what is wrong.
            self._about.clear()
            return
        size = f"{paradigm.runs * paradigm.trials_per_run} trials, about {max(paradigm.minutes, 1):.0f} min"
        self._about.setText(f"{paradigm.description}. {size}.".lstrip(". "))
        for widget in (self.model, self.learn):
            widget.setEnabled(paradigm.feedback is not None)

    def _open_paradigm(self) -> None:
        if path := ask_for_file(self, "Open a paradigm", "Paradigms (*.toml)"):
            load_paradigm(str(path))
            select_file(self.paradigm, path)

    def _ask_to_save(self) -> None:
        folder = data_folder() / "paradigms"
        folder.mkdir(parents=True, exist_ok=True)
        name, _ = QFileDialog.getSaveFileName(
            self, "Save the paradigm", str(folder / "my-paradigm.toml"), "Paradigms (*.toml)"
        )
        if name:
            self.form.paradigm().model_copy(update={"name": Path(name).stem}).save(Path(name))
            select_file(self.paradigm, Path(name))
            self._context.say(f"Saved the paradigm as {name}")

    def _list_models(self) -> None:
        subject, earlier = self._context.subject, self.model.currentData()
        models = subject.models() if subject else []
        self.model.clear()
        self.model.addItem("None: learn from the first trial", COADAPTIVE)
        for path in reversed(models):
            self.model.addItem(path.stem, str(path))
        self.model.setCurrentIndex(max(self.model.findData(earlier), min(len(models), 1)))
        self._enable()

    def _open_model(self) -> None:
        if path := ask_for_file(self, "Open a model", "Models (*.json)"):
            select_file(self.model, path)

    def _use_model(self, path: Path) -> None:
        if not self._link.in_session:
            select_file(self.model, path)
            if load_paradigm(self.paradigm.currentData()).feedback is None:
                self.paradigm.setCurrentText("bci4e")

    def _enable(self) -> None:
        running = self._link.in_session
        self._choices.setEnabled(not running)
        self.start_button.setEnabled(not running)
        self.pause_button.setEnabled(running)
        self.stop_button.setEnabled(running)
        self.report_button.setEnabled(self._report is not None)

    def _start(self) -> None:
        context = self._context
        if not context.subject:
            raise UserError("No subject is chosen. Choose or create one under 1 Subject.")
        if not self._link.connected:
            raise UserError("No device is connected. Connect one under 2 Device.")
        plan = Plan(self.form.paradigm(), subject=context.subject.name, channels=context.channels)
        model = self.model.currentData() if plan.paradigm.feedback else None
        monitor, self._report = self.monitor.currentIndex() or None, None
        context.say("Starting the session…")
        self._link.send(messages.Start(plan, model, self.learn.isChecked(), monitor, self.photodiode.isChecked()))

    def _receive(self, message: Any) -> None:
        if isinstance(message, messages.Status):
            self.status.show_status(message.values)
            self.pause_button.setText("Res&ume" if message.values["held"] and self._link.in_session else "&Pause")
        elif isinstance(message, messages.Ended) and message.result:
            self._conclude(message.result)

    def _conclude(self, result: Result) -> None:
        self._context.library_changed.emit()
        self._context.say(f"Saved the recording as {result.recording}")
        if result.error:
            self._context.complain(f"{result.error} The recording is kept up to then.")

        def write(job: Job) -> Path:
            from bci_app.reports.page import report_on_sessions

            return report_on_sessions([result.recording], progress=job.progress)

        if result.summary.get("trials"):
            self._job.start(write, self._reported)

    def _open_report(self) -> None:
        if self._report:
            self._context.open_in_browser(self._report)

    def _reported(self, path: Path) -> None:
        self._report = path
        self._context.say("The report is ready.")
        self._enable()
