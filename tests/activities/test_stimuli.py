"""A lab's own cues, baselines, runs without feedback and instructions."""

import itertools
import wave
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from bci_app import UserError
from bci_app.activities.cued import media_files
from bci_app.activities.cued.paradigm import load_paradigm
from bci_app.activities.instructions import Instructions
from bci_app.activities.machine import Phase
from bci_app.activities.view import Frame
from bci_app.core.codes import Code
from bci_app.reports.session_columns import baselines_in
from bci_app.session.replay import replay
from bci_app.training.selection import Selection
from bci_app.ui.screen import SubjectScreen
from bci_app.ui.speaker import SAMPLE_RATE, Speaker
from tests.protocols import ALWAYS, SIMULATED, Rig, paradigm, paradigm_file

CUES = {"right": {"pictures": ["art\\red.png", "art/grün.jpg"], "sound": "art/go.wav", "instruction": "Grasp <it> $5"}}


@pytest.fixture
def lab_file():
    Path("lab/art").mkdir(parents=True)
    Image.new("RGB", (40, 30), "red").save("lab/art/red.png")
    Image.new("RGB", (3000, 2000), "lime").save("lab/art/grün.jpg")
    with wave.open("lab/art/go.wav", "wb") as file:
        file.setparams((1, 2, 22_050, 0, "NONE", ""))
        file.writeframes((8000 * np.sin(2 * np.pi * 1000 * np.arange(4410) / 22_050)).astype("<i2").tobytes())
    return paradigm_file("lab/lab.toml", cues=CUES, trials_per_run=2)


def pitch(samples):
    return np.abs(np.fft.rfft(samples[:, 0])).argmax() * SAMPLE_RATE / len(samples)


