"""The other processes of latency.py: an amplifier, the bare baselines, and a console that runs itself."""

import itertools
import json
import os
import sys
import threading
import time

import pylsl

STREAM = "benchmark-eeg"


def amplifier(channels: str, rate: str) -> None:
    """One sample at a time, stamped as it is pushed. The last channel counts the samples."""
    from made_up_eeg import cap, imagery

    info = pylsl.StreamInfo(STREAM, "EEG", int(channels), float(rate), "float32", STREAM)
    names = cap(int(channels))[:-1]
    info.set_channel_labels([*names, "count"])
    noise = imagery(names, int(rate), 2, seed=0)[0].tolist()
    outlet = pylsl.StreamOutlet(info)
    start = time.perf_counter()
    for count in itertools.count():
        time.sleep(max(0.0, start + count / int(rate) - time.perf_counter()))
        outlet.push_sample([*noise[count % len(noise)], count], pylsl.local_clock())


def _inlet() -> pylsl.StreamInlet:
    return pylsl.StreamInlet(pylsl.resolve_byprop("name", STREAM, timeout=20)[0])


def relay() -> None:
    inlet, outlet = (
        _inlet(),
        pylsl.StreamOutlet(pylsl.StreamInfo("bci-feedback", "Control", 1, 250, "double64", "relay")),
    )
    while True:
        sample, stamp = inlet.pull_sample()
        outlet.push_sample(sample[:1], stamp)


def widget(seconds: str) -> None:
    """The least that Qt can do: fill a rectangle for every second sample, as 128 Hz from 250 Hz would."""
    from PySide6.QtCore import QTimer, Signal
    from PySide6.QtGui import QPainter, QPaintEvent
    from PySide6.QtWidgets import QApplication, QWidget

    class Bare(QWidget):
        arrived = Signal(float)

        def paintEvent(self, event: QPaintEvent) -> None:
            with QPainter(self) as painter:
                painter.fillRect(event.rect(), "blue" if len(delays) % 2 else "black")

        def draw(self, stamp: float) -> None:
            self.repaint(200, 170, 100, 34)
            delays.append(pylsl.local_clock() - stamp)

    def pull() -> None:
        inlet = _inlet()
        while True:
            inlet.pull_sample()
            bare.arrived.emit(inlet.pull_sample()[1])

    delays: list[float] = []
    app = QApplication([])
    bare = Bare()
    bare.arrived.connect(bare.draw)
    bare.resize(560, 380)
    bare.move(700, 0)
    bare.show()
    threading.Thread(target=pull, daemon=True).start()
    QTimer.singleShot(1000 * int(seconds), lambda: print(json.dumps(delays[256:]), flush=True))
    app.exec()


def console(paradigm: str) -> None:
    """Runs one session from the console, with its EEG, head map and D(t) in view, and prints the session's summary."""
    from bci_app.activities.cued.paradigm import load_paradigm
    from bci_app.subjects.folder import Subject
    from bci_app.ui.application import application
    from bci_app.ui.console import messages
    from bci_app.ui.console.main_window import Console

    def react(message: object) -> None:
        if isinstance(message, messages.Connected):
            window.session.choices.form.load(load_paradigm(paradigm))
            window.session.choices.introduction.setChecked(False)
            window.session.choices.monitor.setCurrentText("In a window")
            window.session.start_button.click()
        elif isinstance(message, messages.Ended):
            print(json.dumps(message.result and message.result.summary), flush=True)
            window.close()
            app.quit()

    app, window = application(), Console()
    window.context.choose(Subject(f"benchmark-{os.getpid()}"))
    window.context.link.received.connect(react)
    window.context.page_wanted.emit("activity")
    window.show()
    window.device.device.setCurrentText(f"lsl:{STREAM}")
    window.device.connect_button.click()
    app.exec()


def start_up() -> None:
    """`bci` itself, which reports once its window has been painted and its event loop is idle."""
    from PySide6.QtCore import QTimer

    from bci_app.cli import main
    from bci_app.ui.application import application

    def report() -> None:
        windows = application().topLevelWindows()
        if any(window.isExposed() for window in windows):
            print("null", flush=True)

    timer = QTimer(application(), interval=10)
    timer.timeout.connect(report)
    timer.start()
    main([])


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
