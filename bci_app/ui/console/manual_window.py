"""The manual in a window of its own, which needs no browser and no network."""

from pathlib import Path

from PySide6.QtCore import QEvent, QSize, Qt, QUrl
from PySide6.QtGui import QDesktopServices, QKeySequence, QShortcut, QTextCursor
from PySide6.QtWidgets import QLineEdit, QTextBrowser, QWidget

from bci_app.core.errors import UserError
from bci_app.ui.console.manual_pages import FRONT_PAGE, manual_folder, typeset
from bci_app.ui.console.widgets import button, column, label, named, row


class ManualWindow(QWidget):
    """It has no parent and is not modal, so that the console's "I am here" can always come in front of it."""

    def __init__(self) -> None:
        super().__init__(windowTitle="bci: Help")
        self.page: Path | None = None
        self._headings: dict[str, int] = {}
        self._trail: list[tuple[Path, int]] = []
        """The pages that Back returns to, each with the position of the text that was at its top."""
        self.text = named(QTextBrowser(openLinks=False), "The manual")
        self.text.anchorClicked.connect(self.follow)
        self.back_button = button("&Back", self._back)
        self.front_button = button("&Contents", lambda: self.open_at(FRONT_PAGE))
        self.sought = named(QLineEdit(), "Find", placeholderText="Find on this page")
        self.sought.returnPressed.connect(self._find)
        self.note = label(role="error")
        self.note.hide()
        tools = row(self.back_button, self.front_button, (self.sought, 1), button("Close", self.close))
        self.setLayout(column(tools, self.note, (self.text, 1)))
        keys = QKeySequence.StandardKey
        for key, action in ((keys.Back, self._back), (keys.Find, self.sought.setFocus), (keys.Cancel, self.close)):
            QShortcut(key, self).activated.connect(action)
        self.resize(self.screen().availableSize().boundedTo(QSize(900, 700)))

    def open_at(self, page: str, heading: str = "") -> None:
        """Come to the front at a page of the manual, and at a heading's anchor."""
        self.setWindowState(self.windowState() & ~Qt.WindowState.WindowMinimized)
        self.show()
        self.raise_()
        self.activateWindow()
        self._go(manual_folder() / page, heading)

    def follow(self, link: QUrl) -> None:
        if not link.isRelative():
            if not QDesktopServices.openUrl(link):
                self._complain(f"No browser opened. The address is {link.toString()}")
        elif self.page:
            self._go(self.page.parent / link.path() if link.path() else self.page, link.fragment())

    def _go(self, page: Path, heading: str) -> None:
        before = self._place()
        if self._load(page):
            self._scroll_to(self._headings.get(heading, 0))
            if before and before != self._place():
                self._trail.append(before)
        self.back_button.setEnabled(bool(self._trail))

    def _back(self) -> None:
        if self._trail:
            page, position = self._trail.pop()
            if self._load(page):
                self._scroll_to(position)
        self.back_button.setEnabled(bool(self._trail))

    def _load(self, page: Path) -> bool:
        try:
            self._headings = typeset(page, self.text)
        except UserError as error:
            self._complain(str(error))
            return False
        self.page = page
        self.note.hide()
        self.text.setFocus()
        return True

    def _place(self) -> tuple[Path, int] | None:
        top = self.text.cursorForPosition(self.text.viewport().rect().topLeft())
        return (self.page, top.position()) if self.page else None

    def _scroll_to(self, position: int) -> None:
        cursor, bar = QTextCursor(self.text.document()), self.text.verticalScrollBar()
        cursor.setPosition(position)
        self.text.setTextCursor(cursor)
        bar.setValue(bar.value() + self.text.cursorRect().top() if position else 0)

    def _find(self) -> None:
        self.note.hide()
        if (words := self.sought.text()) and not self.text.find(words):
            if self.text.document().find(words).isNull():
                self._complain(f"This page does not have '{words}'.")
            else:
                self.text.moveCursor(QTextCursor.MoveOperation.Start)
                self.text.find(words)

    def _complain(self, text: str) -> None:
        self.note.setText(text)
        self.note.show()

    def changeEvent(self, event: QEvent) -> None:
        """Set the page again in a new theme, since its colours are part of it."""
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and (place := self._place()) and self._load(place[0]):
            self._scroll_to(place[1])
