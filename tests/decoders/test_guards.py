import dataclasses

import numpy as np
import pytest

from bci_app import StreamDecoder, evaluate, read_recording
from bci_app.aar.family import DEFAULT_UC
from bci_app.core import measures
from bci_app.signals.conditioning import Conditioner, usual_amplitude
from bci_app.training.fitting import train
from bci_app.training.opening import open_inputs
from bci_app.training.selection import Selection
from bci_app.training.tuning import signals_to_tune
from tests.helpers import rhythm

RATE = 250
DECODERS = [
    ("aar-cap", "rls"),
    ("aar-evidence", "rls"),
    ("aar-evidence", "kf2"),
    *(
        pytest.param(("aar-lms", name), marks=[pytest.mark.sweep] * (name not in ("lms1", "rls")))
        for name in DEFAULT_UC
    ),
]


def held(signal, seconds, value):
    return np.full((round(seconds * RATE), signal.shape[1]), value)


# Each gives the disturbance, the gain after it, and the seconds allowed for recovery.
FAULTS = {
    "blink": lambda s: (s[-100:] + 25 * s.std(axis=0) * np.hanning(100)[:, None], 1, 5),
    "nan": lambda s: (held(s, 3, np.nan), 1, 5),
    "infinity": lambda s: (held(s, 0.02, np.inf), 1, 5),
    "railed": lambda s: (np.where([True, False, False], 187_500.0, s[-20 * RATE :]), 1, 5),
    "rail to rail": lambda s: (np.repeat(np.resize([187_500.0, -187_500.0], (600, 3)), 10, axis=0), 1, 5),
    "flat": lambda s: (held(s, 20 * 60, 0.0), 1, 5),
    "gain up": lambda s: (s[:0], 10, 30),
    "gain down": lambda s: (s[:0], 0.1, 30),
}


@pytest.fixture(scope="module", params=DECODERS, ids="-".join)
def decoder_model(request, calibration):
    decoder, estimator = request.param
    inputs = open_inputs([calibration], Selection())
    return train(inputs, decoder, {"estimator": estimator}, repeats=1, decision_time=4.0).model


@pytest.fixture(scope="module")
def session(later_session):
    return read_recording(later_session)


def decision_after(model, session, trial, fault):
    """D four seconds into a trial whose cue comes just as the time for recovery ends."""
    disturbance, gain, seconds = fault(session.signal[: 20 * RATE])
    decoder = StreamDecoder(model, rate=RATE, names=session.channels)
    resumes = trial.cue - seconds * RATE
    decoder.push(session.signal[resumes - 15 * RATE : resumes])
    decoder.cue()
    assert np.isfinite(decoder.push(disturbance)).all()
    assert np.isfinite(decoder.push(gain * session.signal[resumes : trial.cue])).all()
    decoder.cue()
    return decoder.push(gain * session.signal[trial.cue : trial.cue + 4 * RATE])[-1]


@pytest.mark.parametrize("fault", FAULTS)
def test_decoding_recovers_in_time(decoder_model, session, fault):
    trials = session.trials[6 : 9 if fault == "flat" else 20]
    seconds = FAULTS[fault](session.signal[:5000])[2]
    clean = np.array([decision_after(decoder_model, session, t, lambda s: (s[:0], 1, seconds)) for t in trials])
    after = np.array([decision_after(decoder_model, session, t, FAULTS[fault]) for t in trials])
    assert np.abs(after - clean).mean() < 0.4 * decoder_model.bar_scale
    labels = [trial.label for trial in trials]
    assert after @ labels > 0.6 * (clean @ labels) > 0


@pytest.mark.parametrize("mains", [49.95, 60.05])
def test_strong_mains_hum_on_one_electrode_changes_no_decision(model, session, mains):
    hum = 150 * np.sin(2 * np.pi * mains * np.arange(len(session.signal)) / RATE)[:, None] * [1, 0, 0]
    clean, humming = (evaluate(model, dataclasses.replace(session, signal=session.signal + h)) for h in (0, hum))
    assert np.abs(humming["distance"] - clean["distance"]).mean() < 0.05 * model.bar_scale


def test_the_guards_change_nothing_on_a_clean_signal():
    signal = 7 * np.column_stack([rhythm(60_000, seed) for seed in (0, 1)]) + 500
    guarded, bare = (Conditioner(np.full(2, 7.0), guards=guards).process(signal) for guards in (True, False))
    np.testing.assert_array_equal(guarded, bare)


def test_the_guards_change_nothing_on_clean_real_eeg(data):
    (signal,) = signals_to_tune(open_inputs([data / "biosig/sample.gdf"], Selection(["1", "3"])))
    rms = usual_amplitude([signal])
    np.testing.assert_array_equal(Conditioner(rms).process(signal), Conditioner(rms, guards=False).process(signal))


def test_training_shrugs_off_a_huge_artefact_and_a_gap(calibration):
    recording = read_recording(calibration)
    signal = recording.signal.copy()
    signal[recording.trials[3].cue + 300 :][:100] += 1e5 * np.hanning(100)[:, None]
    signal[recording.trials[7].cue + 300 :][:200] = np.nan
    validation = train(open_inputs([dataclasses.replace(recording, signal=signal)], Selection()), repeats=1).validation
    assert measures.accuracy(validation.decisions, validation.repeats[0].labels) > 0.8
