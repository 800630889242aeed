"""What is worked out from the signal each day rests on the latest sessions, however many came before."""

from copy import copy
from pathlib import Path

import pytest

from bci_app.activities.ask.settings import Asking
from bci_app.activities.talk.settings import Talking
from bci_app.core.errors import UserError
from bci_app.reports import advice
from bci_app.subjects.history import SessionFacts
from bci_app.training import control_models
from bci_app.training.opening import open_inputs
from bci_app.training.selection import Selection
from tests.heads import CAP
from tests.long_history import PERSON, SCORE, session


@pytest.fixture
def fitted_on(model, monkeypatch):
    """Returns the sessions that a self-paced model would be trained on."""

    def refuse(files, *_, **__):
        raise UserError(files)

    def sessions():
        with pytest.raises(UserError) as refusal:
            control_models.control_model(model.model_copy(update={"control": None}), Path("m.json"), PERSON.name)
        return refusal.value.args[0]

    monkeypatch.setattr(control_models, "open_inputs", refuse)
    return sessions


@pytest.mark.parametrize(("trials", "needed"), [(60, 2), (50, 3), (200, 1), (2, 20)])
def test_rest_is_learnt_from_as_few_of_the_latest_sessions_as_hold_enough_trials(fitted_on, trials, needed):
    sessions = [session(day, summary={"trials": trials}) for day in range(20)]
    assert fitted_on() == sessions[-needed:]


@pytest.mark.parametrize(("kind", "needed"), [(Asking, 1), (Talking, 2)])
def test_answers_need_fewer_trials_than_the_communicators_switches(model, monkeypatch, kind, needed):
    sessions, opened = [session(day) for day in range(5)], []
    monkeypatch.setattr(control_models, "open_inputs", lambda files, *_, **__: opened.extend(files))
    monkeypatch.setattr(control_models, "_trained_like", lambda *_: model.control)
    control_models.model_for(kind(), model.model_copy(update={"control": None}), Path("m.json"), PERSON.name, (), print)
    assert opened == sessions[-needed:]


@pytest.mark.parametrize(
    "other", [{"device": "simulated"}, {"classes": ["left", "feet"]}, {"montage": CAP}, {"activity": {"name": "ask"}}]
)
def test_later_sessions_that_do_not_suit_the_model_push_out_none_that_do(fitted_on, other):
    suited = [session(day) for day in range(3)]
    for day in range(3, 6):
        session(day, **other)
    assert fitted_on() == suited[-2:]


def test_rehearsals_serve_while_there_is_nothing_else_and_none_that_is_set_aside_does(fitted_on):
    rehearsals = [session(day, device="simulated") for day in range(3)]
    PERSON.set_aside(rehearsals[-1])
    assert fitted_on() == rehearsals[:2]


def test_training_on_many_sessions_learns_rest_from_the_latest_600_trials(model, calibration, monkeypatch):
    (source,), fitted = open_inputs([calibration], Selection()), []
    inputs = [copy(source) for _ in range(20)]
    monkeypatch.setattr(control_models, "_trained_like", lambda _, latest, *__: fitted.extend(latest) or model.control)
    control_models.with_control(model, inputs)
    assert list(map(id, fitted)) == list(map(id, inputs[-15:]))


def test_advice_works_out_only_the_last_session_that_counts_and_those_without_a_score(monkeypatch):
    def facts_in(path):
        examined.append(path)
        return None if path == false_start else SessionFacts.from_score(path.name, {"trials": 60, **SCORE})

    examined, no_feedback = [], session(0, summary={"trials": 60, "accuracy": None})
    scored = [session(day) for day in range(1, 20)]
    false_start = session(20, summary={"trials": 2, **SCORE})
    monkeypatch.setattr(advice, "_facts_in", facts_in)
    advice.work_out_facts_for_advice(PERSON.sessions())
    assert examined == [no_feedback, false_start, scored[-1]]
