"""Small parts that the pages are built from."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TypeVar

import pyqtgraph
from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QPen
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFileDialog,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from bci_app.core.colours import GREY
from bci_app.subjects.folder import data_folder

SIDEBAR_WIDTH, SPACING = 380, 8
Widget = TypeVar("Widget", bound=QWidget)
Part = QWidget | QLayout | tuple[QWidget | QLayout, int] | None
"""A widget or layout; one with its stretch; or None for empty space."""


def named(widget: Widget, name: str, **properties: object) -> Widget:
    """Give a widget its name for screen readers, and set any Qt properties."""
    widget.setAccessibleName(name)
    for key, value in properties.items():
        widget.setProperty(key, value)
    return widget


def label(text: str = "", role: str = "", *, wrap: bool = True) -> QLabel:
    """Return a label of plain text. Qt would otherwise read a name like <b>Zoë as markup."""
    widget = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap, indent=0)
    widget.setProperty("role", role)
    return widget


def button(text: str, action: Callable[[], object], *, primary: bool = False) -> QPushButton:
    widget = QPushButton(text, autoDefault=True)
    widget.setProperty("primary", primary)
    widget.clicked.connect(lambda: action())
    return widget


def choice(name: str, items: Iterable[str] = (), *, editable: bool = False) -> QComboBox:
    widget = QComboBox(editable=editable, minimumContentsLength=12)
    widget.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    widget.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
    widget.setAccessibleName(name)
    widget.addItems(list(items))
    return widget


def select_file(box: QComboBox, path: Path) -> None:
    """Choose a file in a box whose items carry paths, adding it if it is new."""
    if box.findData(str(path)) < 0:
        box.addItem(path.stem, str(path))
    box.setCurrentIndex(box.findData(str(path)))


def ask_for_file(parent: QWidget, title: str, pattern: str = "") -> Path | None:
    name, _ = QFileDialog.getOpenFileName(parent, title, str(data_folder()), pattern)
    return Path(name) if name else None


def row(*parts: Part) -> QBoxLayout:
    return _filled(QHBoxLayout(), parts)


def column(*parts: Part) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts)


def panel(layout: QLayout) -> QWidget:
    """Return a layout as one widget, which can be hidden."""
    widget = QWidget()
    layout.setContentsMargins(0, 0, 0, 0)
    widget.setLayout(layout)
    return widget


def shrinking(widget: Widget, least_height: int) -> Widget:
    """Make the widget take the height that is left, so that its page need not scroll."""
    widget.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
    widget.setMinimumHeight(least_height)
    return widget


def scrolling(widget: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setFrameShape(QScrollArea.Shape.NoFrame)
    area.setWidget(widget)
    return area


def with_sidebar(sidebar: QLayout, main: QLayout, width: int = SIDEBAR_WIDTH) -> QBoxLayout:
    side = panel(sidebar)
    side.setFixedWidth(width)
    layout = row(side, (main, 1))
    layout.setSpacing(3 * SPACING)
    main.setSpacing(SPACING)
    return layout


def _filled(layout: QBoxLayout, parts: Iterable[Part]) -> QBoxLayout:
    layout.setSpacing(SPACING)
    for part in parts:
        item, stretch = part if isinstance(part, tuple) else (part, 0)
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item, stretch)
        else:
            layout.addWidget(item, stretch)
    return layout


def pen(colour: str, width: int = 1, *, dashed: bool = False) -> QPen:
    return pyqtgraph.mkPen(colour, width=width, style=Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine)


class Plot(pyqtgraph.PlotWidget):
    """A plot that follows the theme and ignores the mouse."""

    _built = False

    def __init__(self, name: str, across: str, up: str = "") -> None:
        super().__init__(enableMenu=False)
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.setMinimumHeight(110)
        self.plotItem.setContentsMargins(4, 10, 14, 4)
        for side, text in (("bottom", across), ("left", up)):
            self.getAxis(side).enableAutoSIPrefix(False)
            if text:
                self.setLabel(side, text)
        self._built = True
        self._recolour()

    def sizeHint(self) -> QSize:
        return QSize(240, 120)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and self._built:
            self._recolour()
        super().changeEvent(event)

    def _recolour(self) -> None:
        palette = self.palette()
        self.setBackground(palette.base().color())
        for side in ("bottom", "left"):
            self.getAxis(side).setPen(GREY)
            self.getAxis(side).setTextPen(palette.text().color())
