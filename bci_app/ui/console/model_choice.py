"""Which of a subject's models a session starts from."""

from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QWidget

from bci_app.acquisition.source import SignalFormat
from bci_app.core.classes import Classes
from bci_app.core.text import counted
from bci_app.decoders import catalogue
from bci_app.signals.caps import cap_misfit
from bci_app.subjects.summaries import model_summary
from bci_app.ui.console.context import Context
from bci_app.ui.console.widgets import ask_for_file, button, choice, column, label, row, select_file


class ModelChoice(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self.box, self.learn, self.about = (
            choice("Model"),
            QCheckBox("Go on learning after every trial"),
            label(role="quiet"),
        )
        self.learn.setChecked(True)
        context.remember("go_on_learning", self.learn)
        layout = column(row((self.box, 1), button("Open…", self._open)), self.learn, self.about)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self._offered: tuple[object, ...] = ()
        self._signal: SignalFormat | None = None
        self._picked: Path | None = None
        """A model that the operator asked for, which connecting a device must not replace."""
        self.box.currentIndexChanged.connect(self._describe)
        self.learn.toggled.connect(self._describe)

    def offer(self, classes: Classes | None) -> None:
        """The models of these classes; with None, those for control. The newest that suits the device is chosen."""
        subject, connected = self._context.subject, self._context.link.connected
        models = subject.models_for(classes) if subject else []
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
        if not (connected := self._context.link.connected):
            return None
        if self._is_simulated(path) and not connected.signal.is_simulated:
            return "It has learnt from the simulated subject, not from this person."
        model = model_summary(path)
        whole_cap = model.get("decoder") in (catalogue.DEFAULT, *catalogue.NEEDING_NO_CUE)
        if whole_cap and not self._context.channels:
            return cap_misfit(model["channels"], connected.signal.channels)
        return None

    def _open(self) -> None:
        if path := ask_for_file(self, "Open a model", "Models (*.json)"):
            self._context.model_chosen.emit(path)

    def select(self, path: Path) -> None:
        self._picked = path
        select_file(self.box, path)

    def _describe(self) -> None:
        name = self.box.currentData()
        model = model_summary(Path(name)) if name and name != catalogue.COADAPTIVE else {}
        self.learn.setVisible(model.get("decoder") in catalogue.LEARNERS and self._offered[1:2] != (None,))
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
        return self.learn.isChecked() and not self.learn.isHidden()
