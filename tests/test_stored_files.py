"""Files of each format version, as users have them. These are never regenerated."""

import json
from pathlib import Path

import numpy as np
import pytest

from bci_app import Model, Recording, evaluate, read_recording
from bci_app.acquisition.profile import load_profile
from bci_app.activities.cued.paradigm import load_paradigm
from bci_app.cues.events import Event
from bci_app.decoders.learning import named_model
from bci_app.decoders.pipeline import Pipeline
from bci_app.recordings.playback import play
from bci_app.recordings.provenance import own_model
from bci_app.recordings.trials.finding import find_trials
from bci_app.signals.montage import partial_montage
from tests.helpers import replayed

V1 = Path(__file__).with_name("stored") / "v1"
V2, V3 = V1.with_name("v2"), V1.with_name("v3")
V2_RESULTS = json.loads((V2 / "results.json").read_text("utf-8"))


def test_a_version_1_recording_opens_whole_and_replays_to_its_own_distance():
    recording = read_recording(V1 / "session.xdf")
    assert (recording.trial_counts, recording.notes) == ({"left": 2, "right": 2}, [])
    again = evaluate(own_model(recording), recording)["distance"][0]
    start = -(-recording.trials[0].cue * 128 // 250)
    assert again.any()
    np.testing.assert_allclose(again[:80], recording.distance[start : start + 80], atol=1e-8)


def test_a_version_1_model_decides_as_it_did():
    distance = evaluate(Model.load(V1 / "model.json"), V1 / "session.xdf")["distance"][:, -1]
    assert distance == pytest.approx([-8.355590, 2.129396, -1.095822, 1.107264], abs=1e-5)


@pytest.mark.parametrize("name", np.load(V1 / "distances.npz").files)
def test_every_version_1_decoder_gives_the_distance_that_it_gave(name):
    model = named_model(str(V1 / f"models/{name.removesuffix('-learning')}.json"), learn=name.endswith("-learning"))
    stored = np.load(V1 / "distances.npz")[name]
    # Equal to the bit on one computer; another's BLAS and libm round differently.
    np.testing.assert_allclose(evaluate(model, V1 / "coadaptive.xdf")["distance"], stored, rtol=1e-7, atol=1e-9)


def test_a_version_1_coadaptive_session_replays_to_its_own_distance():
    again, recorded = replayed(V1 / "coadaptive.xdf")
    assert recorded.any()
    np.testing.assert_allclose(again, recorded, rtol=1e-7, atol=1e-9)


def test_a_version_1_paradigm_and_profile_load():
    assert load_paradigm(str(V1 / "paradigm.toml")).feedback.decide_at == 4.25
    assert load_profile(str(V1 / "profile.toml")).channels == ("FC3-CP3", "FC4-CP4")


@pytest.mark.parametrize("name", ["aar-cap", "aar-cap-learning", "self-paced"])
def test_a_version_1_whole_cap_model_gives_the_distance_that_it_gave_as_electrodes_fail(name):
    stored = np.load(V1 / "cap.npz")
    model = named_model(str(V1 / f"models/{name.removesuffix('-learning')}.json"), learn=name.endswith("-learning"))
    recording = Recording(Path("cap"), 128, model.channels, stored["signal"].astype(float))
    recording.events = [Event(sample, str(code)) for sample, code in stored["events"].tolist()]
    recording.trials = find_trials(recording)
    pipeline = Pipeline(partial_montage(model.channels, model.channels), 128, model.start())
    distance = np.concatenate([*play(pipeline, recording)])
    assert distance.any()
    np.testing.assert_allclose(distance[::8], stored[name], rtol=1e-5, atol=1e-6)


def rounded(results):
    return json.loads(json.dumps(results), parse_float=lambda text: round(float(text), 6))


@pytest.mark.parametrize("name", V2_RESULTS)
def test_a_version_2_session_replays_to_what_it_gave(bci, name):
    again = bci("replay", V2 / f"{name}.xdfz", "--headless", "--json").json
    assert rounded({key: again[key] for key in V2_RESULTS[name]}) == rounded(V2_RESULTS[name])


def test_a_version_2_model_gives_the_answers_that_it_gave(bci):
    again = bci("ask", V2 / "model.json", "--recording", V2 / "ask.xdfz", "--json").json
    assert rounded(again["answers"]) == rounded(V2_RESULTS["ask"]["answers"])


@pytest.mark.parametrize("name", ["feedback", "control"])
def test_a_version_2_session_replays_to_its_own_distance(name):
    again, recorded = replayed(V2 / f"{name}.xdfz")
    assert recorded.any()
    np.testing.assert_allclose(again, recorded, rtol=1e-7, atol=1e-9)


def test_a_version_2_check_opens_whole():
    recording = read_recording(V2 / "check.xdfz")
    assert (recording.trial_counts, recording.notes) == ({"left": 7, "right": 7}, [])


@pytest.mark.parametrize(("rules", "name"), [(2, "ask"), (2, "spell"), (3, "spell"), (3, "talk")])
def test_a_session_under_later_rules_replays_to_what_it_gave(bci, rules, name):
    folder = V1.with_name(f"rules{rules}")
    stored = json.loads((folder / "results.json").read_text("utf-8"))[name]
    again = bci("replay", folder / f"{name}.xdfz", "--headless", "--json").json
    assert rounded({key: again[key] for key in stored}) == rounded(stored)


@pytest.mark.parametrize("name", ["windowed", "streaming"])
def test_a_version_3_outside_decoder_gives_the_distance_that_it_gave(name):
    distance = evaluate(Model.load(V3 / f"{name}.json", trust_code=True), V3 / "session.xdfz")["distance"]
    np.testing.assert_allclose(distance, np.load(V3 / "distances.npz")[name], rtol=1e-7, atol=1e-7)


def test_a_session_with_an_outside_decoder_replays_to_what_it_showed(bci):
    bci("replay", V3 / "session.xdfz", "--headless", "--trace", "t.npz")
    np.testing.assert_allclose(np.load("t.npz")["distance"], np.load(V3 / "distances.npz")["windowed"], rtol=1e-12)
    assert "user:hello" in [event.label for event in read_recording(V3 / "session.xdfz").events]
