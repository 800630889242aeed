"""`ImageryClassifier` and `StreamDecoder` give the right result, or a message that names the cause."""

import mne
import numpy as np
import pytest

from bci_app import ImageryClassifier, Model, StreamDecoder, UserError, read_recording

NAMES = ["C3", "Cz", "C4"]


@pytest.fixture(scope="module")
def epochs(calibration):
    raw = read_recording(calibration).to_raw()
    events, _ = mne.events_from_annotations(raw, {"769": 1, "770": 2}, verbose="error")
    return mne.Epochs(raw, events, {"left": 1, "right": 2}, 0, 3, None, preload=True, verbose="error")


@pytest.fixture(scope="module")
def fitted(epochs):
    return ImageryClassifier(epochs.info).fit(epochs[:20])


def test_the_unit_may_differ_from_the_fits_and_from_trial_to_trial(fitted, epochs):
    data, factors = epochs[20:26].get_data(), np.array([1, 1e6, 1e3, 1e6, 1e-6, 1])[:, None, None]
    np.testing.assert_allclose(fitted.decision_function(data * factors), fitted.decision_function(data))
    mixed = epochs[:20].get_data() * np.resize([1, 1e6], 20)[:, None, None]
    again = ImageryClassifier(epochs.info, movements={1: "left", 2: "right"}).fit(mixed, epochs.events[:20, 2])
    np.testing.assert_allclose(again.decision_function(data), fitted.decision_function(data), rtol=1e-4)


def test_another_gain_a_flat_trial_and_a_short_one_are_named(fitted, epochs):
    data, labels = epochs[20:].get_data(), epochs.events[20:, 2]
    for gain in (0.05, 20, 45e6):
        with pytest.warns(UserWarning, match="scaled to match"):
            assert fitted.score(data * gain, labels) > 0.85
    with pytest.warns(UserWarning, match=r"flat in 1 trial \(1\)"):
        fitted.predict(data[:2] * [[[1]], [[0]]])
    with pytest.warns(UserWarning, match="trials end 0.8 s"):
        fitted.predict(data[:1, :, :200])


def test_a_list_of_epochs_is_matched_by_channel_name(fitted, epochs):
    parts = [epochs[20:23], epochs[23:26].reorder_channels(NAMES[::-1])]
    np.testing.assert_allclose(fitted.decision_function(parts), fitted.decision_function(epochs[20:26]))
    for other, words in ((epochs[23].drop_channels(["Cz"]), "only one has Cz"), (epochs[23].shift_time(-1), "times")):
        with pytest.raises(ValueError, match=words):
            fitted.predict([epochs[20], other])
    with pytest.warns(UserWarning, match="lacks Cz"):
        fitted.predict(epochs[23].drop_channels(["Cz"]))


def test_nan_is_named_and_refused_if_it_leaves_too_little(fitted, epochs):
    data, labels = epochs[:20].get_data(), epochs.events[:20, 2]
    data[:, 1], data[:, 0, 100] = np.nan, np.inf
    with pytest.warns(UserWarning, match="NaN or infinite values in C3, Cz"):
        assert fitted.score(data, labels) > 0.85
    data = epochs[:20].get_data()
    data[7, 2, 200:] = np.nan
    for use in (fitted.predict, lambda X: ImageryClassifier(epochs.info).fit(X, labels)):
        with pytest.raises(ValueError, match=r"NaN .* in C4.*1 trial \(7\)"):
            use(data)


def test_sample_weight_is_honoured(fitted, epochs):
    def outputs(trials, labels, weights):
        classifier = ImageryClassifier(movements={1: "left", 2: "right"}).fit(trials, labels, sample_weight=weights)
        return classifier.decision_function(epochs[30:])

    labels, is_first = epochs.events[:30, 2], np.arange(30) < 20
    np.testing.assert_array_equal(outputs(epochs[:30], labels, is_first), fitted.decision_function(epochs[30:]))
    mislabelled, truth = np.where(is_first, 3 - labels, labels), 2 * epochs.events[30:, 2] - 3
    light, heavy = (outputs(epochs[:30], mislabelled, np.where(is_first, w, 1)) @ truth for w in (0.01, 10))
    assert light > 0 > heavy
    for weights in ([1, 2], -np.ones(20), np.zeros(20)):
        with pytest.raises(ValueError, match="sample_weight"):
            ImageryClassifier().fit(epochs[:20], sample_weight=weights)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        *(({"rate": rate}, "rate is") for rate in (0, -250, np.nan, np.inf, None, "fast", [250])),
        *(({"names": names}, "names is") for names in (None, 3, [], [1, 2, 3], set(NAMES))),
        ({"names": ["C3", "C4", "C3"]}, "C3 more than once"),
        ({"model": None}, "model is a NoneType"),
    ],
)
def test_a_stream_that_is_described_wrongly_is_refused(model, options, words):
    with pytest.raises(UserError, match=words):
        StreamDecoder(**{"model": model, "rate": 250, "names": NAMES, **options})


@pytest.mark.parametrize(
    ("samples", "words"),
    [
        (np.ones((3, 50)), r"samples\.T"),
        (np.ones((2, 50, 3)), r"shape \(2, 50, 3\)"),
        (np.ones(50), r"shape \(50,\)"),
        ([[1, 2, 3], [1, 2]], "rows of one length"),
        (([[1, 2, 3]], [0.5]), "time stamps"),
        ([["a", "b", "c"]], "real numbers"),
        (np.ones((5, 3), complex), "real numbers"),
        (None, "NoneType"),
    ],
)
def test_samples_that_cannot_be_decoded_are_refused(model, samples, words):
    decoder = StreamDecoder(model, rate=250, names="C3, Cz, C4")
    assert decoder.push([]).shape == (0,)
    with pytest.raises(UserError, match=words):
        decoder.push(samples)


def test_a_stream_in_volts_is_named_and_refused_for_an_outside_decoder(model, outside_model_file, caplog):
    volts = np.vstack([np.zeros((1000, 3)), np.random.default_rng(0).normal(0, 1e-5, (500, 3))])
    StreamDecoder(model, rate=250, names=NAMES).push(volts)
    assert "volts" in caplog.text
    outside = Model.load(outside_model_file, trust_code=True)
    with pytest.raises(UserError, match="volts"):
        StreamDecoder(outside, rate=250, names=NAMES).push(volts)
    with pytest.raises(UserError, match=r"lacks Cz, and lab\.py:make needs all"):
        StreamDecoder(outside, rate=250, names=["C3", "C4"])
