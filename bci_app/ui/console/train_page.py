"""Tick sessions or bring recordings; train on them, compare decoders or pairs, or export."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QFileDialog,
    QFormLayout,
    QListWidget,
    QListWidgetItem,
    QMenu,
    QProgressBar,
    QWidget,
)

from bci_app.core.errors import UserError
from bci_app.core.files import unused_path
from bci_app.core.progress import part_of
from bci_app.decoders import catalogue
from bci_app.subjects.folder import Subject, data_folder
from bci_app.subjects.outlines import outlines_of
from bci_app.ui.console.context import Context
from bci_app.ui.console.jobs import Job
from bci_app.ui.console.outside_decoder import OutsideDecoderDialog
from bci_app.ui.console.reading_form import ReadingForm, selection_from
from bci_app.ui.console.training_results import TrainingResults
from bci_app.ui.console.widgets import button, choice, column, label, named, row, shrinking, with_sidebar

if TYPE_CHECKING:
    from bci_app.decoders.model import Model
    from bci_app.training.inputs import Input
    from bci_app.training.pairs import Ranking
    from bci_app.training.selection import Selection

_PATH = Qt.ItemDataRole.UserRole
_EXPORTS = {"EDF+ (*.edf)": ".edf", "FIF (*.fif)": ".fif", "BIDS folder (*)": ""}


class TrainPage(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__(acceptDrops=True)
        self._context, self._job = context, context.new_job()
        self._saved: Path | None = None
        self._own_decoders: dict[str, tuple[str, dict[str, Any]]] = {}
        self._set_apart: set[str] = set()
        self._outside: dict[Subject | None, list[Path]] = {}
        self.sessions = shrinking(named(QListWidget(), "Recordings to train on"), 60)
        self.reading, self.results = ReadingForm(), TrainingResults()
        self.decoder = choice("Decoder", (*catalogue.TRAINABLE[:1], catalogue.SELF_PACED, *catalogue.TRAINABLE[1:]))
        self.own_decoder_button = button("&Your own…", self._ask_for_own_decoder)
        self.own_decoder_dialog: OutsideDecoderDialog | None = None
        self.drop_spoilt = QCheckBox("Leave out trials with artefacts")
        self.keep_rejected = QCheckBox("Keep rejected trials that ran to their end")
        self.progress = QProgressBar(textVisible=False, value=0)
        self.train_button = button("&Train", self._train, primary=True)
        self.cancel_button = button("&Cancel", self._job.cancel)
        self.use_button = button("&Use this model", self._use, primary=True)
        self.more_button, menu = button("&More", lambda: None), QMenu(self)
        self.pairs_action = menu.addAction("Find the best pair of classes", self._compare_pairs)
        self.compare_action = menu.addAction("Compare the decoders", self._compare_decoders)
        self.report_action = menu.addAction("Report on the ticked recordings", self._report)
        self.export_action = menu.addAction("Export the selected recording…", self._export)
        self.more_button.setMenu(menu)
        add_button, kinds = button("&Add", lambda: None), QMenu(self)
        kinds.addAction("Files…", self._ask_for_files)
        self.folder_action = kinds.addAction("A folder…", self._ask_for_folder)
        add_button.setMenu(kinds)
        form = QFormLayout()
        form.addRow("Decoder", row((self.decoder, 1), self.own_decoder_button))
        sidebar = column(
            row((label("Recordings, or drop some here", "heading"), 1), add_button),
            (self.sessions, 1),
            self.reading,
            form,
            self.drop_spoilt,
            self.keep_rejected,
            self.progress,
            row((self.train_button, 1), self.more_button, self.cancel_button),
        )
        self.setLayout(with_sidebar(sidebar, column((self.results, 1), row(None, self.use_button))))
        context.remember("train_decoder", self.decoder)
        context.remember("drop_spoilt", self.drop_spoilt)
        context.subject_changed.connect(self._start_afresh)
        context.library_changed.connect(self._list_sessions)
        self._job.noted.connect(self.results.add_note)
        self._job.progressed.connect(lambda share: self.progress.setValue(round(100 * share)))
        self._job.busy_changed.connect(self._enable)
        for said in (self._job.noted, self._job.failed):
            said.connect(self.reading.ask_for_what_is_named_in)
        self._enable()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        event.setAccepted(any(url.isLocalFile() for url in event.mimeData().urls()))

    def dropEvent(self, event: QDropEvent) -> None:
        self.add([Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()])

    def _ask_for_files(self) -> None:
        self.add([Path(name) for name in QFileDialog.getOpenFileNames(self, "Add recordings")[0]])

    def _ask_for_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "Add a folder of recordings"):
            self.add([Path(name)])

    def _ask_for_own_decoder(self) -> None:
        dialog = self.own_decoder_dialog = self.own_decoder_dialog or OutsideDecoderDialog(self)
        if dialog.exec():
            text, options = dialog.chosen()
            name = Path(text).name
            if self.decoder.findText(name) < 0:
                self.decoder.addItem(name)
            self.decoder.setCurrentText(name)
            self._own_decoders[name] = (text, options)

    def _chosen_decoder(self) -> tuple[str, dict[str, Any]]:
        """Return its name as `--decoder` takes it, and its options."""
        return self._own_decoders.get(name := self.decoder.currentText(), (name, {}))

    def add(self, paths: list[Path]) -> None:
        self._outside.setdefault(self._context.subject, []).extend(paths)
        self._list_sessions()

    def _start_afresh(self) -> None:
        self._job.cancel()
        self._set_apart.clear()
        self.reading.clear()
        self.results.clear()

    def _paths(self, state: Qt.CheckState) -> list[str]:
        items = [self.sessions.item(index) for index in range(self.sessions.count())]
        return [item.data(_PATH) for item in items if item.checkState() == state]

    def _list_sessions(self) -> None:
        subject = self._context.subject
        sessions = subject.sessions() if subject else []
        rehearsals = {str(path) for path, outline in outlines_of(sessions).items() if outline.is_simulated}
        unticked = set(self._paths(Qt.CheckState.Unchecked))
        if len(rehearsals) < len(sessions):
            # Each is unticked once, so that the operator may tick it again.
            unticked |= rehearsals - self._set_apart
            self._set_apart |= rehearsals
        self.sessions.clear()
        for path in dict.fromkeys([*sessions, *self._outside.get(subject, [])]):
            name = path.name.removesuffix(".xdf") + (" (rehearsal)" if str(path) in rehearsals else "")
            item = QListWidgetItem(name, self.sessions)
            item.setData(_PATH, str(path))
            item.setCheckState(Qt.CheckState.Unchecked if str(path) in unticked else Qt.CheckState.Checked)
        self.sessions.setCurrentRow(self.sessions.count() - 1)
        self._enable()

    def _enable(self) -> None:
        subject = self._context.subject
        for idle_only in (self.train_button, self.more_button):
            idle_only.setEnabled(not self._job.busy)
        self.cancel_button.setEnabled(self._job.busy)
        self.use_button.setEnabled(bool(subject and self._saved and self._saved in subject.models()))
        if not self._job.busy:
            self.progress.setValue(0)

    def _work(
        self,
        doing: str,
        work: Callable[[list["Input"], "Selection", Job], Any],
        then: Callable[[Any], None],
        **opening: Any,
    ) -> None:
        files, texts = self._paths(Qt.CheckState.Checked), self.reading.texts()
        flags = {"drop_spoilt": self.drop_spoilt.isChecked(), "keep_rejected": self.keep_rejected.isChecked()}
        if not files:
            raise UserError("No recording is ticked. Tick or add one, or record one under Activity.")

        def open_and_work(job: Job) -> Any:
            from bci_app.training.opening import open_inputs

            selection = selection_from(texts, **flags)
            inputs = open_inputs(files, selection, progress=job.progress, notify=job.notify, **opening)
            return work(inputs, selection, job)

        self._context.begin(doing)
        self._saved = None
        self.results.clear()
        self._job.start(open_and_work, then)

    def _train(self) -> None:
        subject, (decoder, options) = self._context.subject, self._chosen_decoder()
        if not subject:
            raise UserError("Nobody is chosen, so the model would have no place. Choose a person under Home.")

        def work(inputs: list["Input"], selection: "Selection", job: Job) -> tuple["Model", Path]:
            from bci_app.training.control_models import with_control
            from bci_app.training.fitting import train
            from bci_app.training.forecast import rest_files_of, with_forecast
            from bci_app.training.self_paced import train_self_paced

            common: dict[str, Any] = {"selection": selection, "progress": job.progress, "notify": job.notify}
            if decoder == catalogue.SELF_PACED:
                model = train_self_paced(inputs, **common)[0]
            else:
                common["progress"] = part_of(job.progress, 0, 0.7)  # The model for free control takes the rest.
                model = train(inputs, catalogue.chosen(decoder), options, **common).model
                model = with_control(model, inputs, part_of(job.progress, 0.7, 1))
            model = with_forecast(model, rest_files_of(subject.name, model), job.notify)
            subject.library().save(model, path := subject.new_model(model.decoder if model.outside else decoder))
            return model, path

        # An outside decoder takes the default's electrodes, and its code is run only in the job's thread.
        name = self.decoder.currentText()
        self._work(
            f"Training {name}", work, self._trained, decoder=catalogue.DEFAULT if name in self._own_decoders else name
        )

    def _trained(self, result: tuple["Model", Path]) -> None:
        model, self._saved = result
        if model.outside:  # The operator has just chosen that code.
            self._context.trust.allow(self._saved)
        self.results.show_model(model)
        self._context.say(f"Saved the model as {self._saved}")
        self._context.library_changed.emit()
        self.use_button.setFocus()

    def _use(self) -> None:
        self._context.model_chosen.emit(self._saved)
        self._context.page_wanted.emit("activity")

    def _compare_pairs(self) -> None:
        def work(inputs: list["Input"], selection: "Selection", job: Job) -> tuple["Ranking", str]:
            from bci_app.training.pairs import rank_pairs

            asked = selection.reading.classes
            ranking = rank_pairs(inputs, classes=asked if len(asked) > 2 else (), progress=job.progress)
            return ranking, ranking.classes_option(selection.reading.named_events)

        def then(result: tuple["Ranking", str]) -> None:
            self.results.show_pairs(result[0])
            self.reading.fields["classes"].setText(result[1])
            self.train_button.setFocus()

        self._work("Comparing the pairs", work, then, needs_trials=False)

    def _compare_decoders(self) -> None:
        (decoder, options), is_own = self._chosen_decoder(), self.decoder.currentText() in self._own_decoders

        def work(inputs: list["Input"], _: "Selection", job: Job) -> Any:
            from bci_app.training.comparison import compare

            decoders = [*catalogue.TRAINABLE, *[catalogue.chosen(decoder)] * is_own]
            return compare(inputs, (), decoders, outside_options=options, progress=job.progress, notify=job.notify)

        self._work("Comparing the decoders", work, self.results.show_decoders)

    def _report(self) -> None:
        subject = self._context.subject
        out = subject.new_report() if subject else unused_path(data_folder() / "reports" / "report.html", ".csv")

        def work(inputs: list["Input"], selection: "Selection", job: Job) -> Path:
            from bci_app.reports.page import write_report

            if any(source.recording.header and source.recording.header.blinded for source in inputs):
                raise UserError(
                    "These sessions are of a blinded study, and a report would tell the group. Untick them."
                )
            write_report([source.recording for source in inputs], selection, out, progress=job.progress)
            return out

        self._work("Writing the report", work, self._context.open_file, every_group=True)

    def _export(self) -> None:
        if not self.sessions.selectedItems():
            raise UserError("No recording is selected. Click one in the list.")
        path, texts, subject = (
            Path(self.sessions.selectedItems()[0].data(_PATH)),
            self.reading.texts(),
            self._context.subject,
        )
        name, kind = QFileDialog.getSaveFileName(self, "Export", path.stem, ";;".join(_EXPORTS))
        out = Path(name if Path(name).suffix else name + _EXPORTS.get(kind, ""))

        def work(job: Job) -> Path:
            from bci_app.formats.writers.export import export
            from bci_app.training.selection import read_one

            # The dialog has asked before replacing the name that it was given.
            recording, asked = read_one(path, selection_from(texts)), out == Path(name) and not out.is_dir()
            return export(recording, out, subject=subject.name if subject else None, overwrite=asked, notify=job.notify)

        if name:
            self._job.start(work, lambda written: self._context.say(f"Saved {written}"))
