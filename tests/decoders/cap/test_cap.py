"""The default decoder on a made-up head, whose two hand areas spread over a cap."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
from scipy import linalg
from threadpoolctl import threadpool_limits

from bci_app import Model, StreamDecoder, UserError, evaluate, read_recording, train
from bci_app.decoders.cap.electrode_places import ElectrodePlaces
from bci_app.decoders.cap.population import FILE, population, starting_from
from bci_app.decoders.cap.prior_covariance import Blocks, PriorCovariance
from bci_app.decoders.learning import learning_from
from bci_app.signals import geometry
from bci_app.signals.caps import choose_cap
from bci_app.training.validation import best_moment
from tests.heads import CAP, head, only
from tests.helpers import assert_replays_exactly, chunks, simulate


@pytest.fixture(scope="module")
def later():
    return head(seed=2)


@pytest.fixture(scope="module")
def cap_model():
    return train(head(seed=1))


CAPS = {
    "Cyton": "FC3 CP3 C3 C4 FC4 CP4 Cz Pz",
    "Unicorn": "Fz C3 Cz C4 Pz PO7 Oz PO8",
    "Crown": "CP3 C3 F5 PO3 PO4 F6 C4 CP4",
    "Ultracortex": "Fp1 Fp2 C3 C4 P7 P8 O1 O2",
    "lopsided": "C3 CP3 FC3 C1 Cz C4 P4",
}


@pytest.mark.parametrize("cap", CAPS)
def test_the_prior_alone_decodes_any_cap_and_takes_nothing_by_the_eyes(cap):
    recording = head(seed=3, names=CAPS[cap].split(), trials=12)
    assert evaluate("coadaptive", recording)["accuracy"] > 0.8
    assert not {"Fp1", "Fp2", "Oz"} & set(choose_cap(recording.channels, where="").names)


def test_of_a_dense_cap_it_takes_the_motor_strip_unless_told_otherwise(later):
    names = [f"{row}{place}" for row in ("F", "FC", "C", "CP", "P") for place in "531z246"]
    assert choose_cap([*names, "EOG"], where="").names == tuple(names[7:28])
    assert train(later, channels="C3,C4,Cz").channels == ("C3", "C4", "Cz")


def test_channels_without_names_are_learnt_from_nothing(caplog):
    one, other = (dataclasses.replace(head(seed=seed), channels=tuple("abcdefghijklm")) for seed in (1, 2))
    assert evaluate(train(one), other)["accuracy"] > 0.8
    assert "names no electrodes" in caplog.text


def test_the_amplifiers_reference_does_not_matter(cap_model, later):
    moved = dataclasses.replace(later, signal=later.signal - later.signal[:, [0]] + 0.3 * later.signal[:, [1]])
    first, second = (evaluate(cap_model, recording)["distance"][:, -1] for recording in (later, moved))
    assert np.corrcoef(first, second)[0, 1] > 0.95


FAULTS = {
    "flat": lambda own: np.full_like(own, 187_500.0),
    "missing": lambda own: own * np.nan,
    "noisy": lambda own: own + np.random.default_rng(0).normal(0, 60, len(own)),
    "floating": lambda own: np.random.default_rng(0).normal(0, 5000, len(own)),
}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize(("electrode", "start"), [("C3", 0.3), ("FC1", 0.0)])
def test_an_electrode_that_fails_costs_only_its_share(cap_model, later, fault, electrode, start):
    signal, place = later.signal.copy(), np.s_[int(start * len(later.signal)) :, CAP.index(electrode)]
    signal[place] = FAULTS[fault](signal[place])
    broken = dataclasses.replace(later, signal=signal)
    assert evaluate(cap_model, broken)["accuracy"] >= 0.85
    assert train(broken).training["accuracy"] >= 0.85


def test_a_lasting_change_on_one_side_does_not_hold_the_bar_there(cap_model):
    recording = head(seed=2, trials=110)
    recording.signal[len(recording.signal) // 8 :, [name[-1] in "135" for name in CAP]] *= 2
    sides = np.sign(evaluate(cap_model, recording)["distance"][:, -1])
    assert np.mean((sides == [trial.label for trial in recording.trials])[-25:]) >= 0.9


def test_an_electrode_marked_bad_is_not_looked_at(cap_model, later):
    signal = later.signal.copy()
    signal[:, CAP.index("C3")] *= -2
    marked = [dataclasses.replace(later, signal=own, bad=("C3",)) for own in (later.signal, signal)]
    np.testing.assert_array_equal(*(evaluate(cap_model, recording)["distance"] for recording in marked))
    assert "C3" not in train(marked[0]).channels


@pytest.mark.parametrize("names", ["C3 C4 Cz FC1 FC2 CP1 CP2", "C3 C4"])
def test_a_model_runs_on_a_smaller_cap_with_a_note(cap_model, later, caplog, names):
    assert evaluate(cap_model, only(later, names.split()))["accuracy"] >= 0.8
    assert "lacks" in caplog.text


def test_recordings_of_different_caps_train_together(later):
    assert train([only(head(seed=1), CAP[2:]), later]).training["accuracy"] > 0.85


def test_eyes_that_follow_the_cue_do_not_lift_chance():
    def looking(seed):
        recording = head(seed=seed, depth=0, trials=60)
        gaze = np.zeros(len(recording.signal))
        for trial in recording.trials:
            gaze[trial.cue + 32 : trial.end] = trial.label
        across = [{"5": -1, "3": -0.5, "1": -0.2, "z": 0, "2": 0.2, "4": 0.5, "6": 1}[name[-1]] for name in CAP]
        field = 60 * np.array(across) * [1 if name[0] == "F" else 0.4 for name in CAP]
        slow = np.convolve(gaze, np.hanning(24) / 11.5, "same")
        return dataclasses.replace(recording, signal=recording.signal + slow[:, None] * field)

    first, second = looking(1), looking(2)
    model = train(first)
    scores = [model.training, evaluate(model, second), evaluate("coadaptive", second)]
    assert np.mean([score["accuracy"] for score in scores]) < 0.6


def test_a_steady_line_in_its_bands_does_not_throw_it(cap_model, later):
    line = np.sin(2 * np.pi * 25 * np.arange(len(later.signal)) / later.rate)[:, None]
    humming = dataclasses.replace(later, signal=later.signal + line * np.random.default_rng(0).uniform(5, 40, len(CAP)))
    assert evaluate(cap_model, humming)["accuracy"] >= 0.85
    assert train(humming).training["accuracy"] >= 0.85


def test_a_failing_cap_is_decoded_alike_in_any_chunks(cap_model, later):
    signal = later.signal[:6000].copy()
    signal[1500:2200, 3], signal[3000:, 5] = np.nan, 30 * signal[3000:, 5]

    def decode(cut):
        decoder = StreamDecoder(cap_model, rate=128, names=CAP)
        decoder.cue()
        return np.concatenate([decoder.push(piece) for piece in cut(signal)])

    np.testing.assert_array_equal(decode(lambda whole: [whole]), decode(lambda whole: chunks(whole, 1)))


def test_online_learning_gives_the_same_bits_with_any_number_of_threads(later):
    with threadpool_limits(1):
        single = evaluate("coadaptive", later)["distance"]
    np.testing.assert_array_equal(evaluate("coadaptive", later)["distance"], single)


def test_a_later_prior_changes_no_stored_model(cap_model, later):
    before, people = evaluate(learning_from(cap_model), later)["distance"], population()
    with starting_from(dataclasses.replace(people, changes=-people.changes)):
        np.testing.assert_array_equal(evaluate(learning_from(cap_model), later)["distance"], before)
        assert evaluate("coadaptive", later)["distance"][0, -1] * later.trials[0].label < 0


def test_the_prior_is_small_and_credits_its_data():
    assert FILE.stat().st_size < 5e6
    assert "PhysioNet" in population().credit


def test_coadaptive_gives_feedback_from_the_first_trial_and_saves_what_it_learnt(tmp_path, later_session):
    result = simulate(tmp_path / "s.xdf", seed=5, paradigm="bci4e", trials=30)
    assert result.summary["accuracy"] > 0.8
    assert_replays_exactly(result.recording)
    reached = Model.load(result.model)
    assert (reached.decoder, reached.training["trials"]) == ("aar-cap", 30)
    assert evaluate(reached, later_session)["accuracy"] > 0.8


def test_a_paper_model_cannot_go_on_learning(calibration):
    with pytest.raises(UserError, match="cannot learn online"):
        learning_from(train(calibration, "aar-lms"))


def test_the_decision_is_late_unless_an_earlier_moment_is_clearly_better():
    labels = np.tile([-1, 1], 50)
    noise = np.random.default_rng(0).standard_normal((100, 16))
    assert best_moment(noise + 0.5 * labels[:, None], labels, late=True) == 15
    assert best_moment(noise + 2 * labels[:, None] * (np.arange(16) == 4), labels, late=True) == 4


def test_the_regressions_two_halves_are_transposes():
    covariance, random = PriorCovariance(ElectrodePlaces.of(CAPS["lopsided"].split()), 5, 9), np.random.default_rng(0)
    summary = random.standard_normal((9, covariance.feature_count))
    parts = [random.standard_normal(len(part)) for part in covariance.project(summary)]
    assert sum(map(np.dot, parts, covariance.project(summary))) == pytest.approx(
        (covariance.expand(Blocks(*parts)) * summary).sum()
    )


def test_the_matrix_functions_agree_with_scipy():
    matrix = np.cov(np.random.default_rng(0).standard_normal((9, 30)))
    np.testing.assert_allclose(geometry.power(matrix, -0.5, 0.0), linalg.inv(linalg.sqrtm(matrix)), atol=1e-8)
    np.testing.assert_allclose(geometry.solve(matrix, np.eye(9)), linalg.inv(matrix), atol=1e-10)


def test_a_version_1_sessions_automatic_pair_does_not_hold_the_cap_back(later):
    old = read_recording(Path(__file__).parents[2] / "stored/v1/session.xdf").session
    for montage, inputs in ((["C3-Cz", "C4-Cz"], 12), (["FC1", "CP2"], 2)):
        recording = dataclasses.replace(later, session={**old, "montage": montage})
        assert len(train(recording).channels) == inputs
