"""Choose a paradigm or control, and a model; start, pause and stop."""

from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QCheckBox, QFileDialog, QFormLayout, QWidget

from bci_app.core.errors import UserError
from bci_app.core.settings import bundled
from bci_app.decoders.catalogue import NEEDING_NO_CUE
from bci_app.outputs.keys import parse_keys
from bci_app.protocol.paradigm import load_paradigm
from bci_app.session.plan import Kind, SessionPlan, SessionResult, check_plan, control_plan
from bci_app.subjects.folder import data_folder
from bci_app.subjects.summaries import model_summary
from bci_app.ui.console import messages
from bci_app.ui.console.context import Context
from bci_app.ui.console.control_form import ControlForm
from bci_app.ui.console.jobs import Job
from bci_app.ui.console.model_choice import ModelChoice
from bci_app.ui.console.own_keys import OwnKeys
from bci_app.ui.console.paradigm_form import ParadigmForm, Timeline
from bci_app.ui.console.placement import make_room, other_monitor
from bci_app.ui.console.status_view import StatusView
from bci_app.ui.console.widgets import ask_for_file, button, choice, column, label, row, select_file, with_sidebar
from bci_app.ui.window import monitors

CONTROL = "control, with no cues"
OTHER_MONITOR = "Full screen on the other monitor"
MOST_FINDINGS = 3


