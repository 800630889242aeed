"""Which task and session of a BIDS data set a recording belongs to."""

import itertools
import re
from pathlib import Path
from typing import NamedTuple

from bci_app.recordings.recording import Recording
from bci_app.recordings.session_names import session_named_by
from bci_app.recordings.tasks import IMAGERY

IMAGERY_TASK = "motorimagery"
_ANONYMISED_DAY = "19850101"
"""EDF's earliest date, which stands for an unknown one."""
_BESIDE_A_SESSION = ("check", "rest")


class Batch(NamedTuple):
    """What is known of a person when all their recordings are exported together."""

    has_a_protocol: bool = False
    group: str | None = None


def task_of(recording: Recording) -> str:
    if recording.task and recording.task != IMAGERY:
        return re.sub(r"[^A-Za-z0-9]", "", recording.task.name) or "unnamed"
    name = recording.header.activity_name if recording.header else "cued"
    return IMAGERY_TASK if name in ("cued", "outside-cues") else re.sub(r"[^A-Za-z0-9]", "", name)


def session_of(recording: Recording, person: Path, batch: Batch | None) -> str | None:
    """Return the session's label in this person's folder of the data set; None if the person is to have no sessions.

    One of bci's sessions gets its number in its protocol, or else the next that is free. A check or a rest joins the
    session that follows it. Another program's recording keeps its BIDS session, and in a batch gets its day, or
    for want of a true one the session that its path names.
    """
    if (person / "eeg").is_dir():  # BIDS lets a person have sessions for all recordings or for none.
        return None
    if header := recording.header:
        if header.session_number:
            return f"{header.session_number:02}"
        prefix = "extra" if batch and batch.has_a_protocol else ""
        labels = (f"{prefix}{number:02}" for number in itertools.count(1))
        return next(label for label in labels if not _is_taken(person / f"ses-{label}"))
    if named := re.search(r"_ses-([A-Za-z0-9]+)", recording.path.name):
        return named[1]
    if batch or any(person.glob("ses-*")):
        day = f"{recording.started:%Y%m%d}" if recording.started else "undated"
        return (day in ("undated", _ANONYMISED_DAY) and session_named_by(recording.path)) or day
    return None


def _is_taken(session: Path) -> bool:
    tasks = (re.findall(r"_task-([^_]+)", path.name) for path in session.glob("eeg/*_eeg.*"))
    return any(task not in _BESIDE_A_SESSION for found in tasks for task in found)
