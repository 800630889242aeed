import edfio
import numpy as np
import pytest

from bci_app import UserError, read_recording
from tests.formats.made import CUES, RATE, ROWS, SIGNAL, TIMES, TRIALS, cues, marks, said, table, xdf

OPENBCI = "%OpenBCI Raw EXG Data\n%Sample Rate = {} Hz\nSample Index,{},Timestamp,Marker Channel"


def stamped(kind, *, stamps=TIMES, keep=ROWS, rate=RATE, **options):
    if kind == "xdf":
        return read_recording(xdf(stamps=stamps, keep=keep, rate=rate), **options)
    if kind == "openbci":
        head = OPENBCI.format(rate, ",".join(f"EXG Channel {n}" for n in range(4)))
        path = table("o.txt", head, ROWS % 256, *SIGNAL.T[:4], stamps + 1.7e9, marks(769, 770, 0), keep=keep)
    else:
        path = table("t.csv", f"# sampling rate: {rate}\ntime,C3,C4,marker", stamps, *SIGNAL.T[:2], marks(), keep=keep)
    return read_recording(path, **options)


every_reader = pytest.mark.parametrize("kind", ["xdf", "openbci", "table"])


@every_reader
@pytest.mark.parametrize("stated", [250, 128, 100])
def test_even_stamps_overrule_the_stated_rate(kind, stated):
    recording = stamped(kind, rate=stated)
    assert (recording.rate, cues(recording)) == (RATE, TRIALS)
    assert f"states {stated} Hz" in said(recording)


@pytest.mark.parametrize("jitter", [0, 0.003])
def test_so_do_chunks_whose_inner_stamps_follow_the_wrong_rate(jitter):
    ends = TIMES[9::10] + np.random.default_rng(0).uniform(0, jitter, len(TIMES) // 10)
    assert stamped("xdf", stamps=(ends[:, None] - np.arange(9, -1, -1) / 250).ravel(), rate=250).rate == RATE


@every_reader
def test_the_users_rate_overrules_both(kind):
    recording = stamped(kind, rate=250)
    recording = read_recording(recording.path, rate=200)
    assert recording.rate == 200
    assert "is used" not in said(recording)


@every_reader
@pytest.mark.parametrize(("lost", "words"), [(50, "lost samples"), (300, "1 pause")])
def test_a_hole_costs_the_trial_that_it_touches(kind, lost, words):
    recording = stamped(kind, keep=np.delete(ROWS, np.s_[1500 : 1500 + lost]))
    assert (recording.rate, cues(recording)) == (RATE, [TRIALS[0], (2500 - lost, 1), (3625 - lost, 1)])
    assert words in said(recording)


@every_reader
def test_steady_loss_is_not_a_lower_rate(kind):
    recording = stamped(kind, keep=ROWS[ROWS % 5 != 3])
    assert (recording.rate, cues(recording)) == (RATE, [])
    assert "lost" in said(recording)


def test_a_wrong_rate_is_found_in_spite_of_loss():
    assert stamped("xdf", rate=100, keep=ROWS[ROWS % 31 != 3]).rate == RATE


@every_reader
@pytest.mark.parametrize("error", [-900, -0.3, 0.3, 1e6])
def test_wild_stamps_cost_nothing(kind, error):
    stamps = TIMES.copy()
    stamps[[0, 300, 1375, *range(2600, 2615), -1]] += error
    recording = stamped(kind, stamps=stamps)
    assert (recording.rate, cues(recording)) == (RATE, TRIALS)
    assert "stamps" not in said(recording)


@pytest.mark.parametrize("error", [-900, 1e6])
def test_nor_do_they_among_bursts(error):
    stamps = TIMES[ROWS // 20 * 20 + 19]
    stamps[[0, 300, 2600, -1]] += error
    recording = stamped("table", stamps=stamps)
    assert (recording.rate, cues(recording)) == (RATE, TRIALS)


@pytest.mark.parametrize("name", ["timestamp", "timestamps", "Time", "n"])
@pytest.mark.parametrize("counter", [ROWS, ROWS % 64])
def test_a_column_that_counts_rows_gives_no_rate_and_is_no_channel(name, counter):
    table("t.csv", f"{name},C3,C4,marker", counter, *SIGNAL.T[:2], marks())
    with pytest.raises(UserError, match="--rate"):
        read_recording("t.csv")
    recording = read_recording("t.csv", rate=RATE)
    assert (recording.channels, cues(recording)) == (("C3", "C4"), TRIALS)


def test_written_times_give_the_rate_and_the_pauses():
    written = np.datetime64("2024-05-01T23:59:55") + (8 * ROWS + 60_000 * (ROWS > 1500)).astype("timedelta64[ms]")
    recording = read_recording(table("t.csv", "TimeStamp,C3,C4,marker", written, *SIGNAL.T[:2], marks()))
    assert (recording.rate, cues(recording)) == (RATE, [TRIALS[0], *TRIALS[2:]])


def edf(path, events, kind=edfio.Edf, signal=edfio.EdfSignal):
    signals = [signal(SIGNAL[:, n], RATE, label=name, physical_dimension="uV") for n, name in enumerate(["C3", "C4"])]
    kind(signals, annotations=[edfio.EdfAnnotation(time, None, label) for time, label in events]).write(path)
    return path


def test_the_users_rate_overrules_an_edf_header():
    recording = read_recording(edf("x.edf", CUES), rate=160)
    assert (recording.rate, cues(recording)) == (160, TRIALS)
    assert "--rate" in said(recording)


def test_an_annotation_just_past_the_end_is_no_sign_of_a_cut():
    assert read_recording(edf("x.edf", [*CUES, (40.004, "end")])).notes == []


@pytest.mark.parametrize(
    ("name", "classes"), [("x.edf", (edfio.Edf, edfio.EdfSignal)), ("x.bdf", (edfio.Bdf, edfio.BdfSignal))]
)
def test_events_after_a_gap_between_records_keep_their_samples(name, classes, tmp_path):
    content = edf(tmp_path / name, CUES, *classes).read_bytes().replace(b"DF+C", b"DF+D", 1)
    for second in range(39, 12, -1):
        content = content.replace(b"+%d\x14" % second, b"+%d\x14" % (second + 50))
    (tmp_path / name).write_bytes(content)
    recording = read_recording(name)
    assert cues(recording) == [TRIALS[0], *TRIALS[2:]]
    assert len(recording.notes) == 1


def test_jitter_does_not_hide_a_wrong_rate():
    recording = stamped("xdf", rate=250, stamps=1000 + ROWS / 140 + np.random.default_rng(0).normal(0, 0.003, 5000))
    assert recording.rate == pytest.approx(140, abs=0.2)


def test_stamps_in_whole_seconds_give_the_rate():
    assert read_recording(table("t.csv", "time,C3,C4", (TIMES + 1.7e9).astype(int), *SIGNAL.T[:2])).rate == RATE
