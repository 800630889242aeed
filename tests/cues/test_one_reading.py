"""A sequence of markers gives the same trials live, from bci's recording of it, and from every kind of file."""

import dataclasses
import uuid
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import mne
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from bci_app import read_recording
from bci_app.acquisition.clock import VirtualClock
from bci_app.acquisition.simulated import SimulatedSubject
from bci_app.acquisition.stream import Stream
from bci_app.activities.cued.paradigm import load_paradigm
from bci_app.activities.outside_cues.settings import OutsideCues
from bci_app.cues.marker_streams import StreamShape
from bci_app.formats.writers.xdf import XdfWriter
from bci_app.session.accelerated import Accelerated
from bci_app.session.lifecycle import open_session
from bci_app.session.plan import SessionPlan

RATE, START, CODES = 125, 1000.0, {"left": "1", "right": "2"}
# For each way of sending a cue: the samples after its onset at which the code is sent.
HABITS = {
    "once": [0],
    "twice": [0, 190],
    "on every frame": range(0, 70, 2),
    "held": range(400),
    "briefly held": range(5),
}
# Code 3 is a third class, whose bits are those of the other two.
trials = st.lists(st.tuples(st.sampled_from([1, 2, 3]), st.integers(690, 900)), min_size=2, max_size=5)


def script(cues, habit):
    """The codes that are sent, by sample; each trial's first sample and label; and the number of samples."""
    onsets = 200 + np.cumsum([0] + [gap for _, gap in cues])
    codes = np.zeros(onsets[-1] + 100)
    for onset, (code, _) in zip(onsets, cues, strict=False):
        codes[onset + np.array(HABITS[habit])] = code
    return codes, [(onset, 2 * code - 3) for onset, (code, _) in zip(onsets, cues, strict=False) if code < 3]


def on_a_port(codes, offset):
    """The low bit rises a sample late, and the lines that are not connected stay high."""
    port = codes.copy()
    port[1:][(codes[1:] == 3) & (codes[:-1] == 0) & (np.roll(codes, -1)[1:] == 3)] = 2
    return port + offset


def live(samples, *, rows=None, shape=None, trigger=None, codes=CODES, column=None):
    """A session on a virtual clock, cued by a marker stream's (sample, row) or by a channel. Also its notes."""
    clock, waiting, notes = VirtualClock(START), list(rows or ()), []

    class Amplifier(SimulatedSubject):
        def read(self, timeout):
            first, chunk = self._sent, super().read(timeout)
            if chunk is None or trigger is None:
                return chunk
            return chunk._replace(
                samples=np.column_stack([chunk.samples, np.append(trigger, trigger[:99])[first : self._sent]])
            )

    def take():
        due = [(row, START + sample / RATE) for sample, row in waiting if START + sample / RATE <= clock() + 0.125]
        del waiting[: len(due)]
        return due

    source = Amplifier(clock, seed=0, rate=RATE)
    source.read(0)
    if trigger is not None:
        channels = (*source.format.channels, "Port")
        source.format = dataclasses.replace(source.format, channels=channels, cue_channel=3, single_precision=False)
    markers = "lsl:cues" if trigger is None else "channel:Port"
    cued = OutsideCues(paradigm=load_paradigm("calibration"), markers=markers, marker_column=column, codes=codes)
    plan = SessionPlan(cued, out=Path(f"{uuid.uuid4().hex}.xdf"), publish=False)
    inlet = SimpleNamespace(shape=shape, take=take, worker=SimpleNamespace(error=None, stop=lambda: None))
    with mock.patch("bci_app.session.setup.MarkerInlet", lambda *_: inlet):
        session = open_session(Stream(source, clock), plan, notes.append)
    show = Accelerated(session, clock)
    while clock() < START + samples / RATE:
        show.step()
    result = session.close()
    assert result.error is None
    return result.recording, " ".join(notes)


def xdf_file(signal, rows, shape):
    writer = XdfWriter(path := Path(f"{uuid.uuid4().hex}.xdf"))
    names = ["C3", "C4", "Trigger"][: signal.shape[1]]
    eeg = writer.add_stream("amp", kind="EEG", channels=names, rate=RATE, value_format="double64")
    writer.add_numbers(eeg, signal, START + np.arange(len(signal)) / RATE)
    if rows:
        cues = writer.add_stream("cues", kind=shape.kind, channels=shape.channels, rate=0, value_format="double64")
        times = START + np.array([sample for sample, _ in rows]) / RATE
        writer.add_numbers(cues, np.array([row for _, row in rows], dtype=float), times)
    writer.flush()
    writer.close()
    return path


def assert_trials(path, expected, **options):
    found = [(trial.cue, trial.label) for trial in read_recording(path, **options).usable_trials]
    assert [label for _, label in found] == [label for _, label in expected]
    # A live session's first sample is the amplifier's second, and a trigger takes one more to settle.
    assert [cue for cue, _ in found] == pytest.approx([cue for cue, _ in expected], abs=2)


quickly = settings(max_examples=12, suppress_health_check=[HealthCheck.function_scoped_fixture])


