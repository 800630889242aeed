"""Sessions of questions and of spelling, as a carer runs them."""

import io
import itertools
import math
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from bci_app import read_recording, train
from bci_app.acquisition.profile import load_profile
from bci_app.acquisition.simulated import SimulatedSubject
from bci_app.activities.ask.settings import Asking
from bci_app.outputs import speech
from bci_app.session.lifecycle import run_session
from bci_app.session.plan import SessionPlan
from bci_app.session.transcript import Transcript
from tests.helpers import wait_until

FAST = ("--device", "simulated", "--headless", "--speed", "max", "--seed", 1, "--json")
HOSTILE = '-w x; $(touch gone) "[[rate 9]]" <b>Zoë</b>?'
FIRST_SIDES = "For yes: left hand. For no: right hand."
SWAPPED_SIDES = "Now the other way round.\nFor yes: right hand. For no: left hand."
STORED = Path(__file__).parents[1] / "stored/v1/models"


@pytest.fixture
def heard(monkeypatch, tmp_path):
    """What a stand-in for the system's voice has been given."""
    path = tmp_path / "heard.txt"
    script = "import sys; open(sys.argv[1], 'ab').write(sys.stdin.buffer.read())"
    monkeypatch.setattr(speech, "speech_command", lambda _: [sys.executable, "-c", script, str(path)])
    return lambda: path.read_text("utf-8") if path.exists() else ""


def test_questions_are_answered_spoken_written_down_and_replayed(bci, model_file, heard):
    live = bci(
        "ask", model_file, *FAST, "--seed", 2, "--question", HOSTILE, "--question", "Cold?", "--out", "a.xdf"
    ).json
    assert [check["answer"] for check in live["checks"]] == ["yes", "no", "no", "yes"]
    assert [(own["question"], own["class"]) for own in live["answers"]] == [
        (text, {"yes": "left", "no": "right"}[own["answer"]])
        for text, own in zip((HOSTILE, "Cold?"), live["answers"], strict=True)
    ]
    assert f"{HOSTILE} → {live['answers'][0]['answer']} (" in Path("a.txt").read_text("utf-8")
    wait_until(lambda: f"Cold?\n{FIRST_SIDES}\n{SWAPPED_SIDES}\n{live['answers'][1]['answer']}" in heard())
    assert HOSTILE.replace("[", "(").replace("]", ")") in heard()
    for again in (("replay", "a.xdf", "--headless"), ("ask", model_file, "--recording", "a.xdf")):
        assert bci(*again, "--json").json["answers"] == live["answers"]


def test_typed_lines_are_questions_and_a_list_is_picked_from(bci, model_file, monkeypatch, heard):
    monkeypatch.setattr(sys, "stdin", io.StringIO(f"What now?\n{'x' * 400}\n\n"))
    result = bci("ask", model_file, *FAST, "--options", "water, pain,turn me", "--checks", 0)
    assert [own["question"] for own in result.json["answers"]] == ["What now?", ""]
    assert {own["answer"] for own in result.json["answers"]} <= {"water", "pain", "turn me"}
    assert "more than 300 characters" in result.err


@pytest.mark.parametrize("trusted", [True, False])
def test_after_a_failed_check_no_answer_is_shown_spoken_or_sent(bci, model_file, monkeypatch, heard, trusted):
    sent, imagine = [], SimulatedSubject.imagine
    monkeypatch.setattr("bci_app.outputs.switchboard.Switchboard.change", lambda _, name: sent.append(name))
    if not trusted:  # As if the leads were exchanged.
        opposite = {"left": "right", "right": "left"}
        monkeypatch.setattr(SimulatedSubject, "imagine", lambda own, name, time: imagine(own, opposite[name], time))
    result = bci("ask", model_file, *FAST, "--checks", 1, "--question", "Cold? very, a little")
    (answer,) = result.json["answers"]
    assert (answer["trusted"], bool(answer["answer"])) == (trusted, trusted)
    assert list(filter(None, sent)) == [answer["answer"]] * trusted
    assert ("The check failed" in result.err) is not trusted
    assert ("leads are not exchanged" in result.err) is not trusted
    wait_until(lambda: heard().endswith(f"\n{answer['answer'] or 'No answer'}\n"))
    assert not {"yes", "no"} & set(heard().splitlines())


def test_a_transcript_that_cannot_be_written_is_reported():
    notes = []
    transcript = Transcript(Path("no such folder/a.txt"), notes.append)
    transcript.add("Cold? → yes")
    transcript.close()
    assert "missing from the transcript" in notes[0]


ALSA_GRUMBLES = "ALSA lib pcm.c:2666:(snd_pcm_open_noupdate) Unknown PCM cards.pcm.rear\\n"
NO_DEVICE = "ALSA lib confmisc.c:855:(parse_card) cannot find card '0'\\nerror: No such file or directory\\n"


