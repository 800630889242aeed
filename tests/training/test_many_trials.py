"""Hours of trials are fitted in ways that need less memory. Lower limits put a short session through them."""

import numpy as np
import pytest

from bci_app.decoders.cap import regression
from bci_app.decoders.cap.electrode_places import ElectrodePlaces
from bci_app.decoders.cap.prior_covariance import PriorCovariance
from bci_app.training import self_paced
from bci_app.training.opening import open_inputs
from bci_app.training.selection import Selection


def test_without_the_projected_trials_the_weights_are_the_same_also_after_one_more(monkeypatch):
    covariance = PriorCovariance(ElectrodePlaces.of(["C3", "Cz", "C4"]), sources=3, hops=8)
    random, weights = np.random.default_rng(0), []
    trials = [random.normal(size=(hops, covariance.feature_count)).astype("f4") for hops in [8, 5, 11] * 4]
    for most, is_kept in ((100, True), (5, False)):
        monkeypatch.setattr(regression, "MOST_PROJECTED_TRIALS", most)
        fit = regression.BayesianRegression(
            covariance, ("left", "right"), np.zeros((8, 1, covariance.feature_count + 1))
        )
        fit.add(trials[:-1], [0, 1] * 5 + [0])
        assert any(block.size for block in fit._projected) == is_kept
        some = fit.weights(np.arange(2, 9))
        fit.add(trials[-1:], [1])
        weights.append([some, fit.weights()])
    np.testing.assert_allclose(*weights, atol=1e-5 * np.abs(weights).max())


@pytest.fixture
def fits(monkeypatch):
    """The examples of a self-paced training with room for only 30, and the rows of them that each fit used."""
    seen, examples, weights = {"rows": []}, self_paced._examples, regression.BayesianRegression.weights
    monkeypatch.setattr(self_paced, "MOST_EXAMPLES", 30)
    monkeypatch.setattr(self_paced, "_examples", lambda *given: seen.setdefault("examples", examples(*given)))
    monkeypatch.setattr(
        regression.BayesianRegression, "weights", lambda own, rows=None: seen["rows"].append(rows) or weights(own, rows)
    )
    return seen


def test_more_periods_than_the_regression_takes_are_joined_and_still_give_commands(calibration, fits):
    model, _ = self_paced.train_self_paced(open_inputs([calibration], Selection()))
    assert 15 < len(fits["examples"]) <= 33
    assert model.training["above_chance"]


def test_no_fold_is_scored_by_weights_that_learnt_from_its_hops(calibration, fits, monkeypatch):
    scored, rows_of = [], self_paced._rows
    monkeypatch.setattr(
        self_paced, "_rows", lambda runs, hops: scored.append((len(fits["rows"]), hops)) or rows_of(runs, hops)
    )
    self_paced.train_self_paced(open_inputs([calibration], Selection()))
    by_fold = [(fits["rows"][count - 1], hops) for count, hops in scored if count]
    assert len(by_fold) >= self_paced.FOLDS
    for rows, hops in by_fold:
        assert not np.isin(np.concatenate([fits["examples"][row].hops for row in rows]), hops).any()
