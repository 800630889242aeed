"""What the console's pages share."""

from pathlib import Path

from PySide6.QtCore import QObject, QSettings, QUrl, Signal
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit

from bci_app.core.errors import UserError
from bci_app.decisions.options import LANGUAGES
from bci_app.session import last_setup
from bci_app.subjects import preferences
from bci_app.subjects.folder import Subject, data_folder
from bci_app.ui.console.jobs import Job
from bci_app.ui.console.link import Link
from bci_app.ui.console.outside_decoder import Trust


class Context(QObject):
    subject_changed = Signal()
    """What was typed or shown for the last subject must not pass for this one's."""
    library_changed = Signal()
    """Another subject was chosen, or this one's sessions or models changed."""
    said = Signal(str, bool)
    """A message for the operator, and whether it is an error."""
    attempt_begun = Signal()
    page_wanted = Signal(str)
    model_chosen = Signal(Path)
    activity_wanted = Signal(object)
    """With a `Wish`."""
    device_ready = Signal()
    """The operator has seen the signal, and wants to go on."""
    next_step_changed = Signal(str)
    replay_wanted = Signal(Path)

    def __init__(self) -> None:
        super().__init__()
        self.settings = QSettings(str(data_folder() / "console.ini"), QSettings.Format.IniFormat)
        self.link, self.trust = Link(), Trust()
        self.subject: Subject | None = None
        self.channels: tuple[str, ...] = ()
        """The decoder's inputs, if the operator has chosen them."""
        self.jobs: list[Job] = []

    def choose(self, subject: Subject | None) -> None:
        before, self.subject = self.subject, subject
        if subject != before:
            self.subject_changed.emit()
        self.settings.setValue("subject", subject.name if subject else "")
        self.library_changed.emit()

    def say(self, text: str) -> None:
        self.said.emit(text, False)

    def begin(self, doing: str) -> None:
        """Say what is being tried, which outdates the last attempt's error."""
        self.say(f"{doing}…")
        self.attempt_begun.emit()

    def complain(self, text: str) -> None:
        self.said.emit(text, True)

    def new_job(self) -> Job:
        job = Job()
        job.noted.connect(self.say)
        job.failed.connect(self.complain)
        self.jobs.append(job)
        return job

    def recall(self, key: str, default: str = "") -> str:
        return str(self.settings.value(key, default))

    def preferences_of(self, subject: Subject) -> preferences.Preferences:
        """Return the person's. Until they have any, the language that was last picked for spelling holds."""
        if (subject.folder / preferences.FILE_NAME).exists():
            return preferences.preferences_of(subject)
        codes = (code for code, name in LANGUAGES.items() if name == self.recall("language"))
        return preferences.Preferences(language=next(codes, "en"))

    def remember(self, key: str, widget: QComboBox | QLineEdit | QCheckBox) -> None:
        """Restore the widget's last value, and store each new one."""
        stored = self.recall(key)

        def store(value: object) -> None:
            self.settings.setValue(key, str(value))

        if isinstance(widget, QCheckBox):
            widget.setChecked(stored == "True" if stored else widget.isChecked())
            widget.toggled.connect(store)
        elif isinstance(widget, QLineEdit):
            widget.setText(stored)
            widget.textChanged.connect(store)
        else:
            if stored:
                widget.setCurrentText(stored)
            widget.currentTextChanged.connect(store)

    def remember_setup(self, subject: Subject | None, outputs: dict[str, str] | None = None) -> None:
        """Keep the device that is connected for the next start of a communicator. A failure stops no session."""
        try:
            last_setup.remember(subject, self.link.amplifier, outputs)
        except UserError as error:
            self.say(f"The device is not remembered. {error}")

    def open_file(self, path: Path) -> None:
        """Open a file in the program that the system has for it."""
        opened = QDesktopServices.openUrl(QUrl.fromLocalFile(path))
        self.say(f"Opened {path}" if opened else f"No program opened. Open this file yourself: {path}")
