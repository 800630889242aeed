"""A quick look at a session or a model, without reading the whole file."""

import itertools
import json
import re
from pathlib import Path
from typing import Any
from xml.sax.saxutils import unescape

from bci_app.core.classes import HANDS
from bci_app.formats.session_file import SUMMARY_TAG
from bci_app.recordings.recording import SIMULATED_DEVICES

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
    """A model without its parameters, which bci writes last and on one line. Empty if it was saved otherwise."""
    try:
        with path.open(encoding="utf-8") as file:
            head = itertools.takewhile(lambda line: not line.startswith('  "parameters"'), file)
            return {"classes": HANDS, **json.loads("".join(head).rstrip(",\n") + "}")}
    except (OSError, ValueError):
        return {}
