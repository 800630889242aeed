"""The console's two questions about an outside decoder: which one to train, and whether a model's may run."""

import ast
import hashlib
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QDoubleSpinBox, QFormLayout, QLineEdit, QMessageBox, QWidget

from bci_app.core.errors import UserError
from bci_app.core.files import MEGABYTE
from bci_app.subjects.model_facts import model_facts
from bci_app.ui.console.widgets import ask_for_file, button, choice, column, label, named, row


def functions_in(path: Path) -> list[str]:
    """Return the names of a file's functions and classes, without running it. There are none if it is unreadable."""
    try:
        body = ast.parse(path.read_bytes()).body if path.stat().st_size < MEGABYTE else []
    except (OSError, SyntaxError, ValueError, RecursionError):  # Training will say what is wrong.
        return []
    names = [node.name for kind in (ast.FunctionDef, ast.ClassDef) for node in body if isinstance(node, kind)]
    return [name for name in names if not name.startswith("_")]


class OutsideDecoderDialog(QDialog):
    """Asks for a decoder's file and function, and for the windows that a classifier gets."""

    def __init__(self, parent: QWidget) -> None:
        from bci_app.decoders.outside.options import WindowOptions

        super().__init__(parent)
        self.setWindowTitle("Your own decoder")
        self.setMinimumWidth(560)
        self.file, self.function = named(QLineEdit(), "File or module"), choice("Function", editable=True)
        self.band = named(QLineEdit(), "Band", placeholderText="8,30 for a classifier")
        usual = WindowOptions()
        self.numbers = {
            "window": named(QDoubleSpinBox(), "Window", decimals=3, minimum=0.125, maximum=10, singleStep=0.25),
            "step": named(QDoubleSpinBox(), "Step", decimals=4, minimum=0.008, maximum=2, singleStep=usual.step),
            "rate": named(QDoubleSpinBox(), "Rate", decimals=0, minimum=16, maximum=1024),
        }
        self._usual = {name: getattr(usual, name) for name in self.numbers}
        form = QFormLayout()
        form.addRow("File or module", row((self.file, 1), button("Open…", self._open)))
        form.addRow("Function", self.function)
        form.addRow("Band, in Hz", self.band)
        for name, text in (("window", "Window, in s"), ("step", "Step, in s"), ("rate", "Rate, in Hz")):
            self.numbers[name].setValue(self._usual[name])
            form.addRow(text, self.numbers[name])
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.file.textChanged.connect(self._list_functions)
        about = (
            "The function returns an unfitted scikit-learn classifier, which gets windows × inputs × samples in µV. "
            "Training runs the file's code."
        )
        self.setLayout(column(label(about, "quiet"), form, buttons))

    def _open(self) -> None:
        if path := ask_for_file(self, "Open your decoder", "Python (*.py)"):
            self.file.setText(str(path))

    def _list_functions(self) -> None:
        if names := functions_in(Path(self.file.text().strip())):
            self.function.clear()
            self.function.addItems(names)

    def chosen(self) -> tuple[str, dict[str, Any]]:
        """Return the decoder as `--decoder` takes it, and the options that were changed."""
        file, function = self.file.text().strip(), self.function.currentText().strip()
        if not (file and function):
            raise UserError("Your decoder needs a file and a function. Choose “Your own…” again, and give both.")
        options = {name: box.value() for name, box in self.numbers.items() if box.value() != self._usual[name]}
        return f"{file}:{function}", {**options, **({"band": self.band.text()} if self.band.text().strip() else {})}


class Trust:
    """The models whose code the operator has allowed to run, known by their content, until the console is closed."""

    def __init__(self) -> None:
        self._allowed: set[bytes] = set()

    def allow(self, path: Path) -> None:
        self._allowed.add(hashlib.sha256(path.read_bytes()).digest())

    def ask(self, parent: QWidget, name: str | None) -> bool:
        """Return whether the model of this name holds code that may run. Raise `UserError` if the operator says no."""
        if not name or not model_facts(path := Path(name)).has_outside_code:
            return False
        if hashlib.sha256(path.read_bytes()).digest() not in self._allowed:
            from bci_app.decoders.model import Model

            model = Model.read(path)
            assert model.outside
            text = (
                f"{path.name} holds the outside decoder {model.decoder}. Using it runs code on this computer: "
                f"{model.outside.what_it_runs()}.\n\nRun it only if you trust whoever made it."
            )
            if not operator_agrees(parent, text):
                raise UserError(f"The code of {model.decoder} was not run. Choose another model, or allow it.")
            self.allow(path)
        return True


def operator_agrees(parent: QWidget, text: str) -> bool:
    box = QMessageBox(QMessageBox.Icon.Warning, "Run this model's code?", text, parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)  # The text comes from the file.
    run = box.addButton("Run its code", QMessageBox.ButtonRole.YesRole)
    box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
    box.exec()
    return box.clickedButton() is run
