import numpy as np
import padasip
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.base import clone

from bci_app import AarEstimator, AarTransformer, UserError
from bci_app.aar.family import DEFAULT_UC
from bci_app.aar.tracker import Tracker, yule_walker
from tests.helpers import chunks, rhythm

ORDER = 6
SIGNAL = rhythm(1500)
HISTORY = sliding_window_view(SIGNAL[:-1], ORDER)[:, ::-1]


def transcription(name, u):
    a, identity, v, rows = np.zeros(ORDER), np.eye(ORDER), 1.0, []
    cov = earlier = identity
    for y, h in zip(SIGNAL[ORDER:], HISTORY, strict=True):
        e = y - a @ h
        v = (1 - u) * v + u * e**2
        if name.startswith("lms"):
            k = u * h / (1 if name == "lms1" else v)
        elif name.startswith("rar"):
            q = 1 - 2 * u
            first = (1 - u) * cov + u * np.outer(h, h)
            second = 2 * q * cov - q**2 * earlier + (2 * u) ** 2 * np.outer(h, h)
            cov, earlier = first if name == "rar1" else second, cov
            k = u * cov @ h / (u * h @ cov @ h + 1)
        elif name == "rls":
            r = cov @ h / (1 - u)
            k = r / (h @ r + 1)
            cov = cov / (1 - u) - np.outer(k, r)
        else:
            k = cov @ h / (h @ cov @ h + v)
            b = cov - np.outer(k, h @ cov)
            w = {"kf2": u * np.trace(b) / ORDER, "kf3": u * np.trace(cov) / ORDER, "kf4": u, "kf5": u**2}[name]
            cov = b + w * identity
        a = a + k * e
        rows.append(a)
    return np.array(rows)


@pytest.mark.parametrize(("name", "uc"), DEFAULT_UC.items())
def test_the_kernel_follows_its_equations(name, uc):
    np.testing.assert_allclose(
        AarEstimator(name).update(SIGNAL).coefficients[ORDER:], transcription(name, uc), atol=1e-8
    )


@pytest.mark.parametrize(
    ("name", "reference"),
    [
        ("lms1", padasip.filters.FilterLMS(ORDER, mu=0.004, w="zeros")),
        ("rls", padasip.filters.FilterRLS(ORDER, mu=0.994, eps=1.0, w="zeros")),
    ],
)
def test_lms_and_rls_agree_with_padasip(name, reference):
    _, errors, weights = reference.run(SIGNAL[ORDER:], HISTORY)
    ours = AarEstimator(name).update(SIGNAL)
    np.testing.assert_allclose(ours.errors[ORDER:], errors, atol=1e-8)
    np.testing.assert_allclose(ours.coefficients[ORDER - 1 : -1], weights, atol=1e-8)


@pytest.mark.parametrize("name", DEFAULT_UC)
def test_chunking_changes_nothing(name):
    estimator = AarEstimator(name)
    pieces = [estimator.update(piece).coefficients for piece in chunks(SIGNAL, seed=1)]
    np.testing.assert_array_equal(np.concatenate(pieces), AarEstimator(name).update(SIGNAL).coefficients)


@pytest.mark.parametrize("name", DEFAULT_UC)
@pytest.mark.parametrize("uc", [1e-10, 0.006, 0.9])
def test_twenty_minutes_of_a_pure_tone_leave_the_model_finite(name, uc):
    signal = np.concatenate([np.sin(np.arange(20 * 60 * 128) * 0.5), SIGNAL])[:, None]
    assert np.isfinite(Tracker(name, uc, np.zeros((1, ORDER))).process(signal)[ORDER:]).all()


def test_yule_walker_recovers_a_known_process():
    start, _ = yule_walker([rhythm(50_000)[:, None]], 2)
    assert start[0] == pytest.approx([1.5, -0.75], abs=0.01)


def test_the_transformer_gives_each_channels_coefficients():
    trials = 20 * rhythm(4 * 2 * 1000).reshape(4, 2, 1000) + 300
    features = clone(AarTransformer(order=2)).fit_transform(trials)
    assert features == pytest.approx(np.tile([1.5, -0.75], (4, 2)), abs=0.15)


@pytest.mark.parametrize("options", [{"estimator": "kf9"}, {"order": 0}, {"uc": 2}, {"start": [1]}])
def test_impossible_settings_are_refused(options):
    with pytest.raises(UserError):
        AarEstimator(**options)
