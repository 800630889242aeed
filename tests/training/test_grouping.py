"""Rehearsals stay apart from a person's sessions, and no session is dropped in silence."""

import json
from pathlib import Path

import pytest

from bci_app import Model
from bci_app.decoders.learning import learning_from
from bci_app.reports.page import report_on
from bci_app.signals.caps import cap_misfit
from bci_app.subjects.folder import Subject
from tests.heads import CAP
from tests.helpers import record_person, simulate


def test_a_rehearsal_stays_out_of_a_persons_training_and_report(bci):
    rehearsal = simulate(None, seed=1, trials=10, subject="A").recording
    assert bci("train", "--subject", "A", "--json").json["simulated"]
    real = record_person(seed=2, trials=12, subject="A", paradigm="calibration")[0].recording
    for whose in (("--subject", "A"), (real.parent,)):
        trained = bci("train", *whose, "--json")
        assert (trained.json["trials"], trained.json["simulated"]) == (12, False)
        assert f"{rehearsal.name}: it is simulated" in trained.err
    assert f"{rehearsal.name}: it is simulated" in report_on(Subject("A")).read_text("utf-8")
    both = bci("train", rehearsal, real, "--json")
    assert (both.json["trials"], both.json["simulated"], "is simulated" in both.err) == (22, True, True)


@pytest.mark.parametrize("says_so", [True, False])
def test_a_person_does_not_go_on_from_a_rehearsals_model(says_so):
    subject, classes = Subject("A"), ("left", "right")
    path = simulate(None, seed=1, trials=4, subject="A", paradigm="bci4e").model
    if not says_so:
        Model.load(path).model_copy(update={"training": {"trials": 4, "online": True}}).save(path)
    assert subject.library().latest(classes, simulated=True) == path
    assert subject.library().latest(classes, simulated=False) is None


def test_a_persons_own_model_is_gone_on_from_and_a_rehearsals_is_warned_of(model):
    own = record_person(seed=2, trials=2, subject="A")[0].model
    result, notes = record_person(seed=3, trials=2, subject="A", model=learning_from(model))
    assert any("learnt from the simulated person" in note for note in notes)
    assert json.loads(result.model.read_text())["training"]["simulated"]
    assert Subject("A").library().latest(("left", "right"), simulated=False) == own


def test_a_model_of_another_cap_is_pointed_out():
    assert "cannot use FC5" in cap_misfit(("C3", "Cz", "C4"), CAP)
    assert "lacks 10 of" in cap_misfit(CAP, ("C3", "Cz", "C4"))
    assert cap_misfit(CAP[2:], CAP) is cap_misfit(("C3", "C4"), ("C3", "Cz", "C4")) is None


def test_a_false_start_with_other_classes_hides_no_session(bci):
    for seed in range(3):
        simulate(None, seed=seed, trials=10, subject="A", paradigm="bci4e")
    false_start = simulate(None, seed=5, trials=2, subject="A", paradigm="hand-rest").recording
    trained = bci("train", "--subject", "A", "--json")
    assert (trained.json["trials"], trained.json["classes"]) == (30, ["left", "right"])
    assert f"{false_start.name}: its classes are" in trained.err
    assert bci("report", "--subject", "A", "--out", "r.html", "--json").json["trials"] == 30
    page = Path("r.html").read_text("utf-8")
    assert false_start.name in page.split("Sessions of other classes")[1].split("<h2>")[0]
    assert false_start.name in Path("r.csv").read_text("utf-8")


def test_a_person_who_has_moved_on_to_other_classes_is_followed(bci):
    earlier = simulate(None, seed=1, trials=20, subject="A").recording
    simulate(None, seed=5, trials=10, subject="A", paradigm="hand-rest")
    trained = bci("train", "--subject", "A", "--json")
    assert (trained.json["trials"], set(trained.json["classes"])) == (10, {"rest", "right"})
    assert f"{earlier.name}: its classes are left,right" in trained.err
