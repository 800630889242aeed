"""A running session: its figures, the EEG and its quality, and D(t) with the cues."""

from typing import Any

import numpy as np
from PySide6.QtWidgets import QWidget

from bci_app.core.classes import output_names
from bci_app.ui.console import messages
from bci_app.ui.console.head_map import HeadMap
from bci_app.ui.console.sweep import EegSweep, Sweep
from bci_app.ui.console.widgets import column, label, row

POINTS = 300
"""Thirty seconds of status reports."""
_STATES = {"break": "Break", "done": "Finished", "ready": "Ready"}


class StatusView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._titles = [label(name, "quiet", wrap=False) for name in ("State", "Trials", "Accuracy", "Lost", "Delay")]
        self.figures = [label("–", "figure", wrap=False) for _ in self._titles]
        self.eeg, self.head, self.distance = EegSweep(), HeadMap(), Sweep("D(t)")
        self._classes: tuple[str, ...] = ()
        self._marked: tuple[int, str] = (0, "")
        tiles = [(column(title, figure), 1) for title, figure in zip(self._titles, self.figures, strict=True)]
        layout = column(
            row(*tiles),
            (row((self.eeg, 5), (self.head, 2)), 3),
            label("D(t), with the cues", "quiet"),
            (self.distance, 2),
        )
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    def receive(self, message: object) -> None:
        if isinstance(message, messages.Connected):
            self.eeg.follow(message.signal.channels, message.signal.rate, message.electrodes)
            self.head.follow(message.signal)
        elif isinstance(message, messages.Samples):
            self.eeg.add(message.microvolts)
            self.head.add(message.microvolts, message.silent)
        elif isinstance(message, messages.Status):
            self._show_figures(message.values)
            self._show_distance(message.values)

    def _show_figures(self, status: dict[str, Any]) -> None:
        paused = "Paused" if status["held"] else "Hidden" if status["hidden"] else "No signal"
        running = (
            "Muted"
            if status.get("muted")
            else f"Run {status['run']}/{status['runs']}"
            if status["total_trials"]
            else "Running"
        )
        latency, commands = status["latency"].get("bar") or status["latency"].get("output"), status.get("commands")
        score = f"{100 * status['right'] / status['scored']:.0f} %" if status["scored"] else "–"
        tiles = {
            "State": {**_STATES, "paused": paused}.get(status["phase"], running),
            **(
                {"Trials": f"{status['finished_trials']} of {status['total_trials']}", "Accuracy": score}
                if commands is None
                else {"Commands": str(len(commands)), "False a minute": f"{status['false_rate']:.2g}"}
            ),
            "Lost samples": f"{status['lost_samples']:,}",
            "Delay": f"{latency['median_ms']:.1f} ms" if latency else "–",
        }
        for title, figure, (name, text) in zip(self._titles, self.figures, tiles.items(), strict=True):
            title.setText(name)
            figure.setText(text)

    def _show_distance(self, status: dict[str, Any]) -> None:
        classes = tuple(status["classes"])
        if classes != self._classes:
            ends = classes if len(classes) == 2 else ("", "full")
            self._classes = classes
            self.distance.reset(len(output_names(classes)), POINTS, {0.9: ends[0], 0.5: "0", 0.1: ends[1]})
        commands = status.get("commands")
        mark = (len(commands), commands[-1]["class"]) if commands else (status["finished_trials"], status["cue"])
        values = np.full(len(output_names(classes)), np.nan if status["distance"] is None else status["distance"])
        self.distance.append(0.5 - 0.4 * np.clip(values, -1.2, 1.2)[None], mark[1] * (mark != self._marked))
        self._marked = mark
