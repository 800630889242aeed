"""A person's settings: their language, their voice, and how their screen and menu are given."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QFormLayout, QSpinBox, QWidget

from bci_app.activities.instructions import Instructions
from bci_app.activities.language_support import caveats_of, offered_languages
from bci_app.activities.spell.phrases import sample_phrase
from bci_app.core.errors import UserError
from bci_app.core.languages import language_name
from bci_app.outputs import speech
from bci_app.outputs.voices import SystemVoice
from bci_app.subjects.folder import Subject
from bci_app.subjects.preferences import Preferences, save_preferences
from bci_app.ui.console.context import Context
from bci_app.ui.console.screen_preview import ScreenPreview
from bci_app.ui.console.tool_dialog import ToolDialog
from bci_app.ui.console.widgets import button, choice, column, label, named, row, with_sidebar

SWITCHES = ("None", "One switch", "Two switches")
FORM_WIDTH = 470


class PreferencesDialog(ToolDialog):
    def __init__(self, parent: QWidget, context: Context, subject: Subject) -> None:
        super().__init__(parent, "Settings", subject)
        self._context, self._installed = context, list[SystemVoice]()
        self._listing, self._trying = self.new_job(), self.new_job()
        self.language, self.voice = choice("Language"), choice("Voice")
        self.caveats, self.voice_caveat = label(role="quiet"), label(role="quiet")
        self.try_button = button("&Try", self._try_voice)
        self.speed, self.text_size = _percentage("Speed", "voice_speed"), _percentage("Text size", "text_size")
        self.by_ear, self.switches = QCheckBox("&Read the menu aloud"), choice("Switches for another aid", SWITCHES)
        self.switches.setToolTip("The person's movements can work an aid that they already use, such as OptiKey.")
        self.preview = ScreenPreview()
        self.save_button = button("&Save", self._save, primary=True)
        self._lay_out()
        try:
            self._fill(context.preferences_of(subject))
        except UserError as error:
            self._fill(Preferences())
            self.complain(f"{error} Saving here replaces it.")
        self.language.currentIndexChanged.connect(self._change_language)
        self.text_size.valueChanged.connect(self._show_preview)
        self._trying.busy_changed.connect(self.try_button.setDisabled)
        self._listing.start(lambda _: speech.installed_voices(), self._take_voices)

    def _lay_out(self) -> None:
        form = QFormLayout()
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        form.addRow("&Language", self.language)
        form.addRow("", self.caveats)
        form.addRow(voice := label("&Voice", wrap=False), row((self.voice, 1), self.try_button))
        voice.setBuddy(self.voice)
        form.addRow("", self.voice_caveat)
        form.addRow("S&peed", self.speed)
        form.addRow("Te&xt size", self.text_size)
        form.addRow("", self.by_ear)
        form.addRow("S&witches for another aid", self.switches)
        about = label("The person's screen, made smaller. The usual size is meant to be read from two metres.", "quiet")
        buttons = row(None, self.save_button, button("Cancel", self.reject))
        both = with_sidebar(column(form, None), column(self.preview, about, None), FORM_WIDTH)
        self.setLayout(column((both, 1), self.note, self.error, buttons))
        self.save_button.setDefault(True)

    def _fill(self, preferences: Preferences) -> None:
        for code in dict.fromkeys([*offered_languages(), preferences.language]):
            self.language.addItem(language_name(code), code)
        self.language.setCurrentIndex(self.language.findData(preferences.language))
        self.speed.setValue(round(100 * preferences.voice_speed))
        self.text_size.setValue(round(100 * preferences.text_size))
        self.by_ear.setChecked(preferences.by_ear)
        self.switches.setCurrentIndex(preferences.switches)
        self._show_language(preferences.voice)

    def chosen(self) -> Preferences:
        return Preferences(
            language=self.language.currentData(),
            voice=self.voice.currentData(),
            voice_speed=self.speed.value() / 100,
            text_size=self.text_size.value() / 100,
            by_ear=self.by_ear.isChecked(),
            switches=self.switches.currentIndex(),
        )

    def _change_language(self) -> None:
        self.clear_messages()
        self._show_language(voice="")

    def _show_language(self, voice: str) -> None:
        self.caveats.setText(" ".join(caveats_of(self.language.currentData())))
        self._offer_voices(voice)
        self._show_preview()

    def _take_voices(self, installed: list[SystemVoice]) -> None:
        self._installed = installed
        self._offer_voices(self.voice.currentData())

    def _offer_voices(self, chosen: str) -> None:
        """List the language's voices; if it has none, the others. A chosen one stays, even if it is not installed."""
        language = self.language.currentData()
        fitting = speech.voices_of(language, self._installed)
        lacks_one = bool(self._installed and not fitting)
        self.voice.clear()
        self.voice.addItem("None" if lacks_one else "The usual one", "")
        for name in filter(None, dict.fromkeys([*(voice.name for voice in fitting or self._installed), chosen])):
            self.voice.addItem(name, name)
        self.voice.setCurrentIndex(self.voice.findData(chosen))
        borrow = "Until then you can choose a voice of another language, which may be hard to understand."
        self.voice_caveat.setText(f"{speech.no_voice_for(language)} {borrow}" if lacks_one else "")

    def _show_preview(self) -> None:
        try:
            self.preview.show_sample(self.language.currentData(), self.text_size.value() / 100)
        except UserError as error:  # A user's own translation may be damaged.
            self.complain(str(error))

    def _try_voice(self) -> None:
        with self.attempt():
            chosen = self.chosen()
            voice = speech.VoiceChoice(chosen.language, chosen.voice, chosen.voice_speed, self._trying.notify)
            text = sample_phrase(Instructions(chosen.language))
            self.voice.setFocus()  # Disabling the button would otherwise pass the focus on.
            self._trying.start(lambda _: speech.try_voice(voice, text), lambda _: self.say(f"It said: {text}"))

    def _save(self) -> None:
        with self.attempt():
            save_preferences(self.subject, self.chosen())
            self._context.say(f"Saved {self.subject.name}'s settings.")
            self._context.library_changed.emit()
            self.accept()


def _percentage(name: str, field: str) -> QSpinBox:
    """Return a box for a field of `Preferences`, with that field's limits."""
    limits = Preferences.model_json_schema()["properties"][field]
    box = named(QSpinBox(), name, suffix=" %", singleStep=10, alignment=Qt.AlignmentFlag.AlignLeft)
    box.setRange(round(100 * limits["minimum"]), round(100 * limits["maximum"]))
    return box
