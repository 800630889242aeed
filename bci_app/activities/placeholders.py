"""Checks the placeholders, such as `$name`, in a line that a user has reworded or translated."""

import re
from collections.abc import Sequence
from string import Template

from bci_app.core.errors import UserError, listing


def placeholders(text: str) -> list[str]:
    return Template(text).get_identifiers()


def refuse_unknown(text: str, known: Sequence[str], where: str) -> None:
    """Refuse a placeholder that bci would not fill in, and so would show to the person as it stands."""
    wrong = [f"${name}" for name in placeholders(text) if name not in known]
    wrong += re.findall(r"\$\{(?![^\W\d]\w*\})\w*", text.replace("$$", ""))
    wrong += [found for name in known for found in re.findall(rf"(?<!\$)\{{{name}\}}|\$ {name}\b", text)]
    if wrong:
        takes = listing(f"${name}" for name in dict.fromkeys(known)) if known else "none"
        raise UserError(
            f"{where} has {wrong[0]}, which is no placeholder. That line takes {takes}; $$ gives a dollar sign."
        )


def refuse_missing(text: str, needed: Sequence[str], where: str) -> None:
    """Refuse a line without one of its placeholders, which may stand for the person's own words."""
    if missing := [name for name in needed if name not in placeholders(text)]:
        raise UserError(f"{where} lacks ${missing[0]}, which bci fills in. Put it back, untranslated.")
