"""Which of a subject's models a session starts from."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QWidget

from bci_app.acquisition.source import SignalFormat
from bci_app.core.classes import Classes
from bci_app.core.text import counted
from bci_app.decoders import catalogue
from bci_app.subjects.summaries import model_summary
from bci_app.ui.console.context import Context
from bci_app.ui.console.widgets import ask_for_file, button, choice, column, label, row, select_file


class ModelChoice(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self.box, self.learn, self.about = (
            choice("Model"),
            QCheckBox("Let the computer go on learning"),
            label(role="quiet"),
        )
        self.learn.setToolTip("Untick it for a few sessions, so that the person has something steady to learn from.")
        self._restore_learning()
        context.subject_changed.connect(self._restore_learning)
        self.learn.toggled.connect(lambda learns: context.settings.setValue(self._learning_key(), str(learns)))
        layout = column(row((self.box, 1), button("Open…", self._open)), self.about)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self._offered: tuple[object, ...] = ()
        self._signal: SignalFormat | None = None
        self._picked: Path | None = None
        """A model that the operator asked for, which connecting a device must not replace."""
        self.box.currentIndexChanged.connect(self._describe)
        self.learn.toggled.connect(self._describe)

    def _learning_key(self) -> str:
        """Holding one person's model must not stop the next person's from learning."""
        subject = self._context.subject
        return f"go_on_learning_by_subject/{subject.folder.name if subject else 'nobody'}"

    def _restore_learning(self) -> None:
        for_everyone = self._context.recall("go_on_learning")  # An earlier release may have stored it.
        self.learn.setChecked(self._context.recall(self._learning_key(), for_everyone) != "False")

    def offer(self, classes: Classes | None, *, for_control: bool = False) -> None:
        """The models of these classes, or with None of any. The newest that suits the device is chosen."""
        subject, connected = self._context.subject, self._context.link.connected
        models = subject.models_for(classes) if subject else []
        models = [
            own for own in models if for_control or model_summary(own).get("decoder") not in catalogue.NEEDING_NO_CUE
        ]
        offered, signal = (subject, classes, *models), connected.signal if connected else None
        if (self._offered, self._signal) == (offered, signal):
            return
        device_alone_changed, self._offered, self._signal = self._offered == offered, offered, signal
        self.box.clear()
        for path in reversed(models):
            self.box.addItem(path.stem + (" (rehearsal)" if self._is_simulated(path) else ""), str(path))
        if classes is not None:
            self.box.addItem("None: learn from the first trial", catalogue.COADAPTIVE)
        suited = [path for path in models if not self._misfit(path)]
        self.box.setCurrentIndex(self.box.findData(str(suited[-1]) if suited else catalogue.COADAPTIVE))
        if models and not suited:
            self._context.say(f"{models[-1].stem} is not carried over. {self._misfit(models[-1])}")
        if device_alone_changed and self._picked:
            select_file(self.box, self._picked)
        else:
            self._picked = None
        self._describe()

    def _is_simulated(self, path: Path) -> bool:
        return bool(self._context.subject and self._context.subject.is_simulated_model(path))

    def _misfit(self, path: Path) -> str | None:
        """Why the model is a poor start on the device that is connected."""
        subject, connected = self._context.subject, self._context.link.connected
        if not (subject and connected):
            return None
        channels = () if self._context.channels else connected.signal.channels
        return subject.misfit(path, simulated=connected.signal.is_simulated, channels=channels)

    def _open(self) -> None:
        if path := ask_for_file(self, "Open a model", "Models (*.json)"):
            self._context.model_chosen.emit(path)

    def select(self, path: Path) -> None:
        self._picked = path
        select_file(self.box, path)

    def _describe(self) -> None:
        name = self.box.currentData()
        model = model_summary(Path(name)) if name and name != catalogue.COADAPTIVE else {}
        self.learn.setEnabled(model.get("decoder") in catalogue.LEARNERS and self._offered[1:2] != (None,))
        if not name:
            self.about.setText("There is no model for this device yet. Run a session with cues first.")
        elif name == catalogue.COADAPTIVE:
            self.about.setText("It starts from other people's trials, and learns.")
        else:
            trials = counted(model.get("training", {}).get("trials", 0), "trial")
            misfit = self._misfit(Path(name)) or ""
            fate = "goes on learning" if self.learns else "stays as it is"
            self.about.setText(
                f"In use: {model.get('decoder', 'a model')} from {trials}, which {fate}. {misfit}".strip()
            )

    @property
    def learns(self) -> bool:
        return self.learn.isChecked() and not self.learn.testAttribute(Qt.WidgetAttribute.WA_ForceDisabled)
