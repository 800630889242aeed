"""Training and scoring a lab's own classifier or streaming decoder."""

import json
import sys
from pathlib import Path

import mne
import numpy as np
import pytest
from scipy import signal
from sklearn.base import BaseEstimator
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from bci_app import Decoder, Model, StreamDecoder, UserError, check_decoder, evaluate, read_recording, train
from bci_app.decoders import catalogue
from bci_app.decoders.base import Passthrough
from bci_app.decoders.outside.faults import OutsideCalls
from bci_app.decoders.outside.windows import classify
from bci_app.decoders.pipeline import Pipeline
from bci_app.recordings.playback import play
from bci_app.training import fitting
from bci_app.training.opening import open_inputs
from bci_app.training.selection import Selection
from tests.helpers import chunks, simulate


def log_variance_lda():
    return make_pipeline(FunctionTransformer(lambda windows: np.log(windows.var(axis=2))), LinearDiscriminantAnalysis())


def trusted(path):
    return Model.load(path, trust_code=True)


@pytest.fixture(scope="module")
def short(tmp_path_factory):
    return read_recording(simulate(tmp_path_factory.mktemp("short") / "short.xdf", seed=4, trials=10).recording)


def windows_by_hand(recording, band, seconds, end):
    (source,) = open_inputs([recording], Selection())
    pipeline = Pipeline(source.montage, recording.rate, Passthrough())
    samples = np.concatenate(list(play(pipeline, recording)))
    filtered = signal.sosfilt(signal.butter(4, band, "bandpass", fs=128, output="sos"), samples - samples[0], axis=0)
    ends = [-(-trial.cue * 128 // int(recording.rate)) + round(end * 128) + 1 for trial in recording.trials]
    labels = [int(trial.label > 0) for trial in recording.trials]
    return np.array([filtered[last - round(seconds * 128) : last].T for last in ends]), labels


@pytest.mark.parametrize(
    ("options", "by_hand"),
    [({}, ((8, 30), 2, 2.5)), ({"band": "7-14", "window": 1, "step": 0.25, "decision_time": 3}, ((7, 14), 1, 3))],
)
def test_a_pipeline_gives_what_it_gives_by_hand_on_causal_windows(short, later_session, options, by_hand):
    pipeline, later = log_variance_lda(), read_recording(later_session)
    model = train(short, pipeline, **options)
    assert not hasattr(pipeline[-1], "classes_")
    score = evaluate(model, later)
    expected = pipeline.fit(*windows_by_hand(short, *by_hand)).decision_function(windows_by_hand(later, *by_hand)[0])
    decided = score["distance"][:, round(model.decision_time * 128)]
    np.testing.assert_allclose(decided, np.clip(expected, -np.log(1e6), np.log(1e6)), atol=1e-4)
    assert score["accuracy"] > 0.7
    assert score["probability"].shape == (40, 2)


def test_cross_validation_sees_what_the_running_decoder_gives(short, lab):
    inputs = open_inputs([short], Selection())
    for name, options in (("make", {"step": 0.1, "rate": 100}), ("streaming", {})):
        method = catalogue.method(catalogue.chosen(f"lab.py:{name}"), options)
        method.channels = inputs[0].montage.names
        examples = fitting.collect_examples(inputs, method, {})[0]
        method.fix_decision_time(examples, None)
        method.prepare(examples)
        fitted = method.fit(examples, rows := np.arange(10))
        folded = method.outputs(fitted, examples, rows)
        running = [trial.outputs[examples.grid[:-1]] for trial in inputs[0].outcomes(method.running(fitted["fitted"]))]
        # The streaming decoder has had only two seconds to settle.
        np.testing.assert_allclose(folded[:, :-1], running, atol=0.1 if name == "streaming" else 1e-9)


def test_a_window_is_resampled_without_distorting_the_band():
    windows = catalogue.outside_method("a:b", "classifier", {"window_rate": 250})._windows
    times = np.arange(256) / 128
    filtered = np.column_stack([np.sin(2 * np.pi * 20 * times), np.full(256, 256)])
    (window,) = windows.cut(filtered, np.array([255]))[0]
    np.testing.assert_allclose(window[20:-20], np.sin(2 * np.pi * 20 * np.arange(500) / 250)[20:-20], atol=0.01)


def test_outputs_do_not_depend_on_chunking_and_are_zero_without_a_sound_window(outside_model_file, short):
    samples, model = short.signal[:5000].copy(), trusted(outside_model_file)
    samples[1500:1700, 0], samples[3000:3400, 2] = np.nan, 5.0
    results = []
    for pieces in ([samples], chunks(samples, 1)):
        decoder = StreamDecoder(model, rate=short.rate, names=short.channels)
        results.append(np.concatenate([decoder.push(piece) for piece in pieces]))
    np.testing.assert_array_equal(*results)
    seconds = np.arange(len(results[0])) / 128
    for start, end, is_zero in ((0, 1.9, True), (2.1, 6, False), (6.3, 8.7, True), (9, 12, False), (12.8, 15.5, True)):
        assert ((results[0][(seconds > start) & (seconds < end)] == 0) == is_zero).all()


def test_training_leaves_a_notebooks_own_class_as_it_was(short, lab, caplog):
    notebook = {"__name__": "__main__", "OFFSET": 0}
    source = "from lab import NearestMean\nclass Mine(NearestMean):\n    def offset(self):\n        return OFFSET"
    sys.path.append(str(lab.parent))
    exec(source, notebook)
    model = train(short, notebook["Mine"](), decision_time=9)
    notebook["OFFSET"] = 1
    assert (notebook["Mine"]().offset(), model.start().fitted.offset()) == (1, 0)
    assert "do not reach 9 s" in caplog.text


def test_a_classifier_that_looks_across_its_batch_gets_windows_one_at_a_time(short):
    class Recentring(BaseEstimator):
        def fit(self, windows, labels):
            return self

        def decision_function(self, windows):
            power = np.log(windows[:, 0].var(axis=1))
            return power + 100 * (len(windows) > 1)

    assert np.abs(train(short, Recentring()).calibration.outputs).max() < 50


@pytest.mark.parametrize(
    ("method", "given", "classes", "expected"),
    [
        ("predict_proba", [[0.2, 0.8]], [0, 1], [np.log(4)]),
        ("predict_proba", [[0.2, 0.8]], [1, 0], [-np.log(4)]),
        ("predict_proba", [[1.0, 0.0]], [0, 1], [np.log(1e-6)]),
        ("predict_proba", [[-1.0, 3.0]], [0, 1], [4]),
        ("predict_proba", [0.8], [0, 1], [np.log(4)]),
        ("decision_function", [0.5], [0, 1], [0.5]),
        ("decision_function", [[1.0, 2.0, 6.0]], [2, 0, 1], [[-1, 3, -2]]),
    ],
)
def test_probabilities_logits_and_scores_all_become_a_distance(method, given, classes, expected):
    classifier = type("Fixed", (), {method: lambda self, windows: given, "classes_": classes})()
    distance = classify(classifier, np.zeros((1, 2, 3)), OutsideCalls("fixed"), len(classes))
    np.testing.assert_allclose(distance, expected)


def test_a_single_column_from_predict_proba_must_be_a_probability():
    classifier = type("Logit", (), {"predict_proba": lambda self, windows: [2.0]})()
    with pytest.raises(UserError, match="decision_function instead"):
        classify(classifier, np.zeros((1, 2, 3)), OutsideCalls("logit"), 2)


def test_the_commands_take_it_and_what_it_prints_stays_out_of_their_json(bci, lab, short, later_session, monkeypatch):
    monkeypatch.setattr("joblib._parallel_backends.cpu_count", lambda **_: 1)
    trained = bci("train", short.path, "--decoder", "lab:make", "--band", "8,13", "--window-rate", 64, "--json")
    assert (trained.json["options"]["band"], trained.json["options"]["rate"]) == ([8, 13], 64)
    assert trained.json["keeps_up"] and "fitting" in trained.err
    again = bci("evaluate", "model.json", short.path, "--trust-code", "--json").json
    assert (again["trained_on"], again["above_chance"]) == (["short.xdf"], None)
    ranked = bci("compare", short.path, "--decoder", "lab.py:streaming", "--test", later_session, "--json").json
    assert set(ranked["decoders"]) == {"aar-cap", "lab.py:streaming"}
    assert ranked["decoders"]["lab.py:streaming"]["accuracy"] > 0.8
    study = bci("study", short.path, "--decoder", "lab.py:make", "--window", 1, "--out", "s.html", "--json").json
    assert study["people"][0]["trials"] == 10
    assert "lab.py:make" in Path("s.html").read_text("utf-8")
    assert "--band" in bci("compare", short.path, "--band", "8,30", status=2).err


def test_one_decoders_failure_does_not_end_a_comparison(bci, lab, short, monkeypatch):
    monkeypatch.setattr("joblib._parallel_backends.cpu_count", lambda **_: 1)
    monkeypatch.setenv("LAB_FAULT", "raise 1 2")
    ranked = bci("compare", short.path, "--decoders", "aar-lms,lab.py:make", "--json")
    assert list(ranked.json["decoders"]) == ["aar-lms"]
    assert "no luck" in ranked.err


def test_three_classes(lab, tmp_path):
    recording = simulate(tmp_path / "three.xdf", seed=3, paradigm="screening", trials=24).recording
    model = train(recording, "lab.py:make", classes="left,right,feet")
    score = evaluate(model, recording)
    assert score["distance"].shape[2] == score["probability"].shape[1] == 3
    assert score["accuracy"] > 0.6


def test_an_electrode_that_is_dead_in_one_recording_is_left_out_of_training(short, calibration, lab, caplog):
    dead = read_recording(calibration)
    dead.signal[:, 1] = 0
    assert train([dead, short], "lab.py:make").channels == ("C3", "C4")
    assert "Cz: flat, bad or missing in a recording" in caplog.text


def test_only_a_decoder_that_adapts_gets_labels_and_only_after_the_trial(short, later_session, lab, bci):
    train(short, "lab.py:adaptive").save("adaptive.json")
    model, later = trusted("adaptive.json"), read_recording(later_session)
    decoder, trial = StreamDecoder(model, rate=later.rate, names=later.channels), later.trials[0]
    decoder.push(later.signal[: trial.cue])
    decoder.cue()
    decoder.push(later.signal[trial.cue : trial.end])
    assert decoder.model().outside.restore(OutsideCalls("")).taught == ()
    decoder.end_trial("right")
    assert decoder.model().outside.restore(OutsideCalls("")).taught == (1,)
    bci("evaluate", "adaptive.json", later_session, "--trust-code", "--out", "learnt.json")
    learnt = trusted("learnt.json")
    assert learnt.outside.restore(OutsideCalls("")).taught == tuple(int(each.label > 0) for each in later.trials)
    assert learnt.training["trials"] == 50
    with pytest.raises(UserError, match="does not say that it adapts"):
        StreamDecoder(train(short, "lab.py:make"), rate=later.rate, names=later.channels, learn=True)


def test_a_slow_classifier_is_warned_of_with_the_step_that_would_do(short, lab, caplog, monkeypatch):
    model = train(short, "lab.py:make")
    monkeypatch.setenv("LAB_FAULT", "slow 0 1000")
    method = model.method
    notes, samples = [], short.signal[:512]
    slow = fitting._with_outside_decoder(model, method, samples, notes.append)
    assert not slow.training["keeps_up"] and slow.training["call_ms"] >= 150
    assert "too slow to keep up" in notes[0] and "--step 0." in notes[0]


@pytest.mark.parametrize(
    ("name", "source", "words"),
    [
        ("absent.py:make", None, "no file absent.py"),
        ("absent:make", None, "no module 'absent'"),
        ("lab.py", None, "FILE.py:NAME"),
        ("lab.py:mkae", None, "no function 'mkae'. It has .*make"),
        ("lab.py:nothing", None, r"nothing \(line \d+\) returned None"),
        ("bad.py:make", "x = 1\ndef make(:\n", r"SyntaxError in bad.py, line 2 \(`def make\(:`\)"),
        ("bad.py:make", "\n\nimport no_such_library\n", "bad.py, line 3 .*no_such_library.*install"),
        ("bad.py:make", "import sys\nsys.exit(3)\n", "SystemExit in bad.py, line 2"),
        ("bad.py:make", "def make():\n    return 1 / 0\n", r"ZeroDivisionError in bad.py, line 2 \(`return 1 / 0`\)"),
        ("bad.py:make", "from sklearn.svm import SVR\ndef make():\n    return SVR()", "SVR, which has neither"),
        ("bad.py:make", "from sklearn.svm import SVC\ndef make():\n    return SVC", r"needs \(\) after"),
        ("bad.py:make", "from sklearn.svm import SVC\ndef make():\n    return SVC()", "while it was fitted.*dim 3"),
        ("bad.py:make", "from lab import *\nNearestMean.adapts = True", "no partial_fit"),
    ],
)
def test_a_mistake_in_the_decoder_is_named_with_its_line(short, lab, name, source, words, monkeypatch):
    monkeypatch.setattr(sys, "path", [path for path in sys.path if not Path(path, "lab.py").exists()])
    monkeypatch.delitem(sys.modules, "lab", raising=False)
    if source:
        Path("bad.py").write_text(source)
    with pytest.raises(UserError, match=words):
        train(short, name)


@pytest.mark.parametrize(
    ("options", "words"),
    [({"band": (30, 8)}, "two frequencies"), ({"rate": 32}, "cannot carry"), ({"memory": 2}, "band, window")],
)
def test_an_option_that_cannot_be_met_is_refused(short, options, words):
    with pytest.raises(UserError, match=words):
        train(short, log_variance_lda(), **options)


def test_a_window_longer_than_separate_trials_is_refused(short):
    raw = short.to_raw()
    events, _ = mne.events_from_annotations(raw, {"769": 1, "770": 2}, verbose="error")
    epochs = mne.Epochs(raw, events, {"left": 1, "right": 2}, 0, 1.5, None, preload=True, verbose="error")
    with pytest.raises(UserError, match="shorter --window"):
        train(epochs, log_variance_lda())
    assert train(epochs, log_variance_lda(), window=1.25).decision_time == pytest.approx(1.5, abs=0.01)


@pytest.mark.parametrize(
    ("fault", "words"), [("nan", r"decision_function \(lab.py, line \d+\).* NaN"), ("raise", "no luck")]
)
def test_a_fault_offline_is_an_error_and_no_score(outside_model_file, short, monkeypatch, fault, words):
    monkeypatch.setenv("LAB_FAULT", f"{fault} 300 301")
    with pytest.raises(UserError, match=words):
        evaluate(trusted(outside_model_file), short)


def test_a_file_as_windows_saves_it_under_a_librarys_name_works(short, lab, tmp_path):
    (tmp_path / "my decoders").mkdir()
    file = tmp_path / "my decoders" / "signal.py"
    file.write_bytes(lab.read_text("utf-8").replace("\n", "\r\n").encode("utf-8-sig"))
    train(short, f"{file}:make").save("model.json")
    assert not hasattr(sys.modules["signal"], "NearestMean")
    assert json.loads(Path("model.json").read_text("utf-8"))["decoder"] == "signal.py:make"
    assert evaluate(trusted("model.json"), short)["accuracy"] > 0.7


class Power(Decoder):
    def fit(self, trials, labels):
        pass

    def restart(self):
        self.state = np.zeros(1)

    def process(self, samples):
        power, self.state = signal.lfilter([0.1], [1, -0.9], samples[:, 0] ** 2, zi=self.state)
        return power


@pytest.mark.parametrize(
    ("process", "words"),
    [
        (lambda self, samples: samples[:, 0] - samples[:, 0].mean(), "not causal"),
        (lambda self, samples: np.append(samples[1:, 0], 0), "not causal"),
        (lambda self, samples: signal.lfilter([0.1], [1, -0.9], samples[:, 0] ** 2), "depends on the chunking"),
        (lambda self, samples: np.random.default_rng().normal(size=len(samples)), "not repeatable"),
        (lambda self, samples: samples[-1:, 0], r"shape \(1,\)"),
    ],
)
def test_the_helper_and_training_refuse_a_streaming_decoder_that_breaks_a_rule(short, process, words):
    check_decoder(Power)
    broken = type("Broken", (Power,), {"process": process})
    for use in (check_decoder, lambda decoder: train(short, decoder)):
        with pytest.raises(UserError, match=words):
            use(broken())
