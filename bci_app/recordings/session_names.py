"""Which session a path names, and in which order sessions' names stand."""

import re
from pathlib import Path

from bci_app.recordings.people import in_natural_order

_STAGES = (r"baseline|pre|before|train\w*|calib\w*", "mid", r"post|after|test|eval\w*", r"follow\w*|retention")


def session_named_by(path: Path) -> str | None:
    """Return the session in a name such as sess01 or day2, or in BCI Competition IV's A01T and B0103T."""
    if found := re.match(r"[AB]\d\d(\d\d)?([TE])", path.name):
        return found[1] or str("TE".index(found[2]) + 1)
    nearest_first = "/".join(reversed(path.parts[-3:]))
    found = re.search(r"(?<![a-z])(?:sess|session|day)[-_ ]?(\d+)", nearest_first, re.IGNORECASE)
    return found[1] if found else None


def in_session_order(name: str) -> str:
    """Return a key that puts session2 before session10, and pre before mid, post and followup."""
    key = in_natural_order(name)
    for number, words in enumerate(_STAGES):
        key = re.sub(rf"(?<![a-z])(?=({words})(?![a-z]))", f" {number}", key)
    return key