class SessionPage(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context, self._link, self._job = context, context.link, context.new_job()
        self._report: Path | None = None
        self._last: SessionPlan | None = None
        self.paradigm, self.models, self.control = choice("Paradigm"), ModelChoice(context), ControlForm(context)
        for name in bundled("paradigms"):
            self.paradigm.addItem(name, name)
        for path in sorted(data_folder().glob("paradigms/*.toml")):
            self.paradigm.addItem(path.stem, str(path))
        self.paradigm.addItem(CONTROL)
        self.paradigm.setCurrentText("bci4e")
        self.form = ParadigmForm(load_paradigm("bci4e"))
        self._about = label(role="quiet")
        self._timeline, self.verdict, self.findings = Timeline(self.form), label(role="figure"), label()
        self.monitor = choice("Subject's screen", ["In a window", *(f"Full screen on {name}" for name in monitors())])
        if self.monitor.count() > 2:
            self.monitor.addItem(OTHER_MONITOR)
            self.monitor.setCurrentText(OTHER_MONITOR)
        self.photodiode = QCheckBox("Show a photodiode patch")
        self.start_button = button("&Start", self._start, primary=True)
        self.pause_button = button("&Pause", self._pause_or_mute)
        self.stricter_button = button("&Fewer false", lambda: self._link.send(messages.Press("+")))
        self.looser_button = button("&More hits", lambda: self._link.send(messages.Press("-")))
        self.stop_button = button("St&op", lambda: self._link.send(messages.Stop()))
        self.report_button = button("Open the &report", self._open_report)
        self.next_button = button("&Next: train a model", lambda: context.page_wanted.emit("train"))
        self.status = StatusView()
        self._own_keys = OwnKeys(self)
        self._lay_out()
        self.form.edited.connect(self._edited)
        self.paradigm.currentIndexChanged.connect(self._load_paradigm)
        self._link.changed.connect(self._describe)
        self._link.received.connect(self._receive)
        context.subject_changed.connect(self._start_afresh)
        context.library_changed.connect(self._describe)
        context.check_wanted.connect(self._check)
        context.model_chosen.connect(self._use_model)
        for key in ("paradigm", "monitor", "photodiode"):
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
            self.control,
            label("Model", "heading"),
            self.models,
            screen,
        )
        choices.setSpacing(4)
        choices.setContentsMargins(0, 0, 0, 0)
        self._choices.setLayout(choices)
        controls = row((self.start_button, 1), self.pause_button, self.stop_button)
        onward = row(self.stricter_button, self.looser_button, None, self.report_button, self.next_button)
        main = column(self._timeline, self._about, self.verdict, self.findings, (self.status, 1), onward)
        self.setLayout(with_sidebar(column(self._choices, None, controls), main))

    @property
    def _controls(self) -> bool:
        return self.paradigm.currentData() is None

    def _load_paradigm(self) -> None:
        if not self._controls:
            self.form.load(load_paradigm(self.paradigm.currentData()))
        self._edited()

    def _start_afresh(self) -> None:
        self._report = None
        self.status.clear()
        self.form.restore_classes()
        self._edited()

    def _edited(self) -> None:
        self.verdict.clear()
        self.findings.clear()
        self._describe()

    def _describe(self) -> None:
        self._enable()
        if self._link.in_session and self._last and self._last.kind is Kind.CHECK:
            self._about.setText("Checking the set-up, for two minutes. The subject's window says what to do.")
            return
        if self._controls:
            self._about.setText("The person gives commands whenever they like. LSL always carries them.")
            self.models.offer(None)
            self.models.setEnabled(True)
            return
        try:
            paradigm = self.form.paradigm()
        except UserError:  # The timeline says what is wrong.
            self._about.clear()
            return
        size = f"{paradigm.runs * paradigm.trials_per_run} trials, about {max(paradigm.minutes, 1):.0f} min"
        self._about.setText(f"{paradigm.description}. {size}.".lstrip(". "))
        self.models.offer(paradigm.classes)
        self.models.setEnabled(paradigm.feedback is not None)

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

    def _use_model(self, path: Path) -> None:
        if self._link.in_session:
            return
        model = model_summary(path)
        if model.get("decoder") in NEEDING_NO_CUE:
            self.paradigm.setCurrentText(CONTROL)
        else:
            classes = model.get("classes", ())
            current = None if self._controls else load_paradigm(self.paradigm.currentData())
            if not (current and current.feedback) or (current.is_game and len(classes) > 2):
                self.paradigm.setCurrentText("bci4e")
            self.form.classes.setCurrentText(",".join(classes) or self.form.classes.currentText())
        self.models.select(path)

    def _enable(self) -> None:
        running = self._link.in_session
        keys = self._last.outputs.get("keys", "") if running and self._last else ""
        self._own_keys.ignore(filter(None, parse_keys(keys).values()))
        self._choices.setEnabled(not running)
        self.start_button.setEnabled(not running)
        for running_only in (self.pause_button, self.stop_button, self.stricter_button, self.looser_button):
            running_only.setEnabled(running)
        for for_control in (self.control, self.stricter_button, self.looser_button):
            for_control.setVisible(self._controls)
        for for_trials in (self.form, self.report_button, self.next_button):
            for_trials.setVisible(not self._controls)
        for checked in (self.verdict, self.findings):
            checked.setVisible(bool(checked.text()))
        self._about.setVisible(not self.verdict.text())
        self._timeline.setVisible(not (self._controls or running or self.verdict.text()))
        self.report_button.setEnabled(self._report is not None)

    def _subject(self) -> str:
        if not self._context.subject:
            raise UserError("No subject is chosen. Choose or create one under 1 Subject.")
        if not self._link.connected:
            raise UserError("No device is connected. Connect one under 2 Device.")
        return self._context.subject.name

    def _start(self) -> None:
        details: dict[str, Any] = {"subject": self._subject(), "channels": self._context.channels}
        model = self.models.box.currentData()
        if not self._controls:
            plan = SessionPlan(self.form.paradigm(), **details)
            self._send(plan, model if plan.paradigm.feedback else None)
        elif model:
            rate = self.control.false_rate.value() or None
            self._send(
                control_plan(
                    None, game=self.control.game.isChecked(), outputs=self.control.outputs(), false_rate=rate, **details
                ),
                model,
            )
        else:
            raise UserError("Control needs a model. Run a session with cues first.")

    def _check(self) -> None:
        self._send(check_plan(subject=self._subject(), channels=self._context.channels), None)
        self._context.page_wanted.emit("session")

    def _send(self, plan: SessionPlan, model: str | None) -> None:
        self._last, self._report, monitor = plan, None, self.monitor.currentIndex() or None
        if self.monitor.currentText() == OTHER_MONITOR:  # Only now is it known where the console has been put.
            monitor = other_monitor(self.window())
        self.status.clear()
        self._context.say(f"Starting {plan.paradigm.name}. {self.models.about.text() * bool(model)}".strip(". ") + "…")
        place = (60, 60, 960, 600) if monitor else make_room(self.window())
        self._link.send(messages.Start(plan, model, self.models.learns, monitor, self.photodiode.isChecked(), place))
        self._edited()

    def _pause_or_mute(self) -> None:
        self._link.send(
            messages.Press("m") if self._last and self._last.kind is Kind.CONTROL else messages.TogglePause()
        )

    def _receive(self, message: Any) -> None:
        self.status.receive(message)
        if isinstance(message, messages.Status):
            values, running = message.values, self._link.in_session
            texts = ("Mu&te", "Unmu&te") if "muted" in values and running else ("&Pause", "Res&ume")
            self.pause_button.setText(texts[running and (values["held"] or values.get("muted", False))])
        elif isinstance(message, messages.Ended) and message.result:
            self._conclude(message.result)

    def _show_findings(self, found: dict[str, Any]) -> None:
        self.verdict.setText("The set-up is ready. Press Start." if found["ready"] else found["verdict"])
        self.findings.setText("\n".join(own["text"] for own in found["findings"][:MOST_FINDINGS]))
        for own in found["findings"][MOST_FINDINGS:]:
            self._context.say(own["text"])
        self._context.say(found["verdict"])
        self._enable()

    def _conclude(self, result: SessionResult) -> None:
        self._context.library_changed.emit()
        self._context.say(f"Saved the recording as {result.recording}")
        if result.error:
            self._context.complain(f"{result.error} The recording is kept up to then.")
        elif (plan := self._last) and plan.kind is Kind.CHECK:

            def examine(job: Job) -> dict[str, Any]:
                from bci_app.session.setup_check import conclusions

                return conclusions(result.recording, result.summary, plan.paradigm.trials_per_run)

            self._job.start(examine, self._show_findings)
            return

        def write(job: Job) -> Path:
            from bci_app.reports.page import report_on

            return report_on(result.recording, progress=job.progress)

        if result.summary.get("trials"):
            self._job.start(write, self._reported)

    def _open_report(self) -> None:
        if self._report:
            self._context.open_in_browser(self._report)

    def _reported(self, path: Path) -> None:
        self._report = path
        self._context.say("The report is ready.")
        self._enable()