@quickly
@given(trials, st.sampled_from(list(HABITS)), st.sampled_from(["plain", "sampled", "timed", "numbered", "one each"]))
def test_a_marker_stream(cues, habit, form):
    codes, expected = script(cues, habit)
    sent = [(sample, int(codes[sample])) for sample in np.flatnonzero(codes).tolist()]
    trial_at = 11 + np.cumsum(np.diff([0] + [sample for sample, _ in sent]) > 250)
    channels, rows = {
        "plain": (("code",), [(at, [code]) for at, code in sent]),
        "sampled": (("code",), [(at, [int(code)]) for at, code in enumerate(on_a_port(codes, 0))]),
        "timed": (("a", "b"), [(at, [1.7e9 + at / RATE, code]) for at, code in sent]),
        "numbered": (("a", "b"), [(at, [number, code]) for number, (at, code) in zip(trial_at, sent, strict=True)]),
        "one each": (("1", "2", "3"), [(at, [-(code == own) for own in (1, 2, 3)]) for at, code in sent]),
    }[form]
    shape, as_text = StreamShape("cues", "Markers", channels), [(at, list(map(str, row))) for at, row in rows]
    assert_trials(live(len(codes), rows=as_text, shape=shape)[0], expected)
    assert_trials(live(len(codes), rows=as_text, shape=shape, codes={})[0], expected, **CODES)
    signal = np.random.default_rng(0).normal(0, 10, (len(codes), 2))
    assert_trials(xdf_file(signal, rows, shape), expected, **CODES)
    if form == "plain":
        raw = mne.io.RawArray(1e-6 * signal.T, mne.create_info(["C3", "C4"], RATE, "eeg"), verbose=False)
        raw.set_annotations(mne.Annotations([at / RATE for at, _ in sent], 0, [str(code) for _, code in sent]))
        raw.save("x_raw.fif", overwrite=True, verbose=False)
        mne.export.export_raw("x.edf", raw, overwrite=True, verbose="error")
        mne.export.export_raw("x.vhdr", raw, overwrite=True, verbose="error")
        for path in ("x_raw.fif", "x.edf", "x.vhdr"):
            assert_trials(path, expected, **CODES)


@quickly
@given(trials, st.sampled_from(list(HABITS)), st.sampled_from([0, 128, 65280, -8192000]))
def test_a_trigger_channel(cues, habit, offset):
    codes, expected = script(cues, habit)
    port = on_a_port(codes, offset)
    assert_trials(live(len(codes), trigger=port)[0], expected)
    assert_trials(live(len(codes), trigger=port, codes={})[0], expected, **CODES)
    signal = np.column_stack([np.random.default_rng(0).normal(0, 10, (len(codes), 2)), port])
    assert_trials(xdf_file(signal, None, None), expected, **CODES)
    np.savetxt("x.csv", signal, ["%.2f", "%.2f", "%d"], ",", header="C3,C4,Trigger", comments="")
    assert_trials("x.csv", expected, rate=RATE, **CODES)
    info = mne.create_info(["C3", "C4", "STI 014"], RATE, ["eeg", "eeg", "stim"])
    mne.io.RawArray((signal * [1e-6, 1e-6, 1]).T, info, verbose=False).save("x_raw.fif", overwrite=True, verbose=False)
    assert_trials("x_raw.fif", expected, **CODES)


SINGLE = StreamShape("cues", "Markers", ("code",))


def markers(*labels, gap=750):
    return [(200 + gap * index, [label]) for index, label in enumerate(labels)]


def test_quick_trials_of_one_class_are_still_two():
    path, _ = live(1800, rows=markers(*"1221", gap=375), shape=SINGLE)
    assert [trial.label for trial in read_recording(path).trials] == [-1, 1, 1, -1]


def test_two_classes_at_once_void_the_trial():
    path, notes = live(1800, rows=[(200, ["1"]), (203, ["2"]), (1000, ["2"])], shape=SINGLE)
    assert_trials(path, [(1000, 1)])
    assert "at once" in notes


def test_markers_without_a_cue_are_listed_and_graz_codes_and_zeros_get_no_note():
    _, notes = live(1600, rows=markers("768", "0", "7", "786", "7", "781", gap=200), shape=SINGLE)
    assert "Markers have come, but no cue: '7' × 2, '768' × 1" in notes
    assert notes.count("is no cue") == 1


def test_an_unclear_channel_is_named_with_the_option_that_settles_it():
    shape = StreamShape("cues", "Markers", ("shown", "asked"))
    rows = [(200 + 750 * index, list(row)) for index, row in enumerate(["12", "21", "12"])]
    path, notes = live(2600, rows=rows, shape=shape)
    assert "--marker-column" in notes
    assert "--marker-column" in " ".join(read_recording(path, **CODES).notes)
    expected = [(200, 1), (950, -1), (1700, 1)]
    assert_trials(path, expected, marker_column="asked", **CODES)
    assert_trials(live(2600, rows=rows, shape=shape, column="2")[0], expected)


def test_a_session_keeps_its_own_cues_unless_other_codes_are_given():
    path, _ = live(2600, rows=markers("1", "3", "2"), shape=SINGLE)
    assert not read_recording(path, **CODES).cued_afterwards
    assert_trials(path, [(950, -1), (1700, 1)], left=3, right=2)
