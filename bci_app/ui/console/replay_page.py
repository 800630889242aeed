"""Open any recording, and replay it."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QDoubleSpinBox, QFormLayout, QLineEdit, QSpinBox, QWidget

from bci_app.core.errors import UserError
from bci_app.decoders.catalogue import COADAPTIVE
from bci_app.protocol.frames import Frame
from bci_app.recordings.recording import ReadOptions
from bci_app.ui.console.context import Context
from bci_app.ui.console.jobs import Job
from bci_app.ui.console.widgets import (
    ask_for_file,
    button,
    choice,
    column,
    label,
    named,
    row,
    select_file,
    with_sidebar,
)
from bci_app.ui.driver import ScreenDriver
from bci_app.ui.screen import SubjectScreen

if TYPE_CHECKING:
    from bci_app.session.replay import Player

_SPEEDS = (0.5, 1, 2, 4, 8, 16)
# Messages name the command line's options, so the form does too.
_TITLES = {
    "channels": "Inputs (--channels)",
    "left": "Left cue (--left)",
    "right": "Right cue (--right)",
    "labels": "Label file (--labels)",
    "stream": "Stream (--stream)",
    "rate": "Rate (--rate)",
}
_HINTS = {
    "channels": "C3,C4",
    "left": "769",
    "right": "770",
    "labels": "For cues coded 783",
    "stream": "In an XDF file",
}


class ReplayPage(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context, self._job = context, context.new_job()
        self.player: Player | None = None
        self._driver: ScreenDriver | None = None
        self.recording, self.model = choice("Recording"), choice("Model")
        self.fields = {name: QLineEdit(placeholderText=hint) for name, hint in _HINTS.items()}
        self.rate = named(
            QDoubleSpinBox(maximum=20_000, decimals=1, suffix=" Hz"), "Rate", specialValueText="as stated"
        )
        form = QFormLayout()
        for name, widget in {**self.fields, "rate": self.rate}.items():
            form.addRow(_TITLES[name], widget)
        self.load_button = button("&Load", self._load, primary=True)
        self.subject_screen = SubjectScreen()
        self.subject_screen.frame = Frame(title="No recording loaded")
        self.play_button = button("&Play", self._toggle)
        self.speed = choice("Speed", (f"{speed:g} ×" for speed in _SPEEDS))
        self.speed.setCurrentIndex(1)
        self.trial = named(
            QSpinBox(), "Jump to trial", minimum=1, prefix="Trial ", keyboardTracking=False, minimumWidth=150
        )
        self.score = label(role="quiet")
        sidebar = column(
            label("Recording", "heading"),
            row((self.recording, 1), button("&Open…", self._open_recording)),
            label("Model", "heading"),
            row((self.model, 1), button("Open…", self._open_model)),
            label("Only if the file needs them", "heading"),
            form,
            None,
            self.load_button,
        )
        controls = row(self.play_button, self.speed, self.trial, (self.score, 1))
        self.setLayout(with_sidebar(sidebar, column((self.subject_screen, 1), controls)))
        self.speed.currentIndexChanged.connect(self._set_speed)
        self.trial.valueChanged.connect(self._jump)
        self._job.busy_changed.connect(self._refresh)
        context.library_changed.connect(self._list_files)
        context.replay_wanted.connect(self._replay)
        self._refresh()

    def _list_files(self) -> None:
        subject = self._context.subject
        self.recording.clear()
        self.model.clear()
        self.model.addItem("The recording's own", None)
        self.model.addItem("None: learn from the first trial", COADAPTIVE)
        for box, paths in ((self.recording, subject.sessions()), (self.model, subject.models())) if subject else ():
            for path in reversed(paths):
                box.addItem(path.stem, str(path))

    def _open_recording(self) -> None:
        if path := ask_for_file(self, "Open a recording"):
            self._replay(path)

    def _open_model(self) -> None:
        if path := ask_for_file(self, "Open a model", "Models (*.json)"):
            select_file(self.model, path)

    def _replay(self, path: Path) -> None:
        select_file(self.recording, path)
        self._context.page_wanted.emit("replay")
        self._load()

    def _load(self) -> None:
        path, model = self.recording.currentData(), self.model.currentData()
        if not path:
            raise UserError("No recording is chosen. Choose or open one.")
        channels, left, right, labels, stream = (field.text().strip() or None for field in self.fields.values())
        reading = ReadOptions(left, right, self.rate.value() or None, Path(labels) if labels else None, stream)

        def work(job: Job) -> "Player":
            from bci_app.decoders.learning import named_model
            from bci_app.recordings.inputs import Selection
            from bci_app.session.replay import replay

            selection = Selection(channels.split(",") if channels else (), reading)
            return replay(Path(path), named_model(model) if model else None, selection, job.notify).player()

        self._context.say(f"Loading {Path(path).name}…")
        self._job.start(work, self._loaded)

    def _loaded(self, player: "Player") -> None:
        self.halt()
        self.player, self._driver = player, ScreenDriver(player, self.subject_screen)
        self._driver.ticked.connect(self._refresh)
        self.trial.setMaximum(len(player.trials))
        self.trial.setSuffix(f" of {len(player.trials)}")
        self.score.setText(player.score)
        self._set_speed()
        player.jump_to(0)
        self._driver.start()

    def halt(self) -> None:
        if self._driver:
            self._driver.halt()

    def _set_speed(self) -> None:
        if self.player:
            self.player.speed = _SPEEDS[self.speed.currentIndex()]

    def _toggle(self) -> None:
        if self.player and self.player.finished:
            self._jump(1)
        elif self.player:
            self.player.toggle_pause()

    def _jump(self, trial: int) -> None:
        if self.player and self._driver:
            self.player.jump_to(trial - 1)
            self._driver.start()

    def _refresh(self) -> None:
        player = self.player
        self.load_button.setEnabled(not self._job.busy)
        for widget in (self.play_button, self.speed, self.trial):
            widget.setEnabled(player is not None)
        if player:
            self.play_button.setText("&Play" if player.paused or player.finished else "&Pause")
            if self.trial.value() != player.trial + 1 and not self.trial.hasFocus():
                self.trial.blockSignals(True)
                self.trial.setValue(player.trial + 1)
                self.trial.blockSignals(False)
