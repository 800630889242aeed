"""Where commands, answers and sentences go."""

from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from bci_app.activities.rest.settings import Rest
from bci_app.ui.console.activities import Wish
from bci_app.ui.console.context import Context
from bci_app.ui.console.widgets import button

_OUTPUTS = {
    "osc": ("OSC to", "127.0.0.1:5005"),
    "keys": ("Press keys", "left=a,right=d"),
    "serial": ("Serial port", "COM4"),
}


class OutputsForm(QWidget):
    def __init__(self, context: Context) -> None:
        super().__init__()
        self.fields = {name: QLineEdit(placeholderText=f"off; such as {hint}") for name, (_, hint) in _OUTPUTS.items()}
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        self._form = form
        self.rest_button = button("Record rest", lambda: context.activity_wanted.emit(Wish(Rest)))
        self.rest_button.setToolTip(Rest.about)
        form.addRow("To measure them", self.rest_button)
        for name, field in self.fields.items():
            form.addRow(_OUTPUTS[name][0], field)
            context.remember(f"output_{name}", field)

    def show_rows(self, *, rest: bool, keys: bool) -> None:
        self._form.setRowVisible(self.rest_button, rest)
        self._form.setRowVisible(self.fields["keys"], keys)

    def fill(self, outputs: dict[str, str]) -> None:
        """Show these as a communicator's outputs. Its keys are not asked for here."""
        for name in _OUTPUTS.keys() - {"keys"}:
            self.fields[name].setText(outputs.get(name, ""))

    def asked(self) -> dict[str, str]:
        return {
            name: field.text().strip()
            for name, field in self.fields.items()
            if field.text().strip() and not field.isHidden()
        }
