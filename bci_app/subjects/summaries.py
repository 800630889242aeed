"""A quick look at a session, without reading the whole file."""

import json
import re
from pathlib import Path
from typing import Any
from xml.sax.saxutils import unescape

from bci_app.formats.session_file import SUMMARY_TAG
from bci_app.recordings.recording import SIMULATED_DEVICES
from bci_app.subjects.model_facts import model_facts

HEADER_BYTES = 2**18
"""Enough of a recording to get past the labels of a thousand channels."""


def session_summary(path: Path) -> dict[str, Any]:
    """The footer of one of bci's recordings, without reading the rest; empty if the session was cut short."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 2**18))
        found = re.search(f"<{SUMMARY_TAG}>(.*)</{SUMMARY_TAG}>".encode(), file.read())
    try:
        return json.loads(unescape(found[1].decode())) if found else {}
    except ValueError:
        return {}


def has_cues(path: Path) -> bool:
    """False for free control, answers and spelling. It goes by the header, which even a session cut short has."""
    with path.open("rb") as file:
        found = re.search(rb'"false_rate": (null)?[^,]*, "(activity": {"name)?', file.read(HEADER_BYTES))
    return found is None or (bool(found[1]) and not found[2])


def is_simulated_session(path: Path) -> bool:
    """From the header of one of bci's recordings, without reading the rest."""
    with path.open("rb") as file:
        found = re.search(rb'"device": "([^"]*)"', file.read(HEADER_BYTES))
    return found is not None and found[1].decode(errors="replace") in SIMULATED_DEVICES


def model_summary(path: Path) -> dict[str, Any]:
    facts = model_facts(path)
    return {"decoder": facts.decoder, "classes": facts.classes} if facts.decoder else {}
