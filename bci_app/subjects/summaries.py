"""A quick look at a session, without reading the whole file."""

import contextlib
import json
import re
from pathlib import Path
from typing import Any
from xml.sax.saxutils import unescape

from bci_app.formats.session_file import SESSION_TAG, SUMMARY_TAG
from bci_app.recordings.header import Header, parse_header
from bci_app.recordings.people import ANONYMOUS
from bci_app.recordings.recording import SIMULATED_DEVICES
from bci_app.subjects.file_index import cached, read_once
from bci_app.subjects.names import current_name

HEADER_BYTES = 2**21
"""Enough of a recording to get past the labels of a thousand channels, and a thousand phrases."""
_USUAL_HEADER_BYTES = 2**18
"""Enough to get past the person's own sentences."""


def session_summary(path: Path) -> dict[str, Any]:
    """Return the footer of one of bci's recordings; empty if the session was cut short."""
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - 2**18))
        found = re.search(f"<{SUMMARY_TAG}>(.*)</{SUMMARY_TAG}>".encode(), file.read())
    try:
        return json.loads(unescape(found[1].decode())) if found else {}
    except ValueError:
        return {}


def _read_header(path: Path) -> Header | None:
    """Return the header up to its model, which even a session that was cut short has."""
    for size in (_USUAL_HEADER_BYTES, HEADER_BYTES):
        with path.open("rb") as file:
            stored = file.read(size).partition(f"<{SESSION_TAG}>".encode())[2]
        for model_key in re.finditer(b', "model": ', stored):
            with contextlib.suppress(ValueError):  # A class or a setting may be called model too.
                header = parse_header(json.loads(unescape(stored[: model_key.start()].decode()) + "}"))[0]
                header.activity.pop("own_sentences", None)  # Those of a year's sessions would fill 100 MB.
                return header
    return None


def session_header(path: Path) -> Header:
    """Return the header without its model and the person's sentences. That of any other file is empty."""
    return cached(_read_header, path) or Header()


def header_to_index(path: Path) -> Header:
    """Return what `session_header` does, but raise `OSError` if the file cannot be opened, which may pass."""
    return read_once(_read_header, path) or Header()


def subject_named_in(path: Path) -> str | None:
    """Return whose session of bci's this is; None for an anonymous one, and for any other file."""
    subject = session_header(path).subject if path.suffix.lower() == ".xdf" else ""
    return None if subject in ("", ANONYMOUS) else current_name(subject)


def shown_summary(path: Path) -> dict[str, Any]:
    """Return the footer with the scores that the screen gave. The console and the advice must not give a sham away."""
    summary = session_summary(path)
    return summary | summary.get("shown", {})


def is_a_communicators(path: Path) -> bool:
    return path.suffix.lower() == ".xdf" and path.is_file() and session_header(path).activity_name == "talk"


def has_cues(path: Path) -> bool:
    return session_header(path).has_cues


def is_simulated_session(path: Path) -> bool:
    return session_header(path).device in SIMULATED_DEVICES
