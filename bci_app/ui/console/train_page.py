"""Tick earlier sessions, train in the background, and use the model."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QFormLayout, QListWidget, QListWidgetItem, QProgressBar, QWidget

from bci_app.core.colours import GREY, ORANGE, SKY
from bci_app.core.errors import UserError
from bci_app.decoders import catalogue
from bci_app.ui.console.context import Context
from bci_app.ui.console.jobs import Job
from bci_app.ui.console.widgets import Plot, button, choice, column, label, named, pen, row, with_sidebar

if TYPE_CHECKING:
    from bci_app.decoders.model import Model

_PATH = Qt.ItemDataRole.UserRole


class TrainPage(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context, self._job = context, context.new_job()
        self._saved: Path | None = None
        self.sessions = named(QListWidget(), "Sessions to train on")
        self.decoder = choice("Decoder", catalogue.TRAINABLE)
        self.drop_spoilt = QCheckBox("Leave out trials with artefacts")
        self.keep_rejected = QCheckBox("Keep rejected trials that ran to their end")
        self.progress = QProgressBar(textVisible=False, value=0)
        self.train_button = button("&Train", self._train, primary=True)
        self.cancel_button = button("&Cancel", self._job.cancel)
        self.use_button = button("&Use this model", self._use, primary=True)
        self.verdict, self._detail = label("No model trained yet", "figure"), label(role="quiet")
        plot = Plot("Error time course", "Time from the cue (s)", "Cross-validated error (%)")
        plot.setRange(xRange=(0, 5), yRange=(0, 65))
        self._plot = plot
        self.error_curve = plot.plot(pen=pen(SKY, 2), antialias=True)
        self._marks = [plot.addLine(y=0, pen=pen(GREY, dashed=True)), plot.addLine(x=0, pen=pen(ORANGE, 2))]
        for mark in self._marks:
            mark.hide()
        form = QFormLayout()
        form.addRow("Decoder", self.decoder)
        sidebar = column(
            label("Sessions to train on", "heading"),
            self.sessions,
            form,
            self.drop_spoilt,
            self.keep_rejected,
            self.progress,
            row((self.train_button, 1), self.cancel_button),
        )
        self.setLayout(with_sidebar(sidebar, column(self.verdict, self._detail, (plot, 1), row(None, self.use_button))))
        context.remember("decoder", self.decoder)
        context.remember("drop_spoilt", self.drop_spoilt)
        context.library_changed.connect(self._list_sessions)
        self._job.progressed.connect(lambda share: self.progress.setValue(round(100 * share)))
        self._job.busy_changed.connect(self._enable)
        self._enable()

    def _paths(self, state: Qt.CheckState) -> list[str]:
        items = [self.sessions.item(index) for index in range(self.sessions.count())]
        return [item.data(_PATH) for item in items if item.checkState() == state]

    def _list_sessions(self) -> None:
        subject, unticked = self._context.subject, self._paths(Qt.CheckState.Unchecked)
        self.sessions.clear()
        for path in subject.sessions() if subject else []:
            item = QListWidgetItem(path.stem, self.sessions)
            item.setData(_PATH, str(path))
            item.setCheckState(Qt.CheckState.Unchecked if str(path) in unticked else Qt.CheckState.Checked)
        self._enable()

    def _enable(self) -> None:
        subject = self._context.subject
        self.train_button.setEnabled(not self._job.busy)
        self.cancel_button.setEnabled(self._job.busy)
        self.use_button.setEnabled(subject is not None and self._saved in subject.models())
        if not self._job.busy:
            self.progress.setValue(0)

    def _train(self) -> None:
        subject, files = self._context.subject, self._paths(Qt.CheckState.Checked)
        decoder, drop_spoilt = self.decoder.currentText(), self.drop_spoilt.isChecked()
        keep_rejected = self.keep_rejected.isChecked()
        if not (subject and files):
            raise UserError("No session is ticked. Tick one, or record one under 3 Session.")

        def work(job: Job) -> tuple["Model", Path]:
            from bci_app.recordings.inputs import Selection, open_inputs
            from bci_app.recordings.recording import ReadOptions
            from bci_app.training.fitting import train

            selection = Selection(reading=ReadOptions(keep_rejected=keep_rejected), drop_spoilt=drop_spoilt)
            inputs = open_inputs(files, selection, decoder=decoder, notify=job.notify)
            model = train(inputs, decoder, progress=job.progress, notify=job.notify).model
            model.save(path := subject.new_model(decoder))
            return model, path

        self._context.say(f"Training {decoder}…")
        self._job.start(work, self._trained)

    def _trained(self, result: tuple["Model", Path]) -> None:
        model, self._saved = result
        score, (chance_line, decision_line) = model.training, self._marks
        verdict = "better than chance" if score["above_chance"] else "not clearly better than chance"
        self.verdict.setText(f"{100 * score['accuracy']:.0f} % correct over {score['trials']} trials: {verdict}")
        self._detail.setText(
            f"{model.decoder} decides {model.decision_time:.2f} s after the cue (upright line). "
            f"Guessing can reach {100 * score['chance_level']:.0f} % correct (dashed line)."
        )
        self.error_curve.setData(score["times"], [100 * error for error in score["error"]])
        self._plot.setRange(xRange=(0, score["times"][-1]), yRange=(0, max(65, 100 * max(score["error"]))))
        chance_line.setValue(100 * (1 - score["chance_level"]))
        decision_line.setValue(model.decision_time)
        for mark in self._marks:
            mark.show()
        self._context.say(f"Saved the model as {self._saved}")
        self._context.library_changed.emit()
        self.use_button.setFocus()

    def _use(self) -> None:
        self._context.model_chosen.emit(self._saved)
        self._context.page_wanted.emit("session")
