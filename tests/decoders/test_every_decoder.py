import json

import numpy as np
import pytest

from bci_app import Model, StreamDecoder, UserError, evaluate, read_recording
from bci_app.decoders.catalogue import TRAINABLE
from bci_app.training.fitting import train
from bci_app.training.opening import open_inputs
from bci_app.training.selection import Selection
from tests.helpers import assert_replays_exactly, chunks, simulate

CASES = [(name, {}) for name in TRAINABLE] + [
    ("aar-rls", {"order": 4, "init": "zero", "smoothing": 0.25}),
    ("pca-lds2", {"features": "hjorth"}),
    ("pca-hmm1", {"features": "raw"}),
]
# The slow ones; tests/stored holds a model of each.
CASES = [pytest.param(case, marks=[pytest.mark.sweep] * case[0].startswith(("pca-", "tvar-"))) for case in CASES]


@pytest.fixture(scope="module", params=CASES, ids=lambda case: "-".join([case[0], *map(str, case[1].values())]))
def trained(request, calibration):
    return train(open_inputs([calibration], Selection()), *request.param, folds=3, repeats=1, decision_time=3).model


@pytest.fixture(scope="module")
def signal(later_session):
    return read_recording(later_session).signal[:1500]


def decode(model, before_cue, after_cue):
    decoder = StreamDecoder(model, rate=250, names=["C3", "Cz", "C4"])
    early = [decoder.push(piece) for piece in before_cue]
    decoder.cue()
    return np.concatenate(early + [decoder.push(piece) for piece in after_cue])


def test_it_decodes_another_session_after_a_round_trip_through_json(trained, later_session):
    trained.save("m.json")
    loaded = Model.load("m.json")
    assert loaded.parameters == trained.parameters
    assert evaluate(loaded, later_session)["accuracy"] >= 0.7


def test_chunking_changes_nothing(trained, signal):
    whole = decode(trained, [signal[:333]], [signal[333:]])
    for longest in (1, 70):
        pieces = decode(trained, chunks(signal[:333], 1, longest), chunks(signal[333:], 2, longest))
        np.testing.assert_array_equal(pieces, whole)


def test_no_output_depends_on_a_later_sample(trained, signal):
    altered = signal.copy()
    altered[1000:] = altered[:999:-1]
    one, other = (decode(trained, [values[:333]], [values[333:]]) for values in (signal, altered))
    np.testing.assert_array_equal(one[:512], other[:512])
    assert not np.array_equal(one[512:], other[512:])


def test_a_gap_and_a_flat_line_leave_it_finite(trained, signal):
    pieces = [signal[:300], np.full((600, 3), np.nan), np.zeros((900, 3)), signal]
    assert np.isfinite(decode(trained, [], pieces)).all()


def test_it_drives_a_session_that_replays_bit_for_bit(trained, tmp_path):
    assert_replays_exactly(simulate(tmp_path / "s.xdf", seed=4, paradigm="bci4e", trials=2, model=trained).recording)


def test_a_model_with_any_array_missing_or_cut_short_is_refused(trained):
    values = json.loads(trained.model_dump_json())
    for name, array in values["parameters"].items():
        without = {key: value for key, value in values["parameters"].items() if key != name}
        for parameters in (without, {**without, name: array[:-1] if isinstance(array, list) else "x"}):
            with pytest.raises(UserError, match="damaged"):
                Model.from_values({**values, "parameters": parameters}, what="The model")
