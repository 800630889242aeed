"""Words that the speller does not offer unasked. They can still be spelt."""

import re
import tomllib
from functools import cache
from pathlib import Path


@cache
def _pattern(language: str) -> re.Pattern[str]:
    lists = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
    entries = lists.get(language, "").split()
    return re.compile("|".join(re.escape(entry).replace(r"\*", ".*") for entry in entries) or "(?!)")


def is_obscene(word: str, language: str) -> bool:
    """Return whether the word, or a part of it between apostrophes or hyphens, is on the language's list, if any."""
    return any(map(_pattern(language).fullmatch, re.split("['-]", word)))
