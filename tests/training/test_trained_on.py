"""A model knows the signal that it learnt from, and no route gives a verdict on it."""

import dataclasses
import shutil
from pathlib import Path

import numpy as np
import pytest

from bci_app import Model, UserError, evaluate, read_recording, train
from bci_app.decoders.learning import ALL_FINGERPRINTS_UP_TO, learning_from
from bci_app.recordings.provenance import has_learnt_from
from bci_app.session.replay import replay
from bci_app.signals.fingerprint import LiveFingerprints, fingerprints
from bci_app.training import evaluation
from bci_app.training.opening import open_inputs
from bci_app.training.selection import Selection
from tests.heads import head, only
from tests.helpers import chunks, simulate

WARNING = "trained on this recording"


@pytest.fixture(scope="module")
def no_skill(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("none") / "s.xdf", seed=3, paradigm="bci4e", trials=20, skill=0)


@pytest.mark.parametrize("command", ["evaluate", "replay", "report"])
def test_what_was_learnt_online_is_known_under_any_name(bci, no_skill, command):
    shutil.copy(no_skill.recording, "other.xdf")
    arguments = {
        "evaluate": (no_skill.model, "other.xdf", "--trace", "t.npz"),
        "replay": ("other.xdf", "--model", no_skill.model, "--headless", "--trace", "t.npz"),
        "report": ("other.xdf", "--model", no_skill.model, "--out", "r.html"),
    }[command]
    result = bci(command, *arguments, "--json")
    assert WARNING in result.err
    assert (result.json["trained_on"], result.json["above_chance"]) == (["other.xdf"], None)
    assert result.json["accuracy"] > no_skill.summary["accuracy"]
    if command == "report":
        page = Path("r.html").read_text("utf-8")
        assert WARNING in page
        assert "than chance" not in page
        assert "Score the model on a recording that it was not trained on" in page
    else:
        assert len(np.load("t.npz")["labels"]) == 20
    assert "above it" not in bci(command, *arguments, "--force").out


def test_a_session_is_not_taken_for_training_signal_by_the_model_that_it_began_with(bci, no_skill):
    assert bci("replay", no_skill.recording, "--headless", "--json").json["trained_on"] == []


def test_the_replays_screen_shows_no_score(no_skill):
    assert WARNING in replay(read_recording(no_skill.recording), Model.load(no_skill.model), Selection()).player.score


@pytest.mark.parametrize("copy", ["copy.edf", "copy_raw.fif", "bids"])
def test_an_export_is_known(bci, model, calibration, copy, caplog):
    bci("export", calibration, "--out", copy)
    assert evaluate(model, copy)["above_chance"] is None
    assert WARNING in caplog.text


def test_a_part_of_it_at_another_gain_on_fewer_electrodes_with_another_span_is_known():
    recording = head(seed=1)
    model, part = train(recording), only(recording, ["C3", "Cz", "C4"])
    late = [trial._replace(cue=trial.cue + 128 - 900, end=trial.end - 900) for trial in recording.trials[3:5]]
    assert has_learnt_from(
        model, dataclasses.replace(part, signal=3 * part.signal[900:] + 50, trials=late, span=(1, 4))
    )


def test_another_signal_of_the_same_name_and_the_same_strong_lines_is_not():
    def humming(seed):
        recording = head(seed=seed, trials=60)
        times = np.arange(len(recording.signal))[:, None] / recording.rate
        lines = 400 * np.sin(2 * np.pi * 50 * times) + 100 * np.sin(2 * np.pi * 25 * times) + 30 * times
        return dataclasses.replace(recording, path=Path("same.fif"), signal=recording.signal + lines)

    score = evaluate(train(humming(1)), humming(2))
    assert (score["trained_on"], score["above_chance"]) == ([], True)


def test_it_is_remembered_through_further_learning(bci, model_file, calibration, later_session, no_skill):
    bci("evaluate", model_file, later_session, "--learn", "--out", "second.json")
    third = simulate(
        Path("third.xdf"),
        seed=9,
        paradigm="bci4e",
        trials=2,
        model=Model.load("second.json").model_copy(update={"decoder": "aar-cap-online"}),
    )
    known = [calibration, later_session, third.recording]
    assert evaluate(third.model, [*known, no_skill.recording])["trained_on"] == [path.name for path in known]


@pytest.mark.parametrize("what", [("--decoders", "aar-cap,aar-lms"), ("--pairs",)])
def test_a_comparison_on_its_own_training_signal_draws_no_conclusion(bci, no_skill, what):
    shutil.copy(no_skill.recording, "test.xdf")
    result = bci("compare", no_skill.recording, "--test", "test.xdf", *what)
    assert WARNING in result.err
    assert not any(words in result.out for words in ("Go on with", "lie within", "best pair"))


def test_a_self_paced_model_knows_too(calibration):
    score = evaluate(train(calibration, self_paced=True), calibration)
    assert (score["trained_on"], score["above_chance"]) == ([calibration.name], None)


def test_a_model_from_before_fingerprints_goes_by_the_name(model, calibration, later_session):
    old = model.model_copy(update={"training": {"files": [calibration.name]}})
    assert [has_learnt_from(old, read_recording(path)) for path in (calibration, later_session)] == [True, False]


def test_after_months_a_model_keeps_few_fingerprints_of_a_session_and_still_knows_any_five_trials(model, later_session):
    old = learning_from(model.with_training(fingerprints=["0" * 16] * ALL_FINGERPRINTS_UP_TO))
    reached = evaluation.evaluate(old, open_inputs([later_session], Selection())).reached
    assert len(reached.training["fingerprints"]) - ALL_FINGERPRINTS_UP_TO == 9
    recording = read_recording(later_session)
    excerpts = [dataclasses.replace(recording, trials=recording.trials[first : first + 5]) for first in range(36)]
    assert all(has_learnt_from(reached, excerpt) for excerpt in excerpts)


def test_damaged_fingerprints_are_refused(model):
    with pytest.raises(UserError, match="fingerprints"):
        Model.from_values({**model.model_dump(), "training": {"fingerprints": ["no"]}}, what="The model")


def test_live_fingerprints_are_those_of_the_file_though_trials_overlap():
    signal, cues = np.random.default_rng(0).standard_normal((1500, 3)), [100, 260, 1100]
    live = LiveFingerprints([0, 2], 250)
    for stretch in np.split(signal, cues)[1:]:
        live.cue()
        for piece in chunks(stretch, 0):
            live.add(piece)
    live.finish()
    assert live.taken == [own for cue in cues for own in fingerprints(signal[cue + 125 : cue + 625, [0, 2]], 250)]
