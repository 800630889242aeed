"""Real EEG in a whole session, with trouble that begins after the test questions have passed."""

import pytest

from bci_app import read_recording, train
from bci_app.activities.ask.settings import Asking
from bci_app.activities.inputs import Line
from bci_app.activities.spell.settings import Spelling
from bci_app.decisions import checks
from benchmarks import faults
from tests.sittings import Sitting


@pytest.fixture(scope="module")
def person(data):
    """A model of two runs, and the third run."""
    return train(data / "eegmmidb/S007-imagined-[12].edf"), [read_recording(data / "eegmmidb/S007-imagined-3.edf")]


def begun(person, settings, **plan):
    sitting = Sitting(*person, settings, **plan)
    sitting.pass_the_checks()
    sitting.wait(4)
    sitting.heard.clear()
    return sitting


def has_heard(sitting, words):
    return any(words in line for line in sitting.heard)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (faults.noise("c3", 40), "noisy or too strong at C3, on the left side of the head"),
        (faults.gain("right", 0.5), "more, on the right side of the head"),
        (faults.dead("c3"), "no signal from C3, on the left side of the head"),
    ],
    ids=["C3 dries out", "one side halves", "a dead electrode"],
)
def test_a_fault_is_named_aloud_and_answers_come_back_before_and_after_it_is_mended(bci, person, fault, words):
    sitting, meant = begun(person, Asking(checks=1)), ["no", "yes"]
    sitting.person.set_fault(fault)
    during = [sitting.answer(own) for own in meant]
    assert has_heard(sitting, words)
    assert sitting.heard.index("First, a test question.") < sitting.heard.index(next(filter(None, during)))
    assert all(given in (own, None) for given, own in zip(during, meant, strict=True))
    sitting.person.set_fault(None)
    assert sitting.answer("no") == "no"
    assert has_heard(sitting, "The signal is as it was before.")
    assert sitting.sent == [*filter(None, during), "no"]
    live = sitting.close()
    again = bci("replay", live.recording, "--headless", "--json").json
    assert [again[key] == live.summary[key] for key in ("answers", "checks", "troubles")] == [True] * 3


def test_someone_who_dozes_gives_no_answer_and_is_heard_again_on_waking(person):
    sitting = begun(person, Asking(checks=1))
    sitting.person.set_fault(faults.alpha("all", 3))
    sitting.person.is_resting = True
    assert [sitting.answer("yes") for _ in range(2)] == [None] * 2
    assert has_heard(sitting, "drowsiness")
    sitting.person.set_fault(None)
    sitting.person.is_resting = False
    assert "no" in [sitting.answer("no") for _ in range(2)]
    assert set(sitting.sent) == {"no"}
    sitting.close()


def test_exchanged_leads_are_noticed_and_give_no_answer_until_they_are_put_back(person):
    sitting = begun(person, Asking(checks=0))
    sitting.wait(30)
    sitting.person.set_fault(faults.mirrored)
    assert sitting.answer("yes") is None
    assert has_heard(sitting, "The check failed")
    sitting.person.set_fault(None)
    assert sitting.answer("yes") == "yes"
    assert sitting.sent == ["yes"]
    sitting.close()


def test_a_lost_signal_is_said_aloud_and_a_test_question_follows_it(bci, person):
    sitting = begun(person, Asking(checks=0))
    sitting.person.is_silent = True
    sitting.wait(5)
    assert sitting.heard == ["The signal is lost. Please check the amplifier."]
    sitting.person.is_silent = False
    sitting.wait(2)
    assert sitting.answer("no") == "no"
    assert sitting.heard[1:3] == ["The signal is back.", "First, a test question."]
    live = sitting.close()
    assert bci("replay", live.recording, "--headless", "--json").json["answers"] == live.summary["answers"]


def test_a_spoilt_attempt_is_announced_so_that_nobody_swaps_by_counting(person):
    sitting = begun(person, Asking(checks=0))
    sitting.session.send(Line("Well?"))
    sitting.until(lambda: sitting.frames[-1].cross)
    sitting.person.set_fault(faults.noise("all", 100))
    sitting.wait(3)
    sitting.person.set_fault(None)
    sitting.wait(3)
    assert sitting.heard[-1] == sitting.frames[-1].choice.notice == "Once more, in the same way."
    sitting.close()


def test_a_long_sitting_is_tested_again_now_and_then(person, monkeypatch):
    monkeypatch.setattr(checks, "RECHECK_SECONDS", 70)
    sitting, tests = begun(person, Asking(checks=0)), []
    for _ in range(3):
        sitting.answer("no")
        tests.append(len(sitting.conversation.checks.answers))
    assert (tests[0], tests[-1]) == (0, 1)
    sitting.close()


def test_with_a_dead_side_nobody_is_made_to_try_and_the_question_gets_no_answer(person):
    sitting = begun(person, Asking(checks=0))
    sitting.person.set_fault(faults.dead("left"))
    sitting.wait(4)
    assert (sitting.answer("yes"), sitting.session.beeps) == (None, 0)
    sitting.close()


def test_the_speller_names_dead_electrodes_and_then_says_what_was_meant(person):
    sitting = begun(person, Spelling(checks=0, simulated_text="no."))
    sitting.until(lambda: sitting.conversation.speller.page.text)
    sitting.person.set_fault(faults.dead("all"))
    sitting.wait(6)
    beeps = sitting.session.beeps
    sitting.wait(120)
    assert sitting.session.frame().title == "There is no signal from the whole cap."
    assert (sitting.session.beeps, len(sitting.heard)) == (beeps, 1)
    assert not any("Asleep" in frame.choice.heading for frame in sitting.frames if frame.choice)
    sitting.person.set_fault(None)
    sitting.until(lambda: sitting.sent)
    assert sitting.sent == ["no."]
    sitting.close()


def test_a_sleeping_speller_is_quiet_and_a_fault_does_not_wake_it(person):
    sitting = Sitting(*person, Spelling(checks=0))
    sitting.person.is_resting = True
    sitting.until(lambda: sitting.conversation.speller.asleep)
    sitting.person.set_fault(faults.gain("left", 0.5))
    beeps, trials = sitting.session.beeps, sitting.conversation.speller.trials
    sitting.wait(120)
    assert sitting.conversation.speller.trials > trials + 5
    assert (sitting.session.beeps, sitting.heard, sitting.close().summary["typed"]) == (beeps, [], "")
    assert "grown weak" in sitting.frames[-1].caption
    assert "Asleep" not in sitting.frames[-1].choice.heading


def test_a_fault_that_began_while_nobody_was_asked_is_said_before_the_next_question(person):
    sitting = begun(person, Asking(checks=0))
    sitting.wait(20)
    sitting.person.set_fault(faults.noise("c4", 40))
    sitting.wait(40)
    assert sitting.heard == []
    sitting.session.send(Line("Well?"))
    sitting.wait(1)
    assert ("C4, on the right side" in sitting.heard[0], sitting.heard[1]) == (True, "First, a test question.")
    sitting.close()
