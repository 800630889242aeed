"""What a question, its options and the speller's language may be."""

import tomllib
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from bci_app.core.errors import UserError


class Shipped(NamedTuple):
    """A language whose word list ships with bci, as `languages.toml` describes it."""

    name: str
    letters: str
    rare: str
    sample: str


SHIPPED = {
    code: Shipped(**values)
    for code, values in tomllib.loads(Path(__file__).with_name("languages.toml").read_text("utf-8")).items()
}
LANGUAGES = {code: language.name for code, language in SHIPPED.items()}
YES_NO = ("yes", "no")
CONFIDENCE, CHECKS = 0.95, 4
TRIALS_A_BIT = 7
"""Unless the user says otherwise, a question may take so many trials for each halving of its options."""
MOST_OPTIONS, LONGEST_OPTION, LONGEST_QUESTION = 16, 60, 300


def one_line(text: str) -> str:
    """Return the text with no line breaks or control characters, which a terminal or a serial line would act on."""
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


class Limits(NamedTuple):
    """When a question ends. One that is None has its usual value."""

    confidence: float | None = None
    most_trials: int | None = None


def options_line(options: Iterable[str]) -> str:
    return " | ".join(options)
