"""A running session: its figures, the EEG and its quality, and D(t) with the cues."""

from typing import Any

import numpy as np
from PySide6.QtWidgets import QSizePolicy, QWidget

from bci_app.activities.class_colours import class_colours
from bci_app.core.classes import Classes
from bci_app.core.colours import SERIES
from bci_app.ui.console import messages
from bci_app.ui.console.head_map import HeadMap
from bci_app.ui.console.sweep import EegSweep, Sweep
from bci_app.ui.console.widgets import column, label, panel, row

POINTS = 300
"""Thirty seconds of status reports."""
_STATES = {"break": "Break", "done": "Finished", "ready": "Lead-in", "baseline": "Baseline"}


def _progress(status: dict[str, Any]) -> str:
    return (
        f"{status['finished_trials']} of {status['total_trials']}"
        if status["total_trials"]
        else str(status["finished_trials"])
    )


class StatusView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._titles = [label(name, "quiet", wrap=False) for name in ("State", "Trials", "Accuracy", "Lost", "Delay")]
        self.figures = [label("–", "figure", wrap=False) for _ in self._titles]
        self.eeg, self.head, self.distance = EegSweep(), HeadMap(), Sweep("D(t)")
        self._caption = label(role="quiet", wrap=False)
        self._legend = [label(wrap=False) for _ in SERIES]
        for entry, colour in zip(self._legend, SERIES, strict=True):
            entry.setStyleSheet(f"color: {colour}")
        tiles = [(column(title, figure), 1) for title, figure in zip(self._titles, self.figures, strict=True)]
        for text in (*self._titles, *self.figures):  # A long figure is cut, and does not push its neighbours.
            text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.feedback = panel(column(row(self._caption, None, *self._legend), (self.distance, 1)))
        layout = column(row(*tiles), (row((self.eeg, 5), (self.head, 2)), 3), (self.feedback, 2))
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self.clear()

    def clear(self) -> None:
        for figure in self.figures:
            figure.setText("–")
        self._plotted: tuple[object, ...] = ()
        self._marked: tuple[int, str] = (0, "")
        self._plot("The bar, with the cues", {}, {})

    def receive(self, message: object) -> None:
        if isinstance(message, messages.Connected):
            self.eeg.follow(message.signal.channels, message.signal.rate, message.electrodes, message.signal.emg)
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
            else "Held back"
            if status.get("held_back")
            else f"Run {status['run']}/{status['runs']}"
            if status["total_trials"]
            else "Running"
        )
        latency, commands = status["latency"].get("bar") or status["latency"].get("output"), status.get("command_count")
        score = f"{100 * status['right'] / status['scored']:.0f} %" if status.get("scored") else "–"
        measure = status.get("measure") or ("Hits" if status.get("game") else "Accuracy")
        if "triggers" in status:
            measure, score = f"{measure}, triggers", f"{score}, {status['triggers']}"
        tiles = {
            "State": {**_STATES, "paused": paused}.get(status["phase"], running),
            **(
                {"Trials": _progress(status), measure: score}
                if commands is None
                else {"Commands": str(commands), "False allowed": f"{status['false_rate']:.2g} / min"}
            ),
            "Lost samples": f"{status['lost_samples']:,}",
            "Delay": f"{latency['median_ms']:.1f} ms" if latency else "–",
        }
        for title, figure, (name, text) in zip(self._titles, self.figures, tiles.items(), strict=True):
            title.setText(name)
            figure.setText(text)

    def _plot(self, caption: str, traces: dict[str, int], levels: dict[float, str]) -> None:
        """`traces` has the rank of each class's trace, which gives it its colour."""
        if self._plotted != (wanted := (caption, traces, levels)):
            self._plotted = wanted
            self._caption.setText(caption)
            self.distance.reset(len(SERIES), POINTS, levels)
            names = {rank: name for name, rank in traces.items()}
            for rank, entry in enumerate(self._legend):
                entry.setText(f"— {names[rank]}" if rank in names else "")
                entry.setVisible(rank in names)

    def _show_distance(self, status: dict[str, Any]) -> None:
        classes, heights = tuple(status["classes"]), np.full(len(SERIES), np.nan)
        ranks = _ranks(classes)
        if evidence := status.get("evidence"):
            ranks = {name: ranks[name] for name in evidence}
            self._plot("Evidence, with the commands", ranks, {0.7: "0", 0.45: "needed"})
            heights[list(ranks.values())] = np.clip(0.7 - 0.25 * np.array(list(evidence.values())), 0.14, 0.98)
            mark = (status["command_count"], status["last_command"])
        else:
            ends = classes if len(classes) == 2 else ("", "full")
            self._plot("The bar, with the cues", ranks, {0.92: ends[0], 0.56: "0", 0.2: ends[1]})
            values = np.full(len(classes), np.nan if status["distance"] is None else status["distance"])
            if len(classes) == 2:  # Each side of zero is its own class's trace.
                values = np.clip(values, (-np.inf, 0), (0, np.inf))
            heights[list(ranks.values())] = 0.56 - 0.36 * np.clip(values, -1.15, 1.15)
            mark = (status["finished_trials"], status["cue"])
        self.distance.append(heights[None], mark[1] * (mark != self._marked))
        self._marked = mark


def _ranks(classes: Classes) -> dict[str, int]:
    return {name: SERIES.index(colour) for name, colour in zip(classes, class_colours(classes), strict=True)}
