"""What was asked is what is answered."""

import io

import pytest

from bci_app.activities.ask.question_queue import QuestionQueue
from bci_app.activities.inputs import Key
from bci_app.decisions.options import YES_NO
from bci_app.session.typed_lines import read_lines
from tests.helpers import wait_until


def queued(feed):
    queue = QuestionQueue(YES_NO, awaits_more=True)
    feed(queue)
    return list(queue.waiting), "\n".join(queue.remarks)


@pytest.mark.parametrize(
    "line",
    [
        "Are you cold? If so, tell me",
        "are you cold? if so, tell me",
        "Cold? If so, I will shut the window.",
        "Ist dir kalt? Wenn ja, sag es",
        "寒いですか？もしそうなら、教えて",
        "Well, are you cold?",
        "Are you cold? Shall I shut the window, Anna?",
        "?",
        "Is 1,5 ml enough? Say so",
    ],
)
def test_an_ordinary_question_stays_whole(line):
    asked, told = queued(lambda queue: queue.add(line))
    assert asked == [(line, YES_NO)]
    assert told == f"Question: {line}  Answers: yes | no"


@pytest.mark.parametrize(
    ("question", "rest", "options"),
    [
        ("What now?", " tea,air", ("tea", "air")),
        ("What now?", " Water, pain, turn me, nothing", ("Water", "pain", "turn me", "nothing")),
        ("How much?", " 1,5 ml, 2,5 ml", ("1,5 ml", "2,5 ml")),
        ("What now?", " water, pain or nothing", ("water", "pain", "nothing")),
        ("What now?", " tea; coffee; or nothing", ("tea", "coffee", "nothing")),
        ("Choose:", " water | pain", ("water", "pain")),
        ("How many?", " 1,2,3", ("1", "2", "3")),
        ("何が欲しい？", "水、お茶", ("水", "お茶")),
        ("你要什么？", "水，茶", ("水", "茶")),
        ("ماذا تريد؟", " ماء، طعام", ("ماء", "طعام")),
        ("Shall I?", " If you like | no, never.", ("If you like", "no, never.")),
    ],
)
def test_a_list_is_seen_in_any_script_and_shown_as_it_was_understood(question, rest, options):
    asked, told = queued(lambda queue: queue.add(question + rest))
    assert asked == [(question, options)]
    assert told.endswith(" | ".join(options))


@pytest.mark.parametrize(
    "line",
    [
        "Cold? Anna, look at me",
        "cold? anna, please answer",
        "Cold? the window is open in here, you see",
        "Need? water, pain, turn me.",
        "When? 9 a.m., 3 p.m.",
        "Where? arm, leg?",
        "Need? water or pain",
    ],
)
def test_an_unclear_line_is_no_list_where_nobody_can_be_asked_and_waits_where_someone_can(line):
    asked, told = queued(lambda queue: queue.add(line))
    assert (asked, "unclear" in told) == ([(line, YES_NO)], True)
    asked, told = queued(lambda queue: [queue.on_input(Key(key)) for key in f"{line}\rWarm?\r"])
    assert (asked, f"Not asked, since it stayed unclear: {line}" in told) == ([("Warm?", YES_NO)], True)


@pytest.mark.parametrize("line", ["Do you want tea, coffee or water?", "Choose water | pain"])
def test_a_choice_within_the_question_gets_a_hint(line):
    asked, told = queued(lambda queue: queue.add(line))
    assert (asked, "To offer a list" in told) == ([(line, YES_NO)], True)


def piped(content):
    def feed(queue):
        read_lines(io.TextIOWrapper(io.BytesIO(content), "utf-8"), queue.on_input)
        wait_until(lambda: not queue.awaits_more)

    asked, told = queued(feed)
    return [own.text for own in asked], told


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_piped_questions_are_read_as_people_save_them(encoding, ending):
    lines = ["Cold?", "Du café?", "Warm?"]
    assert piped((ending.join(lines) + ending).encode(encoding))[0] == lines


def test_a_piped_line_that_cannot_be_read_is_named_and_the_rest_go_on():
    texts, told = piped(b"Cold?\n" + "寒いですか".encode("shift_jis") + b"\nWarm?\n")
    assert (texts, "line 2 is in an old encoding" in told) == (["Cold?", "Warm?"], True)
    texts, told = piped("Вам больно?\r\n".encode("utf-16-le"))
    assert (texts, "UTF-16" in told) == ([], True)
