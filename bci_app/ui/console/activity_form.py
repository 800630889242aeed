"""Choose an activity and its few settings. What only a researcher needs is one click further."""

from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QFileDialog, QFormLayout, QLineEdit, QWidget

from bci_app.activities.control.settings import Control
from bci_app.activities.cued.paradigm import load_paradigm
from bci_app.activities.cued.settings import Cued
from bci_app.activities.neurofeedback.settings import settings_for
from bci_app.activities.race.settings import Race
from bci_app.activities.settings import ActivitySettings, Needs
from bci_app.activities.spell.personal import personal_settings
from bci_app.activities.spell.settings import Spelling
from bci_app.activities.talk.settings import USUAL_KEYS, Talking
from bci_app.core.errors import UserError
from bci_app.core.settings import bundled
from bci_app.session.plan import SessionPlan
from bci_app.subjects.folder import Subject, data_folder
from bci_app.subjects.history import sessions_like
from bci_app.subjects.model_facts import model_facts
from bci_app.ui.console.activities import Kind, Wish, offered
from bci_app.ui.console.context import Context
from bci_app.ui.console.model_choice import ModelChoice
from bci_app.ui.console.outputs_form import OutputsForm
from bci_app.ui.console.paradigm_form import ParadigmForm
from bci_app.ui.console.phrase_editor import edit_phrases
from bci_app.ui.console.settings_form import SettingsForm
from bci_app.ui.console.widgets import ask_for_file, button, choice, column, label, named, panel, row, select_file
from bci_app.ui.window import monitors

PRACTICE, BALL_GAME = "practice", "cursor"
GAMES = ("Steer a ball to its target", "Run a race, with no cues")
WHOLE_SCREEN, IN_A_WINDOW = "Full screen, on another monitor if there is one", "In a window"
_REMEMBERED = ("runs", "trials_per_run")


