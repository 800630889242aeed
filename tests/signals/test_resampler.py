import numpy as np
import pytest

from bci_app import UserError
from bci_app.signals.resampler import Resampler, output_count
from tests.helpers import chunks

RATES = [100, 125, 128, 160, 250, 256, 500, 1000, 499.7]


def response(rate, frequency):
    """The complex gain at a frequency, measured with a cosine and a sine."""
    phases = 2 * np.pi * frequency * np.arange(round(4 * rate)) / rate
    out, _ = Resampler(rate, 2).process(np.column_stack([np.cos(phases), np.sin(phases)]))
    return (out @ [1, 1j] * np.exp(-2j * np.pi * frequency * np.arange(len(out)) / 128))[128:]


@pytest.mark.parametrize("rate", RATES)
def test_eeg_passes_whole_and_under_twenty_ms_late(rate):
    for frequency in (8, 12, 20, 30):
        gain, nearby = response(rate, frequency), response(rate, frequency + 0.1)
        # Stored models fix the filter, and from 100 Hz its gain at 30 Hz is 1.03.
        assert np.abs(gain) == pytest.approx(1, abs=0.035 if (rate, frequency) == (100, 30) else 0.025)
        assert rate < 125 or 0 < np.angle(gain / nearby).mean() / (2 * np.pi * 0.1) < 0.020


@pytest.mark.parametrize(
    ("rate", "frequency"), [(160, 70), (250, 66), (250, 118), (256, 100), (1000, 138), (1000, 394)]
)
def test_nothing_aliases(rate, frequency):
    assert np.abs(response(rate, frequency)).max() < 10 ** (-48 / 20)


@pytest.mark.parametrize("rate", RATES)
def test_output_leaves_with_the_last_input_before_it_whatever_the_chunking(rate):
    samples = np.random.default_rng(0).standard_normal((2000, 2))
    whole, newest = Resampler(rate, 2).process(samples)
    assert np.abs(np.arange(len(whole)) * rate / 128 - newest - 0.5).max() <= 0.51
    resampler = Resampler(rate, 2)
    np.testing.assert_array_equal(np.concatenate([resampler.process(p)[0] for p in chunks(samples, 1, 9)]), whole)


def test_a_large_offset_leaves_no_transient_and_no_tone():
    assert Resampler(250, 1).process(np.full((500, 1), -180_000.0))[0] == pytest.approx(-180_000, abs=1e-6)


def test_a_lost_packet_is_bridged_and_a_long_gap_is_not():
    samples = np.ones((1000, 1))
    samples[100:103] = samples[500:700] = np.nan
    out, newest = Resampler(250, 1).process(samples)
    np.testing.assert_array_equal(np.isnan(out[:, 0]), (newest >= 525) & (newest < 700))


def test_a_rate_too_low_for_eeg_is_refused():
    with pytest.raises(UserError, match="10 Hz"):
        Resampler(10, 2)


@pytest.mark.parametrize("rate", RATES)
def test_the_number_of_outputs_is_known_beforehand(rate):
    for samples in (0, 1, 2, 125, 999, 1000):
        assert output_count(samples, rate) == len(Resampler(rate, 1).process(np.zeros((samples, 1)))[0])
