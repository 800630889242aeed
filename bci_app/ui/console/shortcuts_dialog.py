"""Makes and removes the icons on the desktop and in the menu."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QPushButton, QWidget

from bci_app.core.errors import UserError, describe
from bci_app.desktop import shortcuts
from bci_app.desktop.entry import Entry, title_of
from bci_app.subjects.folder import Subject
from bci_app.ui.console.widgets import button, column, label, named, panel, row, scrolling

ABOUT = "A shortcut is an icon on the desktop and in the menu of programs. Removing it deletes nothing else."


class ShortcutsDialog(QDialog):
    def __init__(self, parent: QWidget, subject: Subject | None) -> None:
        super().__init__(parent.window())
        self.setWindowTitle("Shortcuts")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._names = [None, subject.name] if subject else [None]
        self.note, self.error = label(), label(role="error")
        self.error.hide()
        self.buttons: dict[str, QPushButton] = {}
        """By their names for screen readers, such as "Make bci"."""
        self._list = scrolling(self._rows())
        self.setLayout(
            column(label(ABOUT), (self._list, 1), self.note, self.error, row(None, button("Close", self.reject)))
        )
        self.resize(680, 340)

    def _rows(self) -> QWidget:
        """Return a row for the console, one for the chosen person, and one for each other shortcut that there is."""
        self.buttons, rows, others = {}, [], shortcuts.entries()
        for name in self._names:
            made, title = shortcuts.entries_of(name), title_of(name)
            others = [entry for entry in others if entry not in made]
            does = "Starts their communicator, on the amplifier that they used last." if name else "Opens this console."
            is_there = any(map(shortcuts.files_of, made))
            make = self._button("Make again" if is_there else "Make", title, partial(self._make, name))
            remove = self._button("Remove", title, partial(self._remove, made))
            remove.setEnabled(bool(made))
            rows.append(row((column(label(title, "heading"), label(does, "quiet")), 1), make, remove))
        for entry in others:
            title = entry.title if entry.title not in map(title_of, self._names) else f"{entry.title}, of other data"
            rows.append(
                row((label(title, "heading"), 1), self._button("Remove", title, partial(self._remove, [entry])))
            )
        return panel(column(*rows, None))

    def _button(self, text: str, title: str, action: Callable[[], str]) -> QPushButton:
        self.buttons[f"{text} {title}"] = made = named(button(text, partial(self._attempt, action)), f"{text} {title}")
        return made

    def _attempt(self, action: Callable[[], str]) -> None:
        self.note.clear()
        self.error.clear()
        try:
            self.note.setText(action())
        except (UserError, OSError) as error:
            self.error.setText(describe(error))
        self.error.setVisible(bool(self.error.text()))
        self._list.takeWidget().deleteLater()  # Later, since it holds the button that is being pressed.
        self._list.setWidget(self._rows())

    def _make(self, name: str | None) -> str:
        return shortcuts.where_to_find(*shortcuts.make(name))

    def _remove(self, entries: list[Entry]) -> str:
        for entry in entries:
            shortcuts.remove(entry)
        warning = " Once you close bci, only a typed command can start it." * (not shortcuts.entries())
        return f"The shortcut {entries[0].title} is removed.{warning}"
