"""Faults within a session, on a virtual clock."""

from unittest import mock

import numpy as np
import pytest
import pyxdf
import wakepy

from bci_app import Model, read_recording
from bci_app.acquisition.profile import load_profile
from bci_app.acquisition.simulated import SimulatedSubject
from bci_app.acquisition.source import Chunk
from bci_app.activities.cued.paradigm import load_paradigm
from bci_app.activities.cued.settings import Cued
from bci_app.activities.machine import Phase
from bci_app.core.codes import Code
from bci_app.decoders.cap.decoder import CapDecoder
from bci_app.session.lifecycle import run_session
from bci_app.session.plan import SessionPlan
from bci_app.session.quality_watch import Watch
from bci_app.session.recorder import Recorder
from tests.helpers import assert_replays_exactly, run_virtually, simulate


def disturbed(change):
    """A source that passes each chunk, and its seconds since the second cue, through `change`."""

    class Disturbed(SimulatedSubject):
        cues = ()

        def observe(self, code, time):
            super().observe(code, time)
            self.cues += (time,) * (code in (769, 770))

        def read(self, timeout):
            chunk = super().read(timeout)
            return change(chunk, chunk.stamps - self.cues[1]) if chunk and len(self.cues) > 1 else chunk

    return lambda clock: Disturbed(clock, seed=0)


def test_the_same_seed_gives_the_same_session(tmp_path):
    one, other = (read_recording(simulate(tmp_path / name, seed=7, trials=4).recording) for name in ("a.xdf", "b.xdf"))
    np.testing.assert_array_equal(one.signal, other.signal)
    assert one.events == other.events


def test_a_blink_spoils_its_trial_alone(tmp_path, model):
    def blink(chunk, since):
        return chunk._replace(samples=chunk.samples + np.float32(250 * np.exp(-(((since[:, None] - 2) / 0.1) ** 2))))

    result, notes = run_virtually(disturbed(blink), tmp_path / "s.xdf", model=model, trials=4)
    assert [trial.spoilt for trial in read_recording(result.recording).usable_trials] == [False, True, False, False]
    assert any("blink" in note for note in notes)


def test_a_dead_electrode_rejects_its_trial(tmp_path, model):
    def unplugged(chunk, since):
        return chunk._replace(samples=np.where((np.abs(since[:, None] - 2.5) < 1.5) & [1, 0, 0], 0, chunk.samples))

    result, notes = run_virtually(disturbed(unplugged), tmp_path / "s.xdf", model=model, trials=4)
    assert [trial.rejected for trial in read_recording(result.recording).trials] == [False, True, False, False]
    assert any(note.startswith("C3: flat") for note in notes)
    assert_replays_exactly(result.recording)


@pytest.mark.parametrize(("begins", "valid"), [(1.0, 4), (4.0, 3)])
def test_silence_is_noticed_within_two_seconds_and_voids_the_trial(tmp_path, model, begins, valid):
    def silent(chunk, since):
        heard = (since < begins) | (since > 20)
        return Chunk(chunk.samples[heard], chunk.stamps[heard], 0)

    def drive(show):
        while not show.finished:
            show.step()
            assert show.session.stream.silence < 2 or show.frame().title == "Waiting for the signal"

    result, _ = run_virtually(disturbed(silent), tmp_path / "s.xdf", drive=drive, model=model, trials=4)
    assert result.error is None
    assert [trial.rejected for trial in read_recording(result.recording).trials][:3] == [False, True, False]
    assert (result.summary["trials"], result.summary["interruptions"]) == (valid, 1)
    assert_replays_exactly(result.recording)


def test_events_stay_on_their_sample_for_an_hour_at_a_rate_one_percent_off(tmp_path):
    class Fast(SimulatedSubject):
        def read(self, timeout):
            chunk = super().read(timeout)
            return chunk and chunk._replace(stamps=1000 + (chunk.stamps - 1000) * 1.01)

    def make(clock):
        return Fast(lambda: 1000 + (clock() - 1000) * 1.01, seed=0)

    result, notes = run_virtually(make, tmp_path / "s.xdf", paradigm="calibration", trials=330)
    events = pyxdf.load_xdf(result.recording, select_streams=[{"name": "bci-event-samples"}])[0][0]
    assert events["time_stamps"][-1] - 1000 > 3600
    assert np.ptp(events["time_series"][:, 1] - 252.5 * events["time_stamps"]) < 3
    assert any("252.5 Hz" in note for note in notes)


