import threading
import time

from bci_app.core import worker
from bci_app.core.worker import AfterPaint, Worker
from tests.helpers import wait_until


def test_chores_wait_for_a_lull_and_each_takes_its_own(monkeypatch):
    monkeypatch.setattr(worker, "LONGEST_WAIT", 60)
    lull, done = AfterPaint(), []
    lull.painted()
    for _ in range(2):
        threading.Thread(target=lambda: done.append(lull.wait()), daemon=True).start()
    for expected in range(2):
        time.sleep(0.3)
        assert len(done) == expected
        lull.painted()
        wait_until(lambda: len(done) > expected, 10)  # noqa: B023


def test_chores_go_on_when_the_bar_stops():
    steps = []
    chores = Worker("chores", lambda: steps.append(1), 0.001)
    worker.AFTER_PAINT.painted()
    chores.start()
    wait_until(lambda: len(steps) > 20, 10)
    chores.stop()
