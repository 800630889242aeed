import unicodedata
from itertools import product
from types import SimpleNamespace

import numpy as np
import polib
import pytest

from bci_app import UserError
from bci_app.activities.activity import Context, Moment
from bci_app.activities.check.activity import SetupCheck
from bci_app.activities.check.settings import Check
from bci_app.activities.control.reasons import reason_in
from bci_app.activities.cued.frames import score_text
from bci_app.activities.cued.paradigm import load_paradigm
from bci_app.activities.effects import Note
from bci_app.activities.instructions import Instructions, english_texts, translated_languages
from bci_app.activities.placeholders import placeholders
from bci_app.activities.race.track import race_text
from bci_app.activities.translations import SHIPPED, TEMPLATE
from bci_app.core.languages import is_right_to_left, language_name
from bci_app.decoders.cap.artefact_gate import ArtefactGate
from bci_app.decoders.cap.constants import GATE_HOPS
from bci_app.signals.montage import Montage

LANGUAGES = ["ar", "de", "es", "fa", "fr", "he", "it", "nl", "pl", "pt", "ru", "tr"]
ENGLISH = {f"{section}.{key}": text for section, lines in english_texts().items() for key, text in lines.items()}
CALL = 'msgctxt "talk.call"\nmsgid "Call someone"\nmsgstr "{}"\n'
OWN_WORDS = 'msgctxt "talk.own_words"\nmsgid "I say: $text"\nmsgstr "{}"\n'


@pytest.fixture
def folder(home):
    (home / "languages").mkdir(parents=True)
    return home / "languages"


def test_the_template_has_every_line():
    entries = {entry.msgctxt: entry.msgid for entry in polib.pofile(str(TEMPLATE))}
    assert entries == ENGLISH, "run scripts/update_languages.py"


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_shipped_catalogue_is_complete_and_keeps_its_placeholders(language):
    catalogue, words = polib.pofile(str(SHIPPED / f"{language}.po")), Instructions(language)
    assert "Machine-translated" in catalogue.header
    assert {entry.msgctxt: entry.msgid for entry in catalogue.translated_entries()} == ENGLISH
    for entry in catalogue:
        assert set(placeholders(entry.msgstr)) == set(placeholders(entry.msgid))
        assert entry.msgstr.count("\n") == entry.msgid.count("\n")
        assert words.text(*entry.msgctxt.split(".")) == entry.msgstr
    assert is_right_to_left(language) == (unicodedata.bidirectional(words.text("keys", "yes")[0]) != "L")
    items = ("call", "yes_or_no", "phrases", "spell", "sleep", "repeat", "take_back", "aid", "back", "more")
    assert len({words.text("talk", key) for key in items}) == len(items)


def test_languages_are_listed_by_code_and_named_for_a_carer(folder):
    assert translated_languages() == sorted(["en", *LANGUAGES])
    for name in ("SV.PO", "pt-PT.po", "._sv.po", "sv (copy).po", "sv.mo"):
        (folder / name).write_text(CALL.format("Ropa"))
    assert set(translated_languages()) - {"en", *LANGUAGES} == {"sv", "pt_pt"}
    assert [*map(language_name, ("de", "en", "xx"))] == ["Deutsch (German)", "English", "xx"]


@pytest.mark.parametrize(("language", "is_translated"), [("en", True), ("sv", False), ("../languages/de", False)])
def test_a_language_with_no_catalogue_gives_english_and_says_so(folder, language, is_translated):
    words = Instructions(language)
    assert (words.language, words.is_translated, words.text("keys", "yes")) == (language, is_translated, "yes")


def test_a_language_is_added_from_the_template_and_what_it_lacks_stays_english(folder):
    catalogue = polib.pofile(str(TEMPLATE))
    catalogue.find("yes").msgstr = "ja"
    catalogue.find("no").msgstr, catalogue.find("no").flags = "kanske", ["fuzzy"]
    catalogue.save(str(folder / "sv.po"))
    words = Instructions("sv")
    assert words.is_translated
    assert [words.text("keys", key) for key in ("yes", "no", "delete")] == ["ja", "no", "del"]


