"""The speller and its language model, on made-up evidence."""

from pathlib import Path

import numpy as np
import pytest

from bci_app import UserError
from bci_app.activities.spell.person import side_wanted
from bci_app.activities.spell.phrases import phrases_of
from bci_app.decisions.evidence import Chooser, TrialEvidence
from bci_app.decisions.language import LanguageModel
from bci_app.decisions.options import LANGUAGES
from bci_app.decisions.posterior import Evidence
from bci_app.decisions.speller import Kind, Speller, Symbol
from bci_app.training.rehearsal import rehearse_spelling


@pytest.fixture
def chooser(model):
    return Chooser(model.model_copy(update={"control": None}))


def spelt(chooser, text, language="en", phrases=(), noise=0.0):
    outputs = np.random.default_rng(0).normal(0.85, noise, 100)
    trials = {side: [TrialEvidence(side, [Evidence(side * own)]) for own in outputs] for side in (-1, 1)}
    return rehearse_spelling(chooser, trials, LanguageModel(language, phrases, text), text, 0)


@pytest.mark.parametrize(
    ("language", "text"),
    [("en", "xqzj 3.5, o'k?"), ("en", "thank you. it is the end"), ("de", "grüße"), ("ru", "воды"), ("fr", "ça va €")],
)
def test_any_string_can_be_spelt_although_some_steps_are_wrong(chooser, language, text):
    assert spelt(chooser, text, language, noise=0.55)["typed"] == text


def test_every_character_always_has_a_chance():
    language = LanguageModel("en", ["call zoë!"])
    for text in ("", "th", "zzz", "call z", "call zoë!", "12", "the."):
        chances = language.next_characters(text)
        assert min(chances.values()) > 0
        assert sum(chances.values()) == pytest.approx(1)


@pytest.mark.parametrize("language", LANGUAGES)
def test_every_language_has_a_row_that_fits_the_screen(language):
    assert 26 < len(LanguageModel(language).main_row) < 50


def test_common_words_and_own_phrases_are_quicker(chooser):
    plain, odd = (spelt(chooser, text)["trials"] for text in ("please call my sister", "qzxkvw jjqx zv kxqwzz"))
    assert (
        spelt(chooser, "please call my sister", phrases=["please call my sister", "no"])["trials"] < plain / 3 < odd / 6
    )


def choose(speller, symbol):
    page, asleep = speller.page, speller.asleep
    while (speller.page, speller.asleep) == (page, asleep):
        speller.take(Evidence(0.9 * speller.sides[speller.row.index(symbol)]))


def test_the_person_deletes_pauses_and_resumes(chooser):
    speller = Speller(chooser, LanguageModel("en"), is_trying=True)
    letters = [symbol for symbol in speller.row if symbol.kind is not Kind.WORD]
    for symbol in (Symbol(Kind.TEXT, "a"), Symbol(Kind.TEXT, "b"), Symbol(Kind.DELETE)):
        choose(speller, symbol)
    assert speller.page.text == "a"
    assert speller.row[: len(letters)] == letters
    choose(speller, Symbol(Kind.PAUSE))
    assert speller.asleep
    for _ in range(8):
        speller.take(Evidence(0.9 * side_wanted(speller.view(), "an")) if speller.asleep else None)
    assert (speller.asleep, speller.page.text) == (False, "a")


def test_the_language_model_never_types_by_itself(chooser, monkeypatch):
    language = LanguageModel("en")
    chances = dict.fromkeys(language.next_characters(""), 1e-5) | {"a": 1.0}
    monkeypatch.setattr(language, "next_characters", lambda *_: chances)
    speller = Speller(chooser, language, is_trying=True)
    for _ in range(20):
        speller.take(Evidence(0.0))
    assert (speller.page.text, speller.asleep) == ("", True)


def test_the_speller_sleeps_after_ten_spoilt_trials_in_a_row(chooser):
    speller = Speller(chooser, LanguageModel("en"), is_trying=True)
    for evidence in [*[None] * 9, Evidence(0.5), *[None] * 9]:
        speller.take(evidence)
    assert not speller.asleep
    speller.take(None)
    assert speller.asleep


def test_the_speller_sleeps_when_someone_tries_and_gets_nowhere(chooser):
    speller, trials = Speller(chooser, LanguageModel("en"), is_trying=True), 0
    while not speller.asleep and trials < 100:
        speller.take(Evidence(0.0, effort=3.0, expected_effort=3.0))
        trials += 1
    assert (speller.page.text, trials) == ("", 60)


@pytest.mark.parametrize(("symbol", "is_typed"), [("z", True), (".", False)])
def test_a_sentence_is_not_finished_on_the_evidence_that_would_do_for_a_letter(chooser, monkeypatch, symbol, is_typed):
    language = LanguageModel("en")
    chances = dict.fromkeys(language.next_characters(""), 1e-5) | {"a": 0.5, symbol: 0.5}
    monkeypatch.setattr(language, "next_characters", lambda *_: chances)
    speller, step = Speller(chooser, language, is_trying=True), Evidence(0.4, effort=3.0, expected_effort=3.0)
    assert 0.8 < speller.posterior.after(speller.sides, step).options.max() < 0.95
    speller._past_steps.extend([(-1, -1.0), (1, 1.0)])  # Both hands have just worked.
    speller.take(step)
    assert speller.page.text == symbol * is_typed


def test_noise_is_not_ready_and_gives_up_at_thirty_trials_a_character(chooser):
    noise = [TrialEvidence(0, [Evidence(own)]) for own in np.random.default_rng(0).normal(0, 0.4, 50)]
    result = rehearse_spelling(chooser, {-1: noise, 1: noise}, LanguageModel("en"), "hello", 0)
    assert (result["trials"], result["ready"], result["verdict"][:9]) == (150, False, "Not ready")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_phrases_are_read_as_people_save_them(encoding):
    Path("p.txt").write_bytes("  I\u2019m cold \r\n\r\nCall  Zoë\r\ni'm cold".encode(encoding))
    assert phrases_of(None, Path("p.txt")) == ("i'm cold", "call zoë")
    Path("p.txt").write_text("x" * 201)
    with pytest.raises(UserError, match="Shorten"):
        phrases_of(None, Path("p.txt"))
