"""A form for an activity's settings, with a row for each that has a label."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QCheckBox, QDoubleSpinBox, QFormLayout, QLineEdit, QWidget

from bci_app.activities.settings import Option
from bci_app.ui.console.activities import Kind
from bci_app.ui.console.context import Context
from bci_app.ui.console.widgets import choice, named

LARGEST_NUMBER = 1e6


class SettingsForm(QWidget):
    def __init__(self, kind: Kind, context: Context) -> None:
        super().__init__()
        self._kind, self._context = kind, context
        self.fields: dict[str, Any] = {}
        self._readers: dict[str, Callable[[], Any]] = {}
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        for name, option in kind.offered().items():
            if option.label:
                self.fields[name], self._readers[name] = self._field(name, option)
                form.addRow(option.label, named(self.fields[name], option.label, toolTip=option.help))

    def values(self) -> dict[str, Any]:
        """Return the settings that are filled in."""
        return {name: value for name, read in self._readers.items() if (value := read()) is not None}

    def _field(self, name: str, option: Option) -> tuple[QWidget, Callable[[], Any]]:
        """Return the widget for a setting, and a function that reads it. A choice from a list is remembered."""
        value_type, usual = self._kind.plain_type(name), self._kind.usual(name)
        if option.choices:
            box = choice(option.label)
            for value, text in option.choices:
                box.addItem(text, value)
            box.setCurrentIndex(max(box.findData(usual), 0))
            self._context.remember(name, box)
            return box, box.currentData
        if value_type is bool:
            tick = QCheckBox()
            tick.setChecked(bool(usual))
            return tick, tick.isChecked
        if value_type is str:
            line = QLineEdit(str(usual or ""))
            return line, lambda: line.text().strip() or None
        spin = self._number_field(name, is_whole=value_type is int)
        if usual is not None:
            spin.setValue(usual)
            return spin, lambda: value_type(spin.value())
        spin.setMinimum(0 if spin.minimum() > 0 else spin.minimum() - 1)
        spin.setSpecialValueText(option.unset)
        spin.setValue(spin.minimum())
        return spin, lambda: None if spin.value() == spin.minimum() else value_type(spin.value())

    def _number_field(self, name: str, *, is_whole: bool) -> QDoubleSpinBox:
        lowest, highest = self._kind.limits(name)
        decimals, step = (0, 1) if is_whole else (4, 0.01) if highest is not None and highest <= 1 else (2, 0.5)
        spin = QDoubleSpinBox(decimals=decimals, singleStep=step)
        spin.setRange(-LARGEST_NUMBER if lowest is None else lowest, LARGEST_NUMBER if highest is None else highest)
        return spin
