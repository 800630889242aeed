"""Which of a subject's models a session starts from."""

import itertools
import json
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QCheckBox, QWidget

from bci_app.core.classes import HANDS, Classes
from bci_app.core.text import counted
from bci_app.decoders import catalogue
from bci_app.ui.console.context import Context
from bci_app.ui.console.widgets import ask_for_file, button, choice, column, label, row, select_file


def peek(path: Path) -> dict[str, Any]:
    """A model without its parameters, which bci writes last and on one line. Empty if it was saved otherwise."""
    try:
        with path.open(encoding="utf-8") as file:
            head = itertools.takewhile(lambda line: not line.startswith('  "parameters"'), file)
            return {"classes": HANDS, **json.loads("".join(head).rstrip(",\n") + "}")}
    except (OSError, ValueError):
        return {}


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
        self.box.currentIndexChanged.connect(self._describe)
        self.learn.toggled.connect(self._describe)

    def offer(self, classes: Classes | None) -> None:
        """The models of these classes, the newest chosen; with None, the self-paced ones."""

        def fits(model: dict[str, Any]) -> bool:
            self_paced = model.get("decoder") == catalogue.SELF_PACED
            return (
                self_paced if classes is None else not self_paced and set(model.get("classes", classes)) == set(classes)
            )

        subject = self._context.subject
        models = [path for path in (subject.models() if subject else []) if fits(peek(path))]
        if self._offered != (offered := (subject, classes, *models)):
            self._offered = offered
            self.box.clear()
            for path in reversed(models):
                self.box.addItem(path.stem, str(path))
            if classes is not None:
                self.box.addItem("None: learn from the first trial", catalogue.COADAPTIVE)
            self._describe()

    def _open(self) -> None:
        if path := ask_for_file(self, "Open a model", "Models (*.json)"):
            self._context.model_chosen.emit(path)

    def select(self, path: Path) -> None:
        select_file(self.box, path)

    def _describe(self) -> None:
        name = self.box.currentData()
        model = peek(Path(name)) if name and name != catalogue.COADAPTIVE else {}
        self.learn.setVisible(model.get("decoder") in catalogue.LEARNERS)
        if not name:
            self.about.setText("There is no model yet. Train the decoder self-paced under 4 Train.")
        elif name == catalogue.COADAPTIVE:
            self.about.setText("It starts from other people's trials, and learns.")
        else:
            trials = counted(model.get("training", {}).get("trials", 0), "trial")
            fate = "goes on learning" if self.learns else "stays as it is"
            self.about.setText(f"In use: {model.get('decoder', 'a model')} from {trials}, which {fate}.")

    @property
    def learns(self) -> bool:
        return self.learn.isChecked() and not self.learn.isHidden()
