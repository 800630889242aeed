"""Sessions against a real LSL outlet in another process."""

import contextlib
import threading
import time
from pathlib import Path

import numpy as np
import pylsl
import pytest
import pyxdf

from bci_app import read_recording
from bci_app.outputs.lsl import claim_id
from tests.helpers import assert_replays_exactly, wait_until


@pytest.fixture
def run(bci, quick_paradigm, model_file):
    def session(device, *options, **expected):
        files = ("--paradigm", quick_paradigm, "--model", model_file, "--out", "s.xdf")
        return bci("run", "--device", device, *files, "--headless", "--no-report", "--json", *options, **expected)

    return session


def assert_cues_fall_on_their_samples(rate=250):
    """The amplifier's counter is an independent clock, so it must advance with the markers' stamps."""
    streams = {stream["info"]["name"][0]: stream for stream in pyxdf.load_xdf("s.xdf")[0]}
    recording, markers = read_recording("s.xdf"), streams["bci-markers"]
    painted = markers["time_stamps"][np.isin(np.ravel(markers["time_series"]), ["769", "770"])]
    taken = recording.signal[[trial.cue for trial in recording.trials], 2] / rate
    assert np.ptp(painted - taken) < 0.06


def test_a_session_loses_no_sample_publishes_both_streams_and_replays_exactly(amplifier, run):
    heard = {}

    def listen(name):
        inlet, heard[name] = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=60)[0]), []
        while (sample := inlet.pull_sample(timeout=1 if heard[name] else 10))[0]:
            heard[name].append(sample)

    listeners = [threading.Thread(target=listen, args=(name,)) for name in ("bci-markers", "bci-feedback")]
    for listener in listeners:
        listener.start()
    summary = run(amplifier().device, "--trials", 6).json
    for listener in listeners:
        listener.join()
    recording = read_recording("s.xdf")
    np.testing.assert_array_equal(recording.signal[:, 2], np.arange(summary["samples"]))
    assert (summary["trials"], summary["lost_samples"]) == (6, 0)
    assert summary["latency"] == recording.session["summary"]["latency"] != {}
    assert_replays_exactly("s.xdf")
    assert_cues_fall_on_their_samples()
    assert {"768", "786", "785", "769", "770", "781", "800"} == {value for (value,), _ in heard["bci-markers"]}
    eeg = pyxdf.load_xdf("s.xdf", dejitter_timestamps=False, synchronize_clocks=False)[0][0]
    published = [(value, stamp) for (value,), stamp in heard["bci-feedback"] if value]
    assert len(published) > 128
    for value, stamp in published:
        assert stamp == eeg["time_stamps"][np.flatnonzero(recording.distance == value)[0] * 250 // 128]


def test_half_second_bursts_with_one_stamp_leave_cues_steady_and_name_the_remedy(amplifier, run):
    result = run(amplifier(burst=125, one_stamp=True).device, "--trials", 6)
    assert "latency timer" in result.err
    assert (result.json["trials"], result.json["interruptions"], result.json["lost_samples"]) == (6, 0, 0)
    assert_cues_fall_on_their_samples()
    assert_replays_exactly("s.xdf")


def test_stamps_that_jump_and_nan_samples_do_no_harm(amplifier, run):
    assert run(amplifier(jump_at=1.5, nan_every=40, burst=5).device).json["trials"] == 4
    assert np.isfinite(read_recording("s.xdf").distance).all()
    assert_cues_fall_on_their_samples()


@pytest.mark.parametrize(
    "stream",
    [
        {"scale": 1e-6, "unit": "volts", "kind": "AUX"},
        {"scale": 1e-6, "unit": "microvolts"},
        {"scale": 1e-6, "zeros": 1.0},
        {"scale": 1000, "value_format": "int32", "labels": []},
    ],
)
def test_odd_units_types_and_labels_give_microvolts(amplifier, run, stream):
    run(amplifier(**stream).device, "--trials", 1, "--channels", "1,2")
    assert np.trim_zeros(read_recording("s.xdf").signal[:, 0]).std() == pytest.approx(8, rel=0.2)


def test_a_counter_with_an_electrodes_name_is_pointed_out_in_the_session(amplifier, run):
    assert "channel 3 is a counter" in run(amplifier(labels=["C3", "Cz", "C4"]).device, "--trials", 1).err


def test_a_stream_without_labels_asks_for_channels_and_leaves_no_file(amplifier, run, tmp_path):
    assert "--channels" in run(amplifier(labels=[]).device, status=2).err
    assert not (tmp_path / "s.xdf").exists()


def test_two_streams_of_one_name_are_told_apart_by_id(amplifier, run, bci):
    first = amplifier(source_id="first")
    amplifier(name=first.name, source_id="second", rate=500)
    assert {"first", "second"} <= {stream["id"] for stream in bci("devices", "--json").json["lsl_streams"]}
    assert "lsl:second" in run(first.device, status=2).err
    run("lsl:second", "--trials", 1)
    assert read_recording("s.xdf").rate == 500


def test_a_silent_stream_pauses_the_session_which_then_resumes(amplifier, run):
    result = run(amplifier(silent=(1.6, 4.0)).device, "--trials", 6)
    assert "signal has stopped" in result.err
    assert result.json["interruptions"] == 1
    assert result.json["trials"] >= 4
    recording = read_recording("s.xdf")
    assert any(trial.rejected for trial in recording.trials)
    for trial in recording.usable_trials:
        assert (np.diff(recording.signal[trial.cue : trial.end, 2]) == 1).all()
        assert trial.end - trial.cue > 150
    assert_replays_exactly("s.xdf")


@contextlib.contextmanager
def after_the_first_trial(act):
    def wait_and_act():
        wait_until(lambda: Path("s.xdf").exists() and b"\x01\x03800" in Path("s.xdf").read_bytes())
        act()

    thread = threading.Thread(target=wait_and_act)
    thread.start()
    yield
    thread.join()


@pytest.mark.parametrize("source_id", ["", "serial-1"])
def test_an_amplifier_that_is_restarted_is_found_again(amplifier, run, source_id):
    first = amplifier(source_id=source_id)
    with after_the_first_trial(lambda: (first.process.kill(), amplifier(name=first.name, source_id=source_id))):
        summary = run(first.device, "--trials", 4).json
    assert summary["interruptions"] == 1
    assert (np.diff(read_recording("s.xdf").signal[:, 2]) < 0).sum() == 1


@pytest.mark.parametrize(("ours", "theirs"), [("serial-1", "serial-2"), ("", ""), ("example", "example")])
def test_another_persons_stream_of_the_same_name_is_not_taken_up(amplifier, run, ours, theirs):
    first = amplifier(source_id=ours)

    def swap():
        if ours != theirs:  # Its ID gives it away, even though it begins after ours has ended.
            first.process.kill()
        amplifier(name=first.name, source_id=theirs)
        time.sleep(0.2)
        first.process.kill()

    with after_the_first_trial(swap):
        result = run(first.device, "--trials", 20, "--patience", 5, status=2)
    assert "may be another amplifier" in result.err
    assert (np.diff(read_recording("s.xdf").signal[:, 2]) == 1).all()


@pytest.mark.parametrize(("rate", "burst", "jitter"), [(500, 10, 0.016), (2000, 1, 0.04), (125, 64, 0.04)])
def test_jitter_rejects_no_trial(amplifier, run, rate, burst, jitter):
    summary = run(amplifier(rate=rate, burst=burst, jitter=jitter).device).json
    assert (summary["trials"], summary["lost_samples"]) == (4, 0)


@pytest.mark.parametrize("sender", [{"epoch": 1.8e9}, {"jitter": 0.016}])
def test_true_loss_is_counted_and_rejects_its_trial(amplifier, run, quick_paradigm, sender):
    quick_paradigm.write_text(quick_paradigm.read_text().replace("end = 0.8", "end = 5.0"))
    summary = run(amplifier(burst=10, silent=(2.4, 3.6), **sender).device, "--trials", 1).json
    assert summary["lost_samples"] == pytest.approx(300, rel=0.1)
    assert summary["rejected_trials"] == 1


def test_a_backlog_after_a_stall_is_neither_loss_nor_a_wrong_rate(amplifier, run):
    result = run(amplifier(burst=5, jitter=0.004, stalled=(1.5, 5.5)).device, "--trials", 7)
    assert result.json["lost_samples"] == 0
    assert "--rate" not in result.err


def test_a_listener_hears_one_session_after_another(amplifier, run):
    device, heard, done = amplifier().device, [], threading.Event()

    def listen():
        inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", "bci-markers", timeout=60)[0])
        while not done.is_set():
            heard.extend(inlet.pull_sample(timeout=0.1)[0] or ())

    listener = threading.Thread(target=listen)
    listener.start()
    run(device, "--trials", 3)
    Path("s.xdf").unlink()
    time.sleep(0.3)
    first = len(heard)
    run(device, "--trials", 6)
    done.set()
    listener.join()
    assert 0 < first < len(heard)


def test_two_set_ups_at_once_get_different_ids_and_each_keeps_its_own(tmp_path):
    (first, held), (second, _), (other, _) = (claim_id(f"{tmp_path} {port}") for port in (1, 1, 2))
    assert len({first, second, other}) == 3
    held.release()
    assert claim_id(f"{tmp_path} 1")[0] == first


def test_a_stream_that_stays_silent_ends_a_headless_session_with_the_file_whole(amplifier, run):
    assert "No signal came" in run(amplifier(silent=(1.5, 999)).device, "--patience", 2, status=2).err
    recording = read_recording("s.xdf")
    assert (len(recording.signal), recording.notes) == (375, [])