@pytest.mark.parametrize(
    ("status", "complaint", "has_failed"), [(1, "", True), (0, NO_DEVICE, True), (0, ALSA_GRUMBLES, False)]
)
def test_a_voice_that_fails_is_reported_once(monkeypatch, status, complaint, has_failed):
    script = f'import sys; sys.stderr.write("{complaint}"); sys.exit({status})'
    monkeypatch.setattr(speech, "speech_command", lambda _: [sys.executable, "-c", script])
    notes = []
    voice = speech.Voice("en", notes.append)
    for text in ("yes", "no"):
        voice.say(text)
    wait_until(lambda: not voice.is_speaking)
    assert [note[:16] for note in notes] == ["The voice failed"] * has_failed


def test_on_a_file_each_cue_opens_a_trial_and_its_class_is_ignored(bci, model_file, later_session):
    recording = read_recording(later_session)
    answers = bci("ask", model_file, "--recording", later_session, "--most-trials", 1, "--json").json["answers"]
    cued = ["right" if trial.label > 0 else "left" for trial in recording.trials]
    assert len(answers) == len(cued)
    assert sum(own["class"] == name for own, name in zip(answers, cued, strict=True)) > 15
    assert sum(own["class"] not in (name, None) for own, name in zip(answers, cued, strict=True)) <= 1


def test_a_sentence_is_spoken_sent_and_replayed(bci, model_file, heard, monkeypatch):
    sent = []
    monkeypatch.setattr("bci_app.outputs.osc.OscOutput.command", lambda _, name: sent.append(name))
    with socket.socket(type=socket.SOCK_DGRAM) as receiver:
        receiver.bind(("127.0.0.1", 0))
        osc = ("--osc", f"127.0.0.1:{receiver.getsockname()[1]}")
        live = bci("spell", model_file, *FAST, *osc, "--text", "Hi you.", "--checks", 0, "--out", "s.xdf").json
    assert (live["typed"], sent) == ("hi you.", ["hi you."])
    wait_until(lambda: heard() == "hi you.\n")
    assert bci("replay", "s.xdf", "--headless", "--json").json["typed"] == "hi you."


def test_the_transcript_and_the_recording_survive_a_kill(bci, spawn, model_file):
    options = ("--device", "simulated", "--headless", "--speed", 20, "--checks", 0, "--out", "s.xdf")
    session = spawn("-m", "bci_app", "spell", model_file, *options, "--text", "hello there my friend", "--seed", 1)
    wait_until(lambda: Path("s.txt").exists() and "so far: hello t" in Path("s.txt").read_text("utf-8"))
    session.kill()
    session.wait()
    assert bci("replay", "s.xdf", "--headless", "--json").json["typed"].startswith("hello")


def test_a_rehearsal_never_uses_trials_that_the_model_has_learnt_from(bci, model_file, calibration, later_session):
    options = ("--text", "i am cold", "--seed", 1, "--json")
    fresh, both, seen = (
        bci("spell", model_file, "--rehearse", *files, *options)
        for files in ([later_session], [calibration, later_session], [calibration])
    )
    assert (fresh.json["typed"], fresh.json["ready"]) == ("i am cold", True)
    assert 1 < fresh.json["characters_per_minute"] == both.json["characters_per_minute"] < 6
    assert "cross-validated" in seen.err
    assert "cross-validated" not in both.err


def test_the_demo_spells_a_word(bci, heard):
    assert bci("demo", "--headless", "--spell", "hello", "--seed", 1, "--json").json["typed"] == "hello"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("ask", STORED / "aar-cap.json"), "bci train"),
        (("ask", STORED / "self-paced.json"), "for control"),
        (("ask", "trained.json", "--options", "yes,YES"), "different options"),
        (("spell", "trained.json", "--language", "../en"), "Use one of"),
        (("spell", "trained.json", "--phrases", "none.txt"), "does not exist"),
        (("spell", "trained.json", "--keys", "a=b"), "Leave it out"),
    ],
)
def test_mistakes_are_refused_before_anything_is_recorded(bci, model_file, home, arguments, words):
    assert words in bci(*arguments, *FAST[:-1], status=2).err
    assert not list(home.rglob("*.xdf"))


@pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX signal")
def test_ctrl_c_ends_a_session_that_waits_for_a_typed_question(spawn, model_file):
    options = ("--device", "simulated", "--headless", "--speed", 10, "--checks", 0, "--out", "a.xdf")
    session = spawn("-m", "bci_app", "ask", model_file, *options, stdin=subprocess.PIPE)
    session.stdin.write("Cold?\n")
    session.stdin.flush()
    wait_until(lambda: Path("a.txt").exists() and "Cold?" in Path("a.txt").read_text("utf-8"))
    session.send_signal(signal.SIGINT)
    assert session.wait(60) == 0, session.stderr.read()


def test_a_question_that_is_stopped_is_in_the_transcript(bci, model_file, heard):
    result = bci("ask", model_file, *FAST, "--checks", 0, "--question", "Cold?", "--seconds", 6)
    assert result.json["answers"] == []
    assert "Cold? → stopped before an answer" in Path(result.json["transcript"]).read_text("utf-8")


