"""Open any recording, and replay it."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QSpinBox, QWidget

from bci_app.activities.view import Frame
from bci_app.core.errors import UserError
from bci_app.decoders.catalogue import COADAPTIVE
from bci_app.subjects.preferences import preferences_of
from bci_app.ui.console.context import Context
from bci_app.ui.console.jobs import Job
from bci_app.ui.console.reading_form import ReadingForm, selection_from
from bci_app.ui.console.sweep import EegSweep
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
    from bci_app.session.player import Player

_SPEEDS = (0.5, 1, 2, 4, 8, 16)


class ReplayPage(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context, self._job = context, context.new_job()
        self.player: Player | None = None
        self._driver: ScreenDriver | None = None
        self.recording, self.model = choice("Recording"), choice("Model")
        self.reading, self.eeg = ReadingForm(), EegSweep()
        self._eeg_end = 0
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
            self.reading,
            None,
            self.load_button,
        )
        controls = row(self.play_button, self.speed, self.trial, (self.score, 1))
        self.setLayout(with_sidebar(sidebar, column((self.subject_screen, 3), (self.eeg, 2), controls)))
        self.speed.currentIndexChanged.connect(self._set_speed)
        self.trial.valueChanged.connect(self._jump)
        for said in (self._job.noted, self._job.failed):
            said.connect(self.reading.ask_for_what_is_named_in)
        self._job.busy_changed.connect(self._refresh)
        context.subject_changed.connect(self.reading.clear)
        context.library_changed.connect(self._list_files)
        context.replay_wanted.connect(self._replay)
        self._refresh()

    def _list_files(self) -> None:
        subject = self._context.subject
        self.recording.clear()
        self.model.clear()
        self.model.addItem("The recording's own", None)
        self.model.addItem("None: learn from the first trial", COADAPTIVE)
        if not subject:
            return
        for box, paths in ((self.recording, subject.sessions()), (self.model, subject.models())):
            for path in reversed(paths):
                box.addItem(path.stem, str(path))

    def _open_recording(self) -> None:
        if path := ask_for_file(self, "Open a recording"):
            self.reading.clear()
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
        texts, trusts_code = self.reading.texts(), self._context.trust.ask(self, model)

        def work(job: Job) -> "Player":
            from bci_app.decoders.learning import named_model
            from bci_app.session.replay import replay
            from bci_app.training.selection import read_one

            selection = selection_from(texts)
            loaded = named_model(model, trust_code=trusts_code, notify=job.notify) if model else None
            return replay(read_one(Path(path), selection, model=loaded), loaded, selection, job.notify).player

        self._context.begin(f"Loading {Path(path).name}")
        self._job.start(work, self._loaded)

    def _loaded(self, player: "Player") -> None:
        self.halt()
        if subject := self._context.subject:
            player.text_size = preferences_of(subject).text_size
        self.player, self._driver = player, ScreenDriver(player, self.subject_screen)
        self._driver.ticked.connect(self._refresh)
        self._driver.ended.connect(self._show_any_error)
        recording = player.source.recording
        self.eeg.follow(recording.channels, recording.rate, player.source.montage.electrodes, recording.emg_channels)
        self.trial.setMaximum(len(player.timeline.trial_starts))
        self.trial.setSuffix(f" of {len(player.timeline.trial_starts)}")
        self.trial.setVisible(len(player.timeline.trial_starts) > 1)
        self.score.setText(player.score)
        self._set_speed()
        player.jump_to(0)
        self._driver.start()

    def _show_any_error(self) -> None:
        if self._driver and self._driver.error:
            raise self._driver.error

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
            self._show_eeg(player)
            self.play_button.setText("&Play" if player.paused or player.finished else "&Pause")
            if self.trial.value() != player.trial + 1 and not self.trial.hasFocus():
                self.trial.blockSignals(True)
                self.trial.setValue(player.trial + 1)
                self.trial.blockSignals(False)

    def _show_eeg(self, player: "Player") -> None:
        recording, end = player.source.recording, player.sample
        if abs(end - self._eeg_end) >= recording.rate / 10:
            start = self._eeg_end if 0 < end - self._eeg_end < 5 * recording.rate else end
            self.eeg.add(recording.signal[start:end])
            self._eeg_end = end
