"""Long work shows its progress, also where standard error is no terminal."""

import re
import shutil
from itertools import pairwise

import pytest

from bci_app.cli import terminal
from tests.long_history import PERSON, live_through


def test_a_pipe_gets_a_line_now_and_then_and_none_from_short_work(monkeypatch, capsys):
    now = 0.0
    monkeypatch.setattr(terminal.time, "monotonic", lambda: now)
    with terminal.progress_bar("Reading") as progress:
        for now in range(12):
            progress(now / 20)
    assert capsys.readouterr() == ("", "Reading: 25 %\nReading: 50 %\n")


@pytest.mark.parametrize(
    ("command", "lines"),
    [
        (("info", "two"), ["Reading: 50 %"]),
        (("evaluate", "trained.json", "two"), ["Reading: 50 %", "Scoring: 50 %"]),
        (("export", "two", "--out", "out", "--format", "edf"), ["Exporting: 50 %"]),
        (("report", "two/a.xdf", "--out", "r.html"), ["Writing the report: 90 %"]),
    ],
)
@pytest.mark.usefixtures("model_file")
def test_commands_tell_how_far_they_are(bci, calibration, later_session, tmp_path, monkeypatch, command, lines):
    (tmp_path / "two").mkdir()
    shutil.copy(calibration, "two/a.xdf")
    shutil.copy(later_session, "two/b.xdf")
    monkeypatch.setattr(terminal, "SECONDS_BETWEEN_LINES", 0)
    assert set(lines) <= set(bci(*command).err.splitlines())


def test_a_history_that_is_new_to_bci_is_read_under_a_bar_once(bci, monkeypatch):
    def said():
        return bci("ask", "latest", "--subject", PERSON.name, "--device", "simulated", "--headless", status=2).err

    live_through(40)
    monkeypatch.setattr(terminal, "SECONDS_BETWEEN_LINES", 0)
    assert ["Reading the earlier sessions: " in said() for _ in range(2)] == [True, False]


def test_training_shows_progress_within_one_recording_and_for_both_models(bci, calibration, monkeypatch):
    monkeypatch.setattr(terminal, "SECONDS_BETWEEN_LINES", 0)
    said = bci("train", calibration, "--out", "m.json").err
    for title in ("Training", "Learning free control"):
        shares = [0, *map(int, re.findall(rf"{title}: (\d+) %", said))]
        assert shares == sorted(shares)
        assert shares[-1] > 50
        assert max(later - earlier for earlier, later in pairwise(shares)) < 25
