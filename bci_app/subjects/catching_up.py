"""Reading those of a person's files that no index knows yet, as after an upgrade, or in a folder that was copied."""

from bci_app.core.progress import Progress, part_of
from bci_app.subjects.folder import Subject
from bci_app.subjects.history import WORKED_OUT, facts_file
from bci_app.subjects.lineage import LESSONS, needs_tracing
from bci_app.subjects.model_facts import MODELS
from bci_app.subjects.outlines import OUTLINES
from bci_app.subjects.plain_history import PLAIN_SESSIONS

MANY_FILES = 100
"""Fewer are read within half a second, and need no sign of progress."""


def is_far_behind(subject: Subject) -> bool:
    """Return whether so many files are unread that it will take a noticeable time."""
    return MODELS.unread(subject.model_files()) + OUTLINES.unread(subject.every_session()) >= MANY_FILES


def catch_up(subject: Subject, progress: Progress) -> None:
    """Read them now, with a sign of progress. Otherwise each is read when it is first needed."""
    sessions = subject.every_session()
    models = MODELS.of(subject.model_files(), part_of(progress, 0, 0.5))
    WORKED_OUT.of([facts_file(path) for path in sessions])
    OUTLINES.of(sessions, part_of(progress, 0.5, 0.7))
    PLAIN_SESSIONS.of(sessions, part_of(progress, 0.7, 0.8))
    if any(map(needs_tracing, filter(None, models))):
        LESSONS.of(sessions, part_of(progress, 0.8, 1))