def typed_on_the_screen(model, keys):
    """Types them before the session is ready. Returns the first answer, and the captions while it was typed."""
    captions = []

    def drive(show):
        assert show.session.takes_text
        for key in keys:
            show.press(key)
            show.step()
            captions.append(show.frame().caption)
        while not any("→" in line for line in show.session.status()["lines"]):
            show.step()

    plan = SessionPlan(Asking(checks=0), model, seed=1, publish=False)
    (answer,) = run_session(load_profile("simulated"), plan, drive=drive, speed=math.inf).summary["answers"]
    return answer, captions


def test_a_question_can_be_typed_on_the_persons_screen(model):
    answer, captions = typed_on_the_screen(model, "Needd\b? tea, air\r")
    assert captions[-1] == "Question: Need?  Answers: tea | air"
    assert (answer["question"], answer["answer"] in ("tea", "air")) == ("Need?", True)


@pytest.mark.parametrize(
    ("reply", "question", "options"), [("1", "Need?", ("Tea", "air")), ("2", "Need? Tea, air", ("yes", "no"))]
)
def test_the_carer_is_asked_whether_an_unclear_line_ends_in_a_list(model, reply, question, options):
    answer, captions = typed_on_the_screen(model, f"Need? Tea, air\r{reply}\r")
    assert captions[-3].startswith("Are these the answers: Tea | air?")
    assert (answer["question"], answer["answer"] in options) == (question, True)


def test_the_last_test_questions_answer_leaves_the_screen_before_a_real_question_is_asked_aloud(model, heard):
    seen = []

    def drive(show):
        while "The check is passed." not in show.session.status()["lines"]:
            show.step()
        seen.append(show.frame())
        until = show.session.stream.clock() + 10
        while show.session.stream.clock() < until:
            show.step()
        seen.append(show.frame())

    run_session(
        load_profile("simulated"), SessionPlan(Asking(), model, seed=1, publish=False), drive=drive, speed=math.inf
    )
    at_first, later = seen
    assert at_first.choice.result == "Test: correct"
    assert (later.title, later.choice) == ("Waiting for a question", None)


def test_a_session_of_questions_can_be_judged_by_other_limits(bci, model_file):
    questions = [word for text in ("Cold?", "Need? a, b, c", "Warm?", "More?") for word in ("--question", text)]
    live = bci("ask", model_file, *FAST, "--checks", 1, "--confidence", 0.9, *questions, "--out", "a.xdf").json

    def again(*limits):
        return bci("ask", model_file, "--recording", "a.xdf", *limits, "--json").json["answers"]

    assert again() == again("--confidence", 0.9) == live["answers"]
    assert all(answer["answer"] for answer in live["answers"])
    middle = sorted(answer["probability"] for answer in live["answers"])[2]
    kept = [answer["answer"] if answer["probability"] >= min(middle, 0.9999) else None for answer in live["answers"]]
    assert [answer["answer"] for answer in again("--confidence", min(middle, 0.9999))] == kept
    assert None in kept
    assert [(answer["answer"], answer["trials"]) for answer in again("--most-trials", 3)] == [(None, 3)] * 4


def test_a_session_of_questions_is_followed_with_its_own_model_whichever_is_named(bci, model_file, later_session):
    questions = [word for text in ("Cold?", "Need? a, b, c", "Warm?", "More?") for word in ("--question", text)]
    live = bci("ask", model_file, *FAST, "--checks", 1, *questions, "--out", "a.xdf").json
    train(later_session, "aar-rls").save("other.json")
    same, other = (bci("ask", name, "--recording", "a.xdf", "--json") for name in (model_file, "other.json"))
    assert same.json["answers"] == other.json["answers"] == live["answers"]
    assert ("is not used" in same.err, "is not used" in other.err) == (False, True)
    assert "with no other model" in bci("replay", "a.xdf", "--headless", "--model", "other.json", status=2).err
    Path("a.xdf").write_bytes(Path("a.xdf").read_bytes().replace(b'"model": {', b'"mode1": {'))
    assert "missing or damaged" in bci("replay", "a.xdf", "--headless", status=2).err


def test_a_lower_confidence_finds_the_answers_that_a_session_withheld(bci, model_file):
    limits = ("--checks", 0, "--confidence", 0.9999, "--most-trials", 4)
    live = bci("ask", model_file, *FAST, *limits, *("--question", "Cold?") * 4, "--out", "a.xdf").json
    again = bci("ask", model_file, "--recording", "a.xdf", "--confidence", 0.7, "--json").json
    assert sum(bool(a["answer"]) for a in again["answers"]) > sum(bool(a["answer"]) for a in live["answers"])


def test_the_terminal_shows_an_answer_that_repeats_the_last(bci, model_file):
    result = bci("ask", model_file, *FAST, "--seed", 2, "--checks", 0, *("--question", "Pain?") * 6)
    lines = [line for line in result.err.splitlines() if line.startswith("Pain? →")]
    assert len(lines) == 6
    assert any(one == other for one, other in itertools.pairwise(lines))