def test_pictures_and_sounds_are_stamped_stored_and_given_again_in_a_replay(lab_file, model, qtbot):
    rig = Rig(load_paradigm(str(lab_file)), model)
    for file in Path("lab/art").iterdir():  # They were read before the session.
        file.unlink()
    rig.run().close()
    recording = rig.recording
    cue = next(trial.cue for trial in recording.trials if trial.label == 1)

    def seconds_to(code):
        return [(e.sample - cue) / recording.rate for e in recording.events if e.label == str(code.value)]

    assert seconds_to(Code.PICTURE) == pytest.approx([0, 0.5], abs=0.01)
    assert seconds_to(Code.SOUND) == [0] and seconds_to(Code.NO_SOUND_OUTPUT)
    assert "Grasp <it> $5" in rig.frames[0].detail
    assert recording.header.paradigm["cues"]["right"]["pictures"] == ["red.png", "grün.jpg"]

    player, screen, colours = replay(recording, None, Selection()).player, SubjectScreen(), []
    qtbot.addWidget(screen)
    screen.resize(400, 300)
    screen.load_pictures(player.media)
    for position in np.arange(0, player.duration, 0.25):
        while player._advance(position):
            pass
        screen.frame = player.frame()
        colours.append(np.round(np.array(screen.grab().toImage().pixelColor(200, 60).getRgb()[:3]) / 255).tolist())
    assert [colour for colour, _ in itertools.groupby(colours)] == [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 0]]

    speaker = Speaker(player.media)
    speaker.close()
    for frame, sounds in ((Frame(cue="left"), False), (Frame(cue="right"), True), (Frame(cue="right"), False)):
        speaker.follow(frame)
        samples = speaker.next_samples(SAMPLE_RATE // 4)
        assert (pitch(samples) == 1000) if sounds else not samples.any()


def test_the_tone_follows_the_bar_without_clicks():
    speaker, pieces = Speaker({}), []
    speaker.close()
    for bar in (-1.0, -1.0, 1.0, 1.0, None, None):
        speaker.follow(Frame(bar=bar, style="tone"))
        pieces.append(speaker.next_samples(SAMPLE_RATE // 10))
    assert (pitch(pieces[1]), pitch(pieces[3]), pieces[5].any()) == (220, 880, False)
    assert np.abs(np.diff(np.concatenate(pieces)[:, 0])).max() < 0.04


def test_the_hand_closes_with_its_own_class(qtbot):
    screen = SubjectScreen()
    qtbot.addWidget(screen)
    screen.resize(600, 300)

    def heights(bar):
        screen.frame = Frame(bar=bar, style="hand")
        image = screen.grab().toImage()
        rows = [range(300), range(300, 600)]
        return [
            sum(any(image.pixelColor(x, y).value() > 200 for x in side[::3]) for y in range(0, 300, 3)) for side in rows
        ]

    (left, right), (closed, still_open) = heights(0.0), heights(-1.0)
    assert left == right == still_open > 1.3 * closed


@pytest.mark.parametrize(
    ("file", "content", "words"),
    [
        ("red.png", None, "no such file"),
        ("red.png", b"x" * (media_files.LARGEST_FILE + 1), "past the limit of 16 MB"),
        ("red.png", b"<svg/>", "not PNG, JPEG"),
        ("grün.jpg", slice(2000), "damaged"),
        ("go.wav", b"RIFF", "not WAV"),
    ],
    ids=["missing", "large", "svg", "cut short", "no sound"],
)
def test_a_file_that_cannot_be_given_is_refused_before_the_session(lab_file, bci, file, content, words):
    path = Path("lab/art", file)
    original = path.read_bytes()
    path.unlink()
    if content:
        path.write_bytes(original[content] if isinstance(content, slice) else content)
    error = bci("run", *SIMULATED, "--paradigm", lab_file, "--out", "s.xdf", status=2).err
    assert words in error and file in error and not Path("s.xdf").exists()


@pytest.mark.parametrize("limit", ["MOST_PIXELS", "LONGEST_SOUND_SECONDS", "LARGEST_TOTAL"])
def test_media_past_a_limit_are_refused(lab_file, monkeypatch, limit):
    monkeypatch.setattr(media_files, limit, 0.1)
    with pytest.raises(UserError, match="limit"):
        media_files.load_media(load_paradigm(str(lab_file)))


def test_baselines_frame_the_runs_and_one_without_feedback_gives_nothing(model):
    lab = paradigm(
        runs=3,
        trials_per_run=2,
        runs_without_feedback=[2],
        baseline_before=10,
        baseline_after=6,
        trigger=ALWAYS,
        movement="attempted",
    )
    rig, sent = Rig(lab, model), {1: [], 2: [], 3: []}
    rig.run(until=lambda: rig.machine.phase is Phase.BASELINE).run(4)
    for _ in range(2):  # The baseline begins anew.
        rig.session.toggle_pause()
        rig.run(1)
    rig.session._outputs.send_distance = lambda values, _: rig.machine.cue_time and sent[rig.machine.run].extend(values)
    first = len(rig.run(until=lambda: rig.machine.run == 2).frames)
    second = rig.run(until=lambda: rig.machine.run == 3).frames[first:]
    summary = rig.run().close()
    assert [np.any(values) for values in sent.values()] == [True, False, True]
    assert not any(frame.has_feedback or "correct" in frame.detail for frame in second)
    assert "no feedback in the next run" in rig.frames[first - 2].detail
    assert [(trigger["trial"] + 1) // 2 for trigger in summary["triggers"]] == [1, 3]
    assert (summary["trials"], summary["shown"]["trials"]) == (6, 4)
    seconds = {when: (part.stop - part.start) / 250 for when, part in baselines_in(rig.recording).items()}
    assert seconds == pytest.approx({"before": 10, "after": 6}, abs=0.02)
    told = " ".join(frame.detail for frame in rig.frames)
    assert "try squeezing your right hand" in told and "imagine" not in told and "do not really move" not in told


@pytest.mark.parametrize("text", ["$nmae: imagine $movement", "${name: do it", "{name}: do it", "$ name: do it"])
def test_a_misspelt_placeholder_is_refused(home, text):
    home.mkdir()
    (home / "instructions.toml").write_text(f'[session]\nimagine = "{text}"')
    with pytest.raises(UserError, match=r"\[session\] imagine has .* takes \$name, \$movement"):
        Instructions()


def test_a_dollar_sign_that_is_no_placeholder_stays(home):
    home.mkdir()
    (home / "instructions.toml").write_text(
        '[session]\nimagine = "${name}s: $5 or $$US"\n[trouble]\nunnamed = "$where"'
    )
    assert Instructions().task("left", ("left", "right")) == "Left hands: $5 or $US"


def test_a_line_under_the_wrong_section_is_named():
    file = paradigm_file()
    file.write_text(file.read_text() + "baseline_before = 30\n")
    with pytest.raises(UserError, match=r"stands under \[feedback\]"):
        load_paradigm(str(file))


def test_someone_who_only_practises_gets_none_of_it(bci):
    run = bci("run", *SIMULATED, "--paradigm", "practice", "--trials", 2, "--subject", "A", "--no-report")
    assert not {"trigger", "sham", "protocol", "group", "baseline"} & set(f"{run.out} {run.err}".lower().split())
    assert not {"trigger", "cues", "movement", "protocol"} & load_paradigm("practice").stored().keys()
