"""A running session in figures, and D(t)."""

import time
from collections import deque
from typing import Any

from PySide6.QtWidgets import QWidget

from bci_app.core.colours import GREY, SKY
from bci_app.ui.console.widgets import Plot, column, label, pen, row

SECONDS = 30


class StatusView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        names = ("State", "Trials done", "Accuracy", "Lost samples", "Latency (median, 99 %)")
        self.figures = [label("–", "figure", wrap=False) for _ in names]
        self._history: deque[tuple[float, float]] = deque(maxlen=20 * SECONDS)
        plot = Plot("D(t)", "Time (s)", "D(t), in bar lengths")
        plot.setRange(xRange=(-SECONDS, 0), yRange=(-1.3, 1.3), padding=0)
        self._axis = plot.getAxis("left")
        plot.addLine(y=0, pen=pen(GREY))
        self.curve = plot.plot(pen=pen(SKY, 2))
        tiles = [
            (column(label(name, "quiet", wrap=False), figure), 1)
            for name, figure in zip(names, self.figures, strict=True)
        ]
        layout = column(row(*tiles), (plot, 1))
        layout.setContentsMargins(0, 8, 0, 0)
        self.setLayout(layout)

    def show_status(self, status: dict[str, Any]) -> None:
        states = {
            "paused": "Paused" if status["held"] else "Hidden" if status["hidden"] else "No signal",
            "break": "Break",
            "done": "Finished",
            "ready": "Ready",
        }
        latency = status["latency"].get("bar") or status["latency"].get("output")
        texts = (
            states.get(status["phase"], f"Run {status['run']} of {status['runs']}"),
            f"{status['finished_trials']} of {status['total_trials']}",
            f"{100 * status['right'] / status['scored']:.0f} %" if status["scored"] else "–",
            f"{status['lost_samples']:,}",
            f"{latency['median_ms']:.1f}, {latency['p99_ms']:.1f} ms" if latency else "–",
        )
        for figure, text in zip(self.figures, texts, strict=True):
            figure.setText(text)
        now = time.monotonic()
        if status["distance"] is None:
            self._history.clear()
        else:
            classes, distance = status["classes"], status["distance"]
            self._axis.setTicks([[(-1, classes[0]), (0, "0"), (1, classes[1])]] if len(classes) == 2 else None)
            self._history.append((now, max(-1.25, min(1.25, distance if len(classes) == 2 else max(distance)))))
        self.curve.setData([then - now for then, _ in self._history], [value for _, value in self._history])
