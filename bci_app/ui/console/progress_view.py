"""A person's progress across sessions: their accuracy, and how distinct their own patterns are."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph
from PySide6.QtWidgets import QWidget

from bci_app.core.classes import title
from bci_app.core.colours import GREY, SKY
from bci_app.subjects.advice import change_in
from bci_app.subjects.history import SessionFacts
from bci_app.subjects.library import FEWEST_TRIALS
from bci_app.ui.console.widgets import Plot, column, label, panel, pen, row


class ProgressView(QWidget):
    def __init__(self, beside_title: QWidget) -> None:
        super().__init__()
        self._title, self.change = label(role="heading"), label(role="quiet")
        self._plots = (
            Plot("Accuracy", "Session", "Trials right (%)"),
            Plot("Distinctiveness", "Session", "Distinctiveness"),
        )
        self.accuracy, self.distinctiveness = (
            plot.plot(pen=pen(SKY, 2), symbol="o", symbolBrush=SKY, symbolPen=None, antialias=True, connect="finite")
            for plot in self._plots
        )
        self._chance = [
            plot.plot(pen=pen(GREY, dashed=True), symbol="_", symbolPen=GREY, connect="finite") for plot in self._plots
        ]
        self._intervals = pyqtgraph.ErrorBarItem(pen=pen(SKY), beam=0.1)
        self._plots[0].addItem(self._intervals)
        self._plots[0].setYRange(20, 100)
        captions = (
            "With its 95 % interval.",
            "How far apart the person's own patterns are, whatever the computer learns.",
        )
        self._charts = panel(
            row(
                *(
                    (column((plot, 1), label(text, "quiet")), 1)
                    for plot, text in zip(self._plots, captions, strict=True)
                )
            )
        )
        layout = column(row((self._title, 2), (beside_title, 1)), self.change, (self._charts, 100), None)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    def show_history(self, history: Sequence[SessionFacts], *, rehearsed: bool) -> None:
        """Plot the sessions of the latest classes, since only those are comparable."""
        self._charts.setVisible(bool(history))
        if not history:
            self._title.setText("Progress")
            self.change.setText(f"It appears here after the first session of at least {FEWEST_TRIALS} trials.")
            return
        sessions = [session for session in history if set(session.classes) == set(history[-1].classes)]
        about = ", ".join(map(title, history[-1].classes)).lower()
        self._title.setText(f"Progress with {about}{' (the simulated person)' if rehearsed else ''}")
        self.change.setText(f"{change_in(sessions)} The dashed lines show what guessing can reach.".strip())
        numbers = np.arange(1, len(sessions) + 1)
        accuracy = 100 * np.array([session.accuracy for session in sessions])
        low, high = 100 * np.array([session.interval for session in sessions]).T
        values, by_chance = np.array(
            [(session.distinctiveness, session.distinctiveness_by_chance) for session in sessions], float
        ).T
        self.accuracy.setData(numbers, accuracy)
        self._intervals.setData(x=numbers, y=accuracy, bottom=accuracy - low, top=high - accuracy)
        self._chance[0].setData(numbers, [100 * session.chance_level for session in sessions])
        known = np.isfinite(values)
        self.distinctiveness.setData(numbers[known], values[known])
        self._chance[1].setData(numbers[known], by_chance[known])
        self._plots[1].setYRange(0, 1.1 * max([1.0, *values[known], *by_chance[known]]))
        for plot in self._plots:
            plot.setXRange(0.7, max(len(sessions), 2) + 0.3)
            plot.getAxis("bottom").setTicks(
                [[(n, str(n)) for n in range(1, len(sessions) + 1, len(sessions) // 12 + 1)]]
            )