def test_the_users_files_win_over_the_shipped_catalogue(home, folder):
    (folder / "de.po").write_text(CALL.format("Anna rufen") + 'msgid "More"\nmsgstr "More"\nmsgid "Back"\nmsgstr "Weg"')
    (folder / "de_CH.po").write_text(OWN_WORDS.format("Ich säge: $text"), "utf-8")
    (home / "instructions.toml").write_text('[talk]\nback = "Retour"')
    words = Instructions("de-CH")
    lines = [words.text("talk", key, text="$x") for key in ("call", "more", "back", "own_words", "menu")]
    assert lines == ["Anna rufen", "More", "Retour", "Ich säge: $x", "Menü"]
    assert Instructions("fr").text("talk", "call") == "Appeler quelqu’un"


@pytest.mark.parametrize(
    ("encoding", "declared", "newline"),
    [
        ("utf-8-sig", "UTF-8", "\r\n"),
        ("utf-16", "UTF-8", "\r\n"),
        ("utf-8", "CHARSET", "\r"),
        ("utf-8", "ISO-8859-2", "\n"),
        ("iso-8859-2", "ISO-8859-2", "\r\n"),
    ],
)
def test_a_catalogue_reads_the_same_however_it_was_saved(folder, encoding, declared, newline):
    header = f'msgid ""\nmsgstr ""\n"Content-Type: text/plain; charset={declared}\\n"\n\n'
    (folder / "pl.po").write_text(header + CALL.format('Zawołaj "\n"\\"Kasię\\"'), encoding, newline=newline)
    assert Instructions("pl").text("talk", "call") == 'Zawołaj "Kasię"'


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (OWN_WORDS.format("Ich sage: $Text"), r"de.po.* has \$Text, which is no placeholder"),
        (OWN_WORDS.format("Ich sage etwas"), r"de.po.* lacks \$text"),
        (CALL.format("Anna rufen").removesuffix('"\n'), "Line 3 of .*template.pot"),
        ('msgstr "Anna rufen"\nmsgstr "Anna"', "no gettext catalogue.*template.pot"),
        ('msgid "no"\nmsgstr "Ja"', "Yes and no are both 'ja'"),
        ("#" * 2**21, "past the limit"),
    ],
    ids=["misspelt", "missing", "unclosed", "no msgid", "yes is no", "too large"],
)
def test_a_faulty_catalogue_is_refused(folder, text, complaint):
    (folder / "de.po").write_text(text)
    with pytest.raises(UserError, match=complaint):
        Instructions("de")


def test_a_reason_keeps_its_electrodes_and_one_with_no_line_stays_english():
    words = Instructions("de")
    poor = "the signal is poor at C3, C4, Cz and 2 more"
    assert reason_in(words, poor) == "das Signal ist schlecht an C3, C4, Cz und 2 mehr"
    assert reason_in(words, "it rains") == "it rains"


def test_every_reason_of_the_artefact_gate_is_translated():
    words, names = Instructions("ru"), ["C3", "C4"]
    faults = [{"usable": False}, {"settled": False}, {"ratio": 1e9}, {"live": [True, False]}]
    reasons = set()
    for fault, needs_every_electrode in product(faults, (False, True)):
        reference = SimpleNamespace(live=np.array([True, True]), usable=True, settled=True)
        features = SimpleNamespace(reference=reference, high_band_ratio=fault.get("ratio", 1))
        gate = ArtefactGate(features, names, needs_every_electrode=needs_every_electrode)
        for _ in range(GATE_HOPS + 1):
            gate.end_hop()
        vars(reference).update({name: np.array(value) for name, value in fault.items()})
        gate.end_hop()
        reasons.add(reason_in(words, gate.closed_because))
    assert reasons == {words.text("reasons", key, names="C4") for key in english_texts()["reasons"]}


def test_the_person_gets_their_language_and_the_operator_english():
    words, paradigm = Instructions("de"), load_paradigm("bci4e")
    race = {"right": 3, "pads": 12, "seconds": 80.2, "finished": True}
    assert score_text(3, 4, paradigm, words) == "3 von 4 richtig (75 %)"
    assert race_text(race, words) == "3 von 12 Feldern richtig, in 80 s"
    assert score_text(3, 4, paradigm) == "3 of 4 correct (75 %)"
    assert race_text(race) == "3 of 12 pads right, in 80 s"
    check = SetupCheck(Check(), Context(None, Montage(("C3", "C4"), ((0,), (1,))), 250, words))
    assert Note("Relax, keep still, and look at the cross.") in list(check.tick(Moment(0.0)))
    assert check.frame(Moment(0.0)).caption == words.text("check", "rest")
