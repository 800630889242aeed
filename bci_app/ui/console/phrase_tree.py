"""Groups of phrases as a tree, whose lines are edited in place."""

from collections.abc import Iterable
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QAbstractItemDelegate,
    QLineEdit,
    QStyledItemDelegate,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from bci_app.activities.spell.phrase_file import LONGEST_PHRASE, PhraseGroup, tidied


class _Lines(QStyledItemDelegate):
    def createEditor(self, parent: QWidget, option: Any, index: Any) -> QWidget:
        hint = "A phrase" if index.parent().isValid() else "The group's name"
        return QLineEdit(parent, maxLength=LONGEST_PHRASE, placeholderText=hint)

    def initStyleOption(self, option: Any, index: Any) -> None:
        super().initStyleOption(option, index)
        if not (option.text or index.parent().isValid()):
            option.text = "(no name)"
        # Isolated, a line runs the way of its own letters, and a Persian one ends on the left.
        option.text = f"\N{FIRST STRONG ISOLATE}{option.text}\N{POP DIRECTIONAL ISOLATE}"


class PhraseTree(QTreeWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Groups and their phrases")
        self.setHeaderHidden(True)
        self.setItemsExpandable(False)
        self.setRootIsDecorated(False)
        self.setItemDelegate(_Lines(self))
        self._root = self.invisibleRootItem()

    def fill(self, groups: Iterable[PhraseGroup]) -> None:
        self.clear()
        for name, phrases in groups:
            group = self._insert(self._root, self._root.childCount(), name)
            for place, phrase in enumerate(phrases):
                self._insert(group, place, phrase)
        self.setCurrentIndex(self.model().index(0, 0))

    def groups(self) -> tuple[PhraseGroup, ...]:
        self._finish_editing()
        return tidied((group.text(0), [item.text(0) for item in _children(group)]) for group in _children(self._root))

    def _finish_editing(self) -> None:
        """Take what is being typed. On macOS a click on a button does not, since it leaves the focus where it is."""
        if self.state() == QTreeWidget.State.EditingState and (editor := self.indexWidget(self.currentIndex())):
            self.commitData(editor)
            self.closeEditor(editor, QAbstractItemDelegate.EndEditHint.NoHint)

    def _insert(self, parent: QTreeWidgetItem, place: int, text: str = "") -> QTreeWidgetItem:
        item, font = QTreeWidgetItem([text]), self.font()
        item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
        font.setBold(parent is self._root)
        item.setFont(0, font)
        parent.insertChild(place, item)
        item.setExpanded(True)
        return item

    def add_group(self) -> None:
        self._edit(self._insert(self._root, self._root.childCount()))

    def add_phrase(self) -> None:
        """Add one below the chosen phrase, or at the end of the chosen group."""
        chosen = self.currentItem() or self._insert(self._root, 0)
        group = chosen.parent() or chosen
        self._edit(self._insert(group, group.indexOfChild(chosen) + 1 or group.childCount()))

    def change(self) -> None:
        if item := self.currentItem():
            self._edit(item)

    def _edit(self, item: QTreeWidgetItem) -> None:
        self._finish_editing()
        self.setCurrentItem(item)
        self.scrollToItem(item)
        self.editItem(item)

    def delete(self) -> None:
        """Delete the chosen phrase, or the chosen group with its phrases."""
        if item := self.currentItem():
            (item.parent() or self._root).removeChild(item)

    def shift(self, step: int) -> None:
        """Move the chosen line up (−1) or down (1). From either end of its group, a phrase passes into the next."""
        self._finish_editing()
        if not (item := self.currentItem()):
            return
        source = target = item.parent() or self._root
        place = source.indexOfChild(item) + step
        if not 0 <= place < source.childCount():
            further = self._root.indexOfChild(source) + step
            if source is self._root or not 0 <= further < self._root.childCount():
                return
            target = _children(self._root)[further]
            place = 0 if step > 0 else target.childCount()
        source.takeChild(source.indexOfChild(item))
        target.insertChild(place, item)
        self.expandAll()
        self.setCurrentItem(item)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter changes a line, and so never saves and closes the dialog in the middle of the work."""
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if self.state() != QTreeWidget.State.EditingState:
                self.change()
        elif event.key() == Qt.Key.Key_Delete:
            self.delete()
        else:
            super().keyPressEvent(event)


def _children(item: QTreeWidgetItem) -> list[QTreeWidgetItem]:
    return [child for place in range(item.childCount()) if (child := item.child(place))]
