"""Live traces, a spectrum, and a quality light for each electrode."""

import time

import numpy as np
from PySide6.QtGui import QColor, QIcon, QPainter, QPixmap, Qt
from PySide6.QtWidgets import QListWidget, QWidget

from bci_app.acquisition.source import SignalFormat
from bci_app.core.arrays import Floats
from bci_app.core.colours import ORANGE, SERIES, SKY, VERMILION
from bci_app.signals.quality import WINDOW_SECONDS, Fault, assess, spectrum
from bci_app.ui.console.widgets import Plot, column, label, named, pen, row

SECONDS, MOST_TRACES, TRACE_POINTS = 4, 8, 500
SPACING = 100
"""µV between traces."""
JUDGE_EVERY = 0.5


def _light(colour: str, mark: str) -> QIcon:
    """The mark says what the colour says, for those who cannot tell the colours apart."""
    picture = QPixmap(48, 48)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colour))
        painter.drawEllipse(picture.rect())
        font = painter.font()
        font.setPixelSize(36)
        font.setBold(True)
        painter.setFont(font)
        painter.setPen(QColor("black"))
        painter.drawText(picture.rect(), Qt.AlignmentFlag.AlignCenter, mark)
    return QIcon(picture)


class SignalView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.lights = named(QListWidget(), "Signal quality", wordWrap=True)
        self.traces = Plot("Live traces", "Time (s)")
        self._spectrum = Plot("Spectrum", "Frequency (Hz)", "dB µV²/Hz")
        self.traces.setXRange(-SECONDS, 0, padding=0)
        self._spectrum.setRange(xRange=(0, 70), yRange=(-30, 30), padding=0)
        self._icons = [_light(SKY, "✓"), _light(ORANGE, "!"), _light(VERMILION, "×")]
        lower = row(
            (column(label("Signal quality", "heading"), self.lights), 1),
            (column(label("Spectrum", "heading"), self._spectrum), 1),
        )
        layout = column(label(f"Live traces, {SPACING} µV apart", "heading"), (self.traces, 4), (lower, 3))
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        self._judged = 0.0
        self.reset(None, [])

    def reset(self, signal: SignalFormat | None, first: list[int]) -> None:
        """`first` names the channels that must be among those drawn."""
        self._signal, names = signal, signal.channels if signal else ()
        self._order = list(dict.fromkeys([*first, *range(len(names))]))
        self._drawn = self._order[:MOST_TRACES]
        self._samples: Floats = np.zeros((0, len(names)))
        self.lights.clear()
        self.lights.addItems([names[channel] for channel in self._order])
        for plot in (self.traces, self._spectrum):
            plot.clear()
        pens = [pen(SERIES[rank % len(SERIES)]) for rank in range(len(self._drawn))]
        self._curves = [(self.traces.plot(pen=own), self._spectrum.plot(pen=own)) for own in pens]
        self.traces.getAxis("left").setTicks([[(-SPACING * rank, names[c][:14]) for rank, c in enumerate(self._drawn)]])
        self.traces.setYRange(-SPACING * (max(len(self._drawn), 1) - 0.4), 0.6 * SPACING, padding=0)

    def add(self, microvolts: Floats, silent: bool) -> None:
        if not self._signal:
            return
        rate = self._signal.rate
        self._samples = np.concatenate([self._samples, microvolts])[-round(SECONDS * rate) :]
        if not self.isVisible() or len(self._samples) < WINDOW_SECONDS * rate:
            return
        drawn = self._samples[:, self._drawn]
        finite = np.isfinite(drawn)
        centred = np.where(
            finite, drawn - np.where(finite, drawn, 0).sum(axis=0) / np.maximum(finite.sum(axis=0), 1), 0
        )
        stride = max(1, round(SECONDS * rate / TRACE_POINTS))
        times = np.arange(-len(centred), 0)[::stride] / rate
        for rank, (trace, _) in enumerate(self._curves):
            trace.setData(times, np.clip(centred[::stride, rank], -SPACING, SPACING) - SPACING * rank)
        if time.monotonic() - self._judged > JUDGE_EVERY:
            self._judged = time.monotonic()
            self._draw_spectrum(centred, rate)
            self._judge(self._signal, silent)

    def _draw_spectrum(self, centred: Floats, rate: float) -> None:
        length = round(rate)
        pieces = [
            spectrum(centred[start : start + length], rate)
            for start in range(0, len(centred) - length + 1, length // 2)
        ]
        for rank, (_, curve) in enumerate(self._curves):
            power = np.mean([powers[:, rank] for _, powers in pieces], axis=0)
            curve.setData(pieces[0][0][1:72], 10 * np.log10(power[1:72] + 1e-6))

    def _judge(self, signal: SignalFormat, silent: bool) -> None:
        found = assess(self._samples[-round(WINDOW_SECONDS * signal.rate) :], signal.rate, signal.rail)
        good, doubtful, dead = self._icons
        for place, channel in enumerate(self._order):
            worst = Fault.MISSING if silent else next(iter(found[channel]), None)
            item = self.lights.item(place)
            item.setIcon(good if worst is None else dead if worst.is_dead else doubtful)
            item.setText(f"{signal.channels[channel]}: {worst.value if worst else 'good'}")
