"""Which of a subject's models a session starts from."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QWidget

from bci_app.acquisition.source import SignalFormat
from bci_app.core.classes import Classes
from bci_app.core.text import counted
from bci_app.decoders import catalogue
from bci_app.subjects.library import Library
from bci_app.subjects.model_facts import ModelFacts, model_facts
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
        self._library: Library | None = None
        """As it stood when the models were last offered."""
        self._signal: SignalFormat | None = None
        self._picked: Path | None = None
        """A model that the operator asked for, which connecting a device must not replace."""
        self.box.currentIndexChanged.connect(self._describe)
        self.learn.toggled.connect(self._describe)

    def _learning_key(self) -> str:
        """Return this person's key in the settings, so that holding their model does not hold the next person's."""
        subject = self._context.subject
        return f"go_on_learning_by_subject/{subject.folder.name if subject else 'nobody'}"

    def _restore_learning(self) -> None:
        for_everyone = self._context.recall("go_on_learning")  # An earlier release may have stored it.
        self.learn.setChecked(self._context.recall(self._learning_key(), for_everyone) != "False")

    def offer(self, classes: Classes | None, *, for_control: bool = False) -> None:
        """List the models of these classes, or with None of any, and choose the latest that suits the device."""
        subject, connected = self._context.subject, self._context.link.connected
        self._library = library = subject.library() if subject else None
        models = library.models(classes, self_paced=for_control) if library else []
        offered = (subject, classes, *(model.path for model in models))
        signal = connected.signal if connected else None
        if (self._offered, self._signal) == (offered, signal):
            return
        device_alone_changed, self._offered, self._signal = self._offered == offered, offered, signal
        self.box.clear()
        for model in reversed(models):
            self.box.addItem(model.path.stem + (" (rehearsal)" if model.simulated else ""), str(model.path))
        if classes is not None:
            self.box.addItem("None: learn from the first trial", catalogue.COADAPTIVE)
        latest = library and library.latest(
            classes,
            **self._device(),
            self_paced=for_control,
            for_control=for_control,
            rehearse=False,
            notify=self._context.say,
        )
        self.box.setCurrentIndex(self.box.findData(str(latest or catalogue.COADAPTIVE)))
        if models and not latest:
            self._context.say(f"{models[-1].path.stem} is not carried over. {models[-1].misfit(**self._device())}")
        if device_alone_changed and self._picked:
            select_file(self.box, self._picked)
        else:
            self._picked = None
        self._describe()

    def _device(self) -> dict[str, Any]:
        """Return `simulated` and `channels` of the device that is connected. Without one, every model suits."""
        if not (connected := self._context.link.connected):
            return {"simulated": True}
        channels = () if self._context.channels else connected.signal.channels
        return {"simulated": connected.signal.is_simulated, "channels": channels}

    def _facts(self, path: Path) -> ModelFacts:
        return self._library.facts(path) if self._library else model_facts(path)

    def _open(self) -> None:
        if path := ask_for_file(self, "Open a model", "Models (*.json)"):
            self._context.model_chosen.emit(path)

    def select(self, path: Path) -> None:
        self._picked = path
        select_file(self.box, path)

    def _describe(self) -> None:
        name = self.box.currentData()
        model = self._facts(Path(name)) if name and name != catalogue.COADAPTIVE else None
        self.learn.setEnabled(bool(model and model.can_learn) and self._offered[1:2] != (None,))
        if not name:
            self.about.setText("There is no model for this device yet. Run a session with cues first.")
        elif not model:
            self.about.setText("It starts from other people's trials, and learns.")
        else:
            trials, misfit = counted(model.trials, "trial"), model.misfit(**self._device()) or ""
            fate = "goes on learning" if self.learns else "stays as it is"
            self.about.setText(f"In use: {model.decoder or 'a model'} from {trials}, which {fate}. {misfit}".strip())

    @property
    def can_learn(self) -> bool:
        return not self.learn.testAttribute(Qt.WidgetAttribute.WA_ForceDisabled)

    @property
    def learns(self) -> bool:
        return self.learn.isChecked() and self.can_learn
