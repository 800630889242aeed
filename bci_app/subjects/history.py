"""A person's sessions with cues, each as the few facts that advice and progress rest on."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, Self

from pydantic import TypeAdapter

from bci_app.core.classes import HANDS, Classes
from bci_app.core.files import write_atomically
from bci_app.subjects.file_index import FileIndex
from bci_app.subjects.folder import Subject
from bci_app.subjects.library import FEWEST_TRIALS
from bci_app.subjects.outlines import outlines_of
from bci_app.subjects.summaries import shown_summary

MOST_FAILED_SHARE = 0.1
"""Of a session's trials. A judgement: so many guesses lower a score by at most five points."""


class SessionFacts(NamedTuple):
    name: str
    classes: Classes
    trials: int
    accuracy: float
    """Balanced: as the person saw it, or cross-validated if there was no feedback."""
    interval: tuple[float, float]
    chance_level: float
    faults: tuple[str, ...] = ()
    """The codes of the findings that call for mending, most harmful first."""
    distinctiveness: float | None = None
    distinctiveness_by_chance: float | None = None
    best_pair: Classes = ()
    """Of more than two classes."""

    @classmethod
    def from_score(cls, name: str, score: dict[str, Any], **more: Any) -> Self:
        """Return the facts in a session's score. Those of the first release lack some of the balanced measures."""
        accuracy, interval, chance = (
            score.get(f"balanced_{key}", score[key]) for key in ("accuracy", "accuracy_interval", "chance_level")
        )
        return cls(name, tuple(score.get("classes", HANDS)), score["trials"], accuracy, tuple(interval), chance, **more)

    @property
    def above_chance(self) -> bool:
        return self.accuracy > self.chance_level + 1e-9


_FACTS = TypeAdapter(SessionFacts)


def facts_file(session: Path) -> Path:
    """Return the file that keeps what was worked out from the signal. If it is deleted, that is done again."""
    return session.with_suffix(".progress.json")


def failure_note(check: Path) -> Path:
    """Return the file that says why a check of the cap did not end with "Ready". Other checks have none."""
    return check.with_suffix(".not-ready.txt")


def save_facts(session: Path, facts: SessionFacts | None) -> None:
    write_atomically(facts_file(session), json.dumps(facts._asdict() if facts else None).encode())


class _WorkedOut(NamedTuple):
    facts: SessionFacts | None
    """None if the session has no place in the history."""


def _read_worked_out(file: Path) -> _WorkedOut:
    stored = json.loads(file.read_bytes())
    return _WorkedOut(None if stored is None else _FACTS.validate_python(stored))


def _read_score(session: Path) -> SessionFacts | None:
    summary = shown_summary(session)
    has_no_score = summary.get("accuracy") is None or has_many_failed_trials(summary)
    return None if has_no_score else _FACTS.validate_python(SessionFacts.from_score(session.name, summary))


WORKED_OUT = FileIndex("progress", _WorkedOut, _read_worked_out)
SCORES = FileIndex("scores", SessionFacts, _read_score)


def has_many_failed_trials(summary: dict[str, Any]) -> bool:
    """Return whether an outside decoder failed so often that the session's score says little of the person."""
    return summary.get("failed_trials", 0) > MOST_FAILED_SHARE * summary.get("trials", 0)


def own_sessions(subject: Subject) -> list[Path]:
    """Return the sessions with cues. Rehearsals count only while the person has no session of their own."""
    cued = {path: outline for path, outline in outlines_of(subject.sessions()).items() if outline.has_cues}
    return [path for path, outline in cued.items() if not outline.is_simulated] or list(cued)


def history_of(sessions: Sequence[Path]) -> list[SessionFacts]:
    """Return the facts that were worked out for each session, or else those in its footer."""
    worked_out = WORKED_OUT.of([facts_file(path) for path in sessions])
    scores = iter(SCORES.of([path for path, found in zip(sessions, worked_out, strict=True) if found is None]))
    every = [next(scores) if found is None else found.facts for found in worked_out]
    return [facts for facts in every if facts and facts.trials >= FEWEST_TRIALS]


def sessions_like(subject: Subject, *, simulated: bool) -> list[Path]:
    """Return the rehearsals with cues, or the real sessions with cues."""
    outlines = outlines_of(subject.sessions())
    return [path for path, outline in outlines.items() if outline.has_cues and outline.is_simulated == simulated]


def best_accuracy(subject: Subject, classes: Classes, *, simulated: bool) -> float | None:
    history = history_of(sessions_like(subject, simulated=simulated))
    return max((facts.accuracy for facts in history if set(facts.classes) == set(classes)), default=None)
