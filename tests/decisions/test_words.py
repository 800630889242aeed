"""What the speller predicts and learns, in shipped and added languages."""

import itertools
import json
import math
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from spellchecker import SpellChecker

from bci_app import UserError
from bci_app.activities.conversing import timing
from bci_app.activities.spell.person import has_finished, side_wanted
from bci_app.activities.spell.settings import Spelling
from bci_app.core.sentences import in_small_letters
from bci_app.decisions import legacy_language
from bci_app.decisions.evidence import Chooser, TrialEvidence
from bci_app.decisions.language import LanguageModel
from bci_app.decisions.options import LANGUAGES
from bci_app.decisions.posterior import Evidence
from bci_app.decisions.questions import Step
from bci_app.decisions.speller import Kind, Speller, Symbol
from bci_app.decisions.words.added import can_be_spelt, spellable_languages
from bci_app.recordings.header import Header
from bci_app.subjects.folder import data_folder
from bci_app.training.rehearsal import rehearse_spelling

TRIALS = {side: [TrialEvidence(side, [Evidence(0.9 * side)])] for side in (-1, 1)}
MADE_UP_WORDS = ["".join(parts) for parts in itertools.product(("ka", "ŵe", "lo", "mi"), repeat=3)]


@pytest.fixture
def chooser(model):
    return Chooser(model.model_copy(update={"control": None}))


def trials_for(chooser, language, text):
    result = rehearse_spelling(chooser, TRIALS, language, text, 0)
    assert result["finished"]
    return result["trials"]


def typed(chooser, language, text):
    speller = Speller(chooser, language, is_trying=True)
    while not has_finished(speller.view(), text):
        assert speller.trials < 500
        speller.take(Evidence(0.9 * side_wanted(speller.view(), text)))
    return speller


def letter_by_letter(chooser, text):
    """Return a speller on which the text was typed without any offered word."""
    speller = Speller(chooser, LanguageModel("en"), is_trying=True)
    for character in text:
        place = speller.row.index(Symbol(Kind.TEXT, character))
        speller._steps.append(Step(speller.sides, Evidence(chooser.effect * speller.sides[place])))
        speller._commit(place)
    return speller


def bits(language, text):
    return -sum(math.log2(language.next_characters(text[:place])[char]) for place, char in enumerate(text))


def add_language(name, text, encoding="utf-8"):
    (path := data_folder() / "languages" / name).parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text.encode(encoding))
    return path


def test_other_peoples_messages_take_at_most_the_stated_bits(data):
    language, lines = LanguageModel("en"), (data / "sentences" / "dev.txt").read_text("utf-8").splitlines()
    texts = [in_small_letters(line.replace(",", " ")) for line in lines]
    texts = [text for text in texts if set(text) <= set(language.characters)]
    assert sum(bits(language, text) for text in texts) / sum(map(len, texts)) <= 1.55


def test_the_next_word_is_offered_before_its_first_letter_and_a_question_is_expected():
    language = LanguageModel("en")
    assert list(language.completions("thank ", 1)) == ["you"]
    asking, telling = (language.next_characters(text) for text in ("where is my book", "i like my book"))
    assert asking["?"] > asking["."]
    assert telling["."] > telling["?"]


def test_a_word_that_was_passed_over_makes_room_for_others(chooser):
    assert letter_by_letter(chooser, "thank y").page.passed_over == ("ou",)
    language = LanguageModel("en")
    usual, doubted = (language.completions("i w", 5, 0, passed_over) for passed_over in ((), ("ant",)))
    assert doubted["ant"] < usual["ant"] / 2
    assert doubted["ould"] > usual["ould"]


@pytest.mark.parametrize("name", ["siobhan", "kwabena", "agnieszka"])
def test_a_name_costs_at_most_half_the_second_time_in_this_session_and_in_later_ones(chooser, name):
    language = LanguageModel("en")
    first = trials_for(chooser, language, name)
    said = typed(chooser, language, f"call {name}.").sentences
    later = Spelling(own_sentences=(*said, *(f"i am {word}." for word in MADE_UP_WORDS))).language_model()
    assert trials_for(chooser, language, name) <= first / 2
    assert trials_for(chooser, later, name) <= first / 2


