from itertools import islice

import mne
import numpy as np
import pytest
from hmmlearn.hmm import GaussianHMM
from scipy import stats

from bci_app.aar.tracker import Tracker
from bci_app.decoders.papers import hmm, lds, lvq
from bci_app.decoders.papers.csp import spatial_filters
from bci_app.decoders.papers.sequences import hjorth
from bci_app.decoders.papers.tvar import Decomposition


def test_tvar_components_sum_to_the_signal_and_find_its_frequencies():
    times = np.arange(4000) / 128
    tones = np.sin(2 * np.pi * np.outer(times, [10, 22]))
    signal = (tones.sum(axis=1) + np.random.default_rng(0).normal(0, 0.05, len(times)))[:, None]
    tracked = Tracker("rls", 0.002, np.zeros((1, 8))).process(signal)
    components, roots = (values[200:, 0] for values in Decomposition(1, 8).process(signal, tracked))
    np.testing.assert_allclose(components.sum(axis=1), signal[200:, 0], atol=1e-6)
    companion = np.vstack([tracked[-1, 0, :8], np.eye(8)[:-1]])
    assert np.abs(roots[-1][:, None] - np.linalg.eigvals(companion)).min(axis=0).max() < 1e-8
    frequencies = np.angle(roots[-1]) * 128 / (2 * np.pi)
    for tone, frequency in zip(tones[200:].T, (10, 22), strict=True):
        nearest = np.argmin(np.abs(frequencies - frequency))
        assert frequencies[nearest] == pytest.approx(frequency, abs=0.1)
        assert np.corrcoef(components[-1000:, nearest].real, tone[-1000:])[0, 1] > 0.98


def test_csp_matches_mne_up_to_sign_and_scale():
    random, labels = np.random.default_rng(0), np.tile([-1, 1], 20)
    sources = random.standard_normal((40, 4, 300)) * (1 + labels[:, None, None] * np.array([[0.5], [-0.3], [0.1], [0]]))
    trials = random.standard_normal((4, 4)) @ sources
    trials -= trials.mean(axis=2, keepdims=True)
    ours = spatial_filters(*(np.cov(np.hstack(trials[labels == side])) for side in (-1, 1)))
    theirs = mne.decoding.CSP(4).fit(trials, labels).filters_
    cosines = np.abs(ours @ theirs.T) / np.outer(np.linalg.norm(ours, axis=1), np.linalg.norm(theirs, axis=1))
    assert cosines.max(axis=0) == pytest.approx(1, abs=1e-6)


def rotating_system(trials=60, steps=40):
    random = np.random.default_rng(0)
    transition = 0.9 * np.array([[np.cos(0.5), -np.sin(0.5)], [np.sin(0.5), np.cos(0.5)]])
    states = [random.standard_normal((trials, 2))]
    for _ in range(steps - 1):
        states.append(states[-1] @ transition.T + random.normal(0, 0.5, (trials, 2)))
    return np.stack(states, axis=1) @ random.standard_normal((2, 5)) + random.normal(0, 0.3, (trials, steps, 5))


def test_em_never_lowers_the_likelihood_and_recovers_the_eigenvalues():
    systems, likelihoods = zip(*islice(lds.expectation_maximisation(rotating_system(), 2), 40), strict=True)
    assert np.diff(likelihoods).min() > -1e-6
    found = np.sort_complex(np.linalg.eigvals(systems[-1].transition))
    assert found == pytest.approx(0.9 * np.exp([-0.5j, 0.5j]), abs=0.02)


def test_the_kalman_likelihood_is_that_of_the_joint_gaussian():
    sequences = rotating_system(steps=2)
    fitted = lds.fit(sequences, 2)
    a, q, c, r, start, v = lds.System(**fitted)
    lift = np.kron(np.eye(2), c)
    covariance = lift @ np.block([[v, v @ a.T], [a @ v, a @ v @ a.T + q]]) @ lift.T + np.diag(np.tile(r, 2))
    joint = stats.multivariate_normal(lift @ np.concatenate([start, a @ start]), covariance)
    np.testing.assert_allclose(lds.log_likelihood(fitted, sequences), joint.logpdf(sequences.reshape(60, -1)))


def test_the_forward_recursion_agrees_with_hmmlearn():
    sequences = rotating_system(trials=10)
    fitted, reference = hmm.fit(sequences, 3), GaussianHMM(3)
    reference.startprob_, reference.transmat_, reference.means_, reference.covars_ = fitted.values()
    np.testing.assert_allclose(hmm.log_likelihood(fitted, sequences), [reference.score(s) for s in sequences])


def test_hjorth_parameters_of_a_sine():
    assert hjorth(3 * np.sin(0.2 * np.arange(5000))) == pytest.approx([4.5, 0.2, 1.0], rel=0.01)


def test_the_reactive_bands_are_those_that_differ():
    sides = np.tile([-1, 1], 100)
    powers = np.random.default_rng(0).standard_normal((200, 2, len(lvq.BANDS)))
    for band, size in (((10, 12), 2), ((11, 13), 1.5), ((20, 24), 1)):
        powers[:, 0, lvq.BANDS.index(band)] += size * sides
    assert [lvq.BANDS[index] for index in lvq.reactive_bands(powers, sides)] == [(10, 12), (20, 24)]
