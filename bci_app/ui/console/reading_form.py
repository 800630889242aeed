"""What a file may not say for itself."""

from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from bci_app.core.errors import UserError

if TYPE_CHECKING:
    from bci_app.training.selection import Selection

# Messages name the command line's options, so the form does too.
_FIELDS = {
    "classes": ("Classes and cues", "left=1,right=2"),
    "names": ("Channel names", "C3,C4,Cz"),
    "channels": ("Inputs", "the whole cap"),
    "rate": ("Rate in Hz", "as stated"),
    "span": ("Imagery, in s", "2,6"),
    "marker-column": ("Cue column", "its name"),
    "labels": ("Labels", "a file, or a folder of them"),
    "task": ("Task", "imagery"),
    "cue-at": ("Cue at, in s", "within a .mat trial"),
    "stream": ("Stream", "in an XDF file"),
}


class ReadingForm(QWidget):
    """A field appears once a message has asked for its option."""

    def __init__(self) -> None:
        super().__init__()
        self.fields = {name: QLineEdit(placeholderText=hint) for name, (_, hint) in _FIELDS.items()}
        self._form = QFormLayout(self)
        self._form.setContentsMargins(0, 0, 0, 0)
        for name, field in self.fields.items():
            self._form.addRow(f"{_FIELDS[name][0]} (--{name})", field)
        self.clear()

    def clear(self) -> None:
        for name, field in self.fields.items():
            field.clear()
            self._form.setRowVisible(field, name == "classes")

    def ask_for_what_is_named_in(self, message: str) -> None:
        for name, field in self.fields.items():
            if f"--{name}" in message:
                self._form.setRowVisible(field, True)

    def texts(self) -> dict[str, str]:
        return {name: field.text().strip() for name, field in self.fields.items()}


def _number(texts: dict[str, str], name: str, example: str) -> float | None:
    try:
        return float(texts[name].replace(",", ".")) if texts[name] else None
    except ValueError:
        raise UserError(f"--{name} is '{texts[name]}'. Give a number, such as {example}.") from None


def selection_from(texts: dict[str, str], *, drop_spoilt: bool = False, keep_rejected: bool = False) -> "Selection":
    from bci_app.core.classes import parse_classes
    from bci_app.formats.naming import parse_names
    from bci_app.formats.options import ReadOptions, parse_span
    from bci_app.training.selection import Selection

    classes, codes = parse_classes(texts["classes"])
    reading = ReadOptions(
        rate=_number(texts, "rate", "250"),
        cue_at=_number(texts, "cue-at", "3"),
        stream=texts["stream"] or None,
        keep_rejected=keep_rejected,
        classes=classes,
        codes=codes,
        names=parse_names(texts["names"]),
        span=parse_span(texts["span"] or None),
        marker_column=texts["marker-column"] or None,
    )
    channels, tasks = ([part.strip() for part in texts[name].split(",") if part] for name in ("channels", "task"))
    return Selection(channels, reading, [Path(texts["labels"])] * bool(texts["labels"]), drop_spoilt, tasks)
