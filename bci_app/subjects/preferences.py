"""How a person wants to see and hear bci. It holds for all their sessions."""

import json
from typing import Annotated

from pydantic import Field

from bci_app.core.errors import UserError
from bci_app.core.files import MEGABYTE, write_atomically
from bci_app.core.settings import AnyCase, Settings, Version, validated
from bci_app.core.text import read_text
from bci_app.subjects.folder import Subject

FILE_NAME = "preferences.json"


class Preferences(Settings):
    format_version: Version = 1
    language: Annotated[str, AnyCase] = "en"
    voice: str = ""
    """As the system names it. Empty for its usual voice of the language."""
    voice_speed: float = Field(default=1.0, ge=0.5, le=2.0)
    """Against the voice's usual speed."""
    text_size: float = Field(default=1.0, ge=0.5, le=1.5)
    """Against the usual size, which is meant to be read from two metres."""
    by_ear: bool = False
    """Whether the communicator reads out its menu and its alphabet."""
    switches: int = Field(default=0, ge=0, le=2)
    """How many switches the communicator gives another aid."""


def preferences_of(subject: Subject) -> Preferences:
    path, remedy = subject.folder / FILE_NAME, "Delete the file, and choose the person's settings again."
    if not path.exists():
        return Preferences()
    try:
        values = json.loads(read_text(path, kind="file of settings", limit=MEGABYTE))
    except (ValueError, RecursionError) as error:
        raise UserError(f"{path} is damaged: it is not JSON ({error}). {remedy}") from None
    return validated(Preferences, values, what=str(path), remedy=remedy)


def save_preferences(subject: Subject, preferences: Preferences) -> None:
    subject.create()
    write_atomically(subject.folder / FILE_NAME, f"{preferences.model_dump_json(indent=2)}\n".encode())