def test_the_time_between_two_bars_is_not_counted_as_latency(tmp_path, model):
    measured = {}

    def drive(show):
        show.session.on_new_frame = lambda: None
        while not show.finished:
            show.step()
            show.frame()
            show.session.shown()
        measured.update(show.session._bar_delays.summary())

    run_virtually(lambda clock: SimulatedSubject(clock, seed=0), tmp_path / "s.xdf", drive=drive, model=model, trials=3)
    assert measured["count"] > 30
    assert measured["max_ms"] < 20


def test_each_run_ends_with_its_own_score_and_pause_and_stop_work(tmp_path, model):
    seen = []

    def drive(show):
        while show.session.engine.activity.machine.phase is not Phase.BREAK:
            show.step()
        for act in (lambda: None, show.toggle_pause, show.toggle_pause, show.stop):
            act()
            for _ in range(3):
                show.step()
            seen.append(show.frame())

    result, _ = run_virtually(
        lambda clock: SimulatedSubject(clock, seed=0), tmp_path / "s.xdf", drive=drive, model=model
    )
    assert [frame.title for frame in seen] == ["Run 1 of 4 done", "Paused", "Get ready", "Finished. Thank you."]
    assert seen[0].detail.startswith(f"{round(40 * result.summary['accuracy'])} of 40 correct")


@pytest.mark.parametrize(
    ("owner", "method", "calls"),
    [(SimulatedSubject, "read", 200), (CapDecoder, "process", 100), (Watch, "look", 1), (Recorder, "_flush", 6)],
)
def test_an_exception_in_any_thread_is_reported_and_the_recording_closed_whole(
    tmp_path, model, monkeypatch, owner, method, calls
):
    original, count = getattr(owner, method), iter(range(10**6))

    def failing(*arguments):
        if next(count) == calls:
            raise RuntimeError("boom")
        return original(*arguments)

    monkeypatch.setattr(owner, method, failing)
    result = run_session(
        load_profile("simulated"), SessionPlan(Cued(paradigm=load_paradigm("bci4e")), model, out=tmp_path / "s.xdf")
    )
    recording = read_recording(result.recording)
    assert str(result.error) == "boom"
    assert "boom" in recording.session["summary"]["error"]
    assert len(recording.signal) >= result.summary["samples"] > 50


@pytest.mark.parametrize("stated", [125, 500])
def test_a_rate_that_is_stated_wrongly_is_named(tmp_path, stated):
    def make(clock):
        return SimulatedSubject(lambda: 1000 + (clock() - 1000) * 250 / stated, seed=0, rate=stated)

    _, notes = run_virtually(make, tmp_path / "s.xdf", paradigm="calibration", trials=1)
    assert any(f"states {stated} Hz" in note for note in notes)


def test_trials_rejected_for_loss_that_never_was_can_be_kept_but_not_one_cut_short(tmp_path, bci, monkeypatch):
    monkeypatch.setattr(Watch, "end_trial", lambda _: [Code.REJECTED])

    def drive(show):
        while (
            show.session.engine.activity.machine.finished_trials < 12
            or show.session.engine.activity.machine.cue_time is None
        ):
            show.step()
        for _ in range(8):
            show.step()

    run_virtually(
        lambda clock: SimulatedSubject(clock, seed=0), tmp_path / "s.xdf", drive=drive, paradigm="calibration"
    )
    assert "--keep-rejected" in bci("train", "s.xdf", status=2).err
    assert bci("train", "s.xdf", "--keep-rejected", "--json").json["trials"] == 12


def test_the_computer_is_kept_awake_for_just_as_long_as_the_session(tmp_path):
    modes = []
    plan = SessionPlan(Cued(paradigm=load_paradigm("calibration")), out=tmp_path / "s.xdf", publish=False)
    run_session(load_profile("simulated"), plan, drive=lambda _: modes.extend(wakepy.global_modes()))
    assert modes[0].name == "keep.presenting"
    assert wakepy.global_modes() == []


def test_a_trial_that_lost_samples_is_rejected_and_teaches_nothing(tmp_path):
    def lossy(chunk, since):
        lost = (since > 1) & (since < 1.35)
        return chunk._replace(samples=np.where(lost[:, None], np.nan, chunk.samples), lost=int(lost.sum()))

    with mock.patch("bci_app.session.quality_watch.assess", lambda window, *_: [[]] * window.shape[1]):
        result, _ = run_virtually(disturbed(lossy), tmp_path / "s.xdf", trials=4)
    assert [trial.rejected for trial in read_recording(result.recording).trials] == [False, True, False, False]
    assert Model.load(result.model).parameters["known_trials"] == 3