class ActivityForm(QWidget):
    edited = Signal()

    def __init__(self, context: Context) -> None:
        super().__init__()
        self._context = context
        self.forms = {kind: SettingsForm(kind, context) for kind in offered()}
        self.activities, self.game = choice("Activity", (kind.title for kind in self.forms)), choice("Game", GAMES)
        self.paradigm, self.models, self.outputs = choice("Paradigm"), ModelChoice(context), OutputsForm(context)
        for name in bundled("paradigms"):
            self.paradigm.addItem(name, name)
        for path in sorted(data_folder().glob("paradigms/*.toml")):
            self.paradigm.addItem(path.stem, str(path))
        self.paradigm.setCurrentText(PRACTICE)
        self.form = ParadigmForm(load_paradigm(PRACTICE))
        self.monitor = choice(
            "The person's screen", [WHOLE_SCREEN, IN_A_WINDOW, *(f"Full screen on {monitor}" for monitor in monitors())]
        )
        self.introduction, self.photodiode = (
            QCheckBox("Begin with the introduction"),
            QCheckBox("Show a photodiode patch"),
        )
        self.details = QCheckBox("Show the settings for researchers")
        self.donor = named(
            QLineEdit(), "Donor of a sham", placeholderText="A donor, for a sham", clearButtonEnabled=True
        )
        self._lay_out()
        self.paradigm.currentIndexChanged.connect(self._load_paradigm)
        for box in (self.activities, self.game):
            box.currentIndexChanged.connect(self._choose_paradigm)
        for key, widget in (("paradigm", self.paradigm), ("screen", self.monitor)):
            context.remember(key, widget)
        context.remember("photodiode", self.photodiode)
        context.remember("researcher", self.details)
        self._load_paradigm()
        for changed in (self.form.edited, self.details.toggled, context.link.changed, context.library_changed):
            changed.connect(self._refresh)
        context.subject_changed.connect(self._start_afresh)
        for changed in (context.library_changed, context.link.changed):
            changed.connect(self._offer_introduction)
        self._refresh()

    def _lay_out(self) -> None:
        self._phrases = button("Phrases…", self._edit_phrases)
        files = row((self.paradigm, 1), button("Open…", self._open_paradigm), button("Save as…", self._ask_to_save))
        sham = row(label("Yoke to", wrap=False), (self.donor, 1), button("Open…", self._open_donor))
        self._timings, screen = panel(column(label("Paradigm", "heading"), files, self.form, sham)), QFormLayout()
        screen.addRow("Screen", self.monitor)
        self._trials = panel(column(self.form.basics, self.models.learn, self.introduction))
        self._researchers = panel(
            column(self._timings, label("Model", "heading"), self.models, screen, self.photodiode)
        )
        plain = (self.activities, self.game, self._trials, *self.forms.values(), self._phrases, self.outputs)
        layout = column(label("Activity", "heading"), *plain, self.details, self._researchers, None)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    @property
    def activity(self) -> Kind:
        return list(self.forms)[self.activities.currentIndex()]

    @property
    def has_paradigm(self) -> bool:
        return self.activity is Cued or (self.activity is Race and not self.game.currentIndex())

    def _choose_paradigm(self) -> None:
        classes = self.form.classes.currentText()
        if self.activity is Race or self.paradigm.currentText() == BALL_GAME:
            self.paradigm.setCurrentText(BALL_GAME if self.activity is Race else PRACTICE)
            self.form.classes.setCurrentText(classes)
        self._refresh()

    def _start_afresh(self) -> None:
        """One person's donor or protocol must not pass to the next."""
        self.donor.clear()
        self.form.restore_classes()
        self._leave_a_protocol()

    def _leave_a_protocol(self) -> None:
        if Path(self.paradigm.currentData()).is_relative_to(data_folder() / "subjects"):
            place = self.paradigm.currentIndex()
            self.paradigm.setCurrentText(PRACTICE)
            self.paradigm.removeItem(place)

    def _load_paradigm(self) -> None:
        self.form.load(paradigm := load_paradigm(self.paradigm.currentData()))
        if self.form.is_a_labs:
            self.introduction.setChecked(False)
        for key in () if paradigm.protocol else _REMEMBERED:
            if (stored := self._context.recall(self._length_key(key))).isdecimal():
                self.form.fields[key].setValue(int(stored))

    def _length_key(self, key: str) -> str:
        return f"length/{self.paradigm.currentText()}/{key}"

    def remember_length(self) -> None:
        for key in _REMEMBERED:
            self._context.settings.setValue(self._length_key(key), str(round(self.form.fields[key].value())))

    def _offer_introduction(self) -> None:
        subject, link = self._context.subject, self._context.link
        simulated = bool(link.connected and link.connected.signal.is_simulated)
        if not link.in_session:
            is_first_day = subject is not None and not sessions_like(subject, simulated=simulated)
            self.introduction.setChecked(is_first_day and not self.form.is_a_labs)  # A lab gives its own instructions.

    def _refresh(self) -> None:
        activity, cued = self.activity, self.has_paradigm
        self.game.setVisible(activity is Race)
        self._phrases.setVisible(issubclass(activity, Spelling))
        for for_trials in (self._trials, self._timings):
            for_trials.setVisible(cued)
        is_for_researchers, controls = self.details.isChecked(), activity is Control
        self._researchers.setVisible(is_for_researchers)
        triggers = cued and self.form.has_a_trigger
        self.outputs.setVisible(controls or triggers or activity is Talking or (is_for_researchers and not cued))
        self.outputs.show_rows(rest=activity.needs is Needs.CONTROL_MODEL and not cued, keys=controls or triggers)
        for kind, form in self.forms.items():
            form.setVisible(kind is activity and not cued and (kind is not Race or is_for_researchers))
        try:
            paradigm = self.form.paradigm()
        except UserError:  # The timeline says what is wrong.
            pass
        else:
            self.models.offer(paradigm.classes if cued else None, for_control=activity.needs is Needs.CONTROL_MODEL)
            self.models.setEnabled(not cued or settings_for(paradigm).can_learn_afresh)
            self.models.learn.setVisible(not (paradigm.protocol or paradigm.neurofeedback))
        self.edited.emit()

    def take(self, wish: Wish) -> None:
        self.activities.setCurrentText(wish.activity.title)
        if wish.paradigm_file:
            select_file(self.paradigm, wish.paradigm_file)
            self._load_paradigm()
        elif wish.paradigm or self.paradigm.currentText() == "screening":
            self.paradigm.setCurrentText(wish.paradigm or PRACTICE)
        if wish.classes:
            self.form.classes.setCurrentText(",".join(wish.classes))
        elif wish.paradigm:
            self.form.restore_classes()

    def use_model(self, path: Path) -> None:
        if self._context.link.in_session:
            return
        model = model_facts(path)
        if model.self_paced:
            self.activities.setCurrentText(Control.title)
        elif self.has_paradigm:
            classes, current = model.classes if model.decoder else (), load_paradigm(self.paradigm.currentData())
            if not current.feedback or (current.is_game and len(classes) > 2):
                self.take(Wish(Cued, paradigm=PRACTICE))
            self.form.classes.setCurrentText(",".join(classes) or self.form.classes.currentText())
        self.models.select(path)

    def plan(self, subject: Subject) -> tuple[SessionPlan, str | None]:
        """Return the plan, and the name of its model, which the station loads."""
        kind, model = self.activity, self.models.box.currentData()
        values, outputs = self.forms[kind].values(), {} if self.outputs.isHidden() else self.outputs.asked()
        if self.has_paradigm:
            return self._cued_plan(subject, model, outputs)
        if not model and kind.needs is not Needs.NOTHING:
            raise UserError("The computer has not learnt this person's patterns yet. Choose Practise first.")
        settings: ActivitySettings
        if issubclass(kind, Spelling):
            values["language"] = self._context.preferences_of(subject).language
            settings = personal_settings(kind, subject.name, values, notify=self._context.say)
        else:
            settings = kind.checked(**values)
        if isinstance(settings, Talking):  # With the simulated device, a carer can so rehearse answering a call.
            settings = settings.model_copy(update={"simulated_call": 0.0})
            outputs |= {"keys": USUAL_KEYS} if settings.switches else {}
        plan = SessionPlan(settings, None, subject.name, channels=self._context.channels, outputs=outputs)
        return plan, None if kind.needs is Needs.NOTHING else model

    def _cued_plan(self, subject: Subject, model: str, outputs: dict[str, str]) -> tuple[SessionPlan, str | None]:
        paradigm, donor = self.form.paradigm(), self.donor.text().strip().strip('"') or None
        settings = settings_for(paradigm, introduction=self.introduction.isChecked(), yoke=donor)
        channels = () if paradigm.neurofeedback else self._context.channels
        plan = SessionPlan(settings, None, subject.name, channels=channels, outputs=outputs)
        return plan, model if settings.can_learn_afresh else None

    @property
    def learns(self) -> bool:
        """Whether the model goes on learning. A fixed protocol says so itself."""
        protocol = self.form.paradigm().protocol if self.has_paradigm else None
        return protocol.learns and self.models.can_learn if protocol else self.models.learns

    def _open_donor(self) -> None:
        if path := ask_for_file(self, "Open the donor's session", "Sessions (*.xdf)"):
            self.donor.setText(str(path))

    def _edit_phrases(self) -> None:
        if subject := self._context.subject:
            edit_phrases(self, subject)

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
