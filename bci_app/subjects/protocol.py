"""The protocol that a lab has fixed for a person, and how far they have come in it."""

from pathlib import Path
from typing import NamedTuple

from bci_app.core.classes import Classes
from bci_app.core.errors import UserError
from bci_app.core.settings import read_toml
from bci_app.subjects.folder import Subject
from bci_app.subjects.outlines import outlines_of


class Standing(NamedTuple):
    protocol: str
    sessions: int
    done: list[Path]
    classes: Classes

    @property
    def is_complete(self) -> bool:
        return len(self.done) >= self.sessions


def protocol_sessions(subject: Subject, protocol: str, *, simulated: bool) -> list[Path]:
    """Return the subject's sessions that count in the protocol of this name, oldest first. None is set aside."""
    outlines = outlines_of(subject.sessions())
    return [path for path, each in outlines.items() if each.protocol == protocol and each.is_simulated == simulated]


def standing_in_protocol(subject: Subject, *, simulated: bool | None = None) -> Standing | None:
    """Return None without a protocol. With `simulated` None, rehearsals count while there is no other session."""
    if not subject.protocol.exists():
        return None
    match read_toml(subject.protocol, noun="protocol"):
        case {"name": str(name), "classes": list(classes), "protocol": {"sessions": int(sessions)}}:
            kinds = (False, True) if simulated is None else (simulated,)
            done = (protocol_sessions(subject, name, simulated=kind) for kind in kinds)
            return Standing(name, sessions, next(filter(None, done), []), tuple(classes))
    raise UserError(f"{subject.protocol} is damaged. Delete it, and run the lab's paradigm again.")
