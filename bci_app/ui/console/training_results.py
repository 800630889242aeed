"""What training or a comparison came to."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHeaderView, QStackedLayout, QTreeWidget, QTreeWidgetItem, QWidget

from bci_app.core.colours import GREY, ORANGE, SKY
from bci_app.core.score_text import figure
from bci_app.ui.console.widgets import Plot, column, label, named, pen

if TYPE_CHECKING:
    from bci_app.decoders.model import Model
    from bci_app.training.comparison import Contender
    from bci_app.training.pairs import Ranking

MOST_NOTES = 3


def _percent(share: float) -> str:
    return f"{100 * share:.0f} %"


class TrainingResults(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.verdict, self._detail = label(role="figure"), label(role="quiet")
        self.notes = label()
        self._plot = plot = Plot("Error time course", "Time from the cue (s)", "Cross-validated error (%)")
        plot.setRange(xRange=(0, 5), yRange=(0, 65))
        self.error_curve = plot.plot(pen=pen(SKY, 2), antialias=True)
        self._marks = [plot.addLine(y=0, pen=pen(GREY, dashed=True)), plot.addLine(x=0, pen=pen(ORANGE, 2))]
        self.table = named(QTreeWidget(), "Results", rootIsDecorated=False)
        self.table.header().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.table.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._stack = QStackedLayout()
        self._stack.addWidget(plot)
        self._stack.addWidget(self.table)
        layout = column(self.verdict, self._detail, (self._stack, 1), self.notes)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self.clear()

    def clear(self) -> None:
        self.verdict.setText("No result yet")
        self._notes: list[str] = []
        for part in (self._detail, self.notes, self.error_curve, self.table):
            part.clear()
        for mark in self._marks:
            mark.hide()
        self._stack.setCurrentWidget(self._plot)

    def add_note(self, text: str) -> None:
        """Show a note beside the result, since among the messages it would scroll away unread."""
        self._notes.append(text)
        more = ["There are more notes in the messages below."] * (len(self._notes) > MOST_NOTES)
        self.notes.setText("\n".join([*self._notes[:MOST_NOTES], *more]))

    def show_model(self, model: "Model") -> None:
        score, (chance_line, decision_line) = model.training, self._marks
        if model.self_paced:
            delay = "–" if score["median_delay"] is None else f"{score['median_delay']:.1f} s"
            figures = score["wrong_class"], score["misses"], figure(score["false_per_minute"], "{:.1f}"), delay
            heading = ("Wrong class", "Missed", "False a minute between tries", "Delay")
            self._tabulate(
                f"{score['hits']} of {score['trials']} tries gave the right command",
                f"Cross-validated. As many commands at random times can reach {score['chance_hits']} hits. "
                + score["verdict"],
                heading,
                [figures],
            )
            return
        verdict = "better than chance" if score["above_chance"] else "not clearly better than chance"
        self.verdict.setText(f"{_percent(score['accuracy'])} correct over {score['trials']} trials: {verdict}")
        self._detail.setText(
            f"{model.decoder} tells {', '.join(model.classes)} apart {model.decision_time:.1f} s after the cue "
            f"(upright line). Guessing can reach {_percent(score['balanced_chance_level'])} correct (dashed line). "
            + score.get("control", {}).get("verdict", "")
        )
        self.error_curve.setData(score["times"], [100 * error for error in score["error"]])
        self._plot.setRange(xRange=(0, score["times"][-1]), yRange=(0, max(65, 100 * max(score["error"]))))
        chance_line.setValue(100 * (1 - score["balanced_chance_level"]))
        decision_line.setValue(model.decision_time)
        for mark in self._marks:
            mark.show()
        self._stack.setCurrentWidget(self._plot)

    def show_pairs(self, ranking: "Ranking") -> None:
        rows = [
            (
                ", ".join(s["classes"]),
                _percent(s["balanced_accuracy"]),
                " to ".join(map(_percent, s["interval"])),
                _percent(s["chance_best"]),
            )
            for s in ranking.scores
        ]
        heading = ("Pair", "Balanced accuracy", "Interval", "Chance of being best")
        self._tabulate(f"Press Train for {' against '.join(ranking.best)}", ranking.verdict(), heading, rows)

    def show_decoders(self, ranked: Sequence["Contender"]) -> None:
        rows = [
            (c.decoder, _percent(c.score["balanced_accuracy"]), figure(c.score["kappa"]), figure(c.score["auc"]))
            for c in ranked
        ]
        from bci_app.training.comparison import conclusion

        detail = conclusion(ranked)
        self._tabulate(f"{ranked[0].decoder} leads", detail, ("Decoder", "Balanced accuracy", "Kappa", "AUC"), rows)

    def _tabulate(self, verdict: str, detail: str, heading: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
        self.verdict.setText(verdict)
        self._detail.setText(detail)
        self.table.clear()
        self.table.setHeaderLabels(list(heading))
        self.table.addTopLevelItems([QTreeWidgetItem([str(cell) for cell in cells]) for cells in rows])
        self._stack.setCurrentWidget(self.table)
