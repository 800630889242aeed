"""What was spelt is what is said, and phrases as people save them."""

import json
import zipfile
from pathlib import Path

import pytest

from bci_app import UserError
from bci_app.activities.spell.phrases import as_typed, phrases_of
from bci_app.decisions.evidence import Chooser, TrialEvidence
from bci_app.decisions.language import LanguageModel
from bci_app.decisions.obscenities import is_obscene
from bci_app.decisions.options import LANGUAGES
from bci_app.decisions.posterior import Evidence
from bci_app.decisions.words.word_list import shipped_counts
from bci_app.training.rehearsal import rehearse_spelling

BOARD = {
    "format": "open-board-0.1",
    "buttons": [
        {"id": 1, "label": "Tea", "vocalization": "Some tea, please"},
        {"id": 2, "label": "Yes"},
        {"id": 3, "label": "Food", "load_board": {"id": "2"}},
        {"id": 4, "label": "Clear", "action": ":clear"},
        {"id": 5, "image_id": "9"},
    ],
}


def said(model, text, language="en", phrases=()):
    trials = {side: [TrialEvidence(side, [Evidence(0.9 * side)])] for side in (-1, 1)}
    chooser = Chooser(model.model_copy(update={"control": None}))
    return rehearse_spelling(chooser, trials, LanguageModel(language, phrases, text), text, 0)["sentences"]


@pytest.mark.parametrize("is_a_phrase", [True, False])
@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("en", "take 0.5 of it."),
        ("en", "ask mrs. ng at 9 a.m. today."),
        ("de", "am 3. mai!"),
        ("ar", "أين أنت؟"),
        ("en", "水をください。"),
        ("en", "पानी दो।"),
    ],
)
def test_a_sentence_is_said_whole(model, language, text, is_a_phrase):
    assert said(model, text, language, [text] * is_a_phrase) == [text]


def test_a_phrase_of_two_sentences_is_said_whole_and_two_spelt_ones_are_said_once_each(model):
    text = "it hurts. get help!"
    assert said(model, text, phrases=[text]) == [text]
    assert said(model, text) == ["it hurts.", "get help!"]


@pytest.mark.parametrize(
    ("name", "language", "phrases"),
    [
        ("phrases-stop.txt", "en", ("give me 2.5 ml", "call dr. lee")),
        ("phrases-fa.txt", "fa", ("ساعت چند است؟",)),
        ("phrases-cp1250.txt", "en", ("chcę pić", "boli mnie głowa")),
        ("phrases-tr.txt", "en", ("iyiyim",)),
        ("board.obf", "en", ("i would like water", "i am in pain")),
    ],
)
def test_everyday_files_of_phrases_are_read_and_said(data, model, name, language, phrases):
    assert phrases_of(None, data / "everyday" / name, language) == phrases
    for text in (phrase if phrase.endswith("؟") else f"{phrase}." for phrase in phrases):
        assert said(model, text, language, phrases) == [text]


@pytest.mark.parametrize(
    ("text", "code_page", "language"),
    [
        ("très fatigué", "1252", "fr"),
        ("¿dónde está?", "1252", "en"),
        ("już późno, żółć", "1250", "en"),
        ("başım ağrıyor", "1254", "en"),
        ("хочу пить", "1251", "ru"),
        ("man sāp vēders", "1257", "lv"),
        ("أريد ماء", "1256", "ar"),
    ],
)
def test_an_old_code_page_is_read_and_named(text, code_page, language):
    notes = []
    Path("p.txt").write_bytes(text.encode(f"cp{code_page}"))
    assert phrases_of(None, Path("p.txt"), language, notes.append) == (text,)
    assert f"Windows-{code_page}: {text}" in notes[0]


@pytest.mark.parametrize("content", ["хочу пить".encode("cp1251"), "水をください".encode("shift_jis")])
def test_a_code_page_that_cannot_be_told_is_refused(content):
    Path("p.txt").write_bytes(content)
    with pytest.raises(UserError, match=r"encoding.*UTF-8"):
        phrases_of(None, Path("p.txt"))


def test_turkish_capitals_become_their_own_small_letters():
    assert [as_typed(text) for text in ("İlaç", "Işık", "I itch")] == ["ilaç", "ışık", "i itch"]
    Path("p.txt").write_text("İlaç\nILIK su\n", "utf-8")
    assert phrases_of(None, Path("p.txt")) == ("ilaç", "ılık su")


def test_a_board_gives_what_its_buttons_say_whatever_its_name_and_in_an_archive():
    Path("phrases.txt").write_text(json.dumps(BOARD), "utf-8-sig")
    with zipfile.ZipFile("set.obz", "w") as archive:
        archive.writestr("boards/1.obf", json.dumps(BOARD))
    for name in ("phrases.txt", "set.obz"):
        assert phrases_of(None, Path(name)) == ("some tea, please", "yes")
    Path("cut.obf").write_text(json.dumps(BOARD)[:-20])
    with pytest.raises(UserError, match="Export it again"):
        phrases_of(None, Path("cut.obf"))


@pytest.mark.parametrize(
    ("language", "text"),
    [("en", "my fu"), ("en", "the bit"), ("en", "shi"), ("de", "fic"), ("fr", "put"), ("ru", "дер")],
)
def test_no_obscene_word_is_offered_to_someone_who_has_not_used_it(language, text):
    words = [text.split()[-1] + rest for rest in LanguageModel(language).completions(text, 2)]
    assert words
    assert not any(word.startswith(("fuck", "bitch", "shit", "fick", "putain", "дерьм")) for word in words)


def test_an_obscene_word_can_be_spelt_and_is_then_offered(model):
    assert said(model, "damn.") == ["damn."]
    assert "n" not in LanguageModel("en").completions("dam", 5)
    assert "n" in LanguageModel("en").completions("damn. dam", 5)
    assert "n" in LanguageModel("en", ["oh, damn!"]).completions("dam", 5)


@pytest.mark.parametrize("language", LANGUAGES)
def test_every_language_has_a_list_that_spares_innocent_words(language):
    assert any(is_obscene(word, language) for word in shipped_counts(language))
    assert not any(is_obscene(word, language) for word in ("class", "assist", "cocktail", "title", "трахея", "marsch"))
