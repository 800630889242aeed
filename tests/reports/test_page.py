import csv
import re
from pathlib import Path

import pytest

from tests.helpers import simulate


def numbers(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_report_opens_with_its_verdict_and_needs_no_other_file(bci, model, tmp_path):
    result = simulate(tmp_path / "s.xdf", seed=3, paradigm="bci4e", trials=20, model=model, subject="<b>Zoë/../x")
    bci("report", "s.xdf", "--out", "r.html")
    page = Path("r.html").read_text(encoding="utf-8")
    assert f"{100 * result.summary['accuracy']:.0f}\u00a0% correct: better than chance" in page.split("<h2>")[0]
    assert "&lt;b&gt;Zoë/../x" in page
    assert "<b>" not in page
    assert re.findall(r'(?:src|href)="(.{5})', page) == ["data:"] * 6
    assert re.findall("<h2>(.*?)<", page)[:2] == ["Findings", "Next step"]
    values = {row["measure"]: float(row["value"]) for row in numbers("r.csv")}
    assert values["accuracy"] == result.summary["accuracy"]
    assert values["cue_left_decoded_left"] + values["cue_right_decoded_right"] == 20 * values["accuracy"]


def test_several_sessions_give_a_learning_curve_and_formulas_stay_text(bci, model):
    simulate(None, seed=3, trials=12, subject="=1+1")
    simulate(None, seed=4, trials=2, subject="=1+1")
    simulate(None, seed=5, trials=10, subject="=1+1", paradigm="bci4e", model=model)
    assert bci("report", "--subject", "=1+1", "--out", "r.html", "--json").json["trials"] == 22
    assert "Learning curve" in Path("r.html").read_text(encoding="utf-8")
    assert {row["subject"] for row in numbers("r.csv")} == {"'=1+1", ""}


def test_a_subject_with_no_skill_is_not_called_better_than_chance(bci, model, tmp_path):
    simulate(tmp_path / "s.xdf", seed=3, paradigm="bci4e", model=model, skill=0)
    bci("report", "s.xdf", "--out", "r.html")
    assert "not clearly better than chance" in Path("r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("cue", "opposite"), [(0, 1), (1, 0)])
def test_the_erd_map_shows_mu_falling_opposite_the_hand(calibration, cue, opposite):
    from bci_app.reports.desynchronisation import power_change
    from bci_app.training.opening import open_inputs
    from bci_app.training.selection import Selection

    change = power_change(open_inputs([calibration], Selection()))
    mu = change.percent[cue, :, change.frequencies == 11][0][:, change.times > 1.5].mean(axis=1)
    assert mu[opposite] < -35 < -20 < mu[1 - opposite]


def test_force_replaces_a_reports_numbers_but_no_other_table(bci, tmp_path):
    simulate(tmp_path / "s.xdf", seed=3, trials=2)
    Path("eeg.csv").write_text("C3,C4\n1,2\n")
    assert "another name" in bci("report", "s.xdf", "--out", "eeg.html", "--force", status=2).err
    bci("report", "s.xdf", "--out", "r.html")
    bci("report", "s.xdf", "--out", "r.html", "--force")
