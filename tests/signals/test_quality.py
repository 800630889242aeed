import numpy as np
import pytest

from bci_app import read_recording
from bci_app.signals.quality import Fault, assess
from tests.helpers import rhythm

TIMES = np.arange(250) / 250
EEG = 10 * rhythm(250) + 40_000 + 100 * TIMES


@pytest.mark.parametrize(
    ("signal", "fault"),
    [
        (EEG, None),
        (np.zeros(250), Fault.FLAT),
        (np.full(250, 187_500.0), Fault.RAILED),
        (np.clip(1000 * rhythm(250), -500, 500), Fault.RAILED),
        (np.where(TIMES < 0.5, np.nan, EEG), Fault.MISSING),
        (EEG + 60 * np.sin(2 * np.pi * 50 * TIMES), Fault.MAINS_50),
        (EEG + 60 * np.sin(2 * np.pi * 60 * TIMES), Fault.MAINS_60),
        (1000 * EEG, Fault.AMPLITUDE),
        (EEG / 1e6, Fault.AMPLITUDE),
        (EEG + 200 * np.exp(-(((TIMES - 0.5) / 0.1) ** 2)), Fault.BLINK),
        (EEG + np.diff(np.random.default_rng(0).normal(0, 30, 251)), Fault.MUSCLE),
    ],
)
def test_each_fault_is_named(signal, fault):
    (found,) = assess(signal[:, None], 250)
    assert next(iter(found), None) == fault


def test_clean_real_eeg_raises_no_alarm(data):
    seconds = read_recording(data / "biosig/sample.gdf").signal[: 380 * 256, 0].reshape(380, 256).T
    assert not any(assess(seconds, 256))


@pytest.mark.parametrize("rate", [125, 128, 250, 500])
def test_a_contact_that_hisses_is_noisy_at_any_amplifiers_rate(rate):
    noise = np.random.default_rng(0).normal(0, 60, (rate, 100))
    found = assess(10 * rhythm(rate)[:, None] + noise, rate)
    assert sum(Fault.MUSCLE in faults for faults in found) >= 90