def test_a_name_is_known_before_its_sentence_is_said():
    assert "han" in LanguageModel("en").completions("ask siobhan if siob", 1)


def test_a_sentence_that_was_said_before_is_offered_whole():
    language = LanguageModel("en", own_sentences=["fetch my blue shawl.", "i am cold."])
    assert language.completions("fe", 3)["tch my blue shawl."] > 0.2


def test_forgetting_and_rehearsing_leave_no_trace(chooser):
    language, fresh = LanguageModel("en"), LanguageModel("en")
    language.learn("damn siobhan.")
    assert "n" in language.completions("dam", 3)
    for _ in range(2):
        language.forget("damn siobhan.")
    trials_for(chooser, language, "call kwabena.")
    for text in ("", "dam", "call k", "si"):
        assert language.next_characters(text) == fresh.next_characters(text)
        assert language.completions(text, 3) == fresh.completions(text, 3)


@pytest.mark.parametrize("text", ["", "q" * 900, "😀 ", "...", "2.", "a, ", "i ☃ ", "zoë"])
def test_any_text_and_any_learnt_sentence_give_probabilities(text):
    language = LanguageModel("en", own_sentences=["i ☃ zoë.", "", "?", "q" * 300, "2.5 ml"])
    chances = language.next_characters(text)
    assert min(chances.values()) > 0
    assert sum(chances.values()) == pytest.approx(1)
    assert set("".join(language.completions(text, 3))) <= set(language.characters)
    assert ("ë" in chances, "☃" in chances) == (True, False)


@pytest.mark.parametrize("text", ["thank", "i am", "how are", "a"])
def test_someone_who_heads_for_pause_types_nothing_on_the_way(chooser, text):
    speller = letter_by_letter(chooser, text)
    speller._past_steps.extend([(-1, -1.0), (1, 1.0)] * 4)  # Both hands have just worked.
    while not speller.asleep:
        speller.take(Evidence(0.9 * speller.sides[speller.row.index(Symbol(Kind.PAUSE))]))
    assert speller.page.text == text


@pytest.mark.parametrize("code", LANGUAGES)
def test_each_language_has_a_sample_in_its_main_row_that_its_list_predicts(code):
    language = LanguageModel(code)
    assert set(language.sample) <= set(language.main_row)
    assert bits(language, language.sample) < 3.2 * len(language.sample)


def test_french_elisions_are_words_and_each_script_has_its_own_letters():
    french = LanguageModel("fr")
    assert list(french.completions("c'", 1)) == ["est"]
    assert french.next_characters("j")["'"] > 0.15
    assert bits(french, "l'eau") < bits(french, "la eau")
    for code, letters in (("de", "ß"), ("tr", "ıi"), ("he", "ךםןףץ"), ("el", "ς"), ("fa", "یک"), ("de_AT", "ä")):
        assert set(letters) <= set(LanguageModel(code).main_row)


@pytest.mark.parametrize("resting_side", [0.0, -1.0, 1.0])
def test_from_right_to_left_the_speller_is_its_own_mirror_image(chooser, resting_side):
    steps = {}
    for direction in (1, -1):
        language = LanguageModel("he")
        assert language.is_right_to_left
        language.is_right_to_left, chooser.resting_side = direction < 0, direction * resting_side
        chooser.forget_earlier_choices()
        speller, steps[direction] = Speller(chooser, language, is_trying=True), []
        while not has_finished(view := speller.view(), "קר לי מאוד"):
            assert speller.trials < 200
            steps[direction].append([direction * side for side in view.sides])
            speller.take(Evidence(0.9 * side_wanted(view, "קר לי מאוד")))
    assert steps[1] == steps[-1]
    assert steps[1][0][0] == -1


