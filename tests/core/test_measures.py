import numpy as np
import pytest
from sklearn.metrics import balanced_accuracy_score, cohen_kappa_score, confusion_matrix, roc_auc_score

from bci_app.core import measures

LABELS = np.array([-1] * 25 + [1] * 35)
DISTANCE = 0.6 * LABELS[:, None] + np.random.default_rng(0).normal(0.2, 1, (60, 3))


def test_kappa_and_auc_agree_with_scikit_learn():
    assert measures.kappa(DISTANCE, LABELS) == pytest.approx(
        [cohen_kappa_score(LABELS, np.sign(d)) for d in DISTANCE.T]
    )
    assert measures.auc(DISTANCE, LABELS) == pytest.approx([roc_auc_score(LABELS, d) for d in DISTANCE.T])


def test_an_output_of_zero_is_half_an_error():
    assert measures.accuracy(np.array([[0.0], [1.0]]), np.array([1, 1])) == 0.75


def test_classes_one_deviation_from_zero_carry_half_a_bit_and_bias_costs():
    labels = np.tile([-1, 1], 20_000)
    distance = (labels + np.random.default_rng(0).standard_normal(len(labels)))[:, None]
    assert measures.mutual_information(distance, labels) == pytest.approx(0.5, abs=0.01)
    assert measures.mutual_information(distance + 1, labels) == pytest.approx(np.log2(1.5) / 2, abs=0.01)


def test_steepness_ignores_the_first_half_second():
    assert measures.steepness(np.array([0.4, 0.4, 0.6]), np.array([0.25, 0.5, 2.0])).tolist() == [0, 0.8, 0.3]


def test_chance_level_and_interval_match_the_tables():
    assert measures.chance_level(np.tile([-1, 1], 20)) == 25 / 40
    assert measures.confidence_interval(0.8, 100) == pytest.approx((0.711, 0.867), abs=1e-3)


def test_the_measures_of_unequal_classes_agree_with_scikit_learn():
    labels = np.repeat([0, 1, 2], [10, 15, 45])
    outputs = np.eye(3)[labels] + np.random.default_rng(0).normal([0, 0, 0.5], 0.8, (70, 3))
    decoded, distance = outputs.argmax(axis=1), outputs[:, None]
    assert measures.balanced_accuracy(distance, labels) == pytest.approx(balanced_accuracy_score(labels, decoded))
    assert measures.kappa(distance, labels) == pytest.approx(cohen_kappa_score(labels, decoded))
    assert measures.auc(distance, labels) == pytest.approx(roc_auc_score(np.eye(3)[labels], outputs))
    np.testing.assert_array_equal(measures.confusion(outputs, labels), confusion_matrix(labels, decoded))


def test_guessing_passes_the_balanced_chance_level_about_one_time_in_twenty():
    labels = np.repeat([0, 1, 2], [10, 15, 45])
    guesses = measures.balanced_accuracy(np.random.default_rng(0).standard_normal((70, 4000, 3)), labels)
    assert 0.02 < np.mean(guesses > measures.balanced_chance_level(labels)) < 0.06


def test_wolpaws_bits():
    bits = [measures.bits_per_trial(*case) for case in ((1, 4), (0.9, 2), (0.2, 3))]
    assert bits == pytest.approx([2, 0.531, 0], abs=1e-3)
