"""Why commands are held back, in the person's words."""

import re
from functools import lru_cache

from bci_app.activities.instructions import Instructions, english_texts


def reason_in(words: Instructions, reason: str) -> str:
    """Return one of the artefact gate's reasons as the person reads it. One that `[reasons]` lacks stays English."""
    key, names, more = _line_of(reason)
    if more:
        names = words.text("trouble", "and_others", names=names, number=more)
    return words.text("reasons", key, names=names) if key else reason


@lru_cache
def _line_of(reason: str) -> tuple[str, str, str]:
    """Return the key of the line whose English this is, the electrodes that it names, and how many more it counts."""
    for key, english in english_texts()["reasons"].items():
        pattern = re.escape(english).replace(r"\$names", r"(?P<names>[^;]+?)(?: and (?P<more>\d+) more)?")
        if found := re.fullmatch(pattern, reason):
            parts = found.groupdict("")
            return key, parts.get("names", ""), parts.get("more", "")
    return "", "", ""
