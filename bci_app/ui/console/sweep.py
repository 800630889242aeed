"""Traces that are written from left to right over the last pass, as on a bedside monitor.

Only the new strip is painted, so the console takes little of the processor that the subject's bar needs.
"""

from collections.abc import Sequence

import numpy as np
import pyqtgraph
from PySide6.QtCore import QRect, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from bci_app.core.arrays import Floats
from bci_app.core.colours import GREY, SERIES
from bci_app.signals.electrodes import electrode_names, grid_place

MARGIN, GAP = 64, 14
SPACING = 100
"""µV between traces of EEG."""
EEG_SECONDS, EEG_POINTS, MOST_TRACES, MOST_EMG_TRACES = 5, 640, 8, 4


class Sweep(QWidget):
    """`values` is points × traces, from 0 at the top to 1 at the bottom."""

    def __init__(self, name: str) -> None:
        super().__init__(accessibleName=name, minimumHeight=90)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.reset(0, 1, {})

    def sizeHint(self) -> QSize:
        return QSize(240, 100)

    def reset(self, traces: int, points: int, labels: dict[float, str]) -> None:
        self.values: Floats = np.full((points, traces), np.nan)
        self.marks: dict[int, str] = {}
        self._labels, self._next = labels, 0
        self.update()

    def append(self, rows: Floats, mark: str = "") -> None:
        points, first = len(self.values), self._next
        places = (first + np.arange(len(rows))[-points:]) % points
        self.values[places], self._next = rows[-points:], (first + len(rows)) % points
        erased = [self.marks.pop(place) for place in places.tolist() if place in self.marks]
        if mark:
            self.marks[first] = mark
        if first + len(rows) >= points:
            self.update()
        else:
            left, words = round(self._x(first - 2)), max(map(self.fontMetrics().horizontalAdvance, [mark, *erased]))
            self.update(QRect(left, 0, round(self._x(self._next)) - left + words + GAP + 2, self.height()))

    def _x(self, point: int) -> float:
        return MARGIN + point * (self.width() - MARGIN - 4) / len(self.values)

    def paintEvent(self, event: QPaintEvent) -> None:
        area, height = event.rect(), self.height()
        with QPainter(self) as painter:
            painter.fillRect(area, self.palette().base())
            across = np.linspace(self._x(0), self._x(len(self.values) - 1), len(self.values))
            ahead = across - self._x(self._next)
            shown = np.s_[max(np.searchsorted(across, area.left()) - 2, 0) : np.searchsorted(across, area.right()) + 2]
            hidden = np.where((ahead >= 0) & (ahead < GAP), np.nan, 0)[shown]
            for level in self._labels:
                painter.fillRect(MARGIN, round(level * height), self.width(), 1, QColor(f"#30{GREY[1:]}"))
            for place, text in self.marks.items():
                painter.setPen(self.palette().text().color())
                painter.drawLine(round(across[place]), 0, round(across[place]), height)
                painter.drawText(round(across[place]) + 4, self.fontMetrics().height(), text)
            for rank, trace in enumerate(self.values[shown].T):
                if np.isfinite(heights := trace * height + hidden).any():
                    painter.setPen(QColor(SERIES[rank % len(SERIES)]))
                    painter.drawPath(pyqtgraph.arrayToQPath(across[shown], heights, connect="finite"))
            painter.setPen(self.palette().text().color())
            for level, text in self._labels.items() if area.left() < MARGIN else ():
                box = QRect(2, round(level * height) - 10, MARGIN - 8, 20)
                fitted = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideLeft, box.width())
                painter.drawText(box, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter, fitted)


class EegSweep(Sweep):
    def __init__(self) -> None:
        super().__init__("EEG")
        self.follow((), 1.0, [])

    def follow(self, names: Sequence[str], rate: float, first: Sequence[int], emg: Sequence[str] = ()) -> None:
        """Start afresh with these channels. If more are in use than fit, draw those nearest the hand areas.

        EMG channels come below them.
        """

        def remoteness(channel: int) -> float:
            x, y = grid_place(electrode_names(names)[channel]) or (0, 9)
            return abs(abs(x) - 2) + abs(y)

        muscles = [names.index(name) for name in emg][:MOST_EMG_TRACES]
        ranked = dict.fromkeys([*sorted(sorted(first, key=remoteness)[:MOST_TRACES]), *range(len(names))])
        self.drawn = [channel for channel in ranked if channel not in muscles][:MOST_TRACES] + muscles
        self._stride, self._skip = max(1, round(EEG_SECONDS * rate / EEG_POINTS)), 0
        self._levels = (np.arange(len(self.drawn)) + 0.5) / max(len(self.drawn), 1)
        self._offset: Floats = np.full(len(self.drawn), np.nan)
        labels = dict(zip(self._levels.tolist(), (names[channel] for channel in self.drawn), strict=True))
        self.reset(len(self.drawn), max(round(EEG_SECONDS * rate / self._stride), 1), labels)

    def add(self, microvolts: Floats) -> None:
        rows = microvolts[self._skip :: self._stride][:, self.drawn].astype(float)
        self._skip = (self._skip - len(microvolts)) % self._stride
        if len(rows):
            mean, share = rows.mean(axis=0), min(len(rows) / 100, 1)
            self._offset = np.where(
                np.abs(mean - self._offset) < 2 * SPACING, self._offset + share * (mean - self._offset), mean
            )
            self.append(self._levels - np.clip((rows - self._offset) / SPACING, -1, 1) / len(self.drawn))
