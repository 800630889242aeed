"""The file of sentences from which a person's words are learnt."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from bci_app import UserError
from bci_app.subjects import own_words
from bci_app.subjects.folder import Subject
from bci_app.subjects.own_words import OwnWords

LETTER = (
    "Dear Dr. Zoë,\n\nI\u2019m well. It took 2.5 hours to get here from the station, because the\n"
    "train was late! “Never again.” Love\nAnna\n---\n"
)
SENTENCES = (
    "dear dr. zoë,",
    "i'm well.",
    "it took 2.5 hours to get here from the station, because the train was late!",
    "never again.",
    "love",
    "anna",
)


@pytest.fixture
def own():
    return OwnWords(Subject("A"))


def test_sentences_are_added_taken_back_and_forgotten(own):
    assert own.sentences() == own.snapshot() == ()
    for sentence in ("yes.", "call Anna.", "yes.", "anna's\nhat", "savanna"):
        own.add(sentence)
    own.take_back("yes.")
    own.take_back("never said")
    assert OwnWords(Subject("A")).sentences() == ("yes.", "call anna.", "anna's hat", "savanna")
    assert (own.forget_word(" "), own.forget_word(".*"), own.forget_word("ANNA")) == (0, 0, 2)
    own.forget(["yes."])
    assert own.sentences() == ("savanna",)
    own.forget_all()
    assert not own.path.exists()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_a_text_is_learnt_once_as_people_save_it_and_counts_as_oldest(own, encoding, ending):
    own.add("hello.")
    Path("letter.txt").write_bytes(LETTER.replace("\n", ending).encode(encoding))
    assert [own.learn_from(Path("letter.txt"), "en") for _ in range(2)] == [len(SENTENCES), 0]
    assert own.sentences() == (*SENTENCES, "hello.")


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"PK\x03\x04word", "no plain text"), (b"- - -", "no words"), (b"a" * (own_words.LARGEST_TEXT + 1), "limit")],
    ids=["docx", "empty", "large"],
)
def test_a_file_that_is_no_usable_text_is_refused_and_nothing_is_lost(own, content, message):
    own.add("hello.")
    Path("letter.txt").write_bytes(content)
    with pytest.raises(UserError, match=message):
        own.learn_from(Path("letter.txt"), "en")
    assert own.sentences() == ("hello.",)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_that_was_edited_by_hand_is_added_to(own, encoding):
    own.add("hello.")
    own.path.write_bytes("Call Zoë.\r\nno end".encode(encoding))
    own.add("où?")
    assert own.snapshot() == ("call zoë.", "no end", "où?")


def test_nothing_is_lost_while_one_adds_and_another_deletes(own):
    def work(number):
        words = OwnWords(Subject("A"))
        words.add(f"kept {number}")
        words.add(f"gone {number}")
        words.take_back(f"gone {number}")

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(12)))
    assert sorted(own.sentences()) == sorted(f"kept {number}" for number in range(12))


def test_the_snapshot_is_bounded_and_keeps_an_old_name_and_the_latest_sentence(own):
    lines = [
        "call siobhan.",
        *(f"it is {n % 100} past {n // 100} o'clock." for n in range(9000)),
        *["yes."] * 500,
        "no.",
    ]
    own.add("x")
    own.path.write_text("\n".join(lines))
    snapshot = own.snapshot()
    assert sum(map(len, snapshot)) <= own_words.SNAPSHOT_CHARACTERS
    assert (snapshot[0], snapshot[-1], snapshot.count("yes.")) == ("call siobhan.", "no.", own_words.MOST_REPEATS)
