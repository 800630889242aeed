"""What a session of questions or of spelling is asked to be. A recording stores it, and a replay reads it."""

import unicodedata
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import AfterValidator, Field

from bci_app.core.errors import UserError
from bci_app.core.settings import Settings, validated

LANGUAGES = {
    "ar": "Arabic",
    "eu": "Basque",
    "nl": "Dutch",
    "en": "English",
    "fr": "French",
    "de": "German",
    "it": "Italian",
    "lv": "Latvian",
    "fa": "Persian",
    "pt": "Portuguese",
    "ru": "Russian",
    "es": "Spanish",
}
"""Those that pyspellchecker has word counts for."""
YES_NO = ("yes", "no")
CONFIDENCE, CHECKS = 0.95, 4
TRIALS_A_BIT = 7
"""Unless the user says otherwise, a question may take so many trials for each halving of its options."""
MOST_OPTIONS, LONGEST_OPTION, LONGEST_QUESTION = 16, 60, 300


def one_line(text: str) -> str:
    """With no line breaks or control characters, which a terminal or a serial line would act on."""
    printable = "".join(" " if unicodedata.category(letter) in ("Cc", "Cs") else letter for letter in text)
    return " ".join(unicodedata.normalize("NFC", printable).split())


def checked_options(texts: Iterable[str]) -> tuple[str, ...]:
    options = tuple(filter(None, map(one_line, texts))) or YES_NO
    if not 2 <= len({option.casefold() for option in options}) == len(options) <= MOST_OPTIONS:
        raise UserError(
            f"Give 2 to {MOST_OPTIONS} different options with commas between them, such as water,pain,nothing."
        )
    if max(map(len, options)) > LONGEST_OPTION:
        raise UserError(f"An option has more than {LONGEST_OPTION} characters. Shorten it.")
    return options


def checked_question(text: str) -> str:
    if len(text) > LONGEST_QUESTION:
        raise UserError(f"The question has more than {LONGEST_QUESTION} characters. Shorten it, or ask it aloud.")
    return one_line(text)


class Asked(NamedTuple):
    text: str
    """Empty if the carer asks aloud."""
    options: tuple[str, ...]


Rules = Literal[1, 2]
"""The version of the rules by which trials become answers and text. `legacy.py` has version 1."""


class Asking(Settings):
    name: Literal["ask"] = "ask"
    rules: Rules = 2
    checks: int = Field(default=CHECKS, ge=0, le=20)
    """Questions with a known answer, at the start."""
    options: Annotated[tuple[str, ...], AfterValidator(checked_options)] = YES_NO
    confidence: float = Field(default=CONFIDENCE, ge=0.6, le=0.9999)
    most_trials: int | None = Field(default=None, ge=1, le=100)


class Spelling(Settings):
    name: Literal["spell"] = "spell"
    rules: Rules = 2
    checks: int = Field(default=CHECKS, ge=0, le=20)
    language: str = "en"
    phrases: tuple[str, ...] = ()


def settings_from(activity: Mapping[str, Any]) -> Asking | Spelling:
    """Return the settings that a recording or a plan holds. Those of version 1 do not name their rules."""
    values, remedy = {"rules": 1, **activity}, "See the command's --help. A recording may be from a newer bci."
    if activity["name"] == "ask":
        return validated(Asking, values, what="An option", remedy=remedy)
    return validated(Spelling, values, what="An option", remedy=remedy)
