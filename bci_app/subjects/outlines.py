"""The few facts by which sessions are picked from a person's history."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from bci_app.core.classes import HANDS, Classes
from bci_app.recordings.recording import SIMULATED_DEVICES
from bci_app.subjects.file_index import FileIndex
from bci_app.subjects.summaries import header_to_index, session_summary


class Outline(NamedTuple):
    """The defaults are what an empty header gives."""

    has_cues: bool = True
    is_simulated: bool = False
    classes: Classes = HANDS
    inputs: tuple[str, ...] = ()
    trials: int = 0
    """None are counted in a session that was cut short."""
    is_blinded: bool = False
    is_sham: bool = False
    protocol: str | None = None
    """The name of the protocol in which it counts."""


def _read_outline(path: Path) -> Outline:
    header, summary = header_to_index(path), session_summary(path)
    trials = summary.get("trials") if isinstance(summary, dict) else None
    trials = trials if isinstance(trials, int) else None
    return Outline(
        header.has_cues,
        header.device in SIMULATED_DEVICES,
        header.classes,
        header.montage,
        trials or 0,
        header.blinded,
        bool(header.sham),
        str((header.paradigm or {}).get("name")) if header.counts_in_its_protocol(trials) else None,
    )


OUTLINES = FileIndex("outlines", Outline, _read_outline)


def outlines_of(sessions: Sequence[Path]) -> dict[Path, Outline]:
    return {path: outline or Outline() for path, outline in zip(sessions, OUTLINES.of(sessions), strict=True)}