def test_earlier_rules_keep_their_words_and_their_direction():
    language = Spelling(rules=2, language="ar", own_sentences=("قط",)).language_model()
    assert not language.is_right_to_left
    assert language.completions("", 2) == {}


def test_every_pyspellchecker_that_may_be_installed_has_the_languages_of_earlier_rules():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text("utf-8"))["project"]
    [needed] = [Requirement(line) for line in project["dependencies"] if line.startswith("pyspellchecker")]
    assert "0.8.2" not in needed.specifier  # The last without Persian.
    assert set(legacy_language._LANGUAGES) <= set(SpellChecker.languages())


def test_a_rehearsal_spells_the_languages_sample_and_refuses_what_nobody_could_type(chooser):
    assert rehearse_spelling(chooser, TRIALS, LanguageModel("tr"), None, 0)["typed"] == "lütfen pencereyi aç"
    assert rehearse_spelling(chooser, TRIALS, LanguageModel("tr"), "ILIK", 0)["typed"] == "ılık"
    assert rehearse_spelling(chooser, TRIALS, LanguageModel("fr"), "c'est vrai ?", 0)["sentences"] == ["c'est vrai ?"]
    with pytest.raises(UserError, match=r"could not spell .*ж.*--language"):
        rehearse_spelling(chooser, TRIALS, LanguageModel("en"), "жук", 0)


def test_a_quick_pause_never_comes_first_or_after_a_spoilt_trial_and_rests_come_between(chooser):
    speller, pauses = Speller(chooser, LanguageModel("en"), is_trying=True), []
    for evidence in (*[Evidence(0.0)] * 4, None, None):
        pauses.append(timing.speller_pause(speller.steps_in_a_row) == timing.PAUSE_SECONDS)
        speller.take(evidence)
    assert pauses == [True, False, False, True, False, True]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (". ".join(word.title() for word in MADE_UP_WORDS), "utf-8"),
        ("\r\n".join(MADE_UP_WORDS), "utf-16"),
        ("\r\n".join(["word;count", "", *(f"{word};1" for word in MADE_UP_WORDS)]), "utf-8-sig"),
        ("\n".join(f"{word}\t1" for word in MADE_UP_WORDS), "utf-8"),
    ],
    ids=["text", "words", "spreadsheet", "counts"],
)
def test_an_added_language_is_spelt_and_replays_without_its_file(chooser, text, encoding):
    path, settings = add_language("CY.txt", text, encoding), Spelling(language="cy")
    assert "cy" in spellable_languages()
    assert (can_be_spelt("cy-GB"), can_be_spelt("xx")) == (True, False)
    live, header = settings.language_model(), json.loads(json.dumps(settings.for_header()))
    assert header["activity"]["word_counts"] == dict.fromkeys(MADE_UP_WORDS, 1)
    assert set(rehearse_spelling(chooser, TRIALS, live, None, 0)["typed"].split()) < set(MADE_UP_WORDS)
    path.unlink()
    assert Spelling.for_replay(Header(**header)).language_model().next_characters("ŵ") == live.next_characters("ŵ")


def test_a_list_that_is_added_later_does_not_change_a_replay():
    header = Header(**Spelling(language="de").for_header())
    add_language("de.txt", " ".join(MADE_UP_WORDS))
    assert "ŵ" in Spelling(language="de").language_model().main_row
    assert "ŵ" not in Spelling.for_replay(header).language_model().characters


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "no words for the language 'xx'"),
        ("one two", "needs 50"),
        ("\n".join(f"7,{word}" for word in MADE_UP_WORDS), "then its count"),
        (" ".join(map(chr, range(0x4E00, 0x4F00))), "fit"),
    ],
    ids=["none", "short", "count first", "too many letters"],
)
def test_a_language_without_a_usable_list_is_refused(text, message):
    if text:
        add_language("xx.txt", text)
    with pytest.raises(UserError, match=message):
        Spelling(language="xx").language_model()
